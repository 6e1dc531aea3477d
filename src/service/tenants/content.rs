//! What a parent publishes: its catalog and its templates, without what is its own.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::{
    model::*,
    service::core::{Error, Result},
};

pub struct Content {
    /// Each after the kinds that it depends on.
    pub entries: Vec<Entry>,
    /// The parent's default role, if that is a template.
    pub default_role: Option<RoleId>,
}

#[derive(Serialize, Deserialize)]
struct Stored<Body> {
    entries: Vec<(Kind, Body)>,
    default_role: Option<RoleId>,
}

impl Content {
    pub fn of(parent: &Organization) -> Self {
        let kinds = Kind::ALL.iter().filter(|kind| kind.is_catalog() || **kind == Kind::Role);
        let default = parent.roles.get(&parent.settings.default_role).filter(|role| role.template);
        Self {
            entries: kinds.flat_map(|kind| parent.entries(*kind)).filter_map(|entry| published(&entry)).collect(),
            default_role: default.map(|role| role.id.clone()),
        }
    }

    /// A new child's default role, which is its own.
    pub fn first_default(&self) -> Option<Role> {
        let Entry::Role(role) = self.entries.iter().find(|entry| self.is_default(entry))? else { return None };
        // Under another id the template is published beside it, and keeps its name.
        let name = if &*role.id == FIRST_DEFAULT_ROLE { &role.name } else { "Default" }.to_owned();
        Some(Role { id: FIRST_DEFAULT_ROLE.into(), name, published: false, ..Role::clone(role) })
    }

    pub fn is_default(&self, entry: &Entry) -> bool {
        matches!(entry, Entry::Role(role) if self.default_role.as_ref() == Some(&role.id))
    }

    pub fn to_json(&self) -> Result<String> {
        let entries = self.entries.iter().map(|entry| (entry.kind(), entry)).collect();
        Ok(serde_json::to_string(&Stored { entries, default_role: self.default_role.clone() })?)
    }

    pub fn from_json(json: &str) -> Result<Self> {
        let Stored::<&RawValue> { entries, default_role } = serde_json::from_str(json)?;
        let entries = entries.into_iter().map(|(kind, body)| Entry::deserialize(kind, body).map_err(Error::from));
        Ok(Self { entries: entries.collect::<Result<_>>()?, default_role })
    }
}

/// The entry as a child gets it. No entry holds a secret.
fn published(entry: &Entry) -> Option<Entry> {
    let published = true;
    Some(match entry {
        Entry::App(it) => App { published, owner: None, ..App::clone(it) }.into(),
        Entry::Node(it) => Node { published, ..Node::clone(it) }.into(),
        Entry::Model(it) => Model { published, ..Model::clone(it) }.into(),
        Entry::System(it) => System { published, ..System::clone(it) }.into(),
        Entry::SavedTool(it) => SavedTool { published, ..SavedTool::clone(it) }.into(),
        Entry::Permission(it) => Permission { published, ..Permission::clone(it) }.into(),
        Entry::Feature(it) => Feature { published, ..Feature::clone(it) }.into(),
        Entry::Policy(it) => Policy { published, ..Policy::clone(it) }.into(),
        Entry::Resource(it) => Resource { published, ..Resource::clone(it) }.into(),
        Entry::Role(it) if it.template => Role { published, template: false, requests: None, ..Role::clone(it) }.into(),
        Entry::Role(_) | Entry::Team(_) | Entry::User(_) | Entry::Item(_) | Entry::AppPolicy(_) => return None,
    })
}
