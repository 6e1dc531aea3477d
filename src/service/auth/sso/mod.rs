//! Single sign-on with OpenID Connect.

pub(super) mod flow;
pub(super) mod linking;
pub(super) mod settings;

use std::sync::Arc;

use super::AuthService;
use crate::service::core::Core;

#[derive(Clone)]
pub struct SsoService {
    core: Arc<Core>,
    auth: AuthService,
}

impl SsoService {
    pub(in crate::service) fn new(core: &Arc<Core>, auth: &AuthService) -> Self {
        Self { core: Arc::clone(core), auth: auth.clone() }
    }
}
