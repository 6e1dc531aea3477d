//! The model's commonest surprise: a standard role lifts whatever it is silent on.

use super::{Snapshot, catalog_index::Bit};
use crate::model::Role;

impl Snapshot {
    /// How many of the default role's blocks this role undoes by saying nothing. None if it is an add-on.
    pub fn lifted_by_silence(&self, role: &Role) -> usize {
        if role.add_on { 0 } else { self.lifted_if_standard(Some(role)) }
    }

    /// The same, if it were a standard role. `None` asks about a blank one.
    pub fn lifted_if_standard(&self, role: Option<&Role>) -> usize {
        let rules = role.and_then(|role| self.rules_of(&role.id));
        let Some(default) = self.rules_in(self.default_slot) else { return 0 };
        let need_a_grant = self.policies_that_need_a_grant();
        let liftable = |bit: &Bit| !self.index.blocked_by_organization.contains(*bit) && !need_a_grant.contains(bit);
        default.blocked().filter(liftable).filter(|bit| rules.is_none_or(|rules| rules.vote(*bit).is_none())).count()
    }

    fn policies_that_need_a_grant(&self) -> Vec<Bit> {
        self.index
            .policies
            .values()
            .filter(|it| it.mode.needs_grant_on(self.org.settings.plan))
            .map(|it| it.bit)
            .collect()
    }
}
