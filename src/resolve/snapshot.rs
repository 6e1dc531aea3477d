//! An immutable organization, indexed for decisions. A changed copy shares all that did not change.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use jiff::Timestamp;

use super::{
    Member,
    catalog_index::{Bit, CatalogIndex},
    fields::{OrganizationBlocks, SettingsInputs},
    member::Slot,
    member_index::MemberIndex,
    member_lookup::MemberLookup,
    rules::{Rules, Word},
    silence::Liftable,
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
    member_lookup: MemberLookup,
    pub(super) liftable: Arc<OnceLock<Liftable>>,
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
            member_lookup: MemberLookup::default(),
            liftable: Arc::default(),
        };
        snapshot.compile_all_roles();
        snapshot
    }

    /// Applies changes that are known to be valid.
    #[must_use]
    pub fn with(&self, changes: &Changes) -> Self {
        self.reindexed(self.org.with(changes), changes)
    }

    /// Whether `changes` keep every invariant. The result is not indexed, and so is of no use for decisions.
    pub fn validate(&self, changes: &Changes, now: Timestamp) -> Result<Organization, Problems> {
        self.validated(Some(&self.org), changes, now)
    }

    /// Applies `file` to `current`, or to a new organization. Returns the result, and the changes that lead to it.
    pub fn from_file(
        current: Option<&Self>,
        file: &OrgFile,
        prune: bool,
        now: Timestamp,
    ) -> Result<(Self, Changes), Problems> {
        let (base, after, changes) = Self::validate_file(current, file, prune, now)?;
        Ok((base.reindexed(after, &changes), changes))
    }

    /// The same without indexing the result. First comes what it builds on: `current`, or an empty organization.
    pub fn validate_file(
        current: Option<&Self>,
        file: &OrgFile,
        prune: bool,
        now: Timestamp,
    ) -> Result<(Self, Organization, Changes), Problems> {
        let before = current.map(|current| &current.org);
        let requested = file.requested(before, prune);
        let base = current.cloned().unwrap_or_else(|| Self::empty(requested.settings));
        match base.validated(before, &requested.changes, now) {
            Ok(after) if requested.problems.0.is_empty() => Ok((base, after, requested.changes)),
            outcome => Err(file.report(requested.problems, outcome.err().unwrap_or_else(Problems::none))),
        }
    }

    /// By id, email or external id.
    #[inline]
    pub fn member(&self, handle: &str) -> Option<&Member> {
        self.member_lookup.find(handle)
    }

    /// For signing in: an id, an external id or a placeholder address finds nobody.
    pub fn user_with_email(&self, email: &str) -> Option<&User> {
        let user = &*self.member(email)?.user;
        (text::handle_key(&user.email) == text::handle_key(email) && !user.lacks_email()).then_some(user)
    }

    /// The catalog's tools that have this name at the address for all apps.
    pub fn tools_named<'a, 'name>(&'a self, name: &'name str) -> impl Iterator<Item = (&'a App, &'name str)> {
        let tools = &self.index.parts[AppList::Tools as usize];
        self.org.readings_of(name).filter(|(app, tool)| tools.contains_key(&*format!("{}/{tool}", app.id)))
    }

    /// In order of name.
    pub fn members(&self) -> impl Iterator<Item = &Member> {
        self.member_index().iter()
    }

    pub(super) fn member_index(&self) -> &MemberIndex {
        &self.member_lookup.member_index
    }

    pub(super) fn slot_count(&self) -> usize {
        self.rules.len()
    }

    #[inline]
    pub(super) fn rules_in(&self, slot: Slot) -> Option<&Rules> {
        self.rules.get(slot as usize)?.as_deref()
    }

    pub(super) fn rules_of(&self, role: &str) -> Option<&Rules> {
        self.rules_in(self.slot(role)?)
    }

    pub(super) fn all_rules(&self) -> impl Iterator<Item = &Rules> {
        self.rules.iter().inspect(|_| cancellation::checkpoint()).filter_map(Option::as_deref)
    }

    pub(super) fn slot(&self, role: &str) -> Option<Slot> {
        self.slots.get(role).copied()
    }

    #[inline]
    pub(super) fn settings_inputs(&self) -> SettingsInputs<'_> {
        SettingsInputs::of(&self.org.settings)
    }

    /// In `single` mode the holder of an add-on does not hold the default role, so the add-on falls back on it.
    pub(super) fn base_of(&self, rules: &Rules) -> Option<&Rules> {
        let builds_on_default = rules.add_on && self.settings_inputs().role_mode == RoleMode::Single;
        builds_on_default.then(|| self.rules_in(self.default_slot)).flatten()
    }

    /// A held role's vote, where a standard role's silence counts as allow and an add-on's falls back on its base.
    #[inline]
    pub(super) fn counted_vote(&self, rules: &Rules, bit: Bit) -> Option<Vote> {
        let read = |rules: &Rules| rules.vote(bit).or((!rules.add_on).then_some(Vote::Allow));
        read(rules).or_else(|| self.base_of(rules).and_then(read))
    }

    /// The bits of a word on which [`Self::counted_vote`] is to allow.
    pub(super) fn counted_allows(&self, rules: &Rules, position: usize) -> Word {
        let read = |rules: &Rules| if rules.add_on { rules.allows_in(position) } else { !rules.blocks_in(position) };
        read(rules) | (self.base_of(rules).map_or(0, read) & !rules.blocks_in(position))
    }

    /// Gives rules that are no role's a slot, so that a made-up member can hold them.
    pub(super) fn add_rules(&mut self, rules: Rules) -> Slot {
        Arc::make_mut(&mut self.rules).push(Some(Arc::new(rules)));
        self.rules.len() as Slot - 1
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

    /// `org` is this snapshot's with `changes`, as [`Self::validate`] returns it.
    #[must_use]
    pub fn reindexed(&self, org: Organization, changes: &Changes) -> Self {
        let mut next = Self { org, liftable: Arc::default(), ..self.clone() };
        let (old, new) = (&self.org.settings, &next.org.settings);
        let blocks_changed = OrganizationBlocks::of(old) != OrganizationBlocks::of(new);

        for id in changes.removed_ids(Kind::Role) {
            next.compile_role(&id.into());
        }
        if blocks_changed || changes.touches(|kind| kind.is_catalog() || kind == Kind::AppPolicy) {
            next.index = Arc::new(CatalogIndex::new(&next.org));
            next.compile_all_roles();
        } else {
            changes.roles().for_each(|role| next.compile_role(&role.id));
        }
        next.default_slot = slot_for(&mut next.slots, &mut next.rules, &next.org.settings.default_role);

        // Every old handle is removed before any new one is added, because two users may swap a handle.
        let removed = changes.removed_ids(Kind::User);
        removed.filter_map(|id| self.org.users.get(id)).for_each(|user| next.member_lookup.remove(user));
        for user in changes.users() {
            if let Some(old) = self.org.users.get(&user.id).filter(|old| !MemberLookup::has_same_keys(old, user)) {
                next.member_lookup.remove(old);
            }
        }
        for user in changes.users().filter_map(|user| next.org.users.get(&user.id)) {
            let held = user
                .roles
                .iter()
                .map(|Assignment { role, expires_at }| (slot_for(&mut next.slots, &mut next.rules, role), *expires_at));
            next.member_lookup.put(Member::new(user, held.collect()));
        }
        next
    }

    fn compile_all_roles(&mut self) {
        for role in self.org.roles.clone().iter() {
            self.compile_role(&role.id);
        }
    }

    fn compile_role(&mut self, id: &RoleId) {
        cancellation::checkpoint();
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
