//! How caps and alert thresholds compose across a user's roles.

use std::collections::BTreeSet;

use super::{Access, fields::RoleCapInputs, rules::Rules};
use crate::model::{Cap, CapKind, Role};

/// What sets a user's cap.
#[derive(Clone, Copy)]
pub enum CapSource<'a> {
    Role(&'a Role),
    UserDefaults,
    Ceiling,
    Nothing,
}

impl<'a> Access<'a> {
    pub fn cap(self, kind: CapKind) -> Cap {
        self.cap_with_source(kind).0
    }

    /// The highest that the user's roles set, else the organization's default, and never above its ceiling.
    pub fn cap_with_source(self, kind: CapKind) -> (Cap, CapSource<'a>) {
        let set_by =
            |rules: &'a Rules| Some((RoleCapInputs::of(&rules.role).limits.get(kind)?, CapSource::Role(&rules.role)));
        let from_roles = self.held().filter_map(|rules| set_by(rules).or_else(|| set_by(self.base_of(rules)?)));
        let settings = self.settings();
        let by_default = settings.user_defaults.get(kind).map(|cap| (cap, CapSource::UserDefaults));
        let wanted =
            from_roles.max_by_key(|(cap, _)| *cap).or(by_default).unwrap_or((Cap::Unlimited, CapSource::Nothing));
        settings
            .limits
            .get(kind)
            .filter(|ceiling| *ceiling < wanted.0)
            .map_or(wanted, |ceiling| (ceiling, CapSource::Ceiling))
    }

    pub fn alerts(self) -> BTreeSet<u32> {
        self.roles().flat_map(|role| &role.alerts).copied().collect()
    }
}
