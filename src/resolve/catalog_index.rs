//! Interns the catalog: everything that a role can speak about gets a number, its bit in the role's sets.

use std::ops::Range;

use compact_str::{CompactString, format_compact};
use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use crate::model::*;

pub type Bit = usize;
pub type ById<T> = HashMap<CompactString, T>;

#[derive(Default)]
pub struct CatalogIndex {
    /// How many bits have been given out.
    pub size: usize,
    pub apps: ById<AppBits>,
    /// By [`AppList`], then by `APP/PART`.
    pub parts: [ById<Bit>; 2],
    pub nodes: ById<Bit>,
    pub categories: ById<Vec<Bit>>,
    pub policies: ById<PolicyBit>,
    pub models: ById<Bit>,
    pub features: ById<Bit>,
    pub permissions: ById<Bit>,
    /// Required permissions, with all that they imply.
    pub required: Vec<Bit>,
    pub conferring: Vec<(Capability, Bit)>,
    pub systems: ById<Bit>,
    pub saved_tools: ById<SavedToolBits>,
    /// By type, id and action: the permission that is needed.
    pub resources: ById<ById<ById<Bit>>>,
    /// By [`ItemKind`].
    pub areas: Vec<AreaBits>,
    pub blocked_by_organization: FixedBitSet,
}

pub struct AppBits {
    pub server: Bit,
    /// By [`AppList`].
    pub parts: [Range<Bit>; 2],
    pub nodes: Vec<Bit>,
}

#[derive(Clone, Copy)]
pub struct PolicyBit {
    pub bit: Bit,
    pub mode: PolicyMode,
}

pub struct SavedToolBits {
    pub bit: Bit,
    pub systems: Vec<(CatalogId, Bit)>,
}

/// The permissions of one kind of item.
pub struct AreaBits {
    pub view_own: Option<Bit>,
    pub edit_own: Option<Bit>,
    pub view_org: Option<Bit>,
    pub edit_org: Option<Bit>,
}

impl CatalogIndex {
    pub fn new(org: &Organization) -> Self {
        let mut index = Self::default();
        index.add_apps(org);
        index.add_nodes(org);
        index.add_permissions(org);
        index.models = index.number(org.models.iter().map(|model| &model.id));
        index.features = index.number(org.features().map(|feature| &feature.id));
        for policy in org.policies() {
            let bit = index.next_bit();
            index.policies.insert((*policy.id).into(), PolicyBit { bit, mode: policy.mode });
        }
        index.add_saved_tools(org);
        index.add_organization_blocks(&org.settings);
        index
    }

    fn next_bit(&mut self) -> Bit {
        self.size += 1;
        self.size - 1
    }

    fn number<'a>(&mut self, ids: impl Iterator<Item = &'a CatalogId>) -> ById<Bit> {
        ids.map(|id| ((**id).into(), self.next_bit())).collect()
    }

    fn add_apps(&mut self, org: &Organization) {
        for app in org.apps.iter() {
            let server = self.next_bit();
            let parts = AppList::BOTH.map(|list| {
                let first = self.size;
                for part in app.parts(list) {
                    let bit = self.next_bit();
                    self.parts[list as usize].insert(format_compact!("{}/{}", app.id, part.id), bit);
                }
                first..self.size
            });
            self.apps.insert((*app.id).into(), AppBits { server, parts, nodes: Vec::new() });
        }
    }

    fn add_nodes(&mut self, org: &Organization) {
        for node in org.nodes.iter() {
            let bit = self.next_bit();
            self.nodes.insert((*node.id).into(), bit);
            self.categories.entry((*node.category).into()).or_default().push(bit);
            if let Some(app) = node.server.as_deref().and_then(|server| self.apps.get_mut(server)) {
                app.nodes.push(bit);
            }
        }
    }

    fn add_permissions(&mut self, org: &Organization) {
        self.permissions = self.number(org.permissions().map(|permission| &permission.id));
        let bit_of = |id: &str| self.permissions.get(id).copied();

        let required = org.permissions().filter(|permission| permission.required).map(|permission| &permission.id);
        self.required = org.with_implied(required).into_keys().filter_map(bit_of).collect();
        self.conferring =
            org.permissions().filter_map(|permission| Some((permission.confers?, bit_of(&permission.id)?))).collect();

        for resource in org.resources.iter() {
            let actions = resource.actions.iter().filter_map(|(action, id)| Some(((**action).into(), bit_of(id)?)));
            let of_type = self.resources.entry((*resource.type_name).into()).or_default();
            of_type.insert((*resource.id).into(), actions.collect());
        }

        for kind in ItemKind::ALL {
            // Built-in ones only: a catalog's own `flows.edit.org` is not known to be administrative.
            let bit = |rest: &str| bit_of(&builtins::permission(&format!("{}.{rest}", kind.area()))?.id);
            self.areas.push(AreaBits {
                view_own: bit("view.own"),
                edit_own: bit("edit.own"),
                view_org: bit("view.org"),
                edit_org: bit("edit.org"),
            });
        }
    }

    fn add_saved_tools(&mut self, org: &Organization) {
        self.systems = self.number(org.systems.iter().map(|system| &system.id));
        for tool in org.saved_tools.iter() {
            let bit = self.next_bit();
            let systems = tool.systems.iter().filter_map(|id| Some((id.clone(), *self.systems.get(&**id)?))).collect();
            self.saved_tools.insert((*tool.id).into(), SavedToolBits { bit, systems });
        }
    }

    fn add_organization_blocks(&mut self, settings: &Settings) {
        let mut blocked = FixedBitSet::with_capacity(self.size);
        for app in settings.blocked_apps.iter().filter_map(|id| self.apps.get(&**id)) {
            blocked.insert(app.server);
            app.parts.iter().for_each(|parts| blocked.insert_range(parts.clone()));
            blocked.extend(app.nodes.iter().copied());
        }
        blocked.extend(settings.blocked_models.iter().filter_map(|id| self.models.get(&**id).copied()));
        self.blocked_by_organization = blocked;
    }
}
