//! App Policies: what may be done with the tools that roles allow. They only narrow.

use std::{collections::BTreeSet, fmt};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{AppPart, CatalogId, Organization, RoleId, condition::Condition, keywords};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "an object with an `id`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct AppPolicy {
    pub id: CatalogId,
    pub name: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub description: String,
    pub enabled: bool,
    /// Left out: every app.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub app: Option<CatalogId>,
    pub tools: PolicyTools,
    /// It binds the holders of any of these. Left out: everyone.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub roles: Option<BTreeSet<RoleId>>,
    /// It does not bind the holders of any of these.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub except_roles: BTreeSet<RoleId>,
    /// CEL over `args`, `tool_name`, `server_id` and `user`. Left out: always.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>))]
    pub when: Option<Condition>,
    pub action: PolicyAction,
    /// What the user and their agent are told.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub message: String,
    pub approvers: Approvers,
}

impl Default for AppPolicy {
    fn default() -> Self {
        let (id, name, description, app, roles, except_roles, when, message) = Default::default();
        let (tools, action, approvers) = (PolicyTools::All, PolicyAction::Block, Approvers::Caller);
        Self { id, name, description, enabled: true, app, tools, roles, except_roles, when, action, message, approvers }
    }
}

keywords! {
    /// From the strongest to the weakest.
    PolicyAction {
        Block = "block",
        Ask = "ask",
        Tag = "tag",
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum PolicyTools {
    All,
    /// Those that are not marked read-only.
    Writing,
    Destructive,
    Only(BTreeSet<CatalogId>),
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Approvers {
    /// The user whose agent makes the call, in a browser.
    Caller,
    /// Any active holder but that user.
    Role(RoleId),
}

impl AppPolicy {
    /// Whether it takes the tool away, so that it is not even offered.
    pub fn always_blocks(&self) -> bool {
        self.action == PolicyAction::Block && self.when.is_none()
    }

    pub fn covers(&self, app: &str, tool: &AppPart) -> bool {
        self.app.as_deref().is_none_or(|own| own == app)
            && match &self.tools {
                PolicyTools::All => true,
                PolicyTools::Writing => !tool.read_only,
                PolicyTools::Destructive => tool.destructive,
                PolicyTools::Only(ids) => ids.contains(&tool.id),
            }
    }

    pub fn binds_role(&self, role: &RoleId) -> bool {
        self.roles.as_ref().is_some_and(|roles| roles.contains(role))
    }

    pub fn is_approved_by(&self, role: &RoleId) -> bool {
        self.action == PolicyAction::Ask && matches!(&self.approvers, Approvers::Role(own) if own == role)
    }

    pub fn named_roles(&self) -> impl Iterator<Item = &RoleId> {
        self.roles.iter().flatten().chain(&self.except_roles).chain(self.approvers.role()).chain(self.tested_roles())
    }

    /// Those that its condition names.
    pub fn tested_roles(&self) -> impl Iterator<Item = &RoleId> {
        self.when.iter().filter_map(|when| when.program().ok()).flat_map(|program| &program.roles)
    }

    /// Its message, or else its name.
    pub fn notice(&self) -> &str {
        if self.message.is_empty() { &self.name } else { &self.message }
    }
}

impl Approvers {
    pub fn role(&self) -> Option<&RoleId> {
        if let Self::Role(role) = self { Some(role) } else { None }
    }
}

impl PolicyTools {
    /// `None` for a list.
    pub fn word(&self) -> Option<&'static str> {
        match self {
            Self::All => Some("ALL"),
            Self::Writing => Some("WRITING"),
            Self::Destructive => Some("DESTRUCTIVE"),
            Self::Only(_) => None,
        }
    }

    pub fn parse(word: &str) -> Option<Self> {
        [Self::All, Self::Writing, Self::Destructive].into_iter().find(|known| known.word() == Some(word))
    }

    pub fn listed(&self) -> impl Iterator<Item = &CatalogId> {
        if let Self::Only(ids) = self { Some(ids) } else { None }.into_iter().flatten()
    }
}

impl Organization {
    pub fn enabled_app_policies(&self) -> impl Iterator<Item = &AppPolicy> {
        self.app_policies.iter().filter(|policy| policy.enabled)
    }

    /// A policy that excepts the role's holders, or that they approve for.
    pub fn policy_lifted_by(&self, role: &RoleId) -> Option<&AppPolicy> {
        self.enabled_app_policies().find(|policy| policy.except_roles.contains(role) || policy.is_approved_by(role))
    }
}

impl Serialize for PolicyTools {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.word() {
            Some(word) => serializer.serialize_str(word),
            None => serializer.collect_seq(self.listed()),
        }
    }
}

impl<'de> Deserialize<'de> for PolicyTools {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = PolicyTools;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("\"ALL\", \"WRITING\", \"DESTRUCTIVE\" or a list of ids")
            }

            fn visit_str<E: de::Error>(self, word: &str) -> Result<PolicyTools, E> {
                PolicyTools::parse(word).ok_or_else(|| E::invalid_value(de::Unexpected::Str(word), &self))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, ids: A) -> Result<PolicyTools, A::Error> {
                BTreeSet::deserialize(de::value::SeqAccessDeserializer::new(ids)).map(PolicyTools::Only)
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ByRole {
    role: RoleId,
}

impl Serialize for Approvers {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Caller => serializer.serialize_str("self"),
            Self::Role(role) => ByRole { role: role.clone() }.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Approvers {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let written = serde_json::Value::deserialize(deserializer)?;
        match ByRole::deserialize(&written) {
            Ok(ByRole { role }) if written.is_object() => Ok(Self::Role(role)),
            _ if written == "self" => Ok(Self::Caller),
            _ => Err(de::Error::custom("expected \"self\", or an object with only a `role`")),
        }
    }
}
