//! App Activity: requests through the gateway, counted by the hour.

use jiff::Timestamp;
use serde::Serialize;

use crate::model::{OrgId, keywords};

keywords! {
    /// A decision's reason, or what became of an allowed request.
    // The released name in the OpenAPI document.
    #[schema(as = Outcome)]
    ActivityOutcome {
        Allowed = "allowed",
        BlockedByRoles = "blocked_by_roles",
        BlockedByOrganization = "blocked_by_organization",
        UnknownResource = "unknown_resource",
        LimitReached = "limit_reached",
        UpstreamFailed = "upstream_failed",
        AwaitingReview = "awaiting_review",
        BlockedByPolicy = "blocked_by_policy",
        ApprovalRequired = "approval_required",
        ApprovalDenied = "approval_denied",
        NotConnected = "not_connected",
    }
}

impl ActivityOutcome {
    pub fn is_denial(self) -> bool {
        !matches!(self, Self::Allowed | Self::UpstreamFailed)
    }
}

keywords! {
    /// What was asked for: one `tool`, the `server` by any other method, or `other_tools` past the limit on names.
    // The released name in the OpenAPI document.
    #[schema(as = Asked)]
    ActivityKind {
        Tool = "tool",
        Server = "server",
        OtherTools = "other_tools",
    }
}

/// A user's identical requests, counted in one row per hour.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Activity {
    pub app: String,
    pub kind: ActivityKind,
    /// Null unless `kind` is `tool`.
    pub tool: Option<String>,
    pub user: String,
    pub outcome: ActivityOutcome,
    /// The App Policies that matched, tags included.
    pub policies: Vec<String>,
    pub calls: i64,
    #[schema(value_type = String, format = DateTime)]
    pub first_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub last_at: Timestamp,
}

/// Empty text matches anything.
pub struct ActivityFilter {
    pub org: OrgId,
    pub first_hour: i64,
    pub app: String,
    pub tool: String,
    pub user: String,
    /// The outcomes to find, each with a space before and after it.
    pub outcomes: String,
    pub policy: String,
    /// The apps to leave out.
    pub hidden_apps: Vec<String>,
}

/// Hours since the Unix epoch.
pub fn hour_of(time: Timestamp) -> i64 {
    time.as_second().div_euclid(3_600)
}
