//! Setting an app's upstream: what goes into the catalog, and the secrets, which can be written and never read.

use std::collections::BTreeMap;

use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    GatewayService,
    apps::managed_app,
    upstream_secrets::{
        AUTHORIZATION, change_to, client_secret_purpose, credential_of, credential_purpose, header_value, secrets_of,
        with_credential, with_secrets,
    },
};
use crate::{
    model::{
        App, Problems, Upstream, UpstreamAuth,
        text::quoted,
        validate::{headers, values},
    },
    records::{AuditAction, UpstreamCredential, UpstreamOAuthClient, UpstreamSecrets},
    service::{
        access,
        core::{Caller, Change, Error, OrgContext, Result},
    },
};

/// What is left out stays as it is. But no secret outlasts a change of `url` or `auth`.
#[derive(Default, Deserialize, ToSchema)]
pub struct UpstreamEdit {
    pub url: String,
    pub auth: Option<UpstreamAuth>,
    /// For `shared`. One word in `Authorization` is sent after `Bearer`.
    #[schema(write_only)]
    pub credential: Option<String>,
    /// The header that carries the credential, or each member's key: `Authorization` by default.
    pub header: Option<String>,
    /// They replace the stored ones. `{user.id}` and `{user.email}` in a value are filled in.
    pub headers: Option<BTreeMap<String, String>>,
    /// Each is added to the stored ones, and null removes one.
    #[schema(write_only)]
    pub secret_headers: Option<BTreeMap<String, Option<String>>>,
    /// For `oauth`, where Rolecall cannot register itself. Another one erases every member's tokens.
    pub client_id: Option<String>,
    #[schema(write_only)]
    pub client_secret: Option<String>,
}

impl GatewayService {
    pub async fn set_upstream(&self, caller: &Caller, app: &str, edit: UpstreamEdit) -> Result<()> {
        self.core.write(caller, |context| Ok((self.upstream_edit(context, app, &edit)?, ()))).await
    }

    fn upstream_edit(&self, context: &OrgContext, app: &str, edit: &UpstreamEdit) -> Result<Change> {
        let app = managed_app(context, app)?;
        let (was, old, url) = (app.upstream.clone().unwrap_or_default(), credential_of(context, app), edit.url.trim());
        let auth = edit.auth.unwrap_or(was.auth);
        let stored_header = old.map(|old| &*old.header).or(was.header.as_deref());
        let header = edit.header.as_deref().or(stored_header).unwrap_or(AUTHORIZATION).trim();
        let typed = edit.credential.as_deref().map(str::trim);
        Problems::of_fields([
            ("url", access::check_upstream_url(url, auth)),
            ("header", headers::name(header)),
            ("credential", check_secret(typed, auth, UpstreamAuth::Shared)),
            ("client_id", check_secret(edit.client_id.as_deref(), auth, UpstreamAuth::OAuth)),
            ("client_secret", check_secret(edit.client_secret.as_deref(), auth, UpstreamAuth::OAuth)),
        ])?;
        let upstream = Upstream {
            url: url.to_owned(),
            auth,
            header: (auth == UpstreamAuth::Personal && header != AUTHORIZATION).then(|| header.to_owned()),
            headers: edit.headers.clone().unwrap_or_else(|| was.headers.clone()),
        };
        let is_same = upstream.has_same_target(&was);
        let kept = old.filter(|_| is_same && typed.is_none());
        if kept.is_some_and(|kept| !kept.header.eq_ignore_ascii_case(header)) {
            return Err(Error::bad_field("credential", "needs to be entered again, since its header changes"));
        }
        let changed = App { upstream: Some(upstream), ..App::clone(app) };
        let new = typed.map(|typed| -> Result<_> {
            let sealed = self.sealed_header(context, &changed, header, &header_value(header, typed))?;
            Ok(UpstreamCredential { url: url.to_owned(), header: header.to_owned(), sealed, set_at: context.now })
        });
        let old_secrets = secrets_of(context, app);
        let secrets = self.edited_secrets(
            context,
            &changed,
            if is_same { old_secrets.clone() } else { Default::default() },
            edit,
        )?;
        let carrier = match auth {
            UpstreamAuth::Shared => (kept.is_some() || new.is_some()).then_some(header),
            UpstreamAuth::Personal => Some(header),
            UpstreamAuth::OAuth => Some(AUTHORIZATION),
        };
        check_headers_differ(&changed, &secrets, carrier)?;

        let change = with_secrets(
            change_to(changed, AuditAction::AppSetUpstream, "Set the upstream of"),
            app,
            &old_secrets,
            secrets,
        );
        Ok(if kept.is_some() { change } else { with_credential(change, app, old, new.transpose()?) })
    }

    fn edited_secrets(
        &self,
        context: &OrgContext,
        app: &App,
        mut secrets: UpstreamSecrets,
        edit: &UpstreamEdit,
    ) -> Result<UpstreamSecrets> {
        let edits = edit.secret_headers.iter().flatten();
        let added = edits.clone().filter_map(|(name, value)| Some((&**name, value.as_deref()?)));
        Problems::of_fields([("secret_headers", headers::list(added))])?;
        for (name, value) in edits {
            secrets.headers.retain(|known, _| !known.eq_ignore_ascii_case(name));
            if let Some(value) = value {
                secrets.headers.insert(name.clone(), self.sealed_header(context, app, name, value)?);
            }
        }
        let is_new = |id: &&str| secrets.client.as_ref().is_none_or(|client| client.id != *id);
        if let Some(id) = edit.client_id.as_deref().map(str::trim).filter(is_new) {
            Problems::of_fields([("client_id", values::id(id))])?;
            secrets.client =
                Some(UpstreamOAuthClient { id: id.to_owned(), sealed_secret: None, method: None, is_given: true });
        }
        if let Some(typed) = &edit.client_secret {
            let client = secrets
                .client
                .as_mut()
                .ok_or_else(|| Error::bad_field("client_id", "is required with a client secret"))?;
            client.sealed_secret =
                Some(self.core.seal(&client_secret_purpose(context, app, &client.id), typed.trim().as_bytes())?);
        }
        Ok(secrets)
    }

    fn sealed_header(&self, context: &OrgContext, app: &App, header: &str, value: &str) -> Result<String> {
        self.core.seal(&credential_purpose(context, &app.id, app.upstream_url(), header), value.as_bytes())
    }
}

/// No message repeats any of it.
fn check_secret(typed: Option<&str>, auth: UpstreamAuth, meant_for: UpstreamAuth) -> Result<(), String> {
    match typed.map(str::trim) {
        None => Ok(()),
        Some(_) if auth != meant_for => {
            Err(format!("is only for an upstream whose `auth` is `{}`", meant_for.as_str()))
        }
        Some("") => Err("cannot be empty: leave it out to keep the stored one".to_owned()),
        Some(typed) => headers::value(typed),
    }
}

/// `carrier` is the header of the credential, or of each member's key or token.
fn check_headers_differ(app: &App, secrets: &UpstreamSecrets, carrier: Option<&str>) -> Result<()> {
    let plain = app.upstream.iter().flat_map(|upstream| &upstream.headers);
    let all =
        plain.map(|(name, value)| (&**name, &**value)).chain(secrets.headers.keys().map(|name| (&**name, "secret")));
    if let Some((name, _)) = all.clone().find(|(name, _)| carrier.is_some_and(|it| it.eq_ignore_ascii_case(name))) {
        return Err(Error::bad_field("headers", format!("{} carries the credential already", quoted(name))));
    }
    Ok(Problems::of_fields([("headers", headers::list(all))])?)
}
