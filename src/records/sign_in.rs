//! How an organization's people may sign in.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::model::{OrgId, UserId};

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct SignInPolicy {
    pub provider: Option<ProviderSettings>,
    /// Applies to those who sign in with a password.
    pub requires_second_factor: bool,
}

impl SignInPolicy {
    pub fn requires_sso(&self) -> bool {
        self.provider.as_ref().is_some_and(|provider| provider.is_required)
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct ProviderSettings {
    pub issuer: String,
    pub client_id: String,
    pub sealed_secret: Option<String>,
    /// Whether someone has signed in since the three above last changed.
    pub has_worked: bool,
    pub is_required: bool,
}

impl ProviderSettings {
    /// Whether both are the same client of the same provider.
    pub fn is_same_client(&self, other: &Self) -> bool {
        (&self.issuer, &self.client_id) == (&other.issuer, &other.client_id)
    }
}

#[derive(serde::Serialize, utoipa::ToSchema)]
// The released name in the OpenAPI document.
#[schema(as = WaysIn)]
pub struct SignInMethods {
    pub password: bool,
    pub second_factor: bool,
    /// How many are left.
    pub recovery_codes: usize,
    /// Whether the account is linked to the identity provider.
    pub sso: bool,
}

/// A one-time link that sets a password.
pub struct ResetLink {
    pub secret_hash: String,
    pub org: OrgId,
    pub user: UserId,
    /// The Admin who saw it, with their organization.
    pub shown_to: Option<(OrgId, UserId)>,
    pub expires_at: Timestamp,
}
