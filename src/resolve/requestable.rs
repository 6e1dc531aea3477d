//! The role to ask for after a denial.

use super::{Access, Member, Question, Reason, rules::Rules, target::Target};
use crate::model::{Role, RoleMode};

impl<'a> Access<'a> {
    /// Whether a grant of the role that ends could be made to this user.
    pub fn may_request(self, role: &Role) -> bool {
        let (user, settings) = (self.user(), self.settings());
        let can_end = match user.holds_until(&role.id, settings, self.now) {
            Some(end) => end != jiff::Timestamp::MAX,
            None => user.holds(&settings.default_role, settings, self.now),
        };
        role.requests.is_some() && role.id != settings.default_role && !user.is_service() && can_end
    }

    /// The narrowest requestable role with which none of `questions` would be denied. A call may still need approval.
    pub fn role_to_request(self, questions: &[Question<'_>], is_candidate: impl Fn(&Role) -> bool) -> Option<&'a Role> {
        let snapshot = self.snapshot;
        let passes = |access: Access<'_>| {
            questions.iter().all(|question| {
                let reason = Target::find(snapshot, question).map(|target| access.answer(question, target));
                matches!(reason, Some(Reason::Allowed | Reason::ApprovalRequired))
            })
        };
        let is_single = self.settings().role_mode == RoleMode::Single;
        let would_pass = |rules: &&Rules| {
            let kept = self.member.assignments.iter().filter(|_| !is_single);
            let held = kept.chain(snapshot.slot(&rules.role.id).map(|slot| (slot, None))).collect();
            passes(snapshot.access(&Member::new(&self.member.user, held), self.now))
        };
        let requestable = snapshot.all_rules().filter(|rules| rules.role.requests.is_some());
        let mut candidates = requestable.filter(|it| is_candidate(&it.role) && self.may_request(&it.role)).peekable();
        if candidates.peek().is_none() || !self.is_active() || passes(self) {
            return None;
        }
        let breadth = |rules: &&'a Rules| (snapshot.lifted_by_silence(&rules.role), rules.breadth(), &rules.role.name);
        candidates.filter(would_pass).min_by_key(breadth).map(|rules| &*rules.role)
    }
}
