//! What a host product asks of the ledger, and what it is told.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;

use crate::{
    model::{Cap, UserId, text::quoted},
    records::Lease,
    resolve::usage::LeaseKind,
    service::core::OrgContext,
};

/// A whole number from 0.
#[derive(Clone, Copy, Default, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "Value")]
pub struct Credits(pub u64);

impl TryFrom<Value> for Credits {
    type Error = String;

    fn try_from(written: Value) -> Result<Self, String> {
        whole_number(&written, 0..=Cap::MAX).map(Self)
    }
}

/// From a second to a day; 300 by default.
#[derive(Clone, Copy, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "Value")]
pub struct Ttl(pub i64);

impl Default for Ttl {
    fn default() -> Self {
        Self(300)
    }
}

impl TryFrom<Value> for Ttl {
    type Error = String;

    fn try_from(written: Value) -> Result<Self, String> {
        whole_number(&written, 1..=86_400).map(|seconds| Self(seconds as i64))
    }
}

/// One line of at most 100 characters.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String")]
pub struct Label(pub String);

impl TryFrom<String> for Label {
    type Error = String;

    fn try_from(written: String) -> Result<Self, String> {
        const LONGEST: usize = 100;
        if written.chars().count() > LONGEST {
            return Err(format!("is longer than {LONGEST} characters"));
        } else if written.trim().is_empty() {
            return Err("is empty: leave it out for no label".to_owned());
        }
        crate::model::validate::values::required_label(&written).map(|()| Self(written.trim().to_owned()))
    }
}

fn whole_number(written: &Value, range: std::ops::RangeInclusive<u64>) -> Result<u64, String> {
    let number = written.as_u64().filter(|number| range.contains(number));
    number.ok_or_else(|| {
        format!("{} is not a whole number from {} to {}", quoted(&written.to_string()), range.start(), range.end())
    })
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct LeaseRequest {
    /// An id, email or external id.
    pub user: UserId,
    pub kind: LeaseKind,
    /// To reserve.
    #[serde(default)]
    pub credits: Credits,
    #[serde(default)]
    pub ttl_seconds: Ttl,
    /// What the credits are for, by which Usage groups them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<Label>,
}

#[derive(Serialize, Deserialize, ToSchema)]
pub struct Charge {
    /// An id, email or external id.
    pub user: UserId,
    pub credits: Credits,
    /// What the credits are for, by which Usage groups them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<Label>,
}

#[derive(Serialize)]
pub enum Request {
    Take(LeaseRequest),
    Charge(Charge),
    Renew(String, Option<Ttl>),
    Release(String, Credits),
    End(String),
}

pub struct IdempotencyKey {
    pub key_hash: String,
    pub request_hash: String,
}

/// A lease or a charge. The fields that a charge lacks are left out.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct Receipt {
    /// Only a lease has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    pub user: UserId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub kind: Option<LeaseKind>,
    /// What a charge spent, or what a lease reserved.
    pub credits: u64,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, format = DateTime)]
    pub expires_at: Option<Timestamp>,
    /// Once a lease is released.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub credits_spent: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
}

impl From<&Lease> for Receipt {
    fn from(lease: &Lease) -> Self {
        Self {
            id: Some(lease.id.clone()),
            user: lease.user.clone(),
            kind: Some(lease.kind),
            credits: lease.credits,
            created_at: lease.created_at,
            expires_at: Some(lease.live_until),
            credits_spent: lease.spent,
            label: lease.label.clone(),
        }
    }
}

pub struct QueuedRequest {
    pub context: OrgContext,
    pub request: Request,
    pub idempotency: Option<IdempotencyKey>,
}
