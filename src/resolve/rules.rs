//! A role compiled to two bit sets, so that its vote on anything is two bit tests.

use std::{collections::BTreeMap, sync::Arc};

use compact_str::format_compact;
use fixedbitset::FixedBitSet;

use super::catalog_index::{Bit, ById, CatalogIndex};
use crate::model::*;

#[cfg(test)]
thread_local! {
    /// While a test keeps a list here, every bit that is read from any role is added to it.
    pub static BITS_READ: std::cell::RefCell<Option<Vec<Bit>>> = const { std::cell::RefCell::new(None) };
}

pub struct Rules {
    pub role: Arc<Role>,
    pub add_on: bool,
    /// What the role votes to allow, and what it grants.
    allows: FixedBitSet,
    blocks: FixedBitSet,
}

impl Rules {
    pub fn compile(role: &Arc<Role>, org: &Organization, index: &CatalogIndex) -> Self {
        let Role {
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
            // No decision reads them.
            id: _,
            name: _,
            description: _,
            invitable: _,
            limits: _,
            alerts: _,
        } = &**role;
        let empty = FixedBitSet::with_capacity(index.size);
        let mut rules = Self { role: Arc::clone(role), add_on: *add_on, allows: empty.clone(), blocks: empty };
        // A later vote replaces an earlier one, so the rule that wins comes last.
        rules.add_selections(AppList::Scopes, scopes, index);
        rules.add_selections(AppList::Tools, agent_tools, index);
        for (category, vote) in node_categories {
            rules.cast(index.categories.get(&**category).into_iter().flatten().copied(), *vote);
        }
        for (node, vote) in nodes {
            rules.cast(index.nodes.get(&**node).copied(), *vote);
        }
        for app in disabled_servers.iter().filter_map(|id| index.apps.get(&**id)) {
            let tools = app.parts[AppList::Tools as usize].clone();
            rules.cast(tools.chain([app.server]).chain(app.nodes.iter().copied()), Vote::Block);
        }
        for (policy, vote) in policies {
            rules.cast(index.policies.get(&**policy).map(|policy| policy.bit), *vote);
        }

        rules.allows.extend(org.with_implied(permissions).keys().filter_map(|id| index.permissions.get(*id).copied()));
        rules.allows.extend(index.required.iter().copied());
        rules.allows.extend(features.iter().filter_map(|id| index.features.get(&**id).copied()));
        rules.add_allowlist(systems, &index.systems, |bit| *bit);
        rules.add_allowlist(tools, &index.saved_tools, |tool| tool.bit);
        rules
    }

    /// `None` is silence.
    pub fn vote(&self, bit: Bit) -> Option<Vote> {
        if self.grants(bit) { Some(Vote::Allow) } else { self.blocks.contains(bit).then_some(Vote::Block) }
    }

    pub fn grants(&self, bit: Bit) -> bool {
        #[cfg(test)]
        BITS_READ.with_borrow_mut(|read| read.as_mut().map(|read| read.push(bit)));
        self.allows.contains(bit)
    }

    /// How many things the role allows or grants by name.
    pub fn breadth(&self) -> usize {
        self.allows.count_ones(..)
    }

    pub fn blocked(&self) -> impl Iterator<Item = Bit> {
        self.blocks.ones()
    }

    fn cast(&mut self, bits: impl IntoIterator<Item = Bit>, vote: Vote) {
        for bit in bits {
            self.allows.set(bit, vote == Vote::Allow);
            self.blocks.set(bit, vote == Vote::Block);
        }
    }

    fn add_selections(&mut self, list: AppList, selections: &BTreeMap<CatalogId, Selection>, index: &CatalogIndex) {
        for (app_id, selection) in selections {
            let Some(app) = index.apps.get(&**app_id) else { continue };
            let parts = app.parts[list as usize].clone();
            match selection {
                Selection::All => self.allows.insert_range(parts),
                Selection::None => self.blocks.insert_range(parts),
                Selection::Only(ids) => {
                    self.blocks.insert_range(parts);
                    let bit_of = |id| index.parts[list as usize].get(&format_compact!("{app_id}/{id}")).copied();
                    self.cast(ids.iter().filter_map(bit_of), Vote::Allow);
                }
            }
            if list == AppList::Tools && *selection != Selection::None {
                self.allows.insert(app.server);
            }
        }
    }

    fn add_allowlist<T>(&mut self, list: &Allowlist, catalog: &ById<T>, bit_of: impl Fn(&T) -> Bit) {
        match list {
            Allowlist::All => self.allows.extend(catalog.values().map(bit_of)),
            Allowlist::Only(ids) => self.allows.extend(ids.iter().filter_map(|id| catalog.get(&**id)).map(bit_of)),
        }
    }
}
