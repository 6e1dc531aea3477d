//! One user's access at one moment: which roles they hold, and what those add up to.

use jiff::Timestamp;

use super::{
    Member, Reason, Snapshot,
    catalog_index::{Bit, PolicyBit},
    fields::{SettingsInputs, UserInputs},
    inputs::Input,
    member::Slot,
    rules::{Rules, Word},
    target::Target,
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

    pub fn is_active(self) -> bool {
        self.snapshot.is_active(self.member, self.now)
    }

    /// The same user once every time-bound grant has lapsed.
    pub fn after_grants_expire(self) -> Self {
        Self { now: Timestamp::MAX, ..self }
    }

    /// The custom roles held now, the default included.
    pub fn roles(self) -> impl Iterator<Item = &'a Role> {
        self.held().map(|rules| &*rules.role)
    }

    /// The organization roles that count on the plan, `member` included.
    pub fn org_roles(self) -> impl Iterator<Item = OrgRole> {
        let plan = self.settings_inputs().plan;
        let assigned = self.user_inputs().org_roles.iter().copied();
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
        role.is_available_on(self.settings_inputs().plan) && self.org_roles().any(|held| held.assigns().contains(&role))
    }

    pub fn settings(self) -> &'a Settings {
        &self.snapshot.org.settings
    }

    #[inline]
    pub(super) fn settings_inputs(self) -> SettingsInputs<'a> {
        self.snapshot.settings_inputs()
    }

    #[inline]
    pub(super) fn user_inputs(self) -> UserInputs<'a> {
        UserInputs::of(self.user())
    }

    pub(super) fn held_slots(self) -> impl Iterator<Item = Slot> {
        let default = self.snapshot.default_slot;
        let assignments = self.member.assignments.iter();
        let mut live = assignments.filter(move |(_, end)| end.is_none_or(|end| self.now < end)).map(|(slot, _)| slot);
        let (first, others) = match self.settings_inputs().role_mode {
            _ if self.member.is_service => (None, usize::MAX),
            RoleMode::Multiple => (Some(default), usize::MAX),
            RoleMode::Single => (Some(live.next().unwrap_or(default)), 0),
        };
        first.into_iter().chain(live.filter(move |slot| *slot != default).take(others))
    }

    /// What a held role counts as for this user. For a service account, silence counts as nothing.
    pub(super) fn stance(self, rules: &Rules, input: Input) -> Option<Vote> {
        match input {
            Input::Vote(bit) if self.member.is_service => rules.vote(bit),
            Input::Vote(_) | Input::Grant(_) => self.snapshot.stance(rules, input),
        }
    }

    /// The same for a word of votes: those that count as allow.
    pub(super) fn counted_allows(self, rules: &Rules, at: usize) -> Word {
        if self.member.is_service { rules.allows_in(at) } else { self.snapshot.counted_allows(rules, at) }
    }

    /// The role that a held add-on falls back on. Nothing of the default role reaches a service account.
    pub(super) fn base_of(self, rules: &Rules) -> Option<&'a Rules> {
        self.snapshot.base_of(rules).filter(|_| !self.member.is_service)
    }

    pub(super) fn held(self) -> impl Iterator<Item = &'a Rules> {
        self.held_slots().filter_map(|slot| self.snapshot.rules_in(slot))
    }

    /// Blocked when some role blocks and none allows. A service account is blocked unless one allows.
    #[inline]
    pub(super) fn overlay(self, bit: Bit) -> Reason {
        let is_usual = !self.member.is_service && self.settings_inputs().role_mode == RoleMode::Multiple;
        let Some(slots) = self.member.assignments.lasting().filter(|_| is_usual) else { return self.any_overlay(bit) };
        // With no branch on a vote, which the processor would guess wrong half the time.
        let (mut is_allowed, mut is_blocked) = (false, false);
        let mut count = |slot: Slot| {
            if let Some(rules) = self.snapshot.rules_in(slot) {
                let blocks = rules.blocks(bit);
                is_allowed |= rules.grants(bit) | !(blocks | rules.add_on);
                is_blocked |= blocks;
            }
        };
        count(self.snapshot.default_slot);
        slots.iter().copied().for_each(count);
        if is_blocked & !is_allowed { Reason::BlockedByRoles } else { Reason::Allowed }
    }

    fn any_overlay(self, bit: Bit) -> Reason {
        if self.member.is_service {
            return if self.held().any(|rules| rules.grants(bit)) { Reason::Allowed } else { Reason::BlockedByRoles };
        }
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
        policy.mode.needs_grant_on(self.settings_inputs().plan)
    }

    pub(super) fn policy(self, policy: PolicyBit) -> Reason {
        if self.needs_grant(policy) {
            Reason::granted_if(self.held().any(|rules| rules.grants(policy.bit)))
        } else {
            self.overlay(policy.bit)
        }
    }

    pub(super) fn is_granted(self, bit: Bit) -> bool {
        // Every role has the required permissions, and only a service account can hold none.
        let is_required = || self.member.is_service && self.snapshot.index.required.contains(&bit);
        self.is_admin() || self.held().any(|rules| rules.grants(bit)) || is_required()
    }

    pub(super) fn has_feature(self, id: &str) -> bool {
        self.snapshot.index.features.get(id).is_some_and(|bit| self.is_granted(*bit))
    }

    pub(super) fn has_system(self, id: &str, bit: Bit) -> bool {
        self.is_granted(bit) || self.user_inputs().personal.systems.contains(id)
    }

    pub(super) fn lists_personally(self, target: Target<'_>) -> bool {
        match target {
            Target::System(id, _) => self.user_inputs().personal.systems.contains(id),
            Target::SavedTool(id, _) => self.user_inputs().personal.tools.contains(id),
            Target::Overlay(_)
            | Target::Policy(_)
            | Target::Grant(_)
            | Target::Capability(_)
            | Target::Assign(_)
            | Target::Team(..)
            | Target::Item(..) => false,
        }
    }
}

impl Snapshot {
    /// In a suspended organization nobody is.
    #[inline]
    pub fn is_active(&self, member: &Member, now: Timestamp) -> bool {
        member.is_active(now) && !self.settings_inputs().suspended
    }

    pub fn access_of(&self, handle: &str, now: Timestamp) -> Option<Access<'_>> {
        Some(self.access(self.member(handle)?, now))
    }

    pub fn access<'a>(&'a self, member: &'a Member, now: Timestamp) -> Access<'a> {
        Access { snapshot: self, member, now }
    }
}
