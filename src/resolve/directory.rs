//! Finds users by any of their handles, and lists them by name.

use std::sync::Arc;

use jiff::Timestamp;
use smallvec::SmallVec;

use super::{roster::Roster, sharded::Sharded};
use crate::model::{OrgRole, RoleId, User, UserId, text};

/// A role's position among the snapshot's compiled roles. It never changes, so editing a role leaves its holders alone.
pub type Slot = u32;

/// A member's roles, each with its end.
#[derive(Clone, Default)]
pub struct Assignments {
    slots: SmallVec<[Slot; 5]>,
    /// Apart, and only where one of them ends, so that the rest stays small.
    ends: Option<Arc<Vec<Option<Timestamp>>>>,
}

impl Assignments {
    pub fn iter(&self) -> impl Iterator<Item = (Slot, Option<Timestamp>)> {
        self.slots.iter().enumerate().map(|(at, slot)| (*slot, self.ends.as_ref().and_then(|ends| ends[at])))
    }
}

impl FromIterator<(Slot, Option<Timestamp>)> for Assignments {
    fn from_iter<Held: IntoIterator<Item = (Slot, Option<Timestamp>)>>(held: Held) -> Self {
        let (slots, ends): (_, SmallVec<[_; 8]>) = held.into_iter().unzip();
        Self { slots, ends: ends.iter().any(Option::is_some).then(|| Arc::new(ends.into_vec())) }
    }
}

/// A user, with what every decision reads kept close together.
#[derive(Clone)]
pub struct Member {
    pub user: Arc<User>,
    pub(super) active: bool,
    pub(super) is_admin: bool,
    pub(super) assignments: Assignments,
    /// Name and email without case or accents, a line each.
    pub(super) search_text: Arc<str>,
    name_length: u32,
}

impl Member {
    /// This member with other roles, for asking what a change would do.
    pub(super) fn imagined(&self, user: &Arc<User>, assignments: Assignments) -> Self {
        let is_admin = user.org_roles.contains(&OrgRole::Admin);
        Self {
            user: Arc::clone(user),
            active: self.active,
            is_admin,
            assignments,
            search_text: Arc::default(),
            name_length: 0,
        }
    }

    /// What the roster is sorted by.
    pub(super) fn order(&self) -> (&[u8], &UserId) {
        (&self.search_text.as_bytes()[..self.name_length as usize], &self.user.id)
    }
}

#[derive(Clone, Default)]
pub struct Directory {
    /// A copy under each handle: in a large organization, following a pointer takes as long as a whole decision.
    by_handle: Sharded<Member>,
    pub roster: Roster,
}

impl Directory {
    pub fn find(&self, handle: &str) -> Option<&Member> {
        self.by_handle.get(handle).or_else(|| self.find_address(handle))
    }

    /// An address in another case. A plain one is lowered on the stack.
    fn find_address(&self, handle: &str) -> Option<&Member> {
        if handle.is_ascii() && handle.contains('@') {
            let lowered: SmallVec<[u8; 128]> = handle.bytes().map(|byte| byte.to_ascii_lowercase()).collect();
            return self.by_handle.get(str::from_utf8(&lowered).ok()?);
        }
        self.by_handle.get(&text::handle_key(handle))
    }

    pub fn insert(&mut self, user: &Arc<User>, mut slot_of: impl FnMut(&RoleId) -> Slot) {
        let name = text::sort_key(&user.name);
        let member = Arc::new(Member {
            user: Arc::clone(user),
            active: user.active,
            is_admin: user.org_roles.contains(&OrgRole::Admin),
            assignments: user.roles.iter().map(|held| (slot_of(&held.role), held.expires_at)).collect(),
            search_text: format!("{name}\n{}", text::sort_key(&user.email)).into(),
            name_length: name.len() as u32,
        });
        for (_, handle) in user.handles() {
            self.by_handle.insert(&text::handle_key(handle), Member::clone(&member));
        }
        self.roster.insert(member);
    }

    pub fn remove(&mut self, user: &User) {
        let removed = user.handles().filter_map(|(_, handle)| self.by_handle.remove(&text::handle_key(handle)));
        if let Some(member) = removed.reduce(|by_id, _| by_id) {
            self.roster.remove(&member);
        }
    }
}
