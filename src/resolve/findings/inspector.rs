//! The checks that each look for one kind of mistake.

use std::{cell::OnceCell, collections::BTreeSet, sync::Arc};

use foldhash::HashMap;
use jiff::Timestamp;

use super::{Surroundings, blockable::Blockable, duplicates, finding::Fix, tools::KnownTools};
use crate::{
    model::{text::count, *},
    resolve::{Member, Snapshot, catalog_index::Bit},
};

/// The summary and the fix, if the check finds its mistake.
pub type Found = Option<(String, Option<Fix>)>;

/// What the checks share.
pub struct Inspector<'a> {
    pub snapshot: &'a Snapshot,
    pub now: Timestamp,
    /// By slot, in order of name. One pass over the members finds them for all roles, so it is `None` for one role.
    holders: Option<Vec<Vec<&'a Member>>>,
    kept_instead: HashMap<&'a RoleId, &'a Arc<Role>>,
    promised: BTreeSet<RoleId>,
    undecidable: BTreeSet<RoleId>,
    pub tools: KnownTools,
    blockable: OnceCell<Blockable>,
}

impl<'a> Inspector<'a> {
    pub fn new(snapshot: &'a Snapshot, only: Option<&RoleId>, surroundings: Surroundings, now: Timestamp) -> Self {
        let Surroundings { mut promised, tools, undecidable } = surroundings;
        promised.extend(snapshot.org.app_policies.iter().flat_map(AppPolicy::named_roles).cloned());
        promised.extend(snapshot.org.roles.iter().filter(|role| role.requests.is_some()).map(|role| role.id.clone()));
        let holders = only.is_none().then(|| {
            let mut holders = vec![Vec::new(); snapshot.slot_count()];
            for member in snapshot.members() {
                snapshot.access(member, now).held_slots().for_each(|slot| holders[slot as usize].push(member));
            }
            holders
        });
        let mut inspector = Self {
            snapshot,
            now,
            holders,
            kept_instead: HashMap::default(),
            promised,
            undecidable,
            tools,
            blockable: OnceCell::new(),
        };
        let use_of = |role: &Role| (inspector.holder_count(role), inspector.promised.contains(&role.id));
        inspector.kept_instead = duplicates::kept_instead(snapshot, only, use_of);
        inspector
    }

    fn holder_count(&self, role: &Role) -> usize {
        self.listed_holders(role).map_or_else(|| self.snapshot.holders(&role.id, self.now).len(), <[_]>::len)
    }

    pub fn active_holders(&self, role: &Role) -> Vec<&'a Member> {
        match self.listed_holders(role) {
            Some(holders) => holders.iter().copied().filter(|member| member.is_active(self.now)).collect(),
            None => self.snapshot.holders(&role.id, self.now).active(self.now).iter().collect(),
        }
    }

    fn listed_holders(&self, role: &Role) -> Option<&[&'a Member]> {
        Some(&self.holders.as_ref()?[self.snapshot.slot(&role.id)? as usize])
    }

    pub fn in_words(&self, bits: impl IntoIterator<Item = Bit>) -> String {
        self.blockable.get_or_init(|| Blockable::new(self.snapshot)).in_words(bits)
    }

    pub fn lifting(&self, role: &Arc<Role>) -> Found {
        let lifted: Vec<Bit> = self.snapshot.lifted_bits(Some(role)).filter(|_| !role.add_on).collect();
        let reach = match self.active_holders(role).len() {
            _ if lifted.is_empty() => return None,
            0 => "whoever comes to hold it".to_owned(),
            holders => format!("its {}", count(holders, "holder")),
        };
        let summary = format!(
            "This standard role lifts {} of the default role by staying silent, for {reach}: {}. As an add-on, it would change only what it mentions.",
            count(lifted.len(), "restriction"),
            self.in_words(lifted)
        );
        Some((summary, Some(Fix::MakeAddOn(Arc::clone(role)))))
    }

    pub fn lacking_systems(&self, role: &Role) -> Found {
        let org = &self.snapshot.org;
        let default =
            org.roles.get(&org.settings.default_role).filter(|_| org.settings.role_mode == RoleMode::Multiple);
        let is_lacking =
            |id: &&CatalogId| !role.systems.contains(id) && default.is_none_or(|it| !it.systems.contains(id));
        let tools = role.tools.listed().filter_map(|id| org.saved_tools.get(id));
        let tools: Vec<_> = tools.filter(|tool| tool.systems.iter().any(|id| is_lacking(&id))).collect();
        let systems: BTreeSet<CatalogId> =
            tools.iter().flat_map(|it| &it.systems).filter(is_lacking).cloned().collect();
        let summary = format!(
            "It lists {} but not {}, so that works only for holders who get {} elsewhere.",
            text::list(tools.iter().map(|tool| &tool.name)),
            text::list(systems.iter().filter_map(|id| org.systems.get(id)).map(|system| &system.name)),
            if systems.len() == 1 { "that system" } else { "those systems" }
        );
        (!tools.is_empty()).then_some((summary, Some(Fix::AddSystems(systems))))
    }

    pub fn above_ceiling(&self, limits: Limits, whose: &str) -> Found {
        let (mut lowered, mut sentences) = (limits, Vec::new());
        for kind in CapKind::ALL.iter().copied() {
            let caps = limits.get(kind).zip(self.snapshot.org.settings.limits.get(kind));
            let Some((cap, ceiling)) = caps.filter(|(cap, ceiling)| cap > ceiling) else { continue };
            *lowered.get_mut(kind) = Some(ceiling);
            let what = format!("cap on {} is {cap}", kind.label()).to_lowercase();
            sentences
                .push(format!("{whose} {what}, but nobody gets more than the organization's ceiling of {ceiling}."));
        }
        (lowered != limits).then(|| (sentences.join(" "), Some(Fix::SetCaps(lowered))))
    }

    pub fn duplicate(&self, role: &Role) -> Found {
        let kept = self.kept_instead.get(&role.id)?;
        Some((format!("It has the same rules as {}.", kept.name), Some(Fix::MergeInto(Arc::clone(kept)))))
    }

    pub fn unused(&self, role: &Role) -> Found {
        let is_given = role.id == self.snapshot.org.settings.default_role || self.promised.contains(&role.id);
        let is_unused = !is_given && self.holder_count(role) == 0;
        is_unused.then(|| ("Nobody holds this role.".to_owned(), Some(Fix::Delete)))
    }

    pub fn lacking_approvers(&self, role: &Role) -> Found {
        let summary = "Members can request this role, but none of its approvers is an active person who may hand out all that it gives. Choose others under Settings.";
        self.undecidable.contains(&role.id).then(|| (summary.to_owned(), None))
    }

    pub fn sole_admin(&self) -> Found {
        let admins = self.snapshot.lasting_admins();
        let only = &admins.iter().next().filter(|_| admins.len() == 1)?.user.name;
        let which = if self.snapshot.admins().active(self.now).len() > 1 { " whose account has no end" } else { "" };
        let summary = format!(
            "{only} is the only active Admin{which}. If they leave or are locked out, only the command line can make another."
        );
        Some((summary, None))
    }
}
