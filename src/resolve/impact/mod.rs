//! Who gains and who loses what by a change. Every verdict is [`Access::decide`]'s own; the rest only avoids asking twice.

mod census;
mod lines;
mod overrides;
mod scope;

use std::{
    collections::BTreeMap,
    hash::BuildHasher,
    ops::{AddAssign, Sub},
    sync::Arc,
};

use jiff::Timestamp;

use self::{census::Census, scope::Scope};
pub use self::{
    lines::{ImpactLine, people},
    overrides::{Override, Overrider},
};
use super::{Access, Snapshot, Subject, rights::Right};
use crate::model::*;

/// Before and after.
type Sides<T> = [T; 2];

keywords! {
    Direction {
        Gain = "gain",
        Lose = "lose",
    }
}

/// A set of users, known by its size and a sum over their ids.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct AffectedUsers {
    pub size: usize,
    sum: u64,
}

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
    /// What the change takes away to no effect. The widest comes first.
    pub overrides: Vec<Override>,
    /// The standard roles that it edits or gives, with how many of the default role's blocks their silence lifts.
    pub lifting: Vec<(Arc<Role>, usize)>,
    /// By [`Direction`], in order of name.
    affected: [Vec<Arc<User>>; 2],
    snapshots: Sides<Snapshot>,
    now: Timestamp,
}

impl Snapshot {
    /// `after` is this snapshot with `changes`.
    pub fn impact(&self, after: &Self, changes: &Changes, now: Timestamp) -> Impact {
        let scope = Scope::new([self, after], changes, now);
        let rights = scope.rights();
        let mut counts = vec![[AffectedUsers::default(); 2]; rights.len()];
        let mut moves = vec![[false; 2]; scope.people.len()];
        for is_recast in [true, false] {
            let (positions, people): (Vec<usize>, Vec<_>) =
                scope.people.iter().enumerate().filter(|(_, person)| person.is_recast == is_recast).unzip();
            if people.is_empty() {
                continue;
            }
            let mut asked = scope.targets(&rights);
            asked.retain(|(_, targets)| is_recast || scope.may_differ(targets));
            let moved = Census::new([self, after], &people, &asked).count(&asked, &mut counts);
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
            overrides,
            lifting: if affected[Direction::Gain as usize].is_empty() { Vec::new() } else { scope.lifting() },
            affected,
            snapshots: [self.clone(), after.clone()],
            now,
        }
    }
}

fn cap_changes(scope: &Scope<'_>) -> Vec<CapChange> {
    let mut changes = BTreeMap::<_, Vec<_>>::new();
    for person in scope.people.iter().filter(|_| scope.may_change_caps()) {
        let [Some(before), Some(after)] = person.sides else { continue };
        for kind in CapKind::ALL.iter().copied() {
            let (from, to) = (before.cap(kind), after.cap(kind));
            if from != to {
                changes.entry((kind, from, to)).or_default().push(Arc::clone(person.user));
            }
        }
    }
    changes.into_iter().map(|((kind, from, to), users)| CapChange { kind, from, to, users }).collect()
}

impl Impact {
    /// Whether there is anything to look at before saving.
    pub fn is_notable(&self) -> bool {
        !(self.changes.is_empty() && self.caps.is_empty() && self.overrides.is_empty())
    }

    /// Everyone who gains anything, or loses anything. Caps are not counted.
    pub fn affected(&self, direction: Direction) -> &[Arc<User>] {
        &self.affected[direction as usize]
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
        format!("{:016x}", changes.chain(caps).fold(0, u64::wrapping_add))
    }
}

impl Direction {
    fn between(is_allowed: Sides<bool>) -> Option<Self> {
        match is_allowed {
            [false, true] => Some(Self::Gain),
            [true, false] => Some(Self::Lose),
            _ => None,
        }
    }
}

/// One user on both sides of the change.
struct Person<'a> {
    user: &'a Arc<User>,
    /// `None` where they are missing or deactivated.
    sides: Sides<Option<Access<'a>>>,
    /// Whether more than their custom roles changes, so that any decision about them may.
    is_recast: bool,
}

/// The same in every process, because a preview and its confirmation may reach different servers.
fn fixed_hash(value: impl std::hash::Hash) -> u64 {
    foldhash::quality::FixedState::default().hash_one(value)
}

impl AffectedUsers {
    fn of(user: &User) -> Self {
        Self { size: 1, sum: fixed_hash(&user.id) }
    }
}

impl AddAssign for AffectedUsers {
    fn add_assign(&mut self, other: Self) {
        *self = Self { size: self.size + other.size, sum: self.sum.wrapping_add(other.sum) };
    }
}

impl Sub for AffectedUsers {
    type Output = Self;

    fn sub(self, part: Self) -> Self {
        Self { size: self.size - part.size, sum: self.sum.wrapping_sub(part.sum) }
    }
}
