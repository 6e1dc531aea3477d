//! A user, with what every decision reads kept close together.

use std::sync::Arc;

use jiff::Timestamp;

use crate::model::{OrgRole, User};

/// A role's position among the snapshot's compiled roles. It never changes, so editing a role leaves its holders alone.
pub type Slot = u32;

const FEW: usize = 5;

#[derive(Clone)]
pub struct Member {
    pub user: Arc<User>,
    active: bool,
    has_end: bool,
    pub(super) is_service: bool,
    pub(super) is_admin: bool,
    pub(super) assignments: Assignments,
}

/// A member's roles, each with its end.
#[derive(Clone)]
pub enum Assignments {
    /// The usual case, kept inline: a few roles, none with an end.
    Few { count: u8, slots: [Slot; FEW] },
    /// More roles than that, none with an end.
    Many(Arc<[Slot]>),
    /// At least one has an end.
    Ending(Arc<[(Slot, Option<Timestamp>)]>),
}

impl Member {
    pub(super) fn new(user: &Arc<User>, assignments: Assignments) -> Self {
        let is_admin = user.org_roles.contains(&OrgRole::Admin);
        let (has_end, is_service) = (user.expires_at.is_some(), user.is_service());
        Self { user: Arc::clone(user), active: user.active, has_end, is_service, is_admin, assignments }
    }

    /// [`User::is_active`], which follows the pointer to the user only if they have an end.
    #[inline]
    pub fn is_active(&self, now: Timestamp) -> bool {
        self.active && (!self.has_end || self.user.is_active(now))
    }
}

impl Assignments {
    /// `None` if any has an end.
    #[inline]
    pub fn lasting(&self) -> Option<&[Slot]> {
        match self {
            Self::Few { count, slots } => slots.get(..usize::from(*count)),
            Self::Many(slots) => Some(slots),
            Self::Ending(_) => None,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Slot, Option<Timestamp>)> {
        let (lasting, ending) = match self {
            Self::Few { count, slots } => (&slots[..usize::from(*count)], &[][..]),
            Self::Many(slots) => (&**slots, &[][..]),
            Self::Ending(held) => (&[][..], &**held),
        };
        lasting.iter().map(|slot| (*slot, None)).chain(ending.iter().copied())
    }
}

impl FromIterator<(Slot, Option<Timestamp>)> for Assignments {
    fn from_iter<Held: IntoIterator<Item = (Slot, Option<Timestamp>)>>(held: Held) -> Self {
        let held: smallvec::SmallVec<[_; FEW]> = held.into_iter().collect();
        if held.iter().any(|(_, end)| end.is_some()) {
            return Self::Ending(held.as_slice().into());
        }
        if held.len() > FEW {
            return Self::Many(held.iter().map(|(slot, _)| *slot).collect());
        }
        Self::Few { count: held.len() as u8, slots: std::array::from_fn(|at| held.get(at).map_or(0, |it| it.0)) }
    }
}
