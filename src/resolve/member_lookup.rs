//! Finds users by any of their handles (id, email or external id), and lists them by name.

use smallvec::SmallVec;

use super::{
    Member,
    member_index::MemberIndex,
    sharded::{Bucket, Sharded},
};
use crate::model::{User, text};

const _: () = assert!(size_of::<Bucket<Member>>() == 64, "finding a member must take one cache line");

/// Keeps a copy of the member under each handle: in a large organization, following a pointer takes as long as a whole
/// decision.
#[derive(Clone, Default)]
pub struct MemberLookup {
    /// Two maps, because a host asks by one kind of handle, and so needs only half of them in its cache.
    by_id: Sharded<Member>,
    by_address: Sharded<Member>,
    pub member_index: MemberIndex,
}

impl MemberLookup {
    #[inline]
    pub fn find(&self, handle: &str) -> Option<&Member> {
        self.by_id.get(handle).or_else(|| self.find_by_address(handle))
    }

    fn find_by_address(&self, handle: &str) -> Option<&Member> {
        self.by_address.get(handle).or_else(|| self.find_in_any_case(handle))
    }

    /// An ASCII address is put in lower case on the stack, so that a decision allocates nothing.
    fn find_in_any_case(&self, handle: &str) -> Option<&Member> {
        if handle.is_ascii() && handle.contains('@') {
            let lowered: SmallVec<[u8; 128]> = handle.bytes().map(|byte| byte.to_ascii_lowercase()).collect();
            return self.by_address.get(str::from_utf8(&lowered).ok()?);
        }
        self.by_address.get(&text::handle_key(handle))
    }

    /// Adds or replaces a member. If their keys have changed, the old entry must be removed first.
    pub fn put(&mut self, member: Member) {
        for (_, handle) in member.user.handles() {
            self.map_for(handle).insert(&text::handle_key(handle), member.clone());
        }
        self.member_index.put(member);
    }

    pub fn remove(&mut self, user: &User) {
        for (_, handle) in user.handles() {
            self.map_for(handle).remove(&text::handle_key(handle));
        }
        self.member_index.remove(user);
    }

    /// Whether both are found under the same name and handles.
    pub fn has_same_keys(old: &User, new: &User) -> bool {
        old.name == new.name && old.handles().eq(new.handles())
    }

    fn map_for(&mut self, handle: &str) -> &mut Sharded<Member> {
        if handle.contains('@') { &mut self.by_address } else { &mut self.by_id }
    }
}
