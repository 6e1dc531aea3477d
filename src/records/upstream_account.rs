//! A member's own account at an upstream, and what the upstream's accounts have in common.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

#[derive(Clone)]
pub struct UpstreamAccount {
    pub terms: AccountTerms,
    /// Its key or tokens. `None` once the upstream has ended them.
    pub sealed: Option<String>,
    /// Changes with `sealed`.
    pub version: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct AccountTerms {
    /// Tells this connection from the member's earlier and later ones.
    pub id: String,
    pub connected_at: Timestamp,
    pub asked: BTreeSet<String>,
    /// The scopes that it holds, which the upstream may have made fewer or more.
    pub granted: BTreeSet<String>,
}

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct UpstreamSecrets {
    /// Each value is sealed.
    pub headers: BTreeMap<String, String>,
    pub client: Option<UpstreamOAuthClient>,
    /// As it was when someone last began to connect.
    pub server: Option<AuthorizationServer>,
}

/// Who Rolecall is at an upstream's authorization server.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct UpstreamOAuthClient {
    pub id: String,
    pub sealed_secret: Option<String>,
    /// How it proves itself, where the server has said so on registering it.
    pub method: Option<String>,
    /// Whether a person entered it.
    pub is_given: bool,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct AuthorizationServer {
    pub issuer: String,
    pub authorization_endpoint: String,
    pub token_endpoint: String,
    pub registration_endpoint: Option<String>,
    pub revocation_endpoint: Option<String>,
    /// Whether its answers always have `iss`.
    pub names_itself: bool,
    pub takes_documents: bool,
    pub methods: Vec<String>,
    /// What the upstream calls itself in `resource`.
    pub resource: String,
    /// Those that the server or the upstream says it has.
    pub scopes: BTreeSet<String>,
}
