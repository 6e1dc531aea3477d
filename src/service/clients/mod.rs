//! MCP clients that sign in with OAuth: who they are, a member's consent, their tokens, and ending those.

mod addresses;
mod consent;
mod exchange;
mod grants;
mod identity;

use std::sync::Arc;

use self::identity::Documents;
pub use self::{
    addresses::{address_in, issuer},
    consent::{Authorization, Refusal},
    exchange::{ClientProof, ExchangeError},
    grants::ListedGrant,
};
use crate::{
    scheduling::Allowance,
    sealing::Key,
    service::{auth::AuthService, core::Core},
};

/// From one network, in one organization.
const REGISTRATIONS_A_MINUTE: usize = 120;
/// For one user. Each is a write.
const CONSENTS_A_MINUTE: usize = 60;
const REFRESHES_A_MINUTE: usize = 600;
const MOST_COUNTED: usize = 200_000;

#[derive(Clone)]
pub struct ClientService {
    core: Arc<Core>,
    auth: AuthService,
    state: Arc<ClientState>,
}

struct ClientState {
    key: tokio::sync::OnceCell<Key>,
    documents: Documents,
    registrations: Allowance,
    consents: Allowance,
    refreshes: Allowance,
}

impl ClientService {
    pub(super) fn new(core: &Arc<Core>, auth: &AuthService) -> Self {
        let [registrations, consents, refreshes] = [REGISTRATIONS_A_MINUTE, CONSENTS_A_MINUTE, REFRESHES_A_MINUTE]
            .map(|each| Allowance::per_minute(each, MOST_COUNTED));
        let (key, documents) = Default::default();
        let state = Arc::new(ClientState { key, documents, registrations, consents, refreshes });
        Self { core: Arc::clone(core), auth: auth.clone(), state }
    }
}
