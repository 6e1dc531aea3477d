//! An app's MCP server, and the names that its tools have at the address for all apps.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{App, Organization, keywords};

/// Between an app's id and a tool's.
const SEPARATOR: &str = "__";

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(expecting = "an object with a `url`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Upstream {
    pub url: String,
    #[serde(default, skip_serializing_if = "UpstreamAuth::is_shared")]
    pub auth: UpstreamAuth,
    /// With `personal`, the header that carries each member's key: `Authorization` by default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub header: Option<String>,
    /// Sent with each request, with `{user.id}` and `{user.email}` filled in. They are exported, so none may be a secret.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub headers: BTreeMap<String, String>,
}

keywords! {
    /// Whose account the gateway uses at an upstream.
    #[derive(Default)]
    UpstreamAuth {
        /// One credential for everyone, or none.
        #[default]
        Shared = "shared",
        /// Each member enters their own key.
        Personal = "personal",
        /// Each member connects their own account.
        OAuth = "oauth",
    }
}

impl UpstreamAuth {
    pub fn is_shared(&self) -> bool {
        *self == Self::Shared
    }
}

impl Upstream {
    /// Secrets outlast an edit only while this holds.
    pub fn has_same_target(&self, other: &Self) -> bool {
        (&self.url, self.auth) == (&other.url, other.auth)
    }
}

pub fn combined_name(app: &str, tool: &str) -> String {
    format!("{app}{SEPARATOR}{tool}")
}

impl Organization {
    /// Each way to read `APP__TOOL` as an app that has an upstream, and a name after it.
    pub fn readings_of<'a, 'name>(&'a self, name: &'name str) -> impl Iterator<Item = (&'a App, &'name str)> {
        // Not `match_indices`, which would miss the second reading of three underscores.
        let places = name.char_indices().map(|(at, _)| at).take(super::validate::values::MAX_ID_BYTES + 1);
        let halves = places.filter_map(|at| Some((&name[..at], name[at..].strip_prefix(SEPARATOR)?)));
        halves.filter_map(|(app, tool)| Some((&**self.apps.get(app).filter(|app| app.upstream.is_some())?, tool)))
    }
}
