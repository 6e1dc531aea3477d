//! Access reviews, and their rows: one for each assignment at the start.

use std::collections::BTreeSet;

use jiff::{Timestamp, civil::Date};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::ApprovalAnswer;
use crate::{
    model::{RoleId, UserId, keywords},
    resolve::check::RoleKind,
};

keywords! {
    ReviewStatus {
        Open = "open",
        Closed = "closed",
    }
}

keywords! {
    ReviewDecision {
        Keep = "keep",
        Revoke = "revoke",
    }
}

keywords! {
    ReviewRepeat {
        Once = "once",
        Quarterly = "quarterly",
    }
}

keywords! {
    ReviewMark {
        /// Revoking it alone would change nothing.
        AddsNothing = "adds_nothing",
        Unused = "unused",
        Synced = "synced",
        Inactive = "inactive",
    }
}

keywords! {
    ReviewOutcome {
        Kept = "kept",
        Revoked = "revoked",
        /// It ended before the review closed.
        Gone = "gone",
    }
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct AccessReview {
    pub id: String,
    pub name: String,
    pub status: ReviewStatus,
    /// Null for every role.
    pub roles: Option<BTreeSet<RoleId>>,
    /// Whether it includes organization roles.
    pub org_roles: bool,
    pub reviewers: Vec<Reviewer>,
    /// What closing does to a row that nobody has answered.
    pub unanswered: ReviewDecision,
    pub repeat: ReviewRepeat,
    pub started_by: String,
    #[schema(value_type = String, format = DateTime)]
    pub started_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    pub due_at: Timestamp,
    /// When the next one starts. Only the latest of a quarterly review has it.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub next_at: Option<Timestamp>,
    /// The first day of the record of use that its rows draw on.
    #[schema(value_type = Option<String>, format = Date)]
    pub recorded_since: Option<Date>,
    /// A row is marked unused if it has no use from this day on. Null while too little is recorded.
    #[schema(value_type = Option<String>, format = Date)]
    pub unused_since: Option<Date>,
    pub row_count: usize,
    /// Null while it is open.
    pub closing: Option<ReviewClosing>,
}

/// With the name that they had then.
#[derive(Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Reviewer {
    pub id: UserId,
    pub name: String,
}

/// The sign-off.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct ReviewClosing {
    #[serde(flatten)]
    pub by: ApprovalAnswer,
    pub revoked: usize,
    /// What the revocations did together.
    pub summary: String,
}

/// What was true of an assignment when the review started.
#[derive(Serialize, Deserialize, ToSchema)]
pub struct RowFacts {
    pub user_name: String,
    /// A service account's id stands in for it.
    pub email: String,
    pub role_name: String,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub expires_at: Option<Timestamp>,
    /// Null if the audit log does not say.
    pub granted: Option<Granting>,
    /// What revoking it alone would take away, in words. Empty for nothing.
    pub takes: String,
    /// What revoking it would give, where it is a restriction.
    pub gives: String,
    /// What else revoking it would do.
    pub also: String,
    /// The last use of anything that revoking it would take away.
    #[schema(value_type = Option<String>, format = Date)]
    pub last_used: Option<Date>,
}

/// The change that gave someone a role.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct Granting {
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub by: String,
    /// The reason that was given, or else the change's summary.
    pub why: String,
}

#[derive(Serialize, ToSchema)]
pub struct ReviewRow {
    /// From 1, in order of the user's name.
    pub id: i64,
    pub user: UserId,
    #[serde(rename = "type")]
    pub kind: RoleKind,
    pub role: String,
    #[serde(flatten)]
    pub facts: RowFacts,
    pub marks: Vec<ReviewMark>,
    /// Null until a reviewer has answered.
    pub decision: Option<ReviewDecision>,
    pub answer: Option<ApprovalAnswer>,
    /// Null while the review is open, unless the user or the role has been deleted.
    pub outcome: Option<ReviewOutcome>,
}

#[derive(Clone, Copy, Default, Serialize, ToSchema)]
pub struct ReviewProgress {
    pub keep: usize,
    pub revoke: usize,
    pub unanswered: usize,
    /// Rows whose assignment has ended some other way.
    pub gone: usize,
}

#[derive(Clone, Default)]
pub struct RowFilter {
    /// In the user's name or email, or the role's name.
    pub search: String,
    pub role: String,
    pub mark: Option<ReviewMark>,
    /// `Some(None)` finds the rows that wait for an answer.
    pub decision: Option<Option<ReviewDecision>>,
}

impl AccessReview {
    /// The word for one in the audit log.
    pub const KIND: &str = "access_review";

    pub fn has_reviewer(&self, user: &UserId) -> bool {
        self.reviewers.iter().any(|reviewer| reviewer.id == *user)
    }
}

impl ReviewMark {
    pub fn label(self) -> &'static str {
        match self {
            Self::AddsNothing => "Adds nothing",
            Self::Unused => "Unused",
            Self::Synced => "From sync",
            Self::Inactive => "Inactive user",
        }
    }
}

impl RowFilter {
    pub fn is_empty(&self) -> bool {
        self.search.is_empty() && self.role.is_empty() && self.mark.is_none() && self.decision.is_none()
    }
}
