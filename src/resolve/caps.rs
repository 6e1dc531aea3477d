//! How caps and alert thresholds compose across a user's roles.

use std::collections::BTreeSet;

use super::{Access, rules::Rules};
use crate::model::{Cap, CapKind};

impl Access<'_> {
    /// The highest that the user's roles set, else the organization's default, and never above its ceiling.
    pub fn cap(self, kind: CapKind) -> Cap {
        let set_by = |rules: &Rules| rules.role.limits.get(kind);
        let from_roles = self.held().filter_map(|rules| set_by(rules).or_else(|| set_by(self.base_of(rules)?))).max();
        let settings = self.settings();
        let wanted = from_roles.or(settings.user_defaults.get(kind)).unwrap_or(Cap::Unlimited);
        wanted.min(settings.limits.get(kind).unwrap_or(Cap::Unlimited))
    }

    pub fn alerts(self) -> BTreeSet<u32> {
        self.roles().flat_map(|role| &role.alerts).copied().collect()
    }
}
