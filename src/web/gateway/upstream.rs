//! An app's upstream, on the app's page.

use leptos::prelude::*;

use super::sync::{self, MissingTools, SYNC, SyncButton};
use crate::{
    model::{App, keywords},
    service::{
        Error,
        gateway::{self, UpstreamEdit, UpstreamStatus},
    },
    web::{
        components::*, fields::Fields, form_errors::sentence, form_state::edited, request::PageRequest,
        screen::FormOutcome,
    },
};

const TITLE: &str = "MCP gateway";

keywords! {
    DialogKind {
        Set = "upstream",
        Remove = "remove-upstream",
        RemoveCredential = "remove-credential",
    }
}

/// The card, and the dialog if one of its own is open.
pub async fn section(request: &PageRequest, app: &App) -> Result<(AnyView, Option<AnyView>), Error> {
    if let Err(why) = gateway::check_manages_gateway(&request.context) {
        let about = format!("This app has an upstream MCP server. To change or sync it, {why}");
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
        _ => view! { <Muted text="None" /> }.into_any(),
    };
    let activity = request.link("app-activity").with("app", &app.id);
    let lead = match gateway::check_may_sync(&request.context) {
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
        <Card title=TITLE lead>
            <Actions slot>
                <SyncButton />
                <DialogButton label="Edit upstream" dialog=DialogKind::Set.as_str() />
                <Menu name="the upstream">
                    <MenuItem slot label="Remove upstream" dialog=DialogKind::Remove.as_str() danger=true />
                    <MenuItem
                        slot
                        when=status.header.is_some()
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
                <Fact name="Clients connect to">
                    <Address text=&status.gateway_url />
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
        DialogKind::Remove => removal(
            format!("Remove the upstream of {}?", app.name),
            "Clients are cut off, and its credential is deleted. The tools and the roles' rules stay.",
        ),
        DialogKind::RemoveCredential => {
            removal(format!("Remove the credential of {}?", app.name), "Requests go upstream without one from then on.")
        }
    })
}

#[component]
fn UpstreamFields<'a>(status: &'a UpstreamStatus) -> AnyView {
    let hint = match status.header {
        Some(_) => "One is set, and is never shown. Leave this empty to keep it. Changing the URL clears it.",
        None => "A token or key, if the server needs one. It is stored encrypted, and never shown again.",
    };
    view! {
        <TextField
            name="url"
            label="URL"
            stored=status.url.as_deref().unwrap_or_default()
            placeholder="https://mcp.example.com/mcp"
            hint="The server's Streamable HTTP endpoint."
            required=true
            autofocus=true
        />
        <SecretField name="credential" label="Credential" hint />
        <TextField
            name="header"
            label="Header"
            stored=header_of(status)
            hint="Carries the credential. In Authorization, a bare token is sent after “Bearer”."
        />
    }
    .into_any()
}

/// `None` if what was posted is not about the upstream.
pub async fn act(request: &PageRequest, posted: &Fields, app: &App) -> Result<Option<FormOutcome>, Error> {
    if let (SYNC, option) = posted.intent() {
        return sync::act(request, app, option).await.map(Some);
    }
    let Some(opened) = DialogKind::parse(request.dialog().0) else { return Ok(None) };
    let (service, caller) = (request.service(), request.caller());
    let message = match opened {
        DialogKind::Set => set(request, posted, app).await?,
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

async fn set(request: &PageRequest, posted: &Fields, app: &App) -> Result<String, Error> {
    let before = request.service().gateway.upstream(&request.context, &app.id).await?;
    let stored = before.url.as_deref().unwrap_or_default();
    let url = edited(posted, "url", stored)?.unwrap_or(stored);
    let credential = Some(posted.text("credential").to_owned()).filter(|typed| !typed.is_empty());
    let header = edited(posted, "header", header_of(&before))?.filter(|typed| !typed.is_empty()).map(str::to_owned);
    let edit = UpstreamEdit { url: url.to_owned(), credential, header };
    let next = match url != stored {
        true if before.header.is_some() && edit.credential.is_none() => {
            " The URL changed, so its credential was cleared."
        }
        true => " Press Sync to fill its tools.",
        false => "",
    };
    request.service().gateway.set_upstream(request.caller(), &app.id, edit).await?;
    Ok(format!("Saved the upstream of {}.{next}", app.name))
}

fn header_of(status: &UpstreamStatus) -> &str {
    status.header.as_deref().unwrap_or("Authorization")
}
