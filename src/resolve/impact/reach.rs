//! How far the App Policies reach that depend on the call. No right is gained or lost by them, so they are counted apart.

use std::{collections::BTreeMap, sync::Arc};

use jiff::Timestamp;

use super::{
    affected::{BeforeAfter, people},
    scope::Scope,
};
use crate::{
    model::{text::count, *},
    resolve::{Snapshot, app_policies::PolicyBits},
};

#[derive(Clone, Copy, Default, PartialEq, Hash)]
pub struct Reach {
    /// The active users whom it binds, whether or not their roles give them its tools.
    pub users: usize,
    pub tools: usize,
}

pub struct ReachChange {
    /// As it is after the change, if it is still one of these.
    pub policy: Arc<AppPolicy>,
    /// `None` where it is missing, is switched off, or always blocks.
    pub reach: BeforeAfter<Option<Reach>>,
}

impl Snapshot {
    fn reach(&self, bits: &PolicyBits, now: Timestamp) -> Reach {
        cancellation::checkpoint();
        let bound =
            self.members().filter(|member| self.is_active(member, now) && self.access(member, now).is_bound_by(bits));
        Reach { users: bound.count(), tools: self.index.tools_of(bits).count() }
    }
}

impl Scope<'_> {
    /// A person who only joins or leaves is no change of reach.
    pub fn reach_changes(&self, now: Timestamp) -> Vec<ReachChange> {
        let mut by_id = BTreeMap::<&CatalogId, BeforeAfter<Option<&PolicyBits>>>::new();
        for (side, snapshot) in self.snapshots.into_iter().enumerate() {
            for bits in snapshot.index.app_policies.iter().filter(|bits| !bits.policy.always_blocks()) {
                by_id.entry(&bits.policy.id).or_default()[side] = Some(bits);
            }
        }
        let changed = by_id.into_values().filter(|sides| self.reaches_differently(*sides));
        let counted = changed.filter_map(|sides| {
            let reach = [0, 1].map(|side| sides[side].map(|bits| self.snapshots[side].reach(bits, now)));
            Some(ReachChange { policy: Arc::clone(&sides[1].or(sides[0])?.policy), reach })
        });
        counted.collect()
    }

    fn reaches_differently(&self, sides: BeforeAfter<Option<&PolicyBits>>) -> bool {
        cancellation::checkpoint();
        let ([Some(old), Some(new)], [before, after]) = (sides, self.snapshots) else { return true };
        let mut moved = self.moved.iter().flatten().map(|rules| &rules.role.id);
        let mut staying = self.people.iter().filter_map(|person| person.access[0].zip(person.access[1]));
        old.policy != new.policy
            || !std::ptr::eq(old, new) && before.index.tools_of(old).count() != after.index.tools_of(new).count()
            || moved.any(|role| new.policy.binds_role(role) || new.policy.except_roles.contains(role))
                && staying.any(|(was, is)| was.is_bound_by(old) != is.is_bound_by(new))
    }
}

impl ReachChange {
    pub fn sentence(&self) -> String {
        let words = |Reach { users, tools }| format!("{} and {}", people(users), count(tools, "tool"));
        let does = match (self.policy.action, self.policy.when.is_some()) {
            (PolicyAction::Block, _) => "blocks some calls",
            (PolicyAction::Ask, true) => "asks before some calls",
            (PolicyAction::Ask, false) => "asks before every call",
            (PolicyAction::Tag, true) => "tags some calls",
            (PolicyAction::Tag, false) => "tags every call",
        };
        let name = &self.policy.name;
        match self.reach {
            [was, None] => format!("“{name}” no longer {does}: it reached {}.", words(was.unwrap_or_default())),
            [Some(was), Some(is)] if was != is => {
                format!("“{name}” {does}, and reaches {} in place of {}.", words(is), words(was))
            }
            [_, Some(is)] => format!("“{name}” {does}, and reaches {}.", words(is)),
        }
    }
}
