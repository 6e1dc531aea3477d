//! An immutable organization, indexed for decisions. A changed copy shares all that did not change.

use std::sync::Arc;

use foldhash::HashMap;
use jiff::Timestamp;

use super::{
    Access, Member, Question, Reason, Subject, catalog_index::CatalogIndex, directory::Directory, items, member::Slot,
    member_index::MemberIndex, rules::Rules, target::Target,
};
use crate::model::{file::OrgFile, *};

#[derive(Clone)]
pub struct Snapshot {
    pub org: Organization,
    pub(super) index: Arc<CatalogIndex>,
    slots: Arc<HashMap<RoleId, Slot>>,
    /// By slot. A deleted role leaves `None`.
    rules: Arc<Vec<Option<Arc<Rules>>>>,
    pub(super) default_slot: Slot,
    directory: Directory,
}

impl Snapshot {
    /// An organization with only the built-ins, to be filled by [`Self::with`].
    pub fn empty(settings: Settings) -> Self {
        let org = Organization::new(settings);
        let mut snapshot = Self {
            index: Arc::new(CatalogIndex::new(&org)),
            org,
            slots: Arc::default(),
            rules: Arc::default(),
            default_slot: 0,
            directory: Directory::default(),
        };
        snapshot.compile_all_roles();
        snapshot
    }

    /// Applies changes that are known to be valid.
    #[must_use]
    pub fn with(&self, changes: &Changes) -> Self {
        self.indexing(self.org.with(changes), changes)
    }

    /// Whether `changes` keep every invariant. The result is not indexed, and so is of no use for decisions.
    pub fn validate(&self, changes: &Changes, now: Timestamp) -> Result<Organization, Problems> {
        self.validated(Some(&self.org), changes, now)
    }

    /// What `file` makes of `current`, or of nothing, and the changes that lead there.
    pub fn from_file(
        current: Option<&Self>,
        file: &OrgFile,
        prune: bool,
        now: Timestamp,
    ) -> Result<(Self, Changes), Problems> {
        let requested = file.requested(current.map(|current| &current.org), prune);
        let outcome = match current {
            Some(current) => current.checked(Some(&current.org), &requested.changes, now),
            None => Self::empty(requested.settings).checked(None, &requested.changes, now),
        };
        match outcome {
            Ok(snapshot) if requested.problems.0.is_empty() => Ok((snapshot, requested.changes)),
            outcome => Err(file.report(requested.problems, outcome.err().unwrap_or_else(Problems::none))),
        }
    }

    pub fn decide(&self, question: &Question<'_>, now: Timestamp) -> Reason {
        let access = match question.subject {
            Subject::Anonymous => None,
            Subject::User(handle) => match self.member(handle) {
                None => return Reason::UnknownUser,
                Some(member) if !member.active => return Reason::InactiveUser,
                Some(member) => Some(self.access(member, now)),
            },
        };
        match (Target::find(self, question), access) {
            (None, _) => Reason::UnknownResource,
            (Some(target), Some(access)) => access.decide(target),
            (Some(Target::Item(item, action)), None) => items::decide_for_anyone(item, action),
            (Some(_), None) => Reason::NotGranted,
        }
    }

    /// By id, email or external id.
    pub fn member(&self, handle: &str) -> Option<&Member> {
        self.directory.find(handle)
    }

    /// For signing in, where an id, an external id or a placeholder must not do.
    pub fn user_with_email(&self, email: &str) -> Option<&User> {
        let user = &*self.member(email)?.user;
        (text::handle_key(&user.email) == text::handle_key(email) && !user.has_placeholder_email()).then_some(user)
    }

    /// In order of name.
    pub fn members(&self) -> impl Iterator<Item = &Member> {
        self.member_index().iter()
    }

    pub(super) fn member_index(&self) -> &MemberIndex {
        &self.directory.member_index
    }

    pub fn access_of(&self, handle: &str, now: Timestamp) -> Option<Access<'_>> {
        Some(self.access(self.member(handle)?, now))
    }

    pub fn access<'a>(&'a self, member: &'a Member, now: Timestamp) -> Access<'a> {
        Access { snapshot: self, member, now }
    }

    pub(super) fn slot_count(&self) -> usize {
        self.rules.len()
    }

    pub(super) fn rules_in(&self, slot: Slot) -> Option<&Rules> {
        self.rules.get(slot as usize)?.as_deref()
    }

    pub(super) fn rules_of(&self, role: &str) -> Option<&Rules> {
        self.rules_in(self.slot(role)?)
    }

    pub(super) fn all_rules(&self) -> impl Iterator<Item = &Rules> {
        self.rules.iter().filter_map(Option::as_deref)
    }

    pub(super) fn slot(&self, role: &str) -> Option<Slot> {
        self.slots.get(role).copied()
    }

    fn checked(&self, before: Option<&Organization>, changes: &Changes, now: Timestamp) -> Result<Self, Problems> {
        Ok(self.indexing(self.validated(before, changes, now)?, changes))
    }

    fn validated(
        &self,
        before: Option<&Organization>,
        changes: &Changes,
        now: Timestamp,
    ) -> Result<Organization, Problems> {
        let after = self.org.with(changes);
        let owner_of = |handle: &str| self.member(handle).map(|member| &*member.user);
        validate::check(&validate::Proposal { before, after: &after, changes, owner_of: &owner_of, now })?;
        Ok(after)
    }

    fn indexing(&self, org: Organization, changes: &Changes) -> Self {
        let mut next = Self { org, ..self.clone() };
        let (old, new) = (&self.org.settings, &next.org.settings);
        let blocks_changed = old.blocked_apps != new.blocked_apps || old.blocked_models != new.blocked_models;

        for id in changes.removed_ids(Kind::Role) {
            next.compile_role(&id.into());
        }
        if blocks_changed || changes.touches(Kind::is_catalog) {
            next.index = Arc::new(CatalogIndex::new(&next.org));
            next.compile_all_roles();
        } else {
            changes.roles().for_each(|role| next.compile_role(&role.id));
        }
        next.default_slot = slot_for(&mut next.slots, &mut next.rules, &next.org.settings.default_role);

        // All leave before any returns, because two users may swap a handle.
        let removed = changes.removed_ids(Kind::User);
        removed.filter_map(|id| self.org.users.get(id)).for_each(|user| next.directory.remove(user));
        for user in changes.users() {
            if let Some(old) = self.org.users.get(&user.id).filter(|old| !Directory::has_same_place(old, user)) {
                next.directory.remove(old);
            }
        }
        for user in changes.users().filter_map(|user| next.org.users.get(&user.id)) {
            let held =
                user.roles.iter().map(|it| (slot_for(&mut next.slots, &mut next.rules, &it.role), it.expires_at));
            next.directory.put(Member::new(user, held.collect()));
        }
        next
    }

    fn compile_all_roles(&mut self) {
        for role in self.org.roles.clone().iter() {
            self.compile_role(&role.id);
        }
    }

    fn compile_role(&mut self, id: &RoleId) {
        let slot = slot_for(&mut self.slots, &mut self.rules, id);
        let rules = self.org.roles.get(id).map(|role| Arc::new(Rules::compile(role, &self.org, &self.index)));
        Arc::make_mut(&mut self.rules)[slot as usize] = rules;
    }
}

fn slot_for(slots: &mut Arc<HashMap<RoleId, Slot>>, rules: &mut Arc<Vec<Option<Arc<Rules>>>>, role: &RoleId) -> Slot {
    if let Some(slot) = slots.get(role) {
        return *slot;
    }
    let slot = rules.len() as Slot;
    Arc::make_mut(rules).push(None);
    Arc::make_mut(slots).insert(role.clone(), slot);
    slot
}
