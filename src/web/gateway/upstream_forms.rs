//! The forms that set an app's upstream, its headers and its owner.

use std::collections::BTreeMap;

use leptos::prelude::*;

use crate::{
    model::{App, UpstreamAuth, User, text::quoted},
    service::{
        Error, access,
        gateway::{UpstreamEdit, UpstreamStatus},
    },
    web::{components::*, fields::Fields, form_state::edited, request::PageRequest},
};

const KEPT_SECRETS: &str = "kept";

/// The style sheet hides those that the chosen `auth` has no use for.
#[component]
pub fn UpstreamFields<'a>(status: &'a UpstreamStatus) -> AnyView {
    let hint = match status.credential_set_at {
        Some(_) => "One is set, and is never shown. Leave this empty to keep it. Changing the URL clears it.",
        None => "A token or key, if the server needs one. It is stored encrypted, and never shown again.",
    };
    let accounts = [
        (UpstreamAuth::Shared.as_str(), "One for everyone"),
        (UpstreamAuth::Personal.as_str(), "Each member enters their own key"),
        (UpstreamAuth::OAuth.as_str(), "Each member connects, with OAuth"),
    ];
    let secret_hint =
        match status.oauth.as_ref().is_some_and(|oauth| oauth.is_client_entered && oauth.has_client_secret) {
            true => "One is set, and is never shown. Leave this empty to keep it.",
            false => "If that client has one. It is stored encrypted, and never shown again.",
        };
    view! {
        <div class="stack upstream-fields">
            <TextField
                name="url"
                label="URL"
                stored=status.url.as_deref().unwrap_or_default()
                placeholder="https://mcp.example.com/mcp"
                hint="The server's Streamable HTTP endpoint."
                required=true
                autofocus=true
            />
            <SelectField name="auth" label="Account there" stored=status.auth.as_str() options=accounts />
            <div data-auth="shared">
                <SecretField name="credential" label="Credential" hint />
            </div>
            <div data-auth="shared personal">
                <TextField
                    name="header"
                    label="Header"
                    stored=header_of(status)
                    hint="Carries the credential. In Authorization, a bare token is sent after “Bearer”."
                />
            </div>
            <div class="stack" data-auth="oauth">
                <TextField
                    name="client_id"
                    label="Client id"
                    stored=entered_client(status)
                    hint="Only if the server does not let Rolecall register itself. The redirect URI is shown once this is saved."
                />
                <SecretField name="client_secret" label="Client secret" hint=secret_hint />
            </div>
        </div>
    }
    .into_any()
}

#[component]
pub fn HeaderFields<'a>(status: &'a UpstreamStatus) -> AnyView {
    let kept = status
        .secret_headers
        .iter()
        .map(|name| view! { <Checkbox name=KEPT_SECRETS item=name stored=true label=name /> });
    view! {
        <TextArea
            name="headers"
            label="Headers"
            stored=as_lines(&status.headers)
            placeholder="X-User: {user.email}"
            hint="One on each line. {user.id} and {user.email} are filled in. They are exported, so put no secret here."
            autofocus=true
        />
        {(!status.secret_headers.is_empty())
            .then(|| view! { <CheckboxGroup legend="Secret headers to keep">{kept.collect_view()}</CheckboxGroup> })}
        <TextField name="secret_headers" label="Name of a new secret header" placeholder="X-Api-Key" />
        <SecretField name="secret_value" label="Its value" hint="It is stored encrypted, and never shown again." />
    }
    .into_any()
}

pub async fn set(request: &PageRequest, posted: &Fields, app: &App) -> Result<String, Error> {
    let before = request.service().gateway.upstream(&request.context, &app.id).await?;
    let stored = before.url.as_deref().unwrap_or_default();
    let url = edited(posted, "url", stored)?.unwrap_or(stored);
    let auth = edited(posted, "auth", before.auth.as_str())?.and_then(UpstreamAuth::parse).unwrap_or(before.auth);
    let typed =
        |name, meant_for| Some(posted.text(name).to_owned()).filter(|typed| !typed.is_empty() && auth == meant_for);
    if edited(posted, "client_id", entered_client(&before))? == Some("") && auth == UpstreamAuth::OAuth && url == stored
    {
        return Err(Error::bad_field("client_id", "is removed with “Remove credential”, in the upstream's menu"));
    }
    let edit = UpstreamEdit {
        url: url.to_owned(),
        auth: Some(auth),
        credential: typed("credential", UpstreamAuth::Shared),
        header: edited(posted, "header", header_of(&before))?.filter(|typed| !typed.is_empty()).map(str::to_owned),
        client_id: typed("client_id", UpstreamAuth::OAuth),
        client_secret: typed("client_secret", UpstreamAuth::OAuth),
        ..UpstreamEdit::default()
    };
    let next = match (url != stored, auth != before.auth) {
        (true, _) if before.credential_set_at.is_some() && edit.credential.is_none() => {
            " The URL changed, so its credential was cleared."
        }
        (false, true) if before.credential_set_at.is_some() => {
            " Its credential was cleared. Connect your own account to sync it."
        }
        (true, _) | (_, true) if !auth.is_shared() => {
            " Connect your own account under Connections, and then press Sync."
        }
        (true, _) => " Press Sync to fill its tools.",
        _ => "",
    };
    let is_moved = (url != stored || auth != before.auth) && !before.secret_headers.is_empty();
    request.service().gateway.set_upstream(request.caller(), &app.id, edit).await?;
    Ok(format!(
        "Saved the upstream of {}.{next}{}",
        app.name,
        if is_moved { " Its secret headers were erased." } else { "" }
    ))
}

pub async fn set_headers(request: &PageRequest, posted: &Fields, app: &App) -> Result<String, Error> {
    let before = request.service().gateway.upstream(&request.context, &app.id).await?;
    let headers = edited(posted, "headers", &as_lines(&before.headers))?.map(read_lines).transpose()?;
    let dropped = posted.toggled(KEPT_SECRETS).filter(|(_, is_kept)| !is_kept).map(|(name, _)| (name.to_owned(), None));
    let added = Some((posted.text("secret_headers"), posted.text("secret_value"))).filter(|it| *it != ("", ""));
    let secret_headers = dropped.chain(added.map(|(name, value)| (name.to_owned(), Some(value.to_owned())))).collect();
    let edit = UpstreamEdit {
        url: before.url.unwrap_or_default(),
        headers,
        secret_headers: Some(secret_headers),
        ..UpstreamEdit::default()
    };
    request.service().gateway.set_upstream(request.caller(), &app.id, edit).await?;
    Ok(format!("Saved the headers for {}.", app.name))
}

pub fn owner_of<'a>(request: &'a PageRequest, app: &App) -> Option<&'a User> {
    Some(access::for_user(&request.context, app.owner.as_ref()?).ok()?.user)
}

pub async fn set_owner(request: &PageRequest, posted: &Fields, app: &App) -> Result<String, Error> {
    let typed = edited(posted, "owner", owner_of(request, app).map_or("", |owner| &owner.email))?;
    let edit = |app: &App| {
        Ok(App { owner: typed.map_or(app.owner.clone(), |it| (!it.is_empty()).then(|| it.into())), ..app.clone() })
    };
    request.service().entries.edit(request.caller(), &app.id, edit).await?;
    Ok(format!("Saved the owner of {}.", app.name))
}

fn header_of(status: &UpstreamStatus) -> &str {
    status.header.as_deref().unwrap_or("Authorization")
}

fn entered_client(status: &UpstreamStatus) -> &str {
    status
        .oauth
        .as_ref()
        .filter(|oauth| oauth.is_client_entered)
        .and_then(|oauth| oauth.client_id.as_deref())
        .unwrap_or_default()
}

fn as_lines(headers: &BTreeMap<String, String>) -> String {
    Vec::from_iter(headers.iter().map(|(name, value)| format!("{name}: {value}"))).join("\n")
}

fn read_lines(typed: &str) -> Result<BTreeMap<String, String>, Error> {
    let mut headers = BTreeMap::new();
    for (number, line) in (1..).zip(typed.lines()).filter(|(_, line)| !line.trim().is_empty()) {
        let (name, value) =
            line.split_once(':').ok_or_else(|| Error::bad_field("headers", format!("has no `:` in line {number}")))?;
        if headers.insert(name.trim().to_owned(), value.trim().to_owned()).is_some() {
            return Err(Error::bad_field("headers", format!("{} is there twice", quoted(name))));
        }
    }
    Ok(headers)
}
