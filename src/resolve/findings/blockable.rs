//! From the bits that a role can block back to words.

use foldhash::HashMap;

use crate::{
    model::ResourceType,
    resolve::{
        Snapshot,
        catalog_index::Bit,
        rights::{self, Right},
    },
};

pub struct Blockable {
    rights: Vec<Right>,
    /// By bit: a number for the right's noun, and its position in `rights`.
    by_bit: Vec<Option<(u32, u32)>>,
}

impl Blockable {
    pub fn new(snapshot: &Snapshot) -> Self {
        let types = ResourceType::ALL.iter().filter(|resource_type| can_be_blocked(**resource_type));
        let rights: Vec<Right> =
            types.flat_map(|resource_type| snapshot.rights_of_type(resource_type.as_str())).collect();
        let (mut by_bit, mut nouns) = (vec![None; snapshot.index.size], HashMap::default());
        for (right, position) in rights.iter().zip(0..) {
            if let Some(input) = right.target_in(snapshot).and_then(|target| snapshot.own_input(target)) {
                by_bit[input.bit()] = Some((*nouns.entry(right.noun()).or_insert(position), position));
            }
        }
        Self { rights, by_bit }
    }

    pub fn in_words(&self, bits: impl IntoIterator<Item = Bit>) -> String {
        let found = bits.into_iter().filter_map(|bit| self.by_bit[bit]);
        rights::nouns_with_names(
            &found.map(|(noun, position)| (noun, &self.rights[position as usize])).collect::<Vec<_>>(),
        )
    }
}

fn can_be_blocked(resource_type: ResourceType) -> bool {
    use ResourceType::*;
    match resource_type {
        Scope | AgentTool | Server | Node | Policy | Model => true,
        Feature | Permission | System | SavedTool | Capability | OrgRole | Team | Item => false,
    }
}
