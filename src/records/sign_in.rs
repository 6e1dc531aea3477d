//! How an organization's people may sign in.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::model::{OrgId, RoleId, UserId};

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

    pub fn new_user_role(&self) -> Option<&RoleId> {
        self.provider.as_ref()?.new_user_role.as_ref()
    }
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ProviderSettings {
    /// For SAML, the provider's entity id.
    pub issuer: String,
    /// Empty for SAML.
    pub client_id: String,
    pub sealed_secret: Option<String>,
    /// `None` for OpenID Connect.
    pub saml: Option<SamlSettings>,
    /// Whether a sign-in or a test has worked since the four above last changed.
    pub has_worked: bool,
    /// Whom the provider last named in a test, if that was an Admin.
    pub tested_admin: Option<Identity>,
    pub is_required: bool,
    /// An email in one of these counts as verified. They are in lower case and in ASCII.
    pub trusted_domains: BTreeSet<String>,
    /// With it, an unknown user of a trusted domain gets an account at their first sign-in.
    pub new_user_role: Option<RoleId>,
}

impl ProviderSettings {
    /// Whether both are the same client of the same provider.
    pub fn is_same_client(&self, other: &Self) -> bool {
        (&self.issuer, &self.client_id) == (&other.issuer, &other.client_id)
    }
}

/// What is kept of a SAML provider's metadata.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct SamlSettings {
    pub sign_in_url: String,
    /// Whether it takes a request only as a posted form, and not in a redirect.
    pub needs_post: bool,
    /// In Base64. An answer may be signed with any of them.
    pub certificates: Vec<String>,
    /// `None` if the metadata came from a file.
    pub metadata_url: Option<String>,
}

/// What a provider has said of someone, under its signature.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub subject: String,
    /// Entra's id for them, since its subject differs for each client.
    pub object_id: Option<String>,
    pub email: Option<String>,
    /// `None` if it does not say, as SAML never does.
    pub is_email_verified: Option<bool>,
    pub name: Option<String>,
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
    /// The hash of the `host` token that saw it instead.
    pub host_token: Option<String>,
    pub expires_at: Timestamp,
}

/// A one-time link with which a host signs a user in.
pub struct SignInLink {
    pub org: OrgId,
    pub user: UserId,
    /// The path that it leads to.
    pub next: String,
}
