//! To the identity provider, and back.

use std::net::IpAddr;

use super::{SsoService, linking::SsoSignIn, refused};
use crate::{
    model::OrgId,
    oidc::{self, Provider, Registration},
    records::{Identity, ProviderSettings},
    saml::Departure,
    secret,
    service::core::{Error, Result},
};

/// What the browser has come back with. Each is empty if missing.
pub struct Callback<'a> {
    /// From its cookie.
    pub secret: Option<&'a str>,
    pub state: &'a str,
    pub code: &'a str,
    pub issuer: &'a str,
    pub error: &'a str,
    pub error_description: &'a str,
}

/// A sign-in's random values follow from a secret in the browser's cookie, so no server keeps them.
fn attempt(org: &str, secret: &str) -> oidc::Attempt {
    let [state, nonce, verifier] = ["state", "nonce", "verifier"].map(|it| secret::hash(&[it, org, secret].join("\n")));
    oidc::Attempt { state, nonce, verifier }
}

impl SsoService {
    /// Where to send the browser, and the secret that it has to come back with. A SAML answer repeats `relay_state`.
    pub async fn begin(&self, org: &OrgId, force_login: bool, relay_state: &str) -> Result<(Departure, String)> {
        let (settings, secret) = (self.provider_settings(org).await?, secret::generate());
        let attempt = attempt(org, &secret);
        let departure = match &settings.saml {
            Some(saml) => self.saml_departure(org, saml, (&attempt.state, relay_state), force_login)?,
            None => {
                let provider = self.discover(org, &settings).await.map_err(Error::Upstream)?;
                Departure::Redirect(provider.sign_in_url(&attempt, force_login))
            }
        };
        Ok((departure, secret))
    }

    pub async fn finish(&self, org: &OrgId, callback: &Callback<'_>, address: Option<IpAddr>) -> Result<SsoSignIn> {
        let settings = self.provider_settings(org).await?;
        let identity = self.identity(org, &settings, callback).await?;
        self.sign_in_identity(org, &settings, &identity, address).await
    }

    pub(super) async fn identity(
        &self,
        org: &OrgId,
        settings: &ProviderSettings,
        callback: &Callback<'_>,
    ) -> Result<Identity> {
        let attempt = callback.secret.map(|secret| attempt(org, secret)).filter(|it| it.state == callback.state);
        let attempt = attempt.ok_or_else(|| {
            refused("the answer's state is not that of a sign-in begun in this browser in the last 10 minutes")
        })?;
        if settings.saml.is_some() {
            return self.take_saml_answer(org, settings, &attempt.state, callback.code).await;
        }
        if !callback.issuer.is_empty() && callback.issuer != settings.issuer {
            return Err(refused("the answer is from another issuer"));
        }
        if !callback.error.is_empty() || callback.code.is_empty() {
            let said = oidc::error_in_words(callback.error, callback.error_description);
            return Err(refused(format!("the identity provider did not sign you in, and said {said}")));
        }
        let provider = self.discover(org, settings).await.map_err(Error::Upstream)?;
        provider.identity(&attempt, callback.code).await.map_err(refused)
    }

    pub(super) async fn provider_settings(&self, org: &OrgId) -> Result<ProviderSettings> {
        let provider = self.auth.policy_for_visitor(org).await?.provider;
        provider.ok_or_else(|| Error::NotFound("this organization has no single sign-on".to_owned()))
    }

    pub(super) async fn discover<'a>(
        &'a self,
        org: &str,
        settings: &'a ProviderSettings,
    ) -> Result<Provider<'a>, String> {
        let open = |sealed: &String| {
            let plain =
                self.core.secret_key.existing().and_then(|key| key.open(&secret_purpose(org, settings), sealed));
            plain.and_then(|plain| String::from_utf8(plain).ok()).ok_or(
                "the client secret was encrypted with another secret key: give every server the same key, or enter it again",
            )
        };
        let registration = Registration {
            issuer: &settings.issuer,
            client_id: &settings.client_id,
            client_secret: settings.sealed_secret.as_ref().map(open).transpose()?,
            redirect_url: self.redirect_url(org),
        };
        Provider::discover(&self.core.outbound, registration).await
    }

    pub(super) fn redirect_url(&self, org: &str) -> String {
        self.core.public_url.page(org, &["sso", "callback"])
    }
}

/// What a client secret is sealed for.
pub fn secret_purpose<'a>(org: &'a str, settings: &'a ProviderSettings) -> [&'a str; 4] {
    ["client secret", org, &settings.issuer, &settings.client_id]
}
