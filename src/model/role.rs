//! Custom roles: which apps, tools, nodes and features their holders get.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
};

use super::catalog::is_false;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{AppList, AppPart, CatalogId, Limits, Node, RoleId, UserId, keywords};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "an object with an `id`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Role {
    pub id: RoleId,
    pub name: String,
    pub description: String,
    /// An add-on's silence counts as nothing; a standard role's counts as allow.
    pub add_on: bool,
    pub invitable: bool,
    /// It is published to the managed children.
    #[serde(skip_serializing_if = "is_false")]
    pub template: bool,
    /// In a managed child: it is a template of the parent's, and changes only by a publication.
    #[serde(skip_serializing_if = "is_false")]
    pub published: bool,
    /// With it, members may ask for the role.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requests: Option<Requests>,
    pub scopes: BTreeMap<CatalogId, Selection>,
    pub agent_tools: BTreeMap<CatalogId, Selection>,
    /// What it blocks in each app that `scopes` does not name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_scopes: Option<OtherScopes>,
    /// What it blocks in each app that `agent_tools` does not name. It never allows.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_agent_tools: Option<OtherTools>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub models: Option<Selection>,
    pub disabled_servers: BTreeSet<CatalogId>,
    pub nodes: BTreeMap<CatalogId, Vote>,
    pub node_categories: BTreeMap<CatalogId, Vote>,
    pub features: BTreeSet<CatalogId>,
    pub policies: BTreeMap<CatalogId, Vote>,
    pub permissions: BTreeSet<CatalogId>,
    pub tools: Allowlist,
    pub systems: Allowlist,
    pub limits: Limits,
    /// Percentages of the monthly credit cap.
    pub alerts: BTreeSet<u32>,
}

/// Who decides requests for a role, and for how long they may grant it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "an object with `approvers` and `max_days`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Requests {
    /// With none, whoever has the capability `custom_roles` decides.
    pub approvers: BTreeSet<UserId>,
    pub max_days: u32,
}

impl Default for Requests {
    fn default() -> Self {
        Self { approvers: BTreeSet::new(), max_days: 30 }
    }
}

impl Role {
    /// Whether it allows or blocks anything by name. The limits on other apps, which a safe start sets, do not count.
    pub fn has_votes(&self) -> bool {
        let of_apps = self.scopes.len() + self.agent_tools.len() + self.disabled_servers.len();
        of_apps + self.nodes.len() + self.node_categories.len() + self.policies.len() > 0 || self.models.is_some()
    }

    /// What it says of an app's scope or tool. `None` is silence.
    pub fn vote_on_part(&self, list: AppList, app: &str, part: &AppPart) -> Option<Vote> {
        match self.selections(list).get(app) {
            _ if list == AppList::Tools && self.disabled_servers.contains(app) => Some(Vote::Block),
            Some(selection) => Some(selection.vote_on(&part.id, part.read_only)),
            None => self.blocks_among_others(list, part).then_some(Vote::Block),
        }
    }

    /// Whether it would block this scope or tool if it did not name its app.
    pub fn blocks_among_others(&self, list: AppList, part: &AppPart) -> bool {
        self.others(list).is_some_and(|others| others == OtherTools::None || !part.read_only)
    }

    /// Its rule for the apps that it does not name.
    pub fn others(&self, list: AppList) -> Option<OtherTools> {
        match list {
            AppList::Scopes => self.other_scopes.map(|OtherScopes::None| OtherTools::None),
            AppList::Tools => self.other_agent_tools,
        }
    }

    /// What it says of a node. `None` is silence.
    pub fn vote_on_node(&self, node: &Node) -> Option<Vote> {
        let is_disabled = node.server.as_ref().is_some_and(|server| self.disabled_servers.contains(server));
        is_disabled
            .then_some(&Vote::Block)
            .or(self.nodes.get(&node.id))
            .or(self.node_categories.get(&node.category))
            .copied()
    }

    pub fn selections(&self, list: AppList) -> &BTreeMap<CatalogId, Selection> {
        match list {
            AppList::Scopes => &self.scopes,
            AppList::Tools => &self.agent_tools,
        }
    }

    pub fn selections_mut(&mut self, list: AppList) -> &mut BTreeMap<CatalogId, Selection> {
        match list {
            AppList::Scopes => &mut self.scopes,
            AppList::Tools => &mut self.agent_tools,
        }
    }
}

keywords! {
    Vote {
        Allow = "allow",
        Block = "block",
    }
}

keywords! {
    OtherScopes {
        None = "NONE",
    }
}

keywords! {
    OtherTools {
        None = "NONE",
        ReadOnly = "READ_ONLY",
    }
}

/// What a role says about one app's scopes or tools, or about models. Having no selection is silence.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Selection {
    All,
    None,
    /// Only for tools: those that are marked so.
    ReadOnly,
    /// Never empty.
    Only(BTreeSet<CatalogId>),
}

impl Selection {
    pub fn vote_on(&self, id: &str, is_read_only: bool) -> Vote {
        let is_allowed = match self {
            Self::All => true,
            Self::None => false,
            Self::ReadOnly => is_read_only,
            Self::Only(ids) => ids.contains(id),
        };
        if is_allowed { Vote::Allow } else { Vote::Block }
    }

    /// A list that loses its last entry becomes `None`, because silence would allow all that it left out.
    pub fn retain(&mut self, keep: impl Fn(&CatalogId) -> bool) {
        if let Self::Only(ids) = self {
            ids.retain(keep);
            if ids.is_empty() {
                *self = Self::None;
            }
        }
    }
}

/// The saved tools or systems that a role grants.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Allowlist {
    All,
    Only(BTreeSet<CatalogId>),
}

impl Default for Allowlist {
    fn default() -> Self {
        Self::Only(BTreeSet::new())
    }
}

impl Allowlist {
    pub fn contains(&self, id: &str) -> bool {
        match self {
            Self::All => true,
            Self::Only(ids) => ids.contains(id),
        }
    }

    pub fn add(&mut self, id: &CatalogId) {
        if let Self::Only(ids) = self {
            ids.insert(id.clone());
        }
    }

    pub fn retain(&mut self, keep: impl Fn(&CatalogId) -> bool) {
        if let Self::Only(ids) = self {
            ids.retain(keep);
        }
    }

    /// The ids that are named one by one; none for `All`.
    pub fn listed(&self) -> impl Iterator<Item = &CatalogId> {
        match self {
            Self::All => None,
            Self::Only(ids) => Some(ids),
        }
        .into_iter()
        .flatten()
    }
}

impl Serialize for Selection {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::All => serializer.serialize_str("ALL"),
            Self::None => serializer.serialize_str("NONE"),
            Self::ReadOnly => serializer.serialize_str("READ_ONLY"),
            Self::Only(ids) => ids.serialize(serializer),
        }
    }
}

impl Serialize for Allowlist {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::All => serializer.serialize_str("ALL"),
            Self::Only(ids) => ids.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Selection {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.deserialize_any(WordOrList)? {
            Self::Only(ids) if ids.is_empty() => Err(de::Error::custom(
                "an empty list is ambiguous: write \"NONE\" to block everything or \"ALL\" to allow everything",
            )),
            selection @ (Self::All | Self::None | Self::ReadOnly | Self::Only(_)) => Ok(selection),
        }
    }
}

impl<'de> Deserialize<'de> for Allowlist {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match Option::<Written>::deserialize(deserializer)? {
            Some(Written(Selection::All)) => Self::All,
            Some(Written(Selection::Only(ids))) => Self::Only(ids),
            Some(Written(Selection::None)) | None => Self::default(),
            Some(Written(Selection::ReadOnly)) => return Err(de::Error::custom(ONLY_FOR_TOOLS)),
        })
    }
}

pub const ONLY_FOR_TOOLS: &str = "\"READ_ONLY\" is only for `agent_tools`: write \"ALL\", \"NONE\" or a list of ids";

/// A selection as written, where an empty list is acceptable.
struct Written(Selection);

impl<'de> Deserialize<'de> for Written {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(WordOrList).map(Self)
    }
}

struct WordOrList;

impl<'de> de::Visitor<'de> for WordOrList {
    type Value = Selection;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("\"ALL\", \"NONE\" or a list of ids, or for agent tools \"READ_ONLY\"")
    }

    fn visit_str<E: de::Error>(self, word: &str) -> Result<Selection, E> {
        match word {
            "ALL" => Ok(Selection::All),
            "NONE" => Ok(Selection::None),
            "READ_ONLY" => Ok(Selection::ReadOnly),
            _ => Err(E::invalid_value(de::Unexpected::Str(word), &self)),
        }
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, ids: A) -> Result<Selection, A::Error> {
        BTreeSet::deserialize(de::value::SeqAccessDeserializer::new(ids)).map(Selection::Only)
    }
}
