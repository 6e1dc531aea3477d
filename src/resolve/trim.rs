//! A role without what nobody used. Each step turns an allow into silence or a block, so it gives nobody anything.

use std::collections::BTreeSet;

use compact_str::format_compact;
use fixedbitset::FixedBitSet;
use jiff::Timestamp;

use super::{
    Question, Snapshot, Subject,
    target::Target,
    uses::{Period, Uses},
};
use crate::model::{Allowlist, AppList, CatalogId, Changes, ResourceType, Role, Selection, Vote};

struct Trimmer<'a> {
    snapshot: &'a Snapshot,
    period: &'a Period,
    /// Every vote and grant that the decision on some use reads.
    needed: FixedBitSet,
}

impl Snapshot {
    /// `uses` are those in the period of everyone whom the role reaches. Only what the role names is trimmed.
    pub fn trimmed(&self, role: &Role, uses: &Uses, period: &Period, now: Timestamp) -> Role {
        let mut needed = FixedBitSet::with_capacity(self.index.size);
        let targets = uses.things().iter().filter_map(|used| used.target_in(self));
        needed.extend(targets.flat_map(|target| self.inputs(target)).map(|input| input.bit()));
        let mut trimmed = Trimmer { snapshot: self, period, needed }.trim(role.clone());

        // A list of tools also allows their server, which `"NONE"` does not.
        let after = self.with(&Changes::putting([trimmed.clone()]));
        for user in uses.users() {
            let servers = uses.of(user).filter(|(used, _)| used.resource_type == ResourceType::Server.as_str());
            for (server, _) in servers {
                let may = |it: &Self| it.access_of(user, now).map(|it| it.may("use", ResourceType::Server, &server.id));
                if let Some((app, tools)) = role.agent_tools.get_key_value(&*server.id)
                    && may(self) != may(&after)
                {
                    trimmed.agent_tools.insert(app.clone(), tools.clone());
                }
            }
        }
        trimmed
    }
}

impl Trimmer<'_> {
    fn trim(&self, mut role: Role) -> Role {
        let org = &self.snapshot.org;
        self.nodes(&mut role);
        let Role {
            add_on,
            scopes,
            agent_tools,
            models,
            features,
            policies,
            permissions,
            tools,
            systems,
            nodes: _,
            node_categories: _,
            // They only restrict.
            other_scopes: _,
            other_agent_tools: _,
            disabled_servers: _,
            // They allow nothing.
            id: _,
            name: _,
            description: _,
            invitable: _,
            template: _,
            published: _,
            requests: _,
            limits: _,
            alerts: _,
        } = &mut role;
        let lists =
            [(AppList::Scopes, ResourceType::Scope, scopes), (AppList::Tools, ResourceType::AgentTool, agent_tools)];
        for (list, resource_type, selections) in lists {
            for (app, selection) in selections {
                let parts = org.apps.get(app).into_iter().flat_map(|app| app.parts(list));
                let is_kept = |id: &CatalogId| self.keeps(resource_type, &format_compact!("{app}/{id}"));
                narrow(selection, parts.map(|part| (&part.id, part.read_only)), is_kept);
            }
        }
        if let Some(models) = models {
            narrow(models, org.models.iter().map(|it| (&it.id, false)), |id| self.keeps(ResourceType::Model, id));
        }
        features.retain(|id| self.keeps(ResourceType::Feature, id));
        for policy in org.policies().filter(|it| !self.keeps(ResourceType::Policy, &it.id)) {
            match policies.get_mut(&policy.id).filter(|vote| **vote == Vote::Allow) {
                Some(_) if *add_on || policy.mode.needs_grant_on(org.settings.plan) => _ = policies.remove(&policy.id),
                Some(vote) => *vote = Vote::Block,
                None => {}
            }
        }
        *permissions = self.permissions(permissions);
        self.allowlist(tools, ResourceType::SavedTool, org.saved_tools.iter().map(|it| &it.id));
        self.allowlist(systems, ResourceType::System, org.systems.iter().map(|it| &it.id));
        role
    }

    fn keeps(&self, resource_type: ResourceType, id: &str) -> bool {
        let target = Target::find(self.snapshot, &Question::new(Subject::Anonymous, "use", resource_type.as_str(), id));
        let input = target.and_then(|target| self.snapshot.own_input(target));
        input.is_none_or(|input| self.needed.contains(input.bit()))
            || !self.period.covers(self.snapshot, resource_type.as_str(), id)
    }

    /// A standard role's silence allows, so it has to block what an add-on only leaves out.
    fn nodes(&self, role: &mut Role) {
        for (category, nodes) in self.snapshot.org.nodes_by_category() {
            let is_kept = |id: &CatalogId| self.keeps(ResourceType::Node, id);
            let is_blocked = |id: &CatalogId| role.nodes.get(id) == Some(&Vote::Block);
            if role.node_categories.get(category) == Some(&Vote::Allow)
                && nodes.iter().any(|node| !is_kept(&node.id) && !is_blocked(&node.id))
            {
                role.node_categories.remove(category);
                role.node_categories.extend((!role.add_on).then(|| (category.into(), Vote::Block)));
                for node in nodes.iter().filter(|node| is_kept(&node.id)) {
                    role.nodes.entry(node.id.clone()).or_insert(Vote::Allow);
                }
            }
            let needs_block = !role.add_on && role.node_categories.get(category) != Some(&Vote::Block);
            for node in &nodes {
                if role.nodes.get(&node.id) == Some(&Vote::Allow) && !is_kept(&node.id) {
                    role.nodes.remove(&node.id);
                    role.nodes.extend(needs_block.then(|| (node.id.clone(), Vote::Block)));
                }
            }
        }
    }

    /// One that goes is replaced by whatever it implied that is kept.
    fn permissions(&self, listed: &BTreeSet<CatalogId>) -> BTreeSet<CatalogId> {
        let org = &self.snapshot.org;
        let mut kept = BTreeSet::new();
        for id in listed {
            let mut implied = org.with_implied([id]);
            implied.retain(|id, _| self.keeps(ResourceType::Permission, id));
            // No role may list a hidden one.
            if implied.contains_key(&**id) || implied.values().any(|it| it.hidden) {
                kept.insert(id.clone());
            } else {
                kept.extend(implied.values().filter(|it| !it.required).map(|it| it.id.clone()));
            }
        }
        kept
    }

    fn allowlist<'a>(&self, list: &mut Allowlist, kind: ResourceType, all: impl Iterator<Item = &'a CatalogId>) {
        let (kept, unused): (BTreeSet<_>, BTreeSet<_>) =
            all.filter(|id| list.contains(id)).cloned().partition(|id| self.keeps(kind, id));
        if !unused.is_empty() {
            *list = Allowlist::Only(kept);
        }
    }
}

/// `all` are the ids to choose among, each with whether it is read-only.
fn narrow<'a>(
    selection: &mut Selection,
    all: impl Iterator<Item = (&'a CatalogId, bool)>,
    is_kept: impl Fn(&CatalogId) -> bool,
) {
    let allowed = all.filter(|(id, read_only)| selection.vote_on(id, *read_only) == Vote::Allow);
    let (kept, unused): (BTreeSet<_>, BTreeSet<_>) = allowed.map(|(id, _)| id.clone()).partition(is_kept);
    if !unused.is_empty() {
        *selection = if kept.is_empty() { Selection::None } else { Selection::Only(kept) };
    }
}
