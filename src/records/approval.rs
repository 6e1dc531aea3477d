//! Approvals: tool calls that wait for a person.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::model::{Approvers, CatalogId, UserId, keywords};

keywords! {
    ApprovalStatus {
        Pending = "pending",
        Approved = "approved",
        Denied = "denied",
        Used = "used",
        Lapsed = "lapsed",
    }
}

#[derive(Clone)]
pub struct Approval {
    pub id: String,
    pub user: UserId,
    /// `APP/TOOL`
    pub tool: String,
    /// What the call came through.
    pub client: String,
    /// The id of the `decide` token that last asked for it.
    pub host_token: Option<String>,
    pub status: ApprovalStatus,
    pub terms: ApprovalTerms,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct ApprovalTerms {
    /// As they were when it was made.
    pub policies: Vec<AskingPolicy>,
    /// Each must agree.
    pub steps: Vec<ApprovalStep>,
    pub denial: Option<ApprovalAnswer>,
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct AskingPolicy {
    pub id: CatalogId,
    pub name: String,
    pub message: String,
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct ApprovalStep {
    pub approvers: Approvers,
    /// Null until one of them has agreed.
    pub agreement: Option<ApprovalAnswer>,
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct ApprovalAnswer {
    pub user: UserId,
    pub name: String,
    pub reason: String,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
}

impl Approval {
    /// The app's id and the tool's.
    pub fn app_and_tool(&self) -> (&str, &str) {
        self.tool.split_once('/').unwrap_or_default()
    }
}
