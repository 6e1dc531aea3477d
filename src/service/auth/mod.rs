//! Proving who someone is: passwords, sign-in, throttling, resets, tokens, second factors and single sign-on.

mod account;
mod credentials;
mod expiry;
mod forgot_password;
mod hasher;
mod invitation_links;
mod resets;
mod second_factor;
mod sessions;
mod setup;
mod sign_in;
mod sign_in_links;
mod sign_in_policy;
mod sign_in_step;
mod sso;
mod throttle;
mod tokens;

use std::sync::Arc;

use self::hasher::Hasher;
pub(super) use self::{credentials::clear_if_unproven, second_factor::SecondFactorService, sso::SsoService};
pub use self::{
    hasher::MIN_PASSWORD_LENGTH,
    resets::ResetSent,
    second_factor::codes::Enrolment,
    setup::NewOrganization,
    sign_in::{Attempt, BROWSER_MEMORY},
    sign_in_links::{IssuedSignInLink, check_may_make_sign_in_links},
    sign_in_policy::check_manages_second_factors,
    sign_in_step::{CHALLENGE_LIFETIME, SignInStep},
    sso::{
        domains::DomainsEdit,
        flow::Callback,
        saml::SamlEdit,
        settings::{ProviderEdit, check_manages_sso},
        status::{SamlStatus, SsoStatus},
        test_sign_in::TestReport,
    },
    throttle::network_of,
    tokens::{NewToken, TokenUse, check_manages_some_tokens, check_may_create_token, token_with_secret},
};
use crate::service::{core::Core, mail::MailService, people::PeopleService};

#[derive(Clone)]
pub struct AuthService {
    core: Arc<Core>,
    mail: MailService,
    people: PeopleService,
    hasher: Hasher,
    forgotten_passwords: Arc<forgot_password::Backlog>,
}

impl AuthService {
    pub(super) fn new(core: &Arc<Core>, mail: &MailService, people: &PeopleService) -> Self {
        Self {
            core: Arc::clone(core),
            mail: mail.clone(),
            people: people.clone(),
            hasher: Hasher::new(),
            forgotten_passwords: Arc::default(),
        }
    }
}
