//! A role compiled to two bit sets, so that its vote on anything is two bit tests.

use std::sync::Arc;

use compact_str::format_compact;
use fixedbitset::FixedBitSet;

use super::catalog_index::{Bit, CatalogIndex};
use crate::model::*;

pub struct Rules {
    pub role: Arc<Role>,
    pub add_on: bool,
    /// What the role votes to allow, and what it grants.
    allows: FixedBitSet,
    blocks: FixedBitSet,
}

impl Rules {
    pub fn compile(role: &Arc<Role>, org: &Organization, index: &CatalogIndex) -> Self {
        let empty = FixedBitSet::with_capacity(index.size);
        let mut rules = Self { role: Arc::clone(role), add_on: role.add_on, allows: empty.clone(), blocks: empty };
        // A later vote replaces an earlier one, so the rule that wins comes last.
        rules.add_selections(role, index);
        for (category, vote) in &role.node_categories {
            rules.cast(index.categories.get(&**category).into_iter().flatten().copied(), *vote);
        }
        for (node, vote) in &role.nodes {
            rules.cast(index.nodes.get(&**node).copied(), *vote);
        }
        for app in role.disabled_servers.iter().filter_map(|id| index.apps.get(&**id)) {
            let tools = app.parts[AppList::Tools as usize].clone();
            rules.cast(tools.chain([app.server]).chain(app.nodes.iter().copied()), Vote::Block);
        }
        for (policy, vote) in &role.policies {
            rules.cast(index.policies.get(&**policy).map(|policy| policy.bit), *vote);
        }
        rules.add_grants(role, org, index);
        rules
    }

    /// `None` is silence.
    pub fn vote(&self, bit: Bit) -> Option<Vote> {
        if self.allows.contains(bit) { Some(Vote::Allow) } else { self.blocks.contains(bit).then_some(Vote::Block) }
    }

    pub fn grants(&self, bit: Bit) -> bool {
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

    fn add_selections(&mut self, role: &Role, index: &CatalogIndex) {
        for list in AppList::BOTH {
            for (app_id, selection) in role.selections(list) {
                let Some(app) = index.apps.get(&**app_id) else { continue };
                let whole_app = if *selection == Selection::All { &mut self.allows } else { &mut self.blocks };
                whole_app.insert_range(app.parts[list as usize].clone());
                if let Selection::Only(ids) = selection {
                    let bit_of = |id| index.parts[list as usize].get(&format_compact!("{app_id}/{id}")).copied();
                    self.cast(ids.iter().filter_map(bit_of), Vote::Allow);
                }
                if list == AppList::Tools && *selection != Selection::None {
                    self.allows.insert(app.server);
                }
            }
        }
    }

    fn add_grants(&mut self, role: &Role, org: &Organization, index: &CatalogIndex) {
        let permissions = org.with_implied(&role.permissions);
        self.allows.extend(permissions.keys().filter_map(|id| index.permissions.get(*id).copied()));
        self.allows.extend(index.required.iter().copied());
        self.allows.extend(role.features.iter().filter_map(|id| index.features.get(&**id).copied()));
        if role.systems == Allowlist::All {
            self.allows.extend(index.systems.values().copied());
        }
        self.allows.extend(role.systems.listed().filter_map(|id| index.systems.get(&**id).copied()));
        if role.tools == Allowlist::All {
            self.allows.extend(index.saved_tools.values().map(|tool| tool.bit));
        }
        self.allows.extend(role.tools.listed().filter_map(|id| Some(index.saved_tools.get(&**id)?.bit)));
    }
}
