//! An app's upstream: its URL, which is in the catalog, and its credential, which can be written and never read.

use async_trait::async_trait;
use axum::http::{HeaderName, HeaderValue};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::{
    GatewayService,
    apps::{check_manages_gateway, find_app, gateway_url},
    error::GatewayError,
    upstream_client::{credential_of, credential_purpose},
};
use crate::{
    model::{App, CatalogId, Changes, Problems, Upstream, text::quoted},
    outbound,
    records::{AuditAction, Difference, Party, UpstreamCredential, UpstreamFailure},
    service::core::{Caller, Change, Effect, Error, OrgContext, Result},
    store::{StoreError, Writer},
};

const AUTHORIZATION: &str = "Authorization";
const LONGEST_HEADER: usize = 128;
const LONGEST_CREDENTIAL: usize = 8_192;

#[derive(Deserialize, ToSchema)]
pub struct UpstreamEdit {
    pub url: String,
    /// Left out, the stored one is kept, unless the URL changes. One word in `Authorization` is sent after `Bearer`.
    #[schema(write_only)]
    pub credential: Option<String>,
    /// The header that carries the credential: `Authorization` by default.
    pub header: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct UpstreamStatus {
    /// Null for an app without an upstream.
    pub url: Option<String>,
    /// What clients connect to.
    pub gateway_url: String,
    /// Null without a credential.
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

impl GatewayService {
    pub async fn upstream(&self, context: &OrgContext, app: &str) -> Result<UpstreamStatus> {
        check_manages_gateway(context)?;
        let app = find_app(context, app)?;
        let credential = credential_of(context, app);
        let failure = app.upstream.as_ref().and_then(|_| self.upstream_client(context, app).err());
        let unsynced = self.unsynced_tools(context).await?.into_iter().find(|(other, _)| other.id == app.id);
        let check = self.core.store.upstream_checks(&context.caller.org).await?.remove(&*app.id).unwrap_or_default();
        Ok(UpstreamStatus {
            checked_at: check.checked_at,
            synced_at: check.synced_at,
            url: app.upstream.as_ref().map(|upstream| upstream.url.clone()),
            gateway_url: gateway_url(&self.core.public_url, app),
            header: credential.map(|it| it.header.clone()),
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
        let with_app = failures.filter_map(|(app, failure)| Some((&**find_app(context, &app).ok()?, failure)));
        Ok(with_app.filter(|(app, failure)| app.upstream_url() == failure.url).collect())
    }

    pub async fn set_upstream(&self, caller: &Caller, app: &str, edit: UpstreamEdit) -> Result<()> {
        self.core.write(caller, |context| Ok((self.upstream_edit(context, app, &edit)?, ()))).await
    }

    fn upstream_edit(&self, context: &OrgContext, app: &str, edit: &UpstreamEdit) -> Result<Change> {
        check_manages_gateway(context)?;
        let (app, url) = (find_app(context, app)?, edit.url.trim());
        let old = credential_of(context, app);
        let header = edit.header.as_deref().or(old.map(|old| &*old.header)).unwrap_or(AUTHORIZATION).trim();
        let typed = edit.credential.as_deref().map(str::trim);
        Problems::of_fields([
            ("url", outbound::parse_url(url).map(drop)),
            ("header", check_header(header)),
            ("credential", typed.map_or(Ok(()), check_credential)),
        ])?;
        let kept = old.filter(|old| old.url == url && typed.is_none());
        if kept.is_some_and(|kept| !kept.header.eq_ignore_ascii_case(header)) {
            return Err(Error::bad_field("credential", "needs to be entered again, since its header changes"));
        }

        let new = typed.map(|typed| self.sealed_credential(context, app, url, header, typed)).transpose()?;

        let changed = App { upstream: Some(Upstream { url: url.to_owned() }), ..App::clone(app) };
        let change = change_to(changed, AuditAction::AppSetUpstream, "Set the upstream of");
        Ok(if kept.is_some() { change } else { with_credential(change, app, old, new) })
    }

    /// Its credential goes with it. Its tools stay in the catalog.
    pub async fn remove_upstream(&self, caller: &Caller, app: &str) -> Result<()> {
        self.core
            .write(caller, |context| {
                check_manages_gateway(context)?;
                let app = find_app(context, app)?;
                let change = change_to(
                    App { upstream: None, ..App::clone(app) },
                    AuditAction::AppRemoveUpstream,
                    "Removed the upstream of",
                );
                Ok((with_credential(change, app, credential_of(context, app), None), ()))
            })
            .await
    }

    pub async fn remove_upstream_credential(&self, caller: &Caller, app: &str) -> Result<()> {
        self.core
            .write(caller, |context| {
                check_manages_gateway(context)?;
                let app = find_app(context, app)?;
                let change =
                    change_to(App::clone(app), AuditAction::AppRemoveCredential, "Removed the upstream credential of");
                Ok((with_credential(change, app, credential_of(context, app), None), ()))
            })
            .await
    }

    fn sealed_credential(
        &self,
        context: &OrgContext,
        app: &App,
        url: &str,
        header: &str,
        typed: &str,
    ) -> Result<UpstreamCredential> {
        let scheme = if header.eq_ignore_ascii_case(AUTHORIZATION) && !typed.contains(' ') { "Bearer " } else { "" };
        let purpose = credential_purpose(context, &app.id, url, header);
        let sealed = self.core.seal(&purpose, format!("{scheme}{typed}").as_bytes())?;
        Ok(UpstreamCredential { url: url.to_owned(), header: header.to_owned(), sealed, set_at: context.now })
    }
}

fn change_to(app: App, action: AuditAction, done: &str) -> Change {
    let entry = app.into();
    Change::about(&entry, action, done).with_entries(Changes::putting([entry]))
}

/// Replaces the credential. The audit log records that one came or went, and nothing of what it is.
fn with_credential(
    change: Change,
    app: &App,
    old: Option<&UpstreamCredential>,
    new: Option<UpstreamCredential>,
) -> Change {
    let audited = |it: &UpstreamCredential| -> Value { json!({"header": it.header, "set_at": it.set_at}) };
    let (target, name) = (Party::new("upstream_credential", &app.id), app.name.clone());
    match (old.map(audited), new.as_ref().map(audited)) {
        (None, None) => change,
        (before, after) => change
            .with_detail(Difference { target, name, before, after })
            .with_effect(SetCredential { app: app.id.clone(), credential: new }),
    }
}

fn check_header(written: &str) -> Result<(), String> {
    const TRANSPORT: [&str; 9] = [
        "host",
        "connection",
        "keep-alive",
        "te",
        "trailer",
        "transfer-encoding",
        "upgrade",
        "expect",
        "last-event-id",
    ];
    let name = HeaderName::try_from(written).ok().filter(|_| written.len() <= LONGEST_HEADER);
    let name = name.ok_or_else(|| format!("{} is not a header's name, such as `X-Api-Key`", quoted(written)))?;
    let is_taken = TRANSPORT.contains(&name.as_str())
        || ["content-", "accept", "mcp-"].iter().any(|start| name.as_str().starts_with(start));
    if is_taken {
        Err(format!("{} belongs to the protocol, and cannot carry a credential", quoted(written)))
    } else {
        Ok(())
    }
}

/// No message repeats any of it.
fn check_credential(typed: &str) -> Result<(), String> {
    if typed.is_empty() {
        Err("cannot be empty: leave it out to keep the stored one".to_owned())
    } else if typed.len() > LONGEST_CREDENTIAL {
        Err(format!("is longer than the limit of {LONGEST_CREDENTIAL} bytes"))
    } else if !typed.is_ascii() || HeaderValue::try_from(typed).is_err() {
        Err("contains a character that a header cannot carry, such as a line break".to_owned())
    } else {
        Ok(())
    }
}

/// `None` clears it.
struct SetCredential {
    app: CatalogId,
    credential: Option<UpstreamCredential>,
}

#[async_trait]
impl Effect for SetCredential {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        match &self.credential {
            Some(credential) => writer.set_credential(&self.app, credential).await,
            None => writer.clear_credential(&self.app).await,
        }
    }
}
