//! Interns the catalog: everything that a role can allow, block or grant gets a number, its bit in the role's sets.

use std::{ops::Range, sync::Arc};

use compact_str::{CompactString, format_compact};
use fixedbitset::FixedBitSet;
use foldhash::fast::RandomState;

use super::{app_policies::PolicyBits, fields::OrganizationBlocks};
use crate::model::*;

pub type Bit = usize;
pub type ById<T> = hashbrown::HashMap<CompactString, T, RandomState>;

#[derive(Default)]
pub struct CatalogIndex {
    /// How many bits are in use.
    pub size: usize,
    pub apps: ById<AppBits>,
    /// By [`AppList`], then by `APP/PART`.
    pub parts: [ById<Bit>; 2],
    /// By [`AppList`]: those of every app.
    pub all_parts: [FixedBitSet; 2],
    /// The tools that are not marked read-only.
    pub writing_tools: FixedBitSet,
    pub destructive_tools: FixedBitSet,
    /// The tools that wait for review.
    pub held: FixedBitSet,
    pub nodes: ById<Bit>,
    pub categories: ById<Vec<Bit>>,
    pub policies: ById<PolicyBit>,
    pub models: ById<Bit>,
    pub all_models: Range<Bit>,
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
    /// The enabled ones, from the strongest to the weakest.
    pub app_policies: Vec<PolicyBits>,
    /// By role: its bits of those policies.
    pub policy_bits: ById<Vec<Bit>>,
    /// What more than roles may deny for `use`. Anything else takes one bit test to rule that out.
    pub narrowed: FixedBitSet,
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
        let Organization {
            settings,
            apps,
            nodes,
            models,
            systems,
            saved_tools,
            resources,
            app_policies,
            // Read through `org`, together with the built-in ones.
            own_permissions: _,
            own_features: _,
            own_policies: _,
            // No role names them, so they have no bits.
            roles: _,
            teams: _,
            users: _,
            items: _,
        } = org;
        let mut index = Self::default();
        index.add_apps(apps);
        index.add_nodes(nodes);
        index.add_permissions(org);
        index.add_resources(resources);
        index.models =
            index.number(models.iter().map(|Model { id, name: _, description: _, provider: _, published: _ }| id));
        index.all_models = index.size - index.models.len()..index.size;
        index.features = index.number(org.features().map(|Feature { id, name: _, description: _, published: _ }| id));
        for Policy { id, name: _, description: _, mode, published: _ } in org.policies() {
            let bit = index.next_bit();
            index.policies.insert((**id).into(), PolicyBit { bit, mode: *mode });
        }
        index.systems = index.number(systems.iter().map(|System { id, name: _, description: _, published: _ }| id));
        index.add_saved_tools(saved_tools);
        index.add_app_policies(app_policies);
        index.add_organization_blocks(OrganizationBlocks::of(settings));
        let blocking = index.app_policies.iter().filter(|bits| bits.policy.always_blocks());
        let mut narrowed = &index.blocked_by_organization | &index.held;
        narrowed.extend(blocking.flat_map(|bits| index.tools_of(bits)));
        index.narrowed = narrowed;
        index
    }

    fn next_bit(&mut self) -> Bit {
        self.size += 1;
        self.size - 1
    }

    fn number<'a>(&mut self, ids: impl Iterator<Item = &'a CatalogId>) -> ById<Bit> {
        ids.map(|id| ((**id).into(), self.next_bit())).collect()
    }

    fn add_apps(&mut self, apps: &Table<App>) {
        for App {
            id,
            name: _,
            description: _,
            scopes,
            tools,
            upstream: _,
            credits_per_call: _,
            owner: _,
            published: _,
        } in apps.iter()
        {
            let server = self.next_bit();
            let parts = [(AppList::Scopes, scopes), (AppList::Tools, tools)].map(|(list, parts)| {
                let first = self.size;
                for AppPart { id: part, name: _, description: _, read_only, destructive, held } in parts {
                    let bit = self.next_bit();
                    self.all_parts[list as usize].grow_and_insert(bit);
                    if list == AppList::Tools {
                        self.writing_tools.extend((!read_only).then_some(bit));
                        self.destructive_tools.extend(destructive.then_some(bit));
                        self.held.extend((*held == Some(true)).then_some(bit));
                    }
                    self.parts[list as usize].insert(format_compact!("{id}/{part}"), bit);
                }
                first..self.size
            });
            self.apps.insert((**id).into(), AppBits { server, parts, nodes: Vec::new() });
        }
    }

    fn add_nodes(&mut self, nodes: &Table<Node>) {
        for Node { id, name: _, description: _, category, server, published: _ } in nodes.iter() {
            let bit = self.next_bit();
            self.nodes.insert((**id).into(), bit);
            self.categories.entry((**category).into()).or_default().push(bit);
            if let Some(app) = server.as_deref().and_then(|server| self.apps.get_mut(server)) {
                app.nodes.push(bit);
            }
        }
    }

    fn add_permissions(&mut self, org: &Organization) {
        self.permissions = self.number(org.permissions().map(|permission| &permission.id));
        let bit_of = |id: &str| self.permissions.get(id).copied();

        let mut required_ids = Vec::new();
        for permission in org.permissions() {
            // `with_implied` follows `implies`.
            let Permission {
                id,
                name: _,
                description: _,
                group: _,
                implies: _,
                required,
                default: _,
                hidden: _,
                administrative: _,
                confers,
                published: _,
            } = permission;
            required_ids.extend(required.then_some(id));
            self.conferring.extend(confers.and_then(|capability| Some((capability, bit_of(id)?))));
        }
        self.required = org.with_implied(required_ids).into_keys().filter_map(bit_of).collect();

        for kind in ItemKind::ALL {
            // Only built-in permissions count. A catalog could define `flows.edit.org` without marking it
            // administrative, and it would then open every flow with no escalation check.
            let bit = |rest: &str| bit_of(&builtins::permission(&format!("{}.{rest}", kind.area()))?.id);
            self.areas.push(AreaBits {
                view_own: bit("view.own"),
                edit_own: bit("edit.own"),
                view_org: bit("view.org"),
                edit_org: bit("edit.org"),
            });
        }
    }

    fn add_resources(&mut self, resources: &Table<Resource>) {
        for Resource { id, name: _, description: _, type_name, actions, published: _ } in resources.iter() {
            let bits =
                actions.iter().filter_map(|(action, id)| Some(((**action).into(), *self.permissions.get(&**id)?)));
            self.resources.entry((**type_name).into()).or_default().insert((**id).into(), bits.collect());
        }
    }

    fn add_saved_tools(&mut self, tools: &Table<SavedTool>) {
        for SavedTool { id, name: _, description: _, systems, published: _ } in tools.iter() {
            let bit = self.next_bit();
            let systems = systems.iter().filter_map(|id| Some((id.clone(), *self.systems.get(&**id)?))).collect();
            self.saved_tools.insert((**id).into(), SavedToolBits { bit, systems });
        }
    }

    fn add_app_policies(&mut self, policies: &Table<AppPolicy>) {
        for policy in policies.iter().filter(|it| it.enabled).filter_map(|it| policies.get(&it.id)) {
            let AppPolicy {
                app,
                tools,
                roles,
                except_roles,
                when,
                // Read from the policy itself.
                id: _,
                name: _,
                description: _,
                enabled: _,
                action: _,
                message: _,
                approvers: _,
            } = &**policy;
            // Compiled now, so that no call waits for it.
            when.iter().for_each(|condition| _ = condition.program());
            let (binds, excepts) = (self.next_bit(), self.next_bit());
            for (role, bit) in
                roles.iter().flatten().map(|it| (it, binds)).chain(except_roles.iter().map(|it| (it, excepts)))
            {
                self.policy_bits.entry((**role).into()).or_default().push(bit);
            }
            let of_app = app.as_deref().and_then(|app| self.apps.get(app));
            let within = of_app.map_or(0..self.size, |app| app.parts[AppList::Tools as usize].clone());
            let bit_of = |tool| self.parts[AppList::Tools as usize].get(&format_compact!("{}/{tool}", app.as_ref()?));
            let mut listed: Vec<Bit> = tools.listed().filter_map(bit_of).copied().collect();
            listed.sort_unstable();
            self.app_policies.push(PolicyBits { policy: Arc::clone(policy), binds, excepts, within, listed });
        }
        self.app_policies.sort_by_key(|bits| bits.policy.action);
    }

    fn add_organization_blocks(&mut self, OrganizationBlocks { apps, models, of_parent }: OrganizationBlocks<'_>) {
        let mut blocked = FixedBitSet::with_capacity(self.size);
        for app in apps.iter().chain(&of_parent.apps).filter_map(|id| self.apps.get(&**id)) {
            blocked.insert(app.server);
            app.parts.iter().for_each(|parts| blocked.insert_range(parts.clone()));
            blocked.extend(app.nodes.iter().copied());
        }
        blocked.extend(models.iter().chain(&of_parent.models).filter_map(|id| self.models.get(&**id).copied()));
        self.blocked_by_organization = blocked;
    }
}
