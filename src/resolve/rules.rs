//! A role compiled to two bit sets, so that its vote on anything is two bit tests.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use compact_str::format_compact;
use fixedbitset::FixedBitSet;

use super::catalog_index::{Bit, ById, CatalogIndex};
use crate::model::*;

#[cfg(test)]
thread_local! {
    /// While a test keeps a list here, every bit that is read from any role is added to it.
    pub static BITS_READ: std::cell::RefCell<Option<Vec<Bit>>> = const { std::cell::RefCell::new(None) };
}

/// A set is kept in words, so work on many bits can take a word of them at a time.
pub type Word = usize;
pub const WORD_BITS: usize = Word::BITS as usize;

/// The bits that are set in the word at this position.
pub fn ones(position: usize, mut word: Word) -> impl Iterator<Item = Bit> {
    std::iter::from_fn(move || {
        let lowest = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(position * WORD_BITS + lowest)
    })
}

pub struct Rules {
    pub role: Arc<Role>,
    pub add_on: bool,
    /// What the role votes to allow, and what it grants.
    allows: FixedBitSet,
    blocks: FixedBitSet,
    /// The positions of the words in which it says anything. In a large catalog those are few.
    mentioned: Box<[u32]>,
}

impl Rules {
    pub fn compile(role: &Arc<Role>, org: &Organization, index: &CatalogIndex) -> Self {
        let Role {
            add_on,
            scopes,
            agent_tools,
            // Read through `Role::others`.
            other_scopes: _,
            other_agent_tools: _,
            models,
            disabled_servers,
            nodes,
            node_categories,
            features,
            policies,
            permissions,
            tools,
            systems,
            id,
            // No decision reads them.
            name: _,
            description: _,
            invitable: _,
            template: _,
            published: _,
            requests: _,
            limits: _,
            alerts: _,
        } = &**role;
        let empty = FixedBitSet::with_capacity(index.size);
        let mut rules = Self {
            role: Arc::clone(role),
            add_on: *add_on,
            allows: empty.clone(),
            blocks: empty,
            mentioned: Box::default(),
        };
        // A later vote replaces an earlier one, so the rule that wins comes last.
        for list in AppList::BOTH {
            match role.others(list) {
                Some(OtherTools::None) => rules.blocks.union_with(&index.all_parts[list as usize]),
                Some(OtherTools::ReadOnly) => rules.blocks.union_with(&index.writing_tools),
                None => {}
            }
        }
        if let Some(models) = models {
            rules.add_selection(models, index.all_models.clone(), index, |id| index.models.get(&**id).copied());
        }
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
        rules.allows.extend(index.policy_bits.get(&**id).into_iter().flatten().copied());
        rules.with_mentioned()
    }

    /// One role that counts as all of these together. They are all add-ons or all standard, and it has the first's name.
    pub fn merged<'a>(mut all: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let Self { role, add_on, allows, blocks, mentioned: _ } = all.next()?;
        let (role, allows, blocks) = (Arc::clone(role), allows.clone(), blocks.clone());
        let mut merged = Self { role, add_on: *add_on, allows, blocks, mentioned: Box::default() };
        for rules in all {
            merged.allows.union_with(&rules.allows);
            // One standard role's silence allows, so a block holds only if they all have it.
            if *add_on { merged.blocks.union_with(&rules.blocks) } else { merged.blocks.intersect_with(&rules.blocks) }
        }
        Some(merged.with_mentioned())
    }

    /// `None` is silence.
    pub fn vote(&self, bit: Bit) -> Option<Vote> {
        if self.grants(bit) { Some(Vote::Allow) } else { self.blocks.contains(bit).then_some(Vote::Block) }
    }

    /// Whether it votes to block, unless it also [grants](Self::grants).
    #[inline]
    pub fn blocks(&self, bit: Bit) -> bool {
        self.blocks.contains(bit)
    }

    #[inline]
    pub fn grants(&self, bit: Bit) -> bool {
        #[cfg(test)]
        BITS_READ.with_borrow_mut(|read| read.as_mut().map(|read| read.push(bit)));
        self.allows.contains(bit)
    }

    /// How many things the role allows or grants by name.
    pub fn breadth(&self) -> usize {
        self.mentioned().map(|position| self.allows_in(position).count_ones() as usize).sum()
    }

    pub fn mentioned(&self) -> impl Iterator<Item = usize> {
        self.mentioned.iter().map(|position| *position as usize)
    }

    /// [`Self::grants`] for a word of bits.
    pub fn allows_in(&self, position: usize) -> Word {
        self.allows.as_slice()[position]
    }

    /// The bits of a word on which [`Self::vote`] is to block.
    pub fn blocks_in(&self, position: usize) -> Word {
        self.blocks.as_slice()[position] & !self.allows_in(position)
    }

    pub fn blocked(&self) -> impl Iterator<Item = Bit> {
        self.blocks.ones()
    }

    fn with_mentioned(self) -> Self {
        let words = self.allows.as_slice().iter().zip(self.blocks.as_slice()).zip(0..);
        let mentioned =
            words.filter(|((allows, blocks), _)| *allows | *blocks != 0).map(|(_, position)| position).collect();
        Self { mentioned, ..self }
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
            let bit_of = |id: &CatalogId| index.parts[list as usize].get(&format_compact!("{app_id}/{id}")).copied();
            self.add_selection(selection, app.parts[list as usize].clone(), index, bit_of);
            if list == AppList::Tools && *selection != Selection::None {
                self.allows.insert(app.server);
            }
        }
    }

    /// `all` are the bits that it chooses among.
    fn add_selection(
        &mut self,
        selection: &Selection,
        all: Range<Bit>,
        index: &CatalogIndex,
        bit_of: impl Fn(&CatalogId) -> Option<Bit>,
    ) {
        self.blocks.set_range(all.clone(), *selection != Selection::All);
        match selection {
            Selection::All => self.allows.insert_range(all),
            Selection::None => {}
            Selection::ReadOnly => self.cast(all.filter(|bit| !index.writing_tools.contains(*bit)), Vote::Allow),
            Selection::Only(ids) => self.cast(ids.iter().filter_map(bit_of), Vote::Allow),
        }
    }

    fn add_allowlist<T>(&mut self, list: &Allowlist, catalog: &ById<T>, bit_of: impl Fn(&T) -> Bit) {
        match list {
            Allowlist::All => self.allows.extend(catalog.values().map(bit_of)),
            Allowlist::Only(ids) => self.allows.extend(ids.iter().filter_map(|id| catalog.get(&**id)).map(bit_of)),
        }
    }
}
