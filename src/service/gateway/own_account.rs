//! A member's account at an upstream, in use: opening its secrets, and refreshing them once however many calls race.

use std::{sync::Arc, time::Duration};

use axum::http::{HeaderName, HeaderValue};
use jiff::{SignedDuration, Timestamp};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::{
    GatewayService,
    apps::find_app,
    connections::{ConnectionStatus, key_of, lost_scope},
    upstream_client::{header, sealed_with_another_key},
    upstream_secrets::{AUTHORIZATION, client_secret_purpose, header_value},
};
use crate::{
    clock,
    model::App,
    oauth::upstream::{Credentials, TokenEndpoint, TokenFailure, Tokens},
    outbound::OutboundError,
    records::{AccountTerms, AuthorizationServer, UpstreamAccount, UpstreamOAuthClient},
    secret,
    service::core::{Core, Error, OrgContext, Result},
    store::upstream_accounts::AccountKey,
};

/// Longer than a refresh can take. A server that dies in one holds up the account for this long.
const CLAIM: SignedDuration = SignedDuration::from_secs(30);
const LOOK_EVERY: Duration = Duration::from_millis(50);
/// A token is renewed when it has a tenth of its life left, or this.
const MARGIN: SignedDuration = SignedDuration::from_secs(30);

#[derive(Clone, Serialize, Deserialize)]
pub struct Secrets {
    /// A key, or an access token.
    pub access: String,
    pub refresh: Option<String>,
    pub renew_at: Option<Timestamp>,
}

impl Secrets {
    /// A server that sends no new refresh token keeps the `earlier` one.
    pub fn of(Tokens { access, refresh, lifetime, scopes: _ }: Tokens, earlier: Option<String>) -> Self {
        let refresh = refresh.or(earlier);
        let renew_at = lifetime.filter(|_| refresh.is_some()).map(|life| clock::now() + life - MARGIN.min(life / 10));
        Self { access, refresh, renew_at }
    }
}

/// Seals secrets for one member and one upstream, so that they open for no other URL or authorization server.
pub struct Vault {
    core: Arc<Core>,
    purpose: [String; 7],
}

impl Vault {
    pub fn seal(&self, terms: AccountTerms, secrets: &Secrets) -> Result<UpstreamAccount> {
        let sealed = self.core.seal(&self.purpose.each_ref().map(String::as_str), &serde_json::to_vec(secrets)?)?;
        Ok(UpstreamAccount { terms, sealed: Some(sealed), version: secret::random_id() })
    }

    fn open(&self, account: &UpstreamAccount) -> Option<Secrets> {
        serde_json::from_str(&self.core.open(&self.purpose.each_ref().map(String::as_str), account.sealed.as_ref()?)?)
            .ok()
    }
}

pub struct OwnAccount {
    service: GatewayService,
    context: OrgContext,
    app: Arc<App>,
    key: AccountKey,
    vault: Vault,
    current: Mutex<(UpstreamAccount, Secrets)>,
}

/// The account if it can be used, and otherwise how it stands.
type Usable<T> = Result<Result<T, ConnectionStatus>>;

impl GatewayService {
    pub(super) fn vault(&self, context: &OrgContext, app: &App) -> Result<Vault> {
        let server = context.state.upstream_secrets.get(&app.id).and_then(|secrets| secrets.server.as_ref());
        let (issuer, auth) =
            (server.map_or("", |it| &it.issuer), app.upstream.as_ref().map_or("", |it| it.auth.as_str()));
        let user = &context.own_access()?.user().id;
        let purpose = ["upstream account", &context.caller.org, user, &app.id, app.upstream_url(), auth, issuer];
        Ok(Vault { core: Arc::clone(&self.core), purpose: purpose.map(str::to_owned) })
    }

    /// `None` at an upstream that has one account for everyone.
    pub(super) async fn own_account(&self, context: &OrgContext, app: &App) -> Usable<Option<Arc<OwnAccount>>> {
        if !app.needs_own_account() {
            return Ok(Ok(None));
        }
        // Boxed, so that it does not enlarge the future of every request.
        let stored = Box::pin(self.core.store.upstream_account(&key_of(context, app)?)).await?;
        Ok(self.usable(context, app, stored)?.map(Some))
    }

    pub(super) fn usable(
        &self,
        context: &OrgContext,
        app: &App,
        stored: Option<UpstreamAccount>,
    ) -> Usable<Arc<OwnAccount>> {
        Ok(match stored {
            None => Err(ConnectionStatus::NotConnected),
            Some(stored) if lost_scope(context, app, &stored.terms).is_some() => Err(ConnectionStatus::ScopeLost),
            Some(stored) => self.opened(context, app, stored)?.ok_or(ConnectionStatus::Ended),
        })
    }

    pub(super) fn opened(
        &self,
        context: &OrgContext,
        app: &App,
        stored: UpstreamAccount,
    ) -> Result<Option<Arc<OwnAccount>>> {
        let (key, vault) = (key_of(context, app)?, self.vault(context, app)?);
        let Some(secrets) = vault.open(&stored) else { return Ok(None) };
        let app = Arc::clone(find_app(context, &app.id)?);
        let (service, context, current) = (self.clone(), context.clone(), Mutex::new((stored, secrets)));
        Ok(Some(Arc::new(OwnAccount { service, context, app, key, vault, current })))
    }

    pub(super) fn credentials(
        &self,
        context: &OrgContext,
        app: &App,
        client: &UpstreamOAuthClient,
    ) -> Result<Credentials, OutboundError> {
        let open = |sealed| {
            self.core.open(&client_secret_purpose(context, app, &client.id), sealed).ok_or_else(sealed_with_another_key)
        };
        let secret = client.sealed_secret.as_deref().map(open).transpose()?;
        Ok(Credentials { id: client.id.clone(), secret, method: client.method.clone() })
    }
}

impl OwnAccount {
    pub fn connection_id(&self) -> String {
        self.current.lock().0.terms.id.clone()
    }

    pub fn has_lost_scope(&self, context: &OrgContext) -> bool {
        lost_scope(context, &self.app, &self.current.lock().0.terms).is_some()
    }

    pub fn last_sent(&self) -> Option<HeaderValue> {
        self.current.lock().1.access.as_str().try_into().ok()
    }

    /// The header to send, with its version. `refused` is a version that the upstream has just answered with 401.
    pub async fn credential(
        self: &Arc<Self>,
        refused: Option<&str>,
    ) -> Result<(String, (HeaderName, HeaderValue)), OutboundError> {
        let (mut stored, mut secrets) = self.current.lock().clone();
        if refused == Some(&stored.version) || secrets.renew_at.is_some_and(|time| time <= clock::now()) {
            // A task of its own, since a refresh that is dropped halfway loses the only valid refresh token.
            let renewal = tokio::spawn(Arc::clone(self).renew(stored.version));
            let late = || {
                OutboundError::Unusable("has an authorization server that did not renew your token in time".to_owned())
            };
            stored = tokio::time::timeout(self.service.timeout, renewal)
                .await
                .map_err(|_| late())?
                .map_err(|_| late())??;
            let is_usable = lost_scope(&self.context, &self.app, &stored.terms).is_none();
            secrets = self.vault.open(&stored).filter(|_| is_usable).ok_or(OutboundError::AccountRefused)?;
            *self.current.lock() = (stored.clone(), secrets.clone());
        }
        let name = self.app.upstream.as_ref().and_then(|upstream| upstream.header.as_deref()).unwrap_or(AUTHORIZATION);
        Ok((
            stored.version,
            header(name, header_value(name, &secrets.access), true).ok_or(OutboundError::AccountRefused)?,
        ))
    }

    /// In the background, since nothing depends on the outcome.
    pub fn revoke_upstream(self: Arc<Self>) {
        tokio::spawn(async move {
            let Secrets { access, refresh, .. } = self.current.lock().1.clone();
            if let Ok((server, client)) = self.authorization_server() {
                TokenEndpoint { outbound: &self.service.core.outbound, server, client: &client }
                    .revoke(&refresh.unwrap_or(access))
                    .await;
            }
        });
    }

    fn authorization_server(&self) -> Result<(&AuthorizationServer, Credentials), OutboundError> {
        let secrets = self.context.state.upstream_secrets.get(&self.app.id);
        // A key cannot be renewed.
        let (server, client) =
            secrets.and_then(|it| it.server.as_ref().zip(it.client.as_ref())).ok_or(OutboundError::AccountRefused)?;
        Ok((server, self.service.credentials(&self.context, &self.app, client)?))
    }

    /// The account after `version`, whichever request on whichever server makes it.
    async fn renew(self: Arc<Self>, version: String) -> Result<UpstreamAccount, OutboundError> {
        self.authorization_server()?;
        let (store, start) = (&self.service.core.store, std::time::Instant::now());
        let _one_on_this_server = self.service.refreshing.acquire(self.key.clone()).await;
        while start.elapsed() < self.service.timeout {
            let stored =
                store.upstream_account(&self.key).await.map_err(not_stored)?.ok_or(OutboundError::AccountRefused)?;
            if stored.version != version {
                return Ok(stored);
            } else if store
                .claim_refresh(&self.key, &version, clock::now(), clock::now() + CLAIM)
                .await
                .map_err(not_stored)?
            {
                let outcome = self.refreshed(&stored).await;
                store
                    .finish_refresh(&self.key, &version, outcome.as_ref().unwrap_or(&stored))
                    .await
                    .map_err(not_stored)?;
                return outcome;
            }
            tokio::time::sleep(LOOK_EVERY).await;
        }
        Err(OutboundError::TimedOut(self.service.timeout))
    }

    /// An account that the upstream has ended comes back without secrets. Any other failure leaves it as it is.
    async fn refreshed(&self, stored: &UpstreamAccount) -> Result<UpstreamAccount, OutboundError> {
        let ended = UpstreamAccount { terms: stored.terms.clone(), sealed: None, version: secret::random_id() };
        let Some(token) = self.vault.open(stored).and_then(|secrets| secrets.refresh) else { return Ok(ended) };
        let (server, client) = self.authorization_server()?;
        match (TokenEndpoint { outbound: &self.service.core.outbound, server, client: &client }).refresh(&token).await {
            Ok(mut tokens) => {
                let terms =
                    AccountTerms { granted: tokens.scopes.take().unwrap_or(ended.terms.granted), ..ended.terms };
                self.vault.seal(terms, &Secrets::of(tokens, Some(token))).map_err(not_stored)
            }
            // The second is GitHub's word for it.
            Err(TokenFailure::Refused(code)) if ["invalid_grant", "bad_refresh_token"].contains(&&*code) => Ok(ended),
            Err(failure) => Err(failure.into()),
        }
    }
}

fn not_stored(error: impl Into<Error>) -> OutboundError {
    tracing::error!("could not renew a member's token: {}", error.into());
    OutboundError::Unusable("needs your token renewed, which the store cannot take now".to_owned())
}
