//! Connecting a member's own account with OAuth: the way to the upstream's authorization server, and the way back.

use std::collections::BTreeSet;

use axum::http::{HeaderMap, HeaderValue, Method, header};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{
    GatewayService,
    connections::{allowed_scopes, can_connect, connectable, key_of, lost_scope},
    error::GatewayError,
    own_account::Secrets,
    upstream_secrets::{change_to, client_secret_purpose, secrets_of, with_secrets},
};
use crate::{
    model::{
        App, UpstreamAuth,
        text::{quoted, quoted_at_length},
    },
    oauth::{
        self, Parameters, discovery,
        upstream::{self, Credentials, TokenEndpoint},
    },
    outbound::OutboundError,
    records::{AccountTerms, AuditAction, AuthorizationServer, UpstreamOAuthClient, UpstreamSecrets},
    secret,
    service::{
        access,
        core::{Actor, Caller, Error, OrgContext, Result, allow_if},
    },
};

const LIFETIME: SignedDuration = SignedDuration::from_mins(15);

/// It travels as `state`, sealed for the member who began, so nothing is stored until they are back.
#[derive(Serialize, Deserialize)]
struct Attempt {
    verifier: String,
    until: Timestamp,
    /// A hash of the server, the client and the scopes, which must all be the same at the end.
    terms: String,
}

impl GatewayService {
    /// Each app has its own, so that one authorization server cannot answer for another.
    pub(super) fn callback_url(&self, org: &str, app: &str) -> String {
        self.core.public_url.page(org, &["connections", app, "callback"])
    }

    /// For an authorization server that knows its clients by their metadata documents. It tells nothing of the catalog.
    pub fn client_document(&self, org: &str, app: &str) -> Value {
        let mut document = upstream::metadata("Rolecall", &self.callback_url(org, app));
        document["client_id"] = self.core.public_url.page(org, &["connections", app, "client.json"]).into();
        document
    }

    /// Returns the URL to send the member to.
    pub async fn begin_connecting(&self, context: &OrgContext, app: &str) -> Result<String> {
        let app = &*connectable_in_browser(context, app)?;
        let scopes = allowed_scopes(context.own_access()?, app);
        allow_if(can_connect(context.own_access()?, app), || {
            format!("your roles allow none of the scopes of {}", app.name)
        })?;
        // An organization file may name any URL.
        access::check_upstream_url(app.upstream_url(), UpstreamAuth::OAuth)
            .map_err(|why| Error::Forbidden(format!("the URL of {} {why}", app.name)))?;
        let server = self.discover(context, app).await.map_err(|failure| failed(app, &failure))?;
        let client = self.client_at(context, app, &server).await?;

        let (verifier, terms) = (secret::generate(), terms_hash(app, &server, &client, &scopes));
        let (challenge, scope) = (oauth::challenge_of(&verifier), upstream::joined(&scopes));
        let attempt = serde_json::to_vec(&Attempt { verifier, until: context.now + LIFETIME, terms })?;
        let state = self.core.seal(&purpose(context, app)?, &attempt)?;
        let query = [
            ("response_type", "code"),
            ("client_id", &client.id),
            ("redirect_uri", &self.callback_url(&context.caller.org, &app.id)),
            ("code_challenge", &challenge),
            ("code_challenge_method", "S256"),
            ("resource", &server.resource),
            ("scope", &scope),
            ("state", &state),
        ];
        Ok(oauth::with_query(&server.authorization_endpoint, query.into_iter().filter(|(_, value)| !value.is_empty())))
    }

    /// Returns the app's name.
    pub async fn finish_connecting(&self, context: &OrgContext, app: &str, answer: &Parameters) -> Result<String> {
        let app = &*connectable_in_browser(context, app)?;
        let attempt = self.core.open(&purpose(context, app)?, answer.get("state").unwrap_or_default());
        let attempt: Attempt = attempt.and_then(|plain| serde_json::from_str(&plain).ok()).ok_or_else(|| {
            Error::Forbidden("this connection was not begun by you, so nothing was connected".to_owned())
        })?;
        // A code that is sent twice may have its tokens revoked.
        let id = secret::hash(&attempt.verifier);
        if self.core.store.upstream_account(&key_of(context, app)?).await?.is_some_and(|account| account.terms.id == id)
        {
            return Ok(app.name.clone());
        }
        allow_if(context.now < attempt.until, || "connecting took too long: connect again".to_owned())?;
        let (server, client, asked) = unchanged(context, app, &attempt)?;
        let code = code_in(answer, &server)?;
        let client = self.credentials(context, app, &client).map_err(|failure| failed(app, &failure))?;
        let endpoint = TokenEndpoint { outbound: &self.core.outbound, server: &server, client: &client };
        let redeemed = endpoint.redeem(code, &attempt.verifier, &self.callback_url(&context.caller.org, &app.id)).await;
        let mut tokens = redeemed.map_err(|failure| failed(app, &failure.into()))?;

        let granted = tokens.scopes.take().unwrap_or_else(|| asked.clone());
        let (terms, secrets) =
            (AccountTerms { id, connected_at: context.now, asked, granted }, Secrets::of(tokens, None));
        let plan = |context: &OrgContext| {
            let app = &*connectable_in_browser(context, &app.id)?;
            unchanged(context, app, &attempt)?;
            if let Some(scope) = lost_scope(context, app, &terms) {
                return Err(Error::Forbidden(format!(
                    "{} added the scope {}, which your roles do not allow, so nothing was connected. Remove Rolecall from your account there, and connect again",
                    app.name,
                    quoted(scope)
                )));
            }
            Ok((self.connecting(context, app, terms.clone(), &secrets)?, app.name.clone()))
        };
        self.core.write(&context.caller, plan).await
    }

    async fn discover(&self, context: &OrgContext, app: &App) -> Result<AuthorizationServer, OutboundError> {
        let headers =
            HeaderMap::from_iter([(header::ACCEPT, HeaderValue::from_static("application/json, text/event-stream"))]);
        let ping = json!({"jsonrpc": "2.0", "id": 1, "method": "ping"}).to_string();
        let challenge =
            self.upstream_client(context, app)?.send(Method::POST, headers, ping.into()).await?.into_parts().0;
        if challenge.status.is_server_error() {
            return Err(OutboundError::Unusable(format!("answered {}", challenge.status)));
        }
        discovery::discover(&self.core.outbound, app.upstream_url(), &challenge.headers).await
    }

    /// Our client at `server`, which is registered if there is none. Another server than before gets none of the old secrets.
    async fn client_at(
        &self,
        context: &OrgContext,
        app: &App,
        server: &AuthorizationServer,
    ) -> Result<UpstreamOAuthClient> {
        let at_server = |old: &UpstreamSecrets| match &old.server {
            Some(known) if known.issuer != server.issuer => {
                UpstreamSecrets { server: Some(server.clone()), ..Default::default() }
            }
            _ => UpstreamSecrets { server: Some(server.clone()), ..old.clone() },
        };
        let registered = match at_server(&secrets_of(context, app)).client {
            Some(known) => Ok(known),
            None => self.register(context, app, server).await,
        };
        let plan = |context: &OrgContext| {
            let current = super::apps::find_app(context, &app.id)?;
            if current.upstream != app.upstream {
                return Err(Error::conflict("the upstream has just been changed: connect again"));
            }
            let (old, mut new) = (secrets_of(context, current), at_server(&secrets_of(context, current)));
            let done = match &old.server {
                Some(known) if known.issuer != server.issuer => {
                    "Erased all secrets and connections, on finding a new authorization server for"
                }
                _ => "Noted the authorization server of",
            };
            // Someone else may have registered meanwhile, and be on their way with that client.
            new.client = new.client.or(registered.clone().ok());
            let client = new.client.clone();
            Ok((
                with_secrets(change_to(App::clone(current), AuditAction::AppRegister, done), current, &old, new),
                client,
            ))
        };
        self.core.write(&Caller::system(context.caller.org.clone()), plan).await?.map_or(registered, Ok)
    }

    async fn register(
        &self,
        context: &OrgContext,
        app: &App,
        server: &AuthorizationServer,
    ) -> Result<UpstreamOAuthClient> {
        let org = &context.caller.org;
        let Credentials { id, secret, method } = match &server.registration_endpoint {
            Some(endpoint) => {
                let own: BTreeSet<String> =
                    app.scopes.iter().map(|it| it.id.to_string()).filter(|it| discovery::is_scope(it)).collect();
                let metadata = upstream::metadata(
                    &format!("Rolecall at {}", context.settings().name),
                    &self.callback_url(org, &app.id),
                );
                let scopes = if server.scopes.is_empty() { &own } else { &server.scopes };
                upstream::register(&self.core.outbound, (server, endpoint), metadata, scopes)
                    .await
                    .map_err(|it| failed(app, &it))?
            }
            None if server.takes_documents && self.core.public_url.is_https() => {
                let id = self.client_document(org, &app.id)["client_id"].as_str().unwrap_or_default().to_owned();
                Credentials { id, secret: None, method: None }
            }
            None => {
                let why = "does not let Rolecall register itself, so whoever manages it has to enter a client id";
                return Err(failed(app, &OutboundError::Unusable(why.to_owned())));
            }
        };
        let sealed_secret = secret
            .map(|secret| self.core.seal(&client_secret_purpose(context, app, &id), secret.as_bytes()))
            .transpose()?;
        Ok(UpstreamOAuthClient { id, sealed_secret, method, is_given: false })
    }
}

fn connectable_in_browser(context: &OrgContext, app: &str) -> Result<std::sync::Arc<App>> {
    allow_if(matches!(context.caller.actor, Actor::User { .. }), || {
        "an account is connected in a signed-in browser".to_owned()
    })?;
    connectable(context, app, UpstreamAuth::OAuth)
}

fn purpose<'a>(context: &'a OrgContext, app: &'a App) -> Result<[&'a str; 4]> {
    Ok(["connecting", &context.caller.org, &context.own_access()?.user().id, &app.id])
}

fn terms_hash(
    app: &App,
    server: &AuthorizationServer,
    client: &UpstreamOAuthClient,
    scopes: &BTreeSet<String>,
) -> String {
    let mut hash = secret::hash(&json!([app.upstream_url(), server.issuer, client.id, scopes]).to_string());
    hash.truncate(32);
    hash
}

/// The server, the client and the scopes that the attempt began with.
fn unchanged(
    context: &OrgContext,
    app: &App,
    attempt: &Attempt,
) -> Result<(AuthorizationServer, UpstreamOAuthClient, BTreeSet<String>)> {
    let (UpstreamSecrets { server, client, .. }, scopes) =
        (secrets_of(context, app), allowed_scopes(context.own_access()?, app));
    match server.zip(client) {
        Some((server, client)) if terms_hash(app, &server, &client, &scopes) == attempt.terms => {
            Ok((server, client, scopes))
        }
        _ => Err(Error::Forbidden(
            "your roles or the upstream changed while you were connecting: connect again".to_owned(),
        )),
    }
}

/// RFC 9207: not even the error of an answer from another issuer is shown.
fn code_in<'a>(answer: &'a Parameters, server: &AuthorizationServer) -> Result<&'a str> {
    let is_its = answer.get("iss").map_or(!server.names_itself, |issuer| issuer == server.issuer);
    allow_if(is_its && answer.check_unambiguous().is_ok(), || {
        "the answer is not from the authorization server that was asked".to_owned()
    })?;
    match (answer.get("error"), answer.get("code")) {
        (None, Some(code)) => Ok(code),
        (Some("access_denied"), _) => {
            Err(Error::Forbidden("access was denied there, so nothing was connected".to_owned()))
        }
        (error, _) => {
            let said = quoted_at_length(answer.get("error_description").or(error).unwrap_or("no code"));
            Err(Error::Upstream(format!("the authorization server answered {said}, so nothing was connected")))
        }
    }
}

fn failed(app: &App, failure: &OutboundError) -> Error {
    Error::Upstream(GatewayError::describe_failure(&app.name, failure))
}
