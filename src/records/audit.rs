//! Entries of the audit log, and the differences that they hold.

use std::net::IpAddr;

use jiff::Timestamp;
use serde::Serialize;
use serde_json::Value;

use super::AuditAction;
use crate::model::{Kind, Role};

/// The `kind` of a [`Party`] that is the organization itself.
pub const ORGANIZATION: &str = "organization";

/// Who did something.
#[derive(Clone)]
pub struct AuditActor {
    pub party: Party,
    pub name: String,
    pub address: Option<IpAddr>,
}

impl AuditActor {
    /// Someone who has not signed in.
    pub fn anonymous(address: Option<IpAddr>) -> Self {
        Self { party: Party::new("anonymous", ""), name: "Not signed in".to_owned(), address }
    }

    pub fn user(id: &str, name: &str, address: Option<IpAddr>) -> Self {
        Self { party: Party::user(id), name: name.to_owned(), address }
    }

    pub fn operator() -> Self {
        Self { party: Party::new("operator", ""), name: "Command line".to_owned(), address: None }
    }

    /// The server itself, in a background job.
    pub fn system() -> Self {
        Self { party: Party::new("system", ""), name: "Rolecall".to_owned(), address: None }
    }
}

pub struct NewAuditEntry {
    pub at: Timestamp,
    pub actor: AuditActor,
    pub action: AuditAction,
    pub target: Party,
    pub summary: String,
    pub changes: Vec<Difference>,
    pub reason: Option<String>,
}

impl NewAuditEntry {
    /// An event that changes no entry, such as a sign-in.
    pub fn event(at: Timestamp, actor: AuditActor, action: AuditAction, target: Party, summary: String) -> Self {
        Self { at, actor, action, target, summary, changes: Vec::new(), reason: None }
    }
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct AuditEntry {
    pub id: i64,
    /// The organization's revision after it. A sign-in does not raise it.
    pub revision: i64,
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub actor: Party,
    pub actor_name: String,
    pub address: Option<String>,
    pub action: String,
    pub target: Party,
    pub summary: String,
    /// Why, if the actor said.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub change_count: i64,
    /// Empty where there are more than 20.
    pub changes: Vec<Difference>,
}

/// An empty text or a missing time does not filter.
#[derive(Clone, Default)]
pub struct AuditFilter {
    pub actor_id: String,
    /// The entry's own target, or anything that it changed or mentions.
    pub target_id: String,
    pub target_kind: String,
    /// An action such as `role.grant`, or its kind, such as `role`.
    pub action: String,
    /// Text to find in the summary or the actor's name.
    pub search: String,
    pub from: Option<Timestamp>,
    /// Exclusive.
    pub to: Option<Timestamp>,
    pub id: Option<i64>,
    pub without_sign_ins: bool,
    pub without_mentions: bool,
}

/// An actor or a target.
#[derive(Clone, PartialEq, serde::Serialize, utoipa::ToSchema)]
pub struct Party {
    pub kind: String,
    pub id: String,
}

impl Party {
    pub fn new(kind: &str, id: &str) -> Self {
        Self { kind: kind.to_owned(), id: id.to_owned() }
    }

    pub fn user(id: &str) -> Self {
        Self::new(Kind::User.as_str(), id)
    }
}

/// One thing before and after. It was created if `before` is `None`, and deleted if `after` is.
#[derive(serde::Serialize, utoipa::ToSchema)]
pub struct Difference {
    pub target: Party,
    pub name: String,
    pub before: Option<Value>,
    pub after: Option<Value>,
}

impl Difference {
    /// For an edit, only the fields that differ are kept.
    pub fn between<T: Serialize>(
        target: Party,
        name: &str,
        old: Option<&T>,
        new: Option<&T>,
    ) -> serde_json::Result<Self> {
        let (mut before, mut after) =
            (old.map(serde_json::to_value).transpose()?, new.map(serde_json::to_value).transpose()?);
        // A role stays whole, because these rows are its history.
        if let (Some(Value::Object(before)), Some(Value::Object(after))) = (&mut before, &mut after)
            && target.kind != Kind::Role.as_str()
        {
            before.retain(|field, value| after.get(field) != Some(value) || after.shift_remove(field).is_none());
        }
        Ok(Self { target, name: name.to_owned(), before, after })
    }

    pub fn created(target: Party, name: &str, after: Value) -> Self {
        Self { target, name: name.to_owned(), before: None, after: Some(after) }
    }

    pub fn deleted(target: Party, name: &str, before: Value) -> Self {
        Self { target, name: name.to_owned(), before: Some(before), after: None }
    }

    /// The fields whose values differ; none for something created or deleted.
    pub fn changed_fields(&self) -> Vec<&str> {
        let (Some(Value::Object(before)), Some(Value::Object(after))) = (&self.before, &self.after) else {
            return Vec::new();
        };
        let fields = before.keys().chain(after.keys().filter(|field| !before.contains_key(*field)));
        fields.filter(|field| before.get(*field) != after.get(*field)).map(String::as_str).collect()
    }
}

/// A role as one change left it.
pub struct RoleVersion {
    pub revision: i64,
    pub at: Timestamp,
    pub author: String,
    /// The summary of the whole change, which may have been mainly about something else.
    pub summary: String,
    /// `None` where the change created it.
    pub before: Option<Role>,
    pub role: Role,
}
