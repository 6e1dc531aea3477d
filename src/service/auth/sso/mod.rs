//! Single sign-on with OpenID Connect or SAML.

pub(super) mod domains;
pub(super) mod flow;
mod linking;
mod matching;
pub(super) mod saml;
pub(super) mod settings;
pub(super) mod status;
pub(super) mod test_sign_in;

use std::sync::Arc;

use super::AuthService;
use crate::service::core::{Core, Error};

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

fn refused(why: impl Into<String>) -> Error {
    Error::Forbidden(why.into())
}
