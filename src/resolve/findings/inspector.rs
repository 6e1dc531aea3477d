//! The checks that each look for one kind of mistake.

use std::{collections::BTreeSet, sync::Arc};

use jiff::Timestamp;

use super::finding::Fix;
use crate::{
    model::{text::count, *},
    resolve::{
        MemberSet, Snapshot,
        catalog_index::Bit,
        rights::{self, Right},
    },
};

/// The summary and the fix, if the check finds its mistake.
pub type Found = Option<(String, Option<Fix>)>;

/// What the checks share.
pub struct Inspector<'a> {
    pub snapshot: &'a Snapshot,
    pub now: Timestamp,
    pub deactivated: MemberSet<'a>,
    /// The right that a bit stands for, if a role can block it.
    pub blockable: &'a dyn Fn(Bit) -> Option<Right>,
}

impl<'a> Inspector<'a> {
    pub fn active_holders(&self, role: &Role) -> MemberSet<'a> {
        self.snapshot.holders(&role.id, self.now).without(&self.deactivated)
    }

    pub fn in_words(&self, bits: impl IntoIterator<Item = Bit>) -> String {
        let rights: Vec<Right> = bits.into_iter().filter_map(self.blockable).collect();
        rights::with_names(&rights.iter().collect::<Vec<_>>())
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

    /// Of identical roles, all are reported but the one to keep: the default, else a built-in one, else the first by
    /// id.
    pub fn duplicate(&self, role: &Role) -> Found {
        let org = &self.snapshot.org;
        let rank = |role: &Role| (role.id != org.settings.default_role, !role.is_builtin());
        let duplicates = self.snapshot.all_rules().map(|rules| &rules.role).filter(|other| has_same_rules(role, other));
        let kept =
            duplicates.min_by_key(|duplicate| (rank(duplicate), &duplicate.id)).filter(|kept| kept.id != role.id)?;
        Some((format!("It has the same rules as {}.", kept.name), Some(Fix::MergeInto(Arc::clone(kept)))))
    }

    pub fn unused(&self, role: &Role) -> Found {
        let is_unused =
            role.id != self.snapshot.org.settings.default_role && self.snapshot.holders(&role.id, self.now).is_empty();
        is_unused.then(|| ("Nobody holds this role.".to_owned(), Some(Fix::Delete)))
    }

    pub fn sole_admin(&self) -> Found {
        let admins = self.snapshot.admins().active();
        let only = &admins.iter().next().filter(|_| admins.len() == 1)?.user.name;
        let summary = format!(
            "{only} is the only active Admin. If they leave or are locked out, only the command line can make another."
        );
        Some((summary, None))
    }
}

fn has_same_rules(a: &Role, b: &Role) -> bool {
    /// Names every field, so that a new one cannot be forgotten.
    fn rules(role: &Role) -> impl PartialEq {
        let Role {
            id: _,
            name: _,
            description: _,
            invitable: _,
            add_on,
            scopes,
            agent_tools,
            disabled_servers,
            nodes,
            node_categories,
            features,
            policies,
            permissions,
            tools,
            systems,
            limits,
            alerts,
        } = role;
        (
            (add_on, limits, alerts),
            (features, policies, permissions, tools, systems),
            (scopes, agent_tools, disabled_servers, nodes, node_categories),
        )
    }
    rules(a) == rules(b)
}
