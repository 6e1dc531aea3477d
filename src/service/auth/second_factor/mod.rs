//! A member's second factor: a TOTP secret in an authenticator app, and recovery codes.

pub(super) mod challenge;
pub(super) mod codes;
pub(super) mod manage;

use std::sync::Arc;

use super::AuthService;
use crate::service::core::Core;

#[derive(Clone)]
pub struct SecondFactorService {
    core: Arc<Core>,
    auth: AuthService,
}

impl SecondFactorService {
    pub(in crate::service) fn new(core: &Arc<Core>, auth: &AuthService) -> Self {
        Self { core: Arc::clone(core), auth: auth.clone() }
    }
}
