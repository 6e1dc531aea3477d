//! Child organizations as their parent sees them, and its publications to them.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::model::{Month, OrgId, Settings};

pub struct Child {
    pub settings: Settings,
    /// Only for a managed one: an independent child's are its own affair.
    pub figures: Option<ChildFigures>,
}

#[derive(Clone, Copy)]
pub struct ChildFigures {
    /// People, active or not.
    pub members: usize,
    pub month: Month,
    pub credits_used: u64,
}

/// A parent's latest publication, and how far it has come.
#[derive(Serialize, ToSchema)]
pub struct Publication {
    /// It counts from 1.
    pub number: i64,
    #[schema(value_type = String, format = DateTime)]
    pub started_at: Timestamp,
    /// Null while it runs.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub finished_at: Option<Timestamp>,
    /// The managed children.
    pub total: usize,
    /// Those that it has reached.
    pub done: usize,
    /// How many of those have a conflict or an error.
    pub reported: usize,
    /// The first 1,000 of them, in order of id.
    pub children: Vec<ChildReport>,
}

#[derive(Serialize, ToSchema)]
pub struct ChildReport {
    pub id: OrgId,
    pub name: String,
    #[serde(flatten)]
    pub outcome: PublicationOutcome,
}

/// What a publication could not simply do in one child.
#[derive(Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PublicationOutcome {
    /// The first 100.
    pub conflicts: Vec<Conflict>,
    /// Why nothing was published there.
    pub error: Option<String>,
}

/// An entry of the child's own that stands in the way of a published one, or that depends on a withdrawn one.
#[derive(PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Conflict {
    /// Such as `node` or `role`.
    pub kind: String,
    pub id: String,
    /// What became of it.
    pub message: String,
}
