//! Previews: who gains and who loses what by a change.
//!
//! Every decision comes from `Access::decide`. `scope` leaves out the users and rights that the change cannot reach,
//! and `counter` asks once for each group of users who must get the same answer.

mod affected;
mod classes;
mod cohorts;
mod counter;
mod lines;
mod outcome;
mod overrides;
mod reach;
mod scope;

use std::{collections::BTreeMap, sync::Arc};

use jiff::Timestamp;

pub use self::{
    affected::{AffectedUsers, Direction, fixed_hash, people},
    lines::ImpactLine,
    outcome::{CapChange, Impact, RightChange},
    overrides::{Override, Overrider},
};
use self::{counter::ImpactCounter, scope::Scope};
use super::Snapshot;
use crate::model::*;

impl Snapshot {
    /// `after` is this snapshot with `changes`.
    pub fn impact(&self, after: &Self, changes: &Changes, now: Timestamp) -> Impact {
        let scope = Scope::new([self, after], changes, now);
        let rights = scope.rights();
        let mut counts = vec![[AffectedUsers::default(); 2]; rights.len()];
        let mut moves = vec![[false; 2]; scope.people.len()];
        for needs_full_check in [true, false] {
            let (positions, people): (Vec<usize>, Vec<_>) = scope
                .people
                .iter()
                .enumerate()
                .filter(|(_, person)| person.needs_full_check == needs_full_check)
                .unzip();
            if people.is_empty() {
                continue;
            }
            let mut targets = scope.targets(&rights);
            targets.retain(|(_, targets)| needs_full_check || scope.may_differ(targets));
            let moved = ImpactCounter::new([self, after], &people, &targets).count(&targets, &mut counts);
            positions.into_iter().zip(moved).for_each(|(position, moved)| moves[position] = moved);
        }

        let affected = [0, 1].map(|direction| {
            let moved = scope.people.iter().zip(&moves).filter(|(_, moved)| moved[direction]);
            moved.map(|(person, _)| Arc::clone(person.user)).collect::<Vec<_>>()
        });
        let overrides = scope.overrides(&rights);
        let changes =
            rights.into_iter().zip(counts).filter(|(_, counts)| counts.iter().any(|counted| counted.size > 0));
        Impact {
            changes: changes.map(|(right, affected)| RightChange { right, affected }).collect(),
            caps: cap_changes(&scope),
            policies: scope.reach_changes(now),
            overrides,
            org_roles: org_role_changes(&scope),
            lifting: if affected[Direction::Gain as usize].is_empty() { Vec::new() } else { scope.lifting() },
            affected,
            snapshots: [self.clone(), after.clone()],
            now,
        }
    }
}

fn org_role_changes(scope: &Scope<'_>) -> BTreeMap<(Direction, OrgRole), usize> {
    let mut changes = BTreeMap::new();
    for person in scope.people.iter().filter(|person| person.needs_full_check) {
        let [Some(before), Some(after)] = person.access.map(|it| it.map(|it| &it.user().org_roles)) else { continue };
        let given = after.difference(before).map(|role| (Direction::Gain, *role));
        let taken = before.difference(after).map(|role| (Direction::Lose, *role));
        given.chain(taken).for_each(|change| *changes.entry(change).or_default() += 1);
    }
    changes
}

fn cap_changes(scope: &Scope<'_>) -> Vec<CapChange> {
    let mut changes = BTreeMap::<_, Vec<_>>::new();
    for person in scope.people.iter().filter(|_| scope.may_change_caps()) {
        let [Some(before), Some(after)] = person.access else { continue };
        for kind in CapKind::ALL.iter().copied() {
            let (from, to) = (before.cap(kind), after.cap(kind));
            if from != to {
                changes.entry((kind, from, to)).or_default().push(Arc::clone(person.user));
            }
        }
    }
    changes.into_iter().map(|((kind, from, to), users)| CapChange { kind, from, to, users }).collect()
}
