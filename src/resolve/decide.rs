//! The decision itself: finds the user and the resource, and applies the resource's rule.
//!
//! What a rule reads must be declared in `inputs.rs`, or previews miss its effects.

use jiff::Timestamp;

use super::{
    Access, CALL, Question, Reason, Snapshot, Subject,
    catalog_index::{Bit, SavedToolBits},
    items,
    target::{Target, TeamAction},
};
use crate::model::{Capability, CatalogId, ResourceType};

impl Snapshot {
    pub fn decide(&self, question: &Question<'_>, now: Timestamp) -> Reason {
        let access = match question.subject {
            Subject::Anonymous => None,
            Subject::User(handle) => match self.member(handle) {
                None => return Reason::UnknownUser,
                Some(member) if !self.is_active(member, now) => return Reason::InactiveUser,
                Some(member) => Some(self.access(member, now)),
            },
        };
        match (Target::find(self, question), access) {
            (None, _) => Reason::UnknownResource,
            (Some(target), Some(access)) => access.answer(question, target),
            (Some(Target::Item(..)), None) if self.settings_inputs().suspended => Reason::NotShared,
            (Some(Target::Item(item, action)), None) => items::decide_for_anyone(item, action),
            (Some(_), None) => Reason::NotGranted,
        }
    }

    /// The model to use instead, where `reason`, which is the answer to `question`, is a block on a model.
    pub fn fallback(&self, question: &Question<'_>, reason: Reason, now: Timestamp) -> Option<&CatalogId> {
        let fallback = self.org.settings.fallback_model.as_ref()?;
        let is_blocked = matches!(reason, Reason::BlockedByOrganization | Reason::BlockedByRoles);
        let is_of_use = is_blocked
            && question.resource_type == ResourceType::Model.as_str()
            && self.decide(&Question { resource_id: fallback, ..*question }, now).is_allowed();
        is_of_use.then_some(fallback)
    }
}

impl Access<'_> {
    /// A decision for this user, who is taken to be active.
    pub fn may(self, action: &str, resource_type: ResourceType, id: &str) -> bool {
        let question = Question::new(Subject::User(&self.user().id), action, resource_type.as_str(), id);
        Target::find(self.snapshot, &question).is_some_and(|target| self.decide(target).is_allowed())
    }

    /// `target` is the question's. Only a call reads more of the question than that.
    #[inline]
    pub(super) fn answer(self, question: &Question<'_>, target: Target<'_>) -> Reason {
        let Target::Overlay(bit) = target else { return self.decide(target) };
        if question.action == CALL { self.rule(bit, question).reason } else { self.unless_narrowed(bit) }
    }

    #[inline]
    fn unless_narrowed(self, bit: Bit) -> Reason {
        if self.snapshot.index.narrowed.contains(bit) { self.narrowed(bit) } else { self.overlay(bit) }
    }

    pub(super) fn decide(self, target: Target<'_>) -> Reason {
        match target {
            Target::Overlay(bit) => self.unless_narrowed(bit),
            Target::Policy(policy) => self.policy(policy),
            Target::Grant(bit) => Reason::granted_if(self.is_granted(bit)),
            Target::System(id, bit) => Reason::granted_if(self.has_system(id, bit)),
            Target::SavedTool(id, tool) => self.saved_tool(id, tool),
            Target::Capability(capability) => Reason::granted_if(self.has_capability(capability)),
            Target::Assign(role) => Reason::granted_if(self.may_assign(role)),
            Target::Team(team, action) => Reason::granted_if(self.may_in_team(team, action)),
            Target::Item(item, action) => self.item(item, action),
        }
    }

    fn saved_tool(self, id: &str, tool: &SavedToolBits) -> Reason {
        if !self.is_granted(tool.bit) && !self.user_inputs().personal.tools.contains(id) {
            Reason::NotGranted
        } else if tool.systems.iter().all(|(system, bit)| self.has_system(system, *bit)) {
            Reason::Allowed
        } else {
            Reason::MissingSystem
        }
    }

    fn may_in_team(self, team: &str, action: TeamAction) -> bool {
        let has_team_role = self.user_inputs().teams.get(team).is_some_and(|role| *role >= action.needed_role());
        let has_permission = || action.allowing_permission().is_some_and(|id| self.has_permission(id));
        (has_team_role || self.has_capability(Capability::TeamAccess) || has_permission())
            && action.needed_feature().is_none_or(|id| self.has_feature(id))
    }
}
