//! The authorization code flow: to the identity provider, and back.

use std::net::IpAddr;

use super::{
    SsoService,
    linking::{SsoSignIn, refused},
};
use crate::{
    model::{OrgId, text::quoted},
    oidc::{Flow, Provider, Registration},
    records::ProviderSettings,
    secret,
    service::core::{Error, Result},
};

/// What the provider sent the browser back with. Each is empty if missing.
pub struct Callback<'a> {
    pub state: &'a str,
    pub code: &'a str,
    pub issuer: &'a str,
    pub error: &'a str,
}

impl SsoService {
    /// Where to send the browser, and the secret that it has to come back with.
    pub async fn begin(&self, org: &OrgId, force_login: bool) -> Result<(String, String)> {
        let settings = self.provider_settings(org).await?;
        let secret = secret::generate();
        let provider = self.discover(org, &settings).await.map_err(Error::Upstream)?;
        Ok((provider.sign_in_url(&Flow { org, secret: &secret }, force_login), secret))
    }

    pub async fn finish(
        &self,
        org: &OrgId,
        secret: Option<&str>,
        callback: &Callback<'_>,
        address: Option<IpAddr>,
    ) -> Result<SsoSignIn> {
        let settings = self.provider_settings(org).await?;
        let flow = secret.map(|secret| Flow { org, secret }).filter(|flow| flow.state() == callback.state);
        let flow = flow.ok_or_else(|| {
            refused("the answer's state is not that of a sign-in begun in this browser in the last 10 minutes")
        })?;
        if !callback.issuer.is_empty() && callback.issuer != settings.issuer {
            return Err(refused("the answer is from another issuer"));
        }
        if !callback.error.is_empty() || callback.code.is_empty() {
            return Err(refused(format!(
                "the identity provider did not sign you in, and said {}",
                quoted(callback.error)
            )));
        }
        let provider = self.discover(org, &settings).await.map_err(Error::Upstream)?;
        let identity = provider.identity(&flow, callback.code).await.map_err(refused)?;
        self.sign_in_identity(org, &settings, &identity, address).await
    }

    async fn provider_settings(&self, org: &OrgId) -> Result<ProviderSettings> {
        let provider = self.auth.sign_in_policy(org).await?.provider;
        provider.ok_or_else(|| Error::NotFound("this organization has no single sign-on".to_owned()))
    }

    pub(super) async fn discover(&self, org: &str, settings: &ProviderSettings) -> Result<Provider<'_>, String> {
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
