//! The event feed, and the records of single calls in it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{ActivityOutcome, AuditEntry};
use crate::{
    model::{CatalogId, OrgId, UserId},
    secret,
};

/// One call through the gateway, without its arguments. With `unlisted`, a count of one user's calls instead.
#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct CallRecord {
    /// When it ended.
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub user: UserId,
    /// The id of the personal token that it came with.
    pub token: Option<String>,
    /// The id of the MCP client that had signed in.
    pub client: Option<String>,
    /// The name of that token or client.
    pub through: String,
    /// The IP address that it came from.
    pub address: Option<String>,
    pub app: CatalogId,
    /// Empty for a name that no tool can have.
    pub tool: CatalogId,
    pub outcome: Option<ActivityOutcome>,
    /// The App Policies that matched, tags included.
    pub policies: Vec<CatalogId>,
    /// From its arrival to the end of its answer, with any wait for approval.
    pub duration_ms: u64,
    /// How many calls were past the user's rate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unlisted: Option<u64>,
}

impl CallRecord {
    /// What the type of each such event starts with.
    pub const KIND: &str = "call";

    /// With nothing else filled in.
    pub fn of(user: UserId, at: Timestamp) -> Self {
        let (token, client, through, address, app, tool, outcome, policies, duration_ms, unlisted) = Default::default();
        Self { at, user, token, client, through, address, app, tool, outcome, policies, duration_ms, unlisted }
    }

    /// `outcome` is the word of one, or empty for a count.
    pub fn event_type(outcome: &str) -> String {
        format!("{}.{}", Self::KIND, if outcome.is_empty() { "unlisted" } else { outcome })
    }
}

/// An audit entry or a call.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Event {
    /// Opaque, and the same in the feed and in every delivery.
    pub id: String,
    /// An audit entry's action, such as `role.grant`, or `call.` and an outcome.
    #[serde(rename = "type")]
    pub event_type: String,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub organization: OrgId,
    /// The fields of an `AuditEntry`, whose id is `entry` here, or those of a `CallRecord`.
    #[serde(flatten)]
    #[schema(value_type = std::collections::BTreeMap<String, Value>)]
    pub details: Map<String, Value>,
    #[serde(skip)]
    pub position: i64,
}

impl Event {
    /// Two organizations can have the same position.
    pub fn id_at(org: &OrgId, position: i64) -> String {
        format!("evt_{position}_{}", &secret::hash(org)[..8])
    }

    pub fn position_of(org: &OrgId, id: &str) -> Option<i64> {
        id.split('_').nth(1)?.parse().ok().filter(|position| Self::id_at(org, *position) == id)
    }

    pub fn of_entry(org: &OrgId, position: i64, entry: &AuditEntry) -> serde_json::Result<Self> {
        let mut event = Self::new(org, position, (entry.action.clone(), entry.at), entry)?;
        event.details.insert("entry".to_owned(), entry.id.into());
        Ok(event)
    }

    pub fn of_call(org: &OrgId, position: i64, call: &CallRecord) -> serde_json::Result<Self> {
        let event_type = CallRecord::event_type(call.outcome.map_or("", ActivityOutcome::as_str));
        Self::new(org, position, (event_type, call.at), call)
    }

    fn new(
        org: &OrgId,
        position: i64,
        (event_type, at): (String, Timestamp),
        details: impl Serialize,
    ) -> serde_json::Result<Self> {
        let mut details: Map<String, Value> = serde_json::from_value(serde_json::to_value(details)?)?;
        details.retain(|field, _| field != "id" && field != "at");
        Ok(Self { id: Self::id_at(org, position), event_type, at, organization: org.clone(), details, position })
    }
}
