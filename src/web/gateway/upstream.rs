//! An app's upstream, on the app's page.

use leptos::prelude::*;

use super::{
    sync::{self, MissingTools, SYNC, SyncButton},
    upstream_forms::{self, HeaderFields, UpstreamFields},
};
use crate::{
    model::{
        App, Kind, UpstreamAuth, keywords,
        text::{self, count},
    },
    service::{
        Error, access,
        gateway::{self, UpstreamStatus},
    },
    web::{components::*, fields::Fields, form_errors::sentence, request::PageRequest, screen::FormOutcome},
};

const TITLE: &str = "MCP gateway";

keywords! {
    DialogKind {
        Set = "upstream",
        Headers = "upstream-headers",
        Owner = "owner",
        Remove = "remove-upstream",
        RemoveCredential = "remove-credential",
    }
}

/// The card, and the dialog if one of its own is open.
pub async fn section(request: &PageRequest, app: &App) -> Result<(AnyView, Option<AnyView>), Error> {
    if let Err(why) = access::check_manages_server(&request.context, app) {
        let about = format!("This app has an upstream MCP server. You cannot change or sync it: {why}");
        return Ok((
            app.upstream.as_ref().map(|_| view! { <Card title=TITLE lead=sentence(&about) /> }).into_any(),
            None,
        ));
    }
    let status = request.service().gateway.upstream(&request.context, &app.id).await?;
    Ok((overview(request, app, &status), dialog(request, app, &status)))
}

fn overview(request: &PageRequest, app: &App, status: &UpstreamStatus) -> AnyView {
    let Some(url) = &status.url else {
        let about =
            "Give this app the URL of its MCP server, and members' clients get only the tools that their roles allow.";
        return view! {
            <Card title=TITLE lead=about>
                <Actions slot>
                    <DialogButton label="Set upstream" dialog=DialogKind::Set.as_str() />
                </Actions>
            </Card>
        }
        .into_any();
    };
    let credential = match (&status.header, status.credential_set_at) {
        (Some(header), Some(time)) => view! {
            "Sent in "
            <code>{&**header}</code>
            {format!(", set on {} ", day(time))}
            <Badge when=url.starts_with("http:") tone=Tone::Warning text="Travels without TLS" />
        }
        .into_any(),
        _ if status.auth.is_shared() => view! { <Muted text="None" /> }.into_any(),
        _ => {
            let how = if status.auth == UpstreamAuth::OAuth {
                "Each member connects their own account"
            } else {
                "Each member enters their own key"
            };
            view! {
                {format!("{how}, under ")}
                <a href=request.link("connections").to_string()>"Connections"</a>
                {format!(". {} so far.", count(status.connections as usize, "account"))}
            }
            .into_any()
        }
    };
    let oauth = status.oauth.as_ref().map(|oauth| {
        let client = match (&oauth.client_id, oauth.is_client_entered) {
            (Some(id), true) => id.clone(),
            (Some(_), false) => "Rolecall has registered itself".to_owned(),
            (None, _) => "Rolecall registers itself when the first member connects".to_owned(),
        };
        let at = oauth.issuer.as_ref().map(|issuer| format!(", at {issuer}"));
        view! {
            <Fact name="OAuth client">{client}{at}</Fact>
            <Fact name="Redirect URI">
                <Address text=&oauth.redirect_uri />
            </Fact>
        }
    });
    let missing_scopes =
        status.oauth.as_ref().filter(|oauth| app.scopes.is_empty() && !oauth.missing_scopes.is_empty()).map(|oauth| {
            let text = format!(
                "Its server has {}. Add those that members need on the Scopes tab.",
                text::list(&oauth.missing_scopes)
            );
            view! { <Notice tone=Tone::Warning title="Connections ask for no scope" text /> }
        });
    let secret_headers = status.secret_headers.iter().map(|name| format!("{name} (secret)"));
    let headers =
        Some(text::list(status.headers.keys().cloned().chain(secret_headers))).filter(|names| !names.is_empty());
    let owner =
        upstream_forms::owner_of(request, app).map(|owner| format!("{}. Its tools are held for review.", owner.name));
    let has_credential =
        status.credential_set_at.is_some() || status.oauth.as_ref().is_some_and(|it| it.client_id.is_some());
    let may_choose_owner = access::check_may_change_catalog(&request.context, Kind::App).is_ok();
    let activity = request.link("app-activity").with("app", &app.id);
    let lead = match gateway::check_may_sync(&request.context, &app.id) {
        Ok(()) => "Sync fills the tools below from the upstream. A tool that is not among them is denied.".to_owned(),
        Err(why) => sentence(&format!("Sync changes the catalog, and {why}")),
    };
    let problem = status
        .problem
        .as_ref()
        .map(|why| view! { <Notice tone=Tone::Warning title="No request can pass" text=sentence(why) /> });
    let last_failure = status.last_failure.as_ref().filter(|_| problem.is_none()).map(|failure| {
        let title = format!("A request last failed on {}", moment(failure.at));
        let about =
            format!("{} Sync tries the upstream again, and clears this if it works.", sentence(&failure.message));
        view! { <Notice tone=Tone::Warning title text=about /> }
    });
    let unsynced = (!status.unsynced_tools.is_empty())
        .then(|| view! { <MissingTools app=&app.name tools=&status.unsynced_tools /> });
    view! {
        {problem}
        {last_failure}
        {unsynced}
        {missing_scopes}
        <Card title=TITLE lead>
            <Actions slot>
                <SyncButton />
                <DialogButton label="Edit upstream" dialog=DialogKind::Set.as_str() />
                <Menu name="the upstream">
                    <MenuItem slot label="Edit headers" dialog=DialogKind::Headers.as_str() />
                    <MenuItem slot when=may_choose_owner label="Change owner" dialog=DialogKind::Owner.as_str() />
                    <MenuItem slot label="Remove upstream" dialog=DialogKind::Remove.as_str() danger=true />
                    <MenuItem
                        slot
                        when=has_credential
                        label="Remove credential"
                        dialog=DialogKind::RemoveCredential.as_str()
                        danger=true
                    />
                </Menu>
            </Actions>
            <Facts>
                <Fact name="Upstream">
                    <Address text=url />
                </Fact>
                <Fact name="Credential">{credential}</Fact>
                {oauth}
                {headers.map(|names| view! { <Fact name="Further headers">{names}</Fact> })}
                {owner.map(|owner| view! { <Fact name="Owner">{owner}</Fact> })}
                <Fact name="Clients connect to">
                    <Address text=&status.oauth_url />
                </Fact>
                <Fact name="Last sync">{status.synced_at.map_or_else(|| "None is on record".to_owned(), moment)}</Fact>
                <Fact name="Activity">
                    <a href=activity.to_string()>"Calls and denials"</a>
                </Fact>
            </Facts>
        </Card>
    }
    .into_any()
}

fn dialog(request: &PageRequest, app: &App, status: &UpstreamStatus) -> Option<AnyView> {
    let removal =
        |title: String, caption: &str| view! { <Dialog title caption confirm="Remove" danger=true /> }.into_any();
    Some(match DialogKind::parse(request.dialog().0)? {
        DialogKind::Set => view! {
            <Dialog title=format!("Upstream of {}", app.name) confirm="Save">
                <UpstreamFields status />
            </Dialog>
        }
        .into_any(),
        DialogKind::Headers => view! {
            <Dialog title=format!("Headers for {}", app.name) confirm="Save">
                <HeaderFields status />
            </Dialog>
        }
        .into_any(),
        DialogKind::Owner => {
            let stored = upstream_forms::owner_of(request, app).map_or("", |owner| &owner.email);
            let hint = "An email, or empty for none. A Developer manages and syncs their own servers, whose tools are held for review.";
            view! {
                <Dialog title=format!("Owner of {}", app.name) confirm="Save">
                    <TextField name="owner" label="Owner" stored hint autofocus=true />
                </Dialog>
            }
            .into_any()
        }
        DialogKind::RemoveCredential if status.oauth.is_some() => removal(
            format!("Remove the OAuth client of {}?", app.name),
            "Every member's connection is erased with it. Rolecall registers itself again, where the server allows that.",
        ),
        DialogKind::Remove => removal(
            format!("Remove the upstream of {}?", app.name),
            "Clients are cut off, and its credential and members' accounts are erased. The tools and the roles' rules stay.",
        ),
        DialogKind::RemoveCredential => {
            removal(format!("Remove the credential of {}?", app.name), "Requests go upstream without one from then on.")
        }
    })
}

/// `None` if what was posted is not about the upstream.
pub async fn act(request: &PageRequest, posted: &Fields, app: &App) -> Result<Option<FormOutcome>, Error> {
    if let (SYNC, option) = posted.intent() {
        return sync::act(request, app, option).await.map(Some);
    }
    let Some(opened) = DialogKind::parse(request.dialog().0) else { return Ok(None) };
    let (service, caller) = (request.service(), request.caller());
    let message = match opened {
        DialogKind::Set => upstream_forms::set(request, posted, app).await?,
        DialogKind::Headers => upstream_forms::set_headers(request, posted, app).await?,
        DialogKind::Owner => upstream_forms::set_owner(request, posted, app).await?,
        DialogKind::Remove => service
            .gateway
            .remove_upstream(caller, &app.id)
            .await
            .map(|()| format!("Removed the upstream of {}.", app.name))?,
        DialogKind::RemoveCredential => service
            .gateway
            .remove_upstream_credential(caller, &app.id)
            .await
            .map(|()| format!("Removed the credential of {}.", app.name))?,
    };
    FormOutcome::same_page(request, message).map(Some)
}
