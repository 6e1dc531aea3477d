//! Lists the resources of a type, with the ids that decisions know them by.

use compact_str::format_compact;

use super::Snapshot;
use crate::model::*;

/// A resource, as a list shows it.
pub struct ListedResource {
    /// As a decision names it.
    pub id: String,
    pub name: String,
    /// Its app, category or group, where the type has them.
    pub group: String,
}

impl ListedResource {
    pub(super) fn new(id: &str, name: &str, group: &str) -> Self {
        Self { id: id.to_owned(), name: name.to_owned(), group: group.to_owned() }
    }

    pub(super) fn item(item: &Item) -> Self {
        Self::new(&item.id, &item.name, &text::title(item.kind.as_str()))
    }
}

/// The types whose one action is `use`.
pub const USABLE: [ResourceType; 11] = [
    ResourceType::Scope,
    ResourceType::AgentTool,
    ResourceType::Server,
    ResourceType::Node,
    ResourceType::Model,
    ResourceType::Feature,
    ResourceType::Policy,
    ResourceType::Permission,
    ResourceType::SavedTool,
    ResourceType::System,
    ResourceType::Capability,
];

impl Snapshot {
    pub fn inventory(&self, resource_type: ResourceType) -> Vec<ListedResource> {
        self.inventory_as(resource_type, ListedResource::new)
    }

    /// `listed` gets each one's id, name and group.
    pub(super) fn inventory_as<T>(
        &self,
        resource_type: ResourceType,
        listed: impl Fn(&str, &str, &str) -> T,
    ) -> Vec<T> {
        let org = &self.org;
        let parts = |list| {
            let all = org.apps.iter().flat_map(|app| app.parts(list).iter().map(move |part| (app, part)));
            all.map(|(app, part)| listed(&format_compact!("{}/{}", app.id, part.id), &part.name, &app.name)).collect()
        };
        match resource_type {
            ResourceType::Scope => parts(AppList::Scopes),
            ResourceType::AgentTool => parts(AppList::Tools),
            ResourceType::Server => org.apps.iter().map(|it| listed(&it.id, &it.name, "")).collect(),
            ResourceType::Node => {
                let mut all = Vec::with_capacity(org.nodes.len());
                for (category, nodes) in org.nodes_by_category() {
                    let group = text::title(category);
                    all.extend(nodes.into_iter().map(|it| listed(&it.id, &it.name, &group)));
                }
                all
            }
            ResourceType::Policy => org.policies().map(|it| listed(&it.id, &it.name, "")).collect(),
            ResourceType::Model => org.models.iter().map(|it| listed(&it.id, &it.name, &it.provider)).collect(),
            ResourceType::Feature => org.features().map(|it| listed(&it.id, &it.name, "")).collect(),
            ResourceType::Permission => org.permissions().map(|it| listed(&it.id, &it.name, &it.group)).collect(),
            ResourceType::System => org.systems.iter().map(|it| listed(&it.id, &it.name, "")).collect(),
            ResourceType::SavedTool => org.saved_tools.iter().map(|it| listed(&it.id, &it.name, "")).collect(),
            ResourceType::Capability => Capability::ALL.iter().map(|it| listed(it.as_str(), it.label(), "")).collect(),
            ResourceType::OrgRole => OrgRole::ALL.iter().map(|it| listed(it.as_str(), it.label(), "")).collect(),
            ResourceType::Team => org.teams.iter().map(|it| listed(&it.id, &it.name, "")).collect(),
            ResourceType::Item => {
                org.items.iter().map(|it| listed(&it.id, &it.name, &text::title(it.kind.as_str()))).collect()
            }
        }
    }
}
