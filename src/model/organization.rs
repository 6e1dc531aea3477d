//! A whole organization in memory. Its tables share structure, so a changed copy costs only the change.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Bound,
    sync::Arc,
};

use compact_str::{CompactString, format_compact};
use serde::{Deserialize, Deserializer, Serialize};

use super::{
    app_policy::AppPolicy,
    builtins,
    cancellation::checkpoint,
    catalog::*,
    id::*,
    item::Item,
    keywords,
    role::Role,
    settings::Settings,
    text,
    user::{Team, User},
};

/// Entries of one kind, in order of id.
#[derive(Debug, Clone)]
pub struct Table<T>(imbl::OrdMap<CompactString, Arc<T>>);

impl<T> Table<T> {
    pub fn get(&self, id: &str) -> Option<&Arc<T>> {
        self.0.get(id)
    }

    pub fn contains(&self, id: &str) -> bool {
        self.0.contains_key(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.values().inspect(|_| checkpoint()).map(|entry| &**entry)
    }

    /// Those whose id sorts after `id`.
    pub fn after(&self, id: &str) -> impl Iterator<Item = &T> + use<'_, T> {
        let rest = self.0.range((Bound::Excluded(CompactString::from(id)), Bound::Unbounded));
        rest.inspect(|_| checkpoint()).map(|(_, entry)| &**entry)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }
}

/// Lists each kind of entry once: its type, its table, its word in the store and its list in the file.
macro_rules! entry_kinds {
    ($($kind:ident in $table:ident, $word:tt, $list:literal;)+) => {
        keywords! {
            Kind { $($kind = $word),+ }
        }

        impl Kind {
            /// Where the organization file lists entries of this kind.
            pub fn list(self) -> &'static str {
                match self {
                    $(Self::$kind => $list),+
                }
            }
        }

        /// One entry of any kind.
        #[derive(Debug, Clone, PartialEq, Serialize)]
        #[serde(untagged)]
        pub enum Entry {
            $($kind(Arc<$kind>)),+
        }

        $(impl From<$kind> for Entry {
            fn from(entry: $kind) -> Self {
                Self::$kind(Arc::new(entry))
            }
        })+

        impl Entry {
            pub fn deserialize<'de, D: Deserializer<'de>>(kind: Kind, source: D) -> Result<Self, D::Error> {
                match kind {
                    $(Kind::$kind => $kind::deserialize(source).map(Self::from)),+
                }
            }

            pub fn kind(&self) -> Kind {
                match self {
                    $(Self::$kind(_) => Kind::$kind),+
                }
            }

            /// Its id, name and description.
            pub fn heading(&self) -> (&str, &str, &str) {
                match self {
                    $(Self::$kind(entry) => (&entry.id, &entry.name, &entry.description)),+
                }
            }
        }

        #[derive(Debug, Clone)]
        pub struct Organization {
            pub settings: Arc<Settings>,
            $(pub $table: Table<$kind>),+
        }

        impl Organization {
            fn empty(settings: Settings) -> Self {
                Self { settings: Arc::new(settings), $($table: Table(imbl::OrdMap::new())),+ }
            }

            pub fn get(&self, key: &Key) -> Option<Entry> {
                match key.kind {
                    $(Kind::$kind => self.$table.get(&key.id).cloned().map(Entry::$kind)),+
                }
            }

            pub fn entries(&self, kind: Kind) -> Box<dyn Iterator<Item = Entry> + '_> {
                match kind {
                    $(Kind::$kind => Box::new(self.$table.0.values().inspect(|_| checkpoint()).cloned().map(Entry::$kind))),+
                }
            }

            pub(super) fn put(&mut self, entry: &Entry) {
                let id = entry.key().id;
                match entry {
                    $(Entry::$kind(entry) => drop(self.$table.0.insert(id, Arc::clone(entry)))),+
                }
            }

            pub(super) fn remove(&mut self, key: &Key) {
                match key.kind {
                    $(Kind::$kind => drop(self.$table.0.remove(&key.id))),+
                }
            }
        }
    };
}

// A kind comes after the kinds that the store's foreign keys make it depend on.
entry_kinds! {
    App in apps, "app", "catalog.apps";
    Node in nodes, "node", "catalog.nodes";
    Model in models, "model", "catalog.models";
    System in systems, "system", "catalog.systems";
    SavedTool in saved_tools, "saved_tool", "catalog.tools";
    Permission in own_permissions, "permission", "catalog.permissions";
    Feature in own_features, "feature", "catalog.features";
    Policy in own_policies, "policy", "catalog.policies";
    Resource in resources, "resource", "catalog.resources";
    Role in roles, "role", "roles";
    Team in teams, "team", "teams";
    User in users, "user", "users";
    Item in items, "item", "items";
    AppPolicy in app_policies, "app_policy", "app_policies";
}

impl Kind {
    pub fn is_catalog(self) -> bool {
        match self {
            Self::App
            | Self::Node
            | Self::Model
            | Self::System
            | Self::SavedTool
            | Self::Permission
            | Self::Feature
            | Self::Policy
            | Self::Resource => true,
            Self::Role | Self::Team | Self::User | Self::Item | Self::AppPolicy => false,
        }
    }

    pub fn noun(self) -> &'static str {
        let spaced = [(Self::SavedTool, "saved tool"), (Self::AppPolicy, "App Policy")];
        spaced.into_iter().find(|(kind, _)| *kind == self).map_or(self.as_str(), |(_, noun)| noun)
    }
}

/// Names one entry of an organization.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub kind: Kind,
    pub id: CompactString,
}

impl Key {
    pub fn new(kind: Kind, id: &str) -> Self {
        Self { kind, id: id.into() }
    }
}

impl Entry {
    pub fn key(&self) -> Key {
        let id = if let Self::Resource(resource) = self {
            // Ids are unique only within a resource type.
            format_compact!("{}/{}", resource.type_name, resource.id)
        } else {
            self.heading().0.into()
        };
        Key { kind: self.kind(), id }
    }

    /// Whether it is the parent's, in a managed child.
    pub fn is_published(&self) -> bool {
        match self {
            Self::App(it) => it.published,
            Self::Node(it) => it.published,
            Self::Model(it) => it.published,
            Self::System(it) => it.published,
            Self::SavedTool(it) => it.published,
            Self::Permission(it) => it.published,
            Self::Feature(it) => it.published,
            Self::Policy(it) => it.published,
            Self::Resource(it) => it.published,
            Self::Role(it) => it.published,
            Self::Team(_) | Self::User(_) | Self::Item(_) | Self::AppPolicy(_) => false,
        }
    }

    /// Built-in roles sit beside an organization's own, but no file lists them and no change touches them.
    pub fn is_builtin_role(&self) -> bool {
        matches!(self, Self::Role(role) if role.is_builtin())
    }
}

impl Organization {
    /// An organization that holds only the built-ins.
    pub fn new(settings: Settings) -> Self {
        let mut organization = Self::empty(settings);
        for role in &builtins::all().roles {
            organization.put(&role.clone().into());
        }
        organization
    }

    pub fn permissions(&self) -> impl Iterator<Item = &Permission> {
        let builtin = builtins::all().permissions.iter();
        builtin.filter(|it| !self.own_permissions.contains(&it.id)).chain(self.own_permissions.iter())
    }

    pub fn features(&self) -> impl Iterator<Item = &Feature> {
        builtins::all().features.iter().chain(self.own_features.iter())
    }

    pub fn policies(&self) -> impl Iterator<Item = &Policy> {
        builtins::all().policies.iter().chain(self.own_policies.iter())
    }

    pub fn permission(&self, id: &str) -> Option<&Permission> {
        self.own_permissions.get(id).map(|permission| &**permission).or_else(|| builtins::permission(id))
    }

    /// The permissions that a new role starts with.
    pub fn default_permissions(&self) -> BTreeSet<CatalogId> {
        let ticked = self.permissions().filter(|permission| permission.default && !permission.hidden);
        ticked.map(|permission| permission.id.clone()).collect()
    }

    /// The given permissions and all that they imply.
    pub fn with_implied<'a>(&self, ids: impl IntoIterator<Item = &'a CatalogId>) -> BTreeMap<&str, &Permission> {
        let mut found = BTreeMap::new();
        let mut waiting: Vec<&Permission> = ids.into_iter().filter_map(|id| self.permission(id)).collect();
        while let Some(permission) = waiting.pop() {
            if found.insert(&*permission.id, permission).is_none() {
                waiting.extend(permission.implies.iter().filter_map(|id| self.permission(id)));
            }
        }
        found
    }

    /// Whether the permission is marked administrative, or implies one that is.
    pub fn is_administrative(&self, permission: &Permission) -> bool {
        permission.administrative
            || self.with_implied(&permission.implies).values().any(|implied| implied.administrative)
    }

    /// The administrative permissions that holding `role` gives.
    pub fn administrative_in(&self, role: &Role) -> Vec<&Permission> {
        let given = self.with_implied(&role.permissions).into_values();
        given.filter(|permission| self.is_administrative(permission)).collect()
    }

    /// The distinct role ids in `texts`. Each text is one id, or several separated by commas.
    pub fn role_ids<'a>(&self, texts: impl Iterator<Item = &'a str>) -> Vec<RoleId> {
        let split = |text: &'a str| if self.roles.contains(text) { vec![text] } else { text.split(',').collect() };
        let mut seen = BTreeSet::new();
        texts.flat_map(split).filter(|id| !id.is_empty() && seen.insert(*id)).map(RoleId::from).collect()
    }

    /// `Needs CRM and Billing`, or nothing for a tool that needs no system.
    pub fn needs_of(&self, tool: &SavedTool) -> String {
        let systems = text::list(tool.systems.iter().filter_map(|id| self.systems.get(id)).map(|system| &system.name));
        if systems.is_empty() { systems } else { format!("Needs {systems}") }
    }

    /// In order of provider, and then of name.
    pub fn models_by_provider(&self) -> Vec<&Model> {
        let mut models: Vec<&Model> = self.models.iter().collect();
        models.sort_by_cached_key(|model| (text::sort_key(&text::fold(&model.provider)), text::sort_key(&model.name)));
        models
    }

    pub fn nodes_by_category(&self) -> BTreeMap<&str, Vec<&Node>> {
        let mut categories = BTreeMap::<_, Vec<_>>::new();
        for node in self.nodes.iter() {
            categories.entry(&*node.category).or_default().push(node);
        }
        categories
    }
}
