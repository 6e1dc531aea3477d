//! An upstream's secrets: finding them, what each is sealed for, and writing them. The audit log records that one came or
//! went, and nothing of what it is.

use async_trait::async_trait;
use serde_json::{Value, json};

use crate::{
    model::{App, CatalogId, Changes},
    records::{AuditAction, Difference, Party, UpstreamCredential, UpstreamSecrets},
    service::core::{Change, Effect, OrgContext},
    store::{StoreError, Writer},
};

pub const AUTHORIZATION: &str = "Authorization";

/// What a credential or a secret header is sealed for.
pub fn credential_purpose<'a>(context: &'a OrgContext, app: &'a str, url: &'a str, header: &'a str) -> [&'a str; 5] {
    ["upstream credential", &context.caller.org, app, url, header]
}

pub fn client_secret_purpose<'a>(context: &'a OrgContext, app: &'a App, client: &'a str) -> [&'a str; 5] {
    ["upstream client secret", &context.caller.org, &app.id, app.upstream_url(), client]
}

/// One word in `Authorization` is sent after `Bearer`.
pub fn header_value(header: &str, typed: &str) -> String {
    let scheme = if header.eq_ignore_ascii_case(AUTHORIZATION) && !typed.contains(' ') { "Bearer " } else { "" };
    format!("{scheme}{typed}")
}

pub fn credential_of<'a>(context: &'a OrgContext, app: &App) -> Option<&'a UpstreamCredential> {
    let credential = context.state.credentials.get(&app.id)?;
    (credential.url == app.upstream.as_ref()?.url).then_some(credential)
}

pub fn secrets_of(context: &OrgContext, app: &App) -> UpstreamSecrets {
    context.state.upstream_secrets.get(&app.id).map(|secrets| UpstreamSecrets::clone(secrets)).unwrap_or_default()
}

pub fn change_to(app: App, action: AuditAction, done: &str) -> Change {
    let entry = app.into();
    Change::about(&entry, action, done).with_entries(Changes::putting([entry]))
}

pub fn with_credential(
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

/// Members' tokens belong to one client at one authorization server, and are erased if either changes.
pub fn with_secrets(change: Change, app: &App, old: &UpstreamSecrets, new: UpstreamSecrets) -> Change {
    if *old == new {
        return change;
    }
    let owner = |it: &UpstreamSecrets| {
        (it.client.as_ref().map(|it| it.id.clone()), it.server.as_ref().map(|it| it.issuer.clone()))
    };
    let audited = |it: &UpstreamSecrets| {
        let ((client_id, issuer), has_secret) =
            (owner(it), it.client.as_ref().is_some_and(|it| it.sealed_secret.is_some()));
        Some(
            json!({"secret_headers": Vec::from_iter(it.headers.keys()), "client_id": client_id, "has_client_secret": has_secret, "issuer": issuer}),
        )
    };
    let (target, name) = (Party::new("upstream_secrets", &app.id), app.name.clone());
    change.with_detail(Difference { target, name, before: audited(old), after: audited(&new) }).with_effect(
        SetSecrets {
            app: app.id.clone(),
            erases_accounts: old.client.is_some() && owner(old) != owner(&new),
            secrets: new,
        },
    )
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

struct SetSecrets {
    app: CatalogId,
    secrets: UpstreamSecrets,
    erases_accounts: bool,
}

#[async_trait]
impl Effect for SetSecrets {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        if self.erases_accounts {
            writer.erase_upstream_accounts(&[&self.app]).await?;
        }
        writer.set_upstream_secrets(&self.app, &self.secrets).await
    }
}
