//! One user's access at one moment: which roles they hold, and what those add up to.

use jiff::Timestamp;

use super::{
    Member, Question, Reason, Snapshot, Subject,
    catalog_index::{Bit, PolicyBit, SavedToolBits},
    member::Slot,
    rules::Rules,
    target::{Target, TeamAction},
};
use crate::model::*;

/// Nothing here allocates. It does not ask whether the user is active; [`Snapshot::decide`] does.
#[derive(Clone, Copy)]
pub struct Access<'a> {
    pub(super) snapshot: &'a Snapshot,
    pub(super) member: &'a Member,
    pub(super) now: Timestamp,
}

impl<'a> Access<'a> {
    pub fn user(self) -> &'a User {
        &self.member.user
    }

    pub fn is_admin(self) -> bool {
        self.member.is_admin
    }

    /// The same user once every time-bound grant has lapsed.
    pub fn in_the_end(self) -> Self {
        Self { now: Timestamp::MAX, ..self }
    }

    /// The custom roles held now, the default included.
    pub fn roles(self) -> impl Iterator<Item = &'a Role> {
        self.held().map(|rules| &*rules.role)
    }

    /// The organization roles that count on the plan, `member` included.
    pub fn org_roles(self) -> impl Iterator<Item = OrgRole> {
        let plan = self.settings().plan;
        let assigned = self.user().org_roles.iter().copied();
        assigned.filter(move |role| role.is_available_on(plan)).chain([OrgRole::Member])
    }

    pub fn has_permission(self, id: &str) -> bool {
        self.snapshot.index.permissions.get(id).is_some_and(|bit| self.is_granted(*bit))
    }

    pub fn has_capability(self, capability: Capability) -> bool {
        let mut conferring = self.snapshot.index.conferring.iter();
        self.org_roles().any(|role| role.capabilities().contains(&capability))
            || conferring.any(|(conferred, bit)| *conferred == capability && self.is_granted(*bit))
    }

    pub fn may_assign(self, role: OrgRole) -> bool {
        role.is_available_on(self.settings().plan) && self.org_roles().any(|held| held.assigns().contains(&role))
    }

    /// A decision for this user, who is taken to be active.
    pub fn may(self, action: &str, resource_type: ResourceType, id: &str) -> bool {
        let question = Question::new(Subject::User(&self.user().id), action, resource_type.as_str(), id);
        Target::find(self.snapshot, &question).is_some_and(|target| self.decide(target).is_allowed())
    }

    pub(super) fn decide(self, target: Target<'_>) -> Reason {
        let blocked = &self.snapshot.index.blocked_by_organization;
        match target {
            Target::Overlay(bit) | Target::Model(bit) if blocked.contains(bit) => Reason::BlockedByOrganization,
            Target::Overlay(bit) => self.overlay(bit),
            Target::Model(_) => Reason::Allowed,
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

    pub(super) fn settings(self) -> &'a Settings {
        &self.snapshot.org.settings
    }

    pub(super) fn held_slots(self) -> impl Iterator<Item = Slot> {
        let default = self.snapshot.default_slot;
        let assignments = self.member.assignments.iter();
        let mut live = assignments.filter(move |(_, end)| end.is_none_or(|end| self.now < end)).map(|(slot, _)| slot);
        let (first, others) = match self.settings().role_mode {
            RoleMode::Multiple => (default, usize::MAX),
            RoleMode::Single => (live.next().unwrap_or(default), 0),
        };
        std::iter::once(first).chain(live.filter(move |slot| *slot != default).take(others))
    }

    pub(super) fn held(self) -> impl Iterator<Item = &'a Rules> {
        self.held_slots().filter_map(|slot| self.snapshot.rules_in(slot))
    }

    /// Blocked when some role blocks and none allows.
    fn overlay(self, bit: Bit) -> Reason {
        let mut reason = Reason::Allowed;
        for rules in self.held() {
            match self.snapshot.counted_vote(rules, bit) {
                Some(Vote::Allow) => return Reason::Allowed,
                Some(Vote::Block) => reason = Reason::BlockedByRoles,
                None => {}
            }
        }
        reason
    }

    pub(super) fn needs_grant(self, policy: PolicyBit) -> bool {
        policy.mode.needs_grant_on(self.settings().plan)
    }

    pub(super) fn policy(self, policy: PolicyBit) -> Reason {
        if self.needs_grant(policy) {
            Reason::granted_if(self.held().any(|rules| rules.grants(policy.bit)))
        } else {
            self.overlay(policy.bit)
        }
    }

    pub(super) fn is_granted(self, bit: Bit) -> bool {
        self.is_admin() || self.held().any(|rules| rules.grants(bit))
    }

    pub(super) fn has_feature(self, id: &str) -> bool {
        self.snapshot.index.features.get(id).is_some_and(|bit| self.is_granted(*bit))
    }

    pub(super) fn has_system(self, id: &str, bit: Bit) -> bool {
        self.is_granted(bit) || self.user().personal.systems.contains(id)
    }

    pub(super) fn lists_personally(self, target: Target<'_>) -> bool {
        match target {
            Target::System(id, _) => self.user().personal.systems.contains(id),
            Target::SavedTool(id, _) => self.user().personal.tools.contains(id),
            _ => false,
        }
    }

    fn saved_tool(self, id: &str, tool: &SavedToolBits) -> Reason {
        if !self.is_granted(tool.bit) && !self.user().personal.tools.contains(id) {
            Reason::NotGranted
        } else if tool.systems.iter().all(|(system, bit)| self.has_system(system, *bit)) {
            Reason::Allowed
        } else {
            Reason::MissingSystem
        }
    }

    fn may_in_team(self, team: &str, action: TeamAction) -> bool {
        let has_place = self.user().teams.get(team).is_some_and(|role| *role >= action.needed_role());
        (has_place || self.has_capability(Capability::TeamAccess))
            && (action != TeamAction::AddCredential || self.has_feature("add_team_credential"))
    }
}

impl Snapshot {
    /// In `single` mode an add-on builds on the default role, which its holder does not hold.
    pub(super) fn base_of(&self, rules: &Rules) -> Option<&Rules> {
        let builds_on_default = rules.add_on && self.org.settings.role_mode == RoleMode::Single;
        builds_on_default.then(|| self.rules_in(self.default_slot)).flatten()
    }

    /// What a held role's vote counts as, once its silence has been read.
    #[inline]
    pub(super) fn counted_vote(&self, rules: &Rules, bit: Bit) -> Option<Vote> {
        let read = |rules: &Rules| rules.vote(bit).or((!rules.add_on).then_some(Vote::Allow));
        read(rules).or_else(|| self.base_of(rules).and_then(read))
    }
}
