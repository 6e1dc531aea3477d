//! An app's upstream as its manager sees it, which is never with a secret, and removing it.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use super::{
    GatewayService,
    apps::{check_manages_gateway, gateway_url, managed_app},
    error::GatewayError,
    upstream_secrets::{AUTHORIZATION, change_to, credential_of, secrets_of, with_credential, with_secrets},
};
use crate::{
    model::{App, Upstream, UpstreamAuth},
    records::{AuditAction, UpstreamFailure, UpstreamSecrets},
    service::core::{Caller, OrgContext, Result},
    store::upstream_accounts,
};

#[derive(Serialize, ToSchema)]
pub struct UpstreamStatus {
    /// Null for an app without an upstream.
    pub url: Option<String>,
    pub auth: UpstreamAuth,
    /// What a client with a token connects to.
    pub gateway_url: String,
    /// What a client that signs in connects to.
    pub oauth_url: String,
    pub headers: BTreeMap<String, String>,
    /// Their names.
    pub secret_headers: Vec<String>,
    /// Null unless `auth` is `oauth`.
    #[schema(inline)]
    pub oauth: Option<OAuthStatus>,
    /// How many members have their own account there.
    pub connections: i64,
    /// The one that carries the credential, or each member's key. Null with neither.
    pub header: Option<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub credential_set_at: Option<Timestamp>,
    /// Why no request can pass, where that is known without connecting.
    pub problem: Option<String>,
    /// The last request that the upstream failed, unless a sync or a check has worked since or it is over 30 days old.
    pub last_failure: Option<UpstreamFailure>,
    /// Listed by the upstream or called by a client, and missing from the catalog.
    pub unsynced_tools: Vec<String>,
    /// When it last listed its tools, for the hourly check or a sync.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub checked_at: Option<Timestamp>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub synced_at: Option<Timestamp>,
}

#[derive(Serialize, ToSchema)]
pub struct OAuthStatus {
    /// To enter at the authorization server, along with a client that is made there by hand.
    pub redirect_uri: String,
    /// Null until someone begins to connect.
    pub issuer: Option<String>,
    /// Null until one is entered, or Rolecall has registered itself.
    pub client_id: Option<String>,
    pub is_client_entered: bool,
    pub has_client_secret: bool,
    /// Those that the server says it has, and that the app lacks. No connection asks for them.
    pub missing_scopes: Vec<String>,
}

impl GatewayService {
    pub async fn upstream(&self, context: &OrgContext, app: &str) -> Result<UpstreamStatus> {
        let app = managed_app(context, app)?;
        let (credential, org) = (credential_of(context, app), &context.caller.org);
        let Upstream { auth, header, headers, url: _ } = app.upstream.clone().unwrap_or_default();
        let UpstreamSecrets { headers: secret_headers, client, server } = secrets_of(context, app);
        let offered = server.iter().flat_map(|server| &server.scopes);
        let oauth = (auth == UpstreamAuth::OAuth).then(|| OAuthStatus {
            redirect_uri: self.callback_url(org, &app.id),
            issuer: server.as_ref().map(|server| server.issuer.clone()),
            is_client_entered: client.as_ref().is_some_and(|client| client.is_given),
            has_client_secret: client.as_ref().is_some_and(|client| client.sealed_secret.is_some()),
            client_id: client.map(|client| client.id),
            missing_scopes: offered.filter(|scope| app.scopes.iter().all(|own| *own.id != **scope)).cloned().collect(),
        });
        let connections =
            upstream_accounts::counts(&mut *self.core.store.scanner(org).await?, org).await?.remove(&*app.id);
        let of_keys = (auth == UpstreamAuth::Personal).then(|| header.unwrap_or_else(|| AUTHORIZATION.to_owned()));
        let failure = app.upstream.as_ref().and_then(|_| self.upstream_client(context, app).err());
        let unsynced = self.unsynced_tools(context).await?.into_iter().find(|(other, _)| other.id == app.id);
        let check = self.core.store.upstream_checks(&context.caller.org).await?.remove(&*app.id).unwrap_or_default();
        Ok(UpstreamStatus {
            checked_at: check.checked_at,
            synced_at: check.synced_at,
            url: app.upstream.as_ref().map(|upstream| upstream.url.clone()),
            gateway_url: gateway_url(&self.core.public_url, app),
            oauth_url: self.core.public_url.page(org, &["mcp", &app.id]),
            auth,
            headers,
            secret_headers: secret_headers.into_keys().collect(),
            oauth,
            connections: connections.unwrap_or_default(),
            header: credential.map(|it| it.header.clone()).or(of_keys),
            credential_set_at: credential.map(|it| it.set_at),
            problem: failure.map(|failure| GatewayError::describe_failure(&app.name, &failure)),
            last_failure: self.core.store.last_failure(&context.caller.org, &app.id, app.upstream_url()).await?,
            unsynced_tools: unsynced.map(|(_, tools)| tools).unwrap_or_default(),
        })
    }

    /// The apps whose upstream has a last failure, the latest first.
    pub async fn failing_upstreams<'a>(&self, context: &'a OrgContext) -> Result<Vec<(&'a App, UpstreamFailure)>> {
        check_manages_gateway(context)?;
        self.wait_for_activity(context).await;
        let failures = self.core.store.last_failures(&context.caller.org).await?.into_iter();
        let with_app = failures.filter_map(|(app, failure)| Some((&**managed_app(context, &app).ok()?, failure)));
        Ok(with_app.filter(|(app, failure)| app.upstream_url() == failure.url).collect())
    }

    /// Its secrets go with it. Its tools stay in the catalog.
    pub async fn remove_upstream(&self, caller: &Caller, app: &str) -> Result<()> {
        self.core
            .write(caller, |context| {
                let app = managed_app(context, app)?;
                let change = change_to(
                    App { upstream: None, ..App::clone(app) },
                    AuditAction::AppRemoveUpstream,
                    "Removed the upstream of",
                );
                Ok((with_credential(change, app, credential_of(context, app), None), ()))
            })
            .await
    }

    /// For `oauth` that is our client at the authorization server, and everyone's tokens go with it.
    pub async fn remove_upstream_credential(&self, caller: &Caller, app: &str) -> Result<()> {
        self.core
            .write(caller, |context| {
                let app = managed_app(context, app)?;
                let change =
                    change_to(App::clone(app), AuditAction::AppRemoveCredential, "Removed the upstream credential of");
                let old = secrets_of(context, app);
                let change = with_secrets(change, app, &old, UpstreamSecrets { client: None, ..old.clone() });
                Ok((with_credential(change, app, credential_of(context, app), None), ()))
            })
            .await
    }
}
