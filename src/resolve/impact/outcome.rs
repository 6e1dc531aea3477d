//! The result of a preview.

use std::{collections::BTreeMap, sync::Arc};

use foldhash::HashSet;
use jiff::Timestamp;

use super::{
    affected::{AffectedUsers, BeforeAfter, Direction, fixed_hash},
    overrides::Override,
    reach::ReachChange,
};
use crate::{
    model::*,
    resolve::{Snapshot, Subject, rights::Right},
};

pub struct RightChange {
    pub right: Right,
    /// By [`Direction`].
    pub affected: [AffectedUsers; 2],
}

pub struct CapChange {
    pub kind: CapKind,
    pub from: Cap,
    pub to: Cap,
    /// In order of name.
    pub users: Vec<Arc<User>>,
}

/// Counted at one moment, over the users who are active before or after.
pub struct Impact {
    pub changes: Vec<RightChange>,
    pub caps: Vec<CapChange>,
    pub policies: Vec<ReachChange>,
    /// Restrictions in the change that something else overrides. The one with the most users comes first.
    pub overrides: Vec<Override>,
    /// The standard roles that it edits or grants, each with how many of the default role's blocks its silence lifts.
    pub lifting: Vec<(Arc<Role>, usize)>,
    /// How many of those who stay are given each organization role, or lose it.
    pub(super) org_roles: BTreeMap<(Direction, OrgRole), usize>,
    /// By [`Direction`], in order of name.
    pub(super) affected: [Vec<Arc<User>>; 2],
    pub(super) snapshots: BeforeAfter<Snapshot>,
    pub(super) now: Timestamp,
}

impl Impact {
    /// Whether there is anything to look at before saving.
    pub fn is_notable(&self) -> bool {
        !(self.changes.is_empty() && self.caps.is_empty() && self.overrides.is_empty() && self.policies.is_empty())
    }

    /// Everyone who gains anything, or loses anything. Caps are not counted.
    pub fn affected(&self, direction: Direction) -> &[Arc<User>] {
        &self.affected[direction as usize]
    }

    /// The names that two people have, before or after.
    pub fn shared_names(&self) -> HashSet<&str> {
        let in_order = self.snapshots.iter().map(|snapshot| snapshot.members().map(|member| &*member.user.name));
        let repeated = in_order.flat_map(|names| {
            let mut last = None;
            names.filter(move |name| last.replace(*name) == Some(*name))
        });
        repeated.collect()
    }

    /// Whether the change gives `user` this right, or takes it.
    pub fn moves(&self, user: &User, right: &Right, direction: Direction) -> bool {
        let is_allowed = |snapshot: &Snapshot| {
            // In the other snapshot, this id may be somebody's external id.
            snapshot.org.users.contains(&user.id)
                && snapshot.decide(&right.asked_of(Subject::User(&user.id)), self.now).is_allowed()
        };
        Direction::between(self.snapshots.each_ref().map(is_allowed)) == Some(direction)
    }

    /// Differs when anybody's gain, loss or cap does, even if the numbers stay the same.
    pub fn fingerprint(&self) -> String {
        let changes = self.changes.iter().map(|RightChange { right, affected }| {
            fixed_hash((&right.resource_type, &right.resource.id, &right.action, affected))
        });
        let caps = self.caps.iter().map(|CapChange { kind, from, to, users }| {
            let users = users.iter().map(|user| fixed_hash(&user.id)).fold(0, u64::wrapping_add);
            fixed_hash((kind, from.to_string(), to.to_string(), users))
        });
        let policies = self.policies.iter().map(|it| fixed_hash((&it.policy.id, it.reach)));
        format!("{:016x}", changes.chain(caps).chain(policies).fold(0, u64::wrapping_add))
    }
}
