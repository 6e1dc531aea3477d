//! An app's upstream, on the app's page.

use leptos::prelude::*;

use super::sync::{self, SYNC};
use crate::{
    model::{App, keywords},
    service::{
        Error,
        gateway::{UpstreamEdit, UpstreamStatus},
    },
    web::{
        components::*,
        errors::sentence,
        fields::Fields,
        request::PageRequest,
        screen::{Done, Form, edited},
    },
};

const TITLE: &str = "MCP gateway";

keywords! {
    Deed {
        Set = "upstream",
        Remove = "remove-upstream",
        RemoveCredential = "remove-credential",
    }
}

/// The card, and the dialog if one of its own is open.
pub async fn section(request: &PageRequest, form: &Form, app: &App) -> Result<(AnyView, Option<AnyView>), Error> {
    if let Err(why) = request.context.check_manages_gateway() {
        let about = format!("This app has an upstream MCP server. To change or sync it, {why}");
        return Ok((app.upstream.as_ref().map(|_| card(TITLE, &sentence(&about), (), ())).into_any(), None));
    }
    let status = request.service().upstream(&request.context, &app.id).await?;
    Ok((overview(request, app, &status), dialog(request, form, app, &status)))
}

fn overview(request: &PageRequest, app: &App, status: &UpstreamStatus) -> AnyView {
    let opener = |label, deed: Deed| Opener::new(&request.here, label, deed.as_str(), "");
    let Some(url) = &status.url else {
        let about =
            "Give this app the URL of its MCP server, and members' clients get only the tools that their roles allow.";
        return card(TITLE, about, opener("Set upstream", Deed::Set).button(""), ());
    };
    let mut more = vec![opener("Remove upstream", Deed::Remove).dangerous()];
    more.extend(status.header.is_some().then(|| opener("Remove credential", Deed::RemoveCredential).dangerous()));
    let actions =
        view! { {sync::button(request)}{opener("Edit upstream", Deed::Set).button("")}{menu("the upstream", &more)} };
    let credential = match (&status.header, status.credential_set_at) {
        (Some(header), Some(time)) => view! {
            "Sent in "<code>{&**header}</code>{format!(", set on {} ", day(time))}
            {badge_if(url.starts_with("http:"), Tone::Warning, "Travels without TLS")}
        }
        .into_any(),
        _ => muted("None"),
    };
    let activity = request.link("app-activity").with("app", &app.id);
    let about = facts([
        ("Upstream", address(url)),
        ("Credential", credential),
        ("Clients connect to", address(&status.gateway_url)),
        ("Activity", view! { <a href=activity.to_string()>"Calls and denials"</a> }.into_any()),
    ]);
    let lead = match request.context.check_may_sync() {
        Ok(()) => "Sync fills the tools below from the upstream. A tool that is not among them is denied.".to_owned(),
        Err(why) => sentence(&format!("Sync changes the catalog, and {why}")),
    };
    let problem = status
        .problem
        .as_ref()
        .map(|why| notice(Tone::Warning, "No request can pass", view! { <p>{sentence(why)}</p> }));
    let failure = status.last_failure.as_ref().filter(|_| problem.is_none()).map(|failure| {
        let title = format!("A request last failed on {}", moment(failure.at));
        let about =
            format!("{} Sync tries the upstream again, and clears this if it works.", sentence(&failure.message));
        notice(Tone::Warning, &title, view! { <p>{about}</p> })
    });
    let unsynced =
        (!status.unsynced_tools.is_empty()).then(|| sync::wanted(&app.name, &status.unsynced_tools, ().into_any()));
    view! { {problem}{failure}{unsynced}{card(TITLE, &lead, actions, about)} }.into_any()
}

fn dialog(request: &PageRequest, form: &Form, app: &App, status: &UpstreamStatus) -> Option<AnyView> {
    let removal = |title: String, about| form.dialog(request, &title, caption(about), ("danger solid", "Remove"));
    Some(match Deed::parse(request.dialog().0)? {
        Deed::Set => {
            form.dialog(request, &format!("Upstream of {}", app.name), fields(form, status), ("primary", "Save"))
        }
        Deed::Remove => removal(
            format!("Remove the upstream of {}?", app.name),
            "Clients are cut off, and its credential is deleted. The tools and the roles' rules stay.",
        ),
        Deed::RemoveCredential => {
            removal(format!("Remove the credential of {}?", app.name), "Requests go upstream without one from then on.")
        }
    })
}

fn fields(form: &Form, status: &UpstreamStatus) -> AnyView {
    let url = form.editing("url", "URL", status.url.as_deref().unwrap_or_default()).required().autofocus();
    let hint = match status.header {
        Some(_) => "One is set, and is never shown. Leave this empty to keep it. Changing the URL clears it.",
        None => "A token or key, if the server needs one. It is stored encrypted, and never shown again.",
    };
    let header = form.editing("header", "Header", header_of(status));
    view! {
        {url.placeholder("https://mcp.example.com/mcp").hint("The server's Streamable HTTP endpoint.").input()}
        {form.secret("credential", "Credential").hint(hint).input()}
        {header.hint("Carries the credential. In Authorization, a bare token is sent after “Bearer”.").input()}
    }
    .into_any()
}

/// `None` if what was posted is not about the upstream.
pub async fn act(request: &PageRequest, posted: &Fields, app: &App) -> Result<Option<Done>, Error> {
    if let (SYNC, option) = posted.intent() {
        return sync::act(request, app, option).await.map(Some);
    }
    let Some(deed) = Deed::parse(request.dialog().0) else { return Ok(None) };
    let (service, caller) = (request.service(), request.caller());
    let said = match deed {
        Deed::Set => set(request, posted, app).await?,
        Deed::Remove => {
            service.remove_upstream(caller, &app.id).await.map(|()| format!("Removed the upstream of {}.", app.name))?
        }
        Deed::RemoveCredential => service
            .remove_upstream_credential(caller, &app.id)
            .await
            .map(|()| format!("Removed the credential of {}.", app.name))?,
    };
    Done::here(request, said).map(Some)
}

async fn set(request: &PageRequest, posted: &Fields, app: &App) -> Result<String, Error> {
    let before = request.service().upstream(&request.context, &app.id).await?;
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
    request.service().set_upstream(request.caller(), &app.id, edit).await?;
    Ok(format!("Saved the upstream of {}.{next}", app.name))
}

fn header_of(status: &UpstreamStatus) -> &str {
    status.header.as_deref().unwrap_or("Authorization")
}
