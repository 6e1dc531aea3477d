//! Finds users by any of their handles, and lists them by name.

use std::sync::Arc;

use compact_str::CompactString;
use imbl::shared_ptr::DefaultSharedPtr;
use jiff::Timestamp;
use smallvec::SmallVec;

use crate::model::{OrgRole, RoleId, User, UserId, text};

/// A role's position among the snapshot's compiled roles. It never changes, so editing a role leaves its holders alone.
pub type Slot = u32;

/// Each with its end.
pub type Assignments = SmallVec<[(Slot, Option<Timestamp>); 2]>;

/// A user, with what every decision reads kept close together.
pub struct Member {
    pub user: Arc<User>,
    pub(super) active: bool,
    pub(super) is_admin: bool,
    pub(super) assignments: Assignments,
    /// Name and email without case or accents, a line each.
    search_text: Box<str>,
}

impl Member {
    /// This member with other roles, for asking what a change would do.
    pub(super) fn imagined(&self, user: &Arc<User>, assignments: Assignments) -> Self {
        let is_admin = user.org_roles.contains(&OrgRole::Admin);
        Self { user: Arc::clone(user), active: self.active, is_admin, assignments, search_text: Box::default() }
    }

    /// Whether the name and the email contain each word of `wanted`, which [`text::sort_key`] has prepared.
    pub fn matches(&self, wanted: &str) -> bool {
        wanted.split_whitespace().all(|word| self.search_text.contains(word))
    }
}

#[derive(Clone, Default)]
pub struct Directory {
    by_handle: imbl::GenericHashMap<CompactString, Arc<Member>, foldhash::fast::RandomState, DefaultSharedPtr>,
    by_name: imbl::OrdMap<(CompactString, UserId), Arc<Member>>,
}

impl Directory {
    pub fn find(&self, handle: &str) -> Option<&Member> {
        let member = self.by_handle.get(handle).or_else(|| self.find_address(handle));
        member.map(|member| &**member)
    }

    /// An address in another case. A plain one is lowered on the stack.
    fn find_address(&self, handle: &str) -> Option<&Arc<Member>> {
        if handle.is_ascii() && handle.contains('@') {
            let lowered: SmallVec<[u8; 128]> = handle.bytes().map(|byte| byte.to_ascii_lowercase()).collect();
            return self.by_handle.get(str::from_utf8(&lowered).ok()?);
        }
        self.by_handle.get(&*text::handle_key(handle))
    }

    pub fn by_name(&self) -> impl Iterator<Item = &Member> {
        self.by_name.values().map(|member| &**member)
    }

    pub fn insert(&mut self, user: &Arc<User>, mut slot_of: impl FnMut(&RoleId) -> Slot) {
        let member = Arc::new(Member {
            user: Arc::clone(user),
            active: user.active,
            is_admin: user.org_roles.contains(&OrgRole::Admin),
            assignments: user.roles.iter().map(|held| (slot_of(&held.role), held.expires_at)).collect(),
            search_text: format!("{}\n{}", text::sort_key(&user.name), text::sort_key(&user.email)).into(),
        });
        for (_, handle) in user.handles() {
            self.by_handle.insert(text::handle_key(handle).into(), Arc::clone(&member));
        }
        self.by_name.insert(name_key(user), member);
    }

    pub fn remove(&mut self, user: &User) {
        for (_, handle) in user.handles() {
            self.by_handle.remove(&*text::handle_key(handle));
        }
        self.by_name.remove(&name_key(user));
    }
}

fn name_key(user: &User) -> (CompactString, UserId) {
    (text::sort_key(&user.name).into(), user.id.clone())
}
