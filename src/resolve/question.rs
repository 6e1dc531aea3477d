//! What a decision is asked, and what it answers.

use serde_json::Value;

use crate::model::{ProblemKind, Problems, condition::Budget, file::StrictValue, keywords};

keywords! {
    /// The outcome of a decision: allowed, or why not.
    #[non_exhaustive]
    Reason {
        /// The subject may do it.
        Allowed = "allowed",
        /// No user has that id, email or external id.
        UnknownUser = "unknown_user",
        /// The user is deactivated.
        InactiveUser = "inactive_user",
        /// The catalog lacks the resource, or its type lacks the action.
        UnknownResource = "unknown_resource",
        /// The app or model is blocked for everyone.
        BlockedByOrganization = "blocked_by_organization",
        /// A role of the user's blocks it, and none allows it.
        BlockedByRoles = "blocked_by_roles",
        /// It needs a grant that the user lacks.
        NotGranted = "not_granted",
        /// The saved tool is granted, but one of its systems is not.
        MissingSystem = "missing_system",
        /// The item is not shared with the user at the level that the action needs.
        NotShared = "not_shared",
        /// The tool is new or has changed, and is held until someone has reviewed it.
        AwaitingReview = "awaiting_review",
        /// The roles allow the tool, and an App Policy blocks it or this call.
        BlockedByPolicy = "blocked_by_policy",
        /// The roles allow the tool, and an App Policy has this call wait for a person.
        ApprovalRequired = "approval_required",
    }
}

impl Reason {
    /// Every other reason is a denial.
    pub fn is_allowed(self) -> bool {
        self == Self::Allowed
    }

    pub(super) fn granted_if(is_granted: bool) -> Self {
        if is_granted { Self::Allowed } else { Self::NotGranted }
    }
}

/// Who is asking.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject<'a> {
    /// A user, by id, email or external id.
    User(&'a str),
    /// Someone who has not signed in.
    Anonymous,
}

/// "May this subject do this action on this resource?"
#[derive(Debug, Clone, Copy)]
pub struct Question<'a> {
    pub(crate) subject: Subject<'a>,
    pub(crate) action: &'a str,
    pub(crate) resource_type: &'a str,
    pub(crate) resource_id: &'a str,
    pub(crate) arguments: Option<&'a Value>,
    /// For the conditions of a call.
    pub(crate) budget: usize,
}

impl<'a> Question<'a> {
    /// The arguments are in the order of `rolecall check`.
    pub fn new(subject: Subject<'a>, action: &'a str, resource_type: &'a str, resource_id: &'a str) -> Self {
        Self { subject, action, resource_type, resource_id, arguments: None, budget: Budget::FULL }
    }

    /// For the action `call` on an `agent_tool`, which otherwise has none.
    #[must_use]
    pub fn with_arguments(self, arguments: &'a Arguments) -> Self {
        Self { arguments: Some(&arguments.0), ..self }
    }
}

/// The arguments of a tool call, for the conditions of App Policies.
#[derive(Debug, Clone)]
pub struct Arguments(Value);

impl Arguments {
    /// Reads a JSON object. A key that comes twice is refused, since the tool might read the other one.
    pub fn from_json(json: &str) -> Result<Self, Problems> {
        match serde_json::from_str(json) {
            Ok(StrictValue(object @ Value::Object(_))) => Ok(Self(object)),
            Ok(_) => Err(Problems::of_file(ProblemKind::BadValue, "the arguments must be a JSON object")),
            Err(error) => {
                Err(Problems::of_file(ProblemKind::BadValue, format!("the arguments are not valid JSON: {error}")))
            }
        }
    }
}
