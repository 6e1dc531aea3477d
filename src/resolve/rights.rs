//! Rights: every action on every resource of an organization.

use std::{hash::Hash, sync::Arc};

use compact_str::CompactString;
use foldhash::HashMap;

use super::{
    Question, Snapshot, Subject,
    inventory::ListedResource,
    target::{ItemAction, Target, TeamAction},
};
use crate::model::*;

/// One action on one resource.
#[derive(Clone)]
pub struct Right {
    pub resource_type: CompactString,
    pub resource: Arc<ListedResource>,
    pub action: CompactString,
}

impl Right {
    pub fn asked_of<'a>(&'a self, subject: Subject<'a>) -> Question<'a> {
        Question::new(subject, &self.action, &self.resource_type, &self.resource.id)
    }

    /// `None` for a type from `catalog.resources`.
    pub fn builtin_type(&self) -> Option<ResourceType> {
        ResourceType::parse(&self.resource_type)
    }

    /// Whether it gives authority over the organization itself. Summaries name such rights first.
    pub fn is_authority(&self) -> bool {
        matches!(self.builtin_type(), Some(ResourceType::Capability | ResourceType::OrgRole))
    }

    /// What one of its kind is called: `Slack tool`, `node`, `data source`.
    pub fn noun(&self) -> String {
        let group = &self.resource.group;
        match self.builtin_type() {
            Some(ResourceType::Scope) => format!("{group} scope"),
            Some(ResourceType::AgentTool) => format!("{group} tool"),
            Some(ResourceType::Server) => "MCP server".to_owned(),
            Some(ResourceType::OrgRole) => "organization role".to_owned(),
            Some(ResourceType::Item) => group.to_lowercase(),
            None
            | Some(
                ResourceType::Node
                | ResourceType::Policy
                | ResourceType::Model
                | ResourceType::Feature
                | ResourceType::Permission
                | ResourceType::System
                | ResourceType::SavedTool
                | ResourceType::Capability
                | ResourceType::Team,
            ) => self.resource_type.replace('_', " "),
        }
    }

    /// The resource, within a sentence: `the Slack tool Send message`.
    pub fn named(&self) -> String {
        format!("the {} “{}”", self.noun(), self.resource.name)
    }

    pub(super) fn target_in<'a>(&'a self, snapshot: &'a Snapshot) -> Option<Target<'a>> {
        Target::find(snapshot, &self.asked_of(Subject::Anonymous))
    }

    pub(super) fn on_item(item: &Item) -> impl Iterator<Item = Self> + use<> {
        Self::on(ResourceType::Item, ListedResource::item(item))
    }

    fn on(resource_type: ResourceType, resource: ListedResource) -> impl Iterator<Item = Self> {
        Self::each(resource_type.as_str(), resource, builtin_actions(resource_type))
    }

    fn each<'a>(resource_type: &'a str, resource: ListedResource, actions: Vec<&'a str>) -> impl Iterator<Item = Self> {
        let resource = Arc::new(resource);
        actions.into_iter().map(move |action| Self {
            resource_type: resource_type.into(),
            resource: Arc::clone(&resource),
            action: action.into(),
        })
    }
}

pub(super) fn builtin_actions(resource_type: ResourceType) -> Vec<&'static str> {
    match resource_type {
        ResourceType::OrgRole => vec!["assign"],
        ResourceType::Team => TeamAction::ALL.iter().map(|action| action.as_str()).collect(),
        ResourceType::Item => ItemAction::ALL.iter().map(|action| action.as_str()).collect(),
        ResourceType::Scope
        | ResourceType::AgentTool
        | ResourceType::Server
        | ResourceType::Node
        | ResourceType::Policy
        | ResourceType::Model
        | ResourceType::Feature
        | ResourceType::Permission
        | ResourceType::System
        | ResourceType::SavedTool
        | ResourceType::Capability => vec!["use"],
    }
}

impl Snapshot {
    /// One for each resource: the right to its first action.
    pub fn first_rights(&self) -> impl Iterator<Item = Right> {
        let mut last = None;
        let first = self.rights_except_items().filter(move |right| {
            cancellation::checkpoint();
            last.replace(Arc::clone(&right.resource)).is_none_or(|last| !Arc::ptr_eq(&last, &right.resource))
        });
        first.chain(self.org.items.iter().filter_map(|item| Right::on_item(item).next()))
    }

    /// A resource's actions are next to each other.
    #[cfg(test)]
    pub fn rights(&self) -> impl Iterator<Item = Right> {
        self.rights_except_items().chain(self.org.items.iter().flat_map(Right::on_item))
    }

    /// One for each action of a resource; none if it does not exist.
    pub fn rights_on(&self, resource_type: &str, id: &str) -> Vec<Right> {
        match ResourceType::parse(resource_type) {
            Some(ResourceType::Item) => {
                self.org.items.get(id).into_iter().flat_map(|item| Right::on_item(item)).collect()
            }
            Some(known) => {
                let found = self.inventory(known).into_iter().find(|listed| listed.id == id);
                found.into_iter().flat_map(|listed| Right::on(known, listed)).collect()
            }
            None => self.rights_of_type(resource_type).into_iter().filter(|right| right.resource.id == id).collect(),
        }
    }

    /// The rights on resources of one type, which may be one of the catalog's own.
    pub fn rights_of_type(&self, name: &str) -> Vec<Right> {
        match ResourceType::parse(name) {
            Some(known) => self.inventory(known).into_iter().flat_map(|listed| Right::on(known, listed)).collect(),
            None => self.catalog_resource_rights().filter(|right| right.resource_type == name).collect(),
        }
    }

    /// Items are set apart, because they can be many and few changes reach them.
    pub(super) fn rights_except_items(&self) -> impl Iterator<Item = Right> {
        let types = ResourceType::ALL.iter().filter(|known| **known != ResourceType::Item);
        types.flat_map(|known| self.rights_of_type(known.as_str())).chain(self.catalog_resource_rights())
    }

    fn catalog_resource_rights(&self) -> impl Iterator<Item = Right> {
        self.org.resources.iter().flat_map(|resource| {
            let actions = resource.actions.keys().map(|action| &**action).collect();
            Right::each(&resource.type_name, ListedResource::new(&resource.id, &resource.name, ""), actions)
        })
    }
}

/// `the node “Fetch”`, or `7 Slack tools, 2 nodes and 1 feature`. Each resource must come once.
pub fn in_words<'a>(rights: impl IntoIterator<Item = &'a Right>) -> String {
    kinds_in_words(rights.into_iter().map(|right| (right.noun(), right)), false)
}

/// The same, for a sentence that names no action. An organization role would otherwise read as one that is held.
pub fn as_gained<'a>(rights: impl IntoIterator<Item = &'a Right>) -> String {
    kinds_in_words(rights.into_iter().map(|right| (right.noun(), right)), true)
}

/// Each right comes with a key that stands for its [`Right::noun`].
fn kinds_in_words<'a, Noun: Eq + Hash>(rights: impl Iterator<Item = (Noun, &'a Right)>, is_alone: bool) -> String {
    let (mut kinds, mut positions) = (Vec::<(&Right, usize)>::new(), HashMap::default());
    for (noun, right) in rights {
        let position = *positions.entry(noun).or_insert(kinds.len());
        match kinds.get_mut(position) {
            Some((_, size)) => *size += 1,
            None => kinds.push((right, 1)),
        }
    }
    const KINDS_SHOWN: usize = 4;
    // If only one kind would be left out, naming it is no longer than saying "other things".
    let shown = if kinds.len() == KINDS_SHOWN + 1 { kinds.len() } else { KINDS_SHOWN };
    if kinds.len() > shown {
        kinds.sort_by_cached_key(|(first, size)| (!first.is_authority(), std::cmp::Reverse(*size)));
    }
    let is_short = kinds.len() <= 2;
    let words = |(first, size): &(&Right, usize)| match size {
        _ if first.builtin_type() == Some(ResourceType::OrgRole) && (is_alone || kinds.len() > 1) => match size {
            1 => format!("the right to assign {}", first.resource.name),
            _ => format!("the right to assign {}", text::count(*size, &first.noun())),
        },
        1 if is_short => first.named(),
        _ => text::count(*size, &first.noun()),
    };
    let rest: usize = kinds.iter().skip(shown).map(|(_, size)| size).sum();
    let rest = (rest > 0).then(|| text::count(rest, "other thing"));
    text::list(kinds.iter().take(shown).map(words).chain(rest))
}

/// Like [`in_words`], with the first few names in brackets where that gives only counts.
pub fn with_names(rights: &[&Right]) -> String {
    nouns_with_names(&rights.iter().map(|right| (right.noun(), *right)).collect::<Vec<_>>())
}

/// The same, where each right comes with a key that stands for its [`Right::noun`].
pub(super) fn nouns_with_names<Noun: Eq + Hash>(rights: &[(Noun, &Right)]) -> String {
    let words = kinds_in_words(rights.iter().map(|(noun, right)| (noun, *right)), false);
    match rights {
        [] | [_] => words,
        [(first, _), (second, _)] if first != second => words,
        _ => format!("{words} ({})", text::list(rights.iter().map(|(_, right)| &right.resource.name))),
    }
}

/// An action, worded to stand before its resource in a sentence.
pub fn verb(action: &str) -> &str {
    if action == "add_credential" { "add a credential to" } else { action }
}
