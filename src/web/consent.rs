//! Where a member allows an MCP client to act as them, or denies it.

use axum::{
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Redirect, Response},
};
use leptos::prelude::*;

use super::{
    components::*, fields::Fields, form_errors::sentence, layout, page_error::Reply, request::PageRequest, security,
};
use crate::{
    model::text::count,
    oauth::{Parameters, redirect::Destination},
    service::{
        Error,
        clients::{Authorization, Refusal},
    },
};

const DECISION: &str = "decision";
const REFUSED: &str = "This client cannot connect";

pub async fn show(request: PageRequest, headers: HeaderMap) -> Reply {
    // Straight after our sign-in form, its policy would have the browser block a redirect to another site.
    let may_redirect = headers.get("sec-fetch-site").is_none_or(|site| site != "same-origin");
    match authorization(&request, false).await {
        Ok(authorization) => page(&request, &authorization),
        Err(refusal) => refused(refusal, may_redirect),
    }
}

pub async fn submit(request: PageRequest, posted: Fields) -> Reply {
    let authorization = match authorization(&request, true).await {
        Ok(authorization) => authorization,
        Err(refusal) => return refused(refusal, true),
    };
    let url = match posted.text(DECISION) {
        "allow" => request.service().clients.allow(&request.context, &authorization).await?,
        "deny" => authorization.way_back.denied(),
        _ => return Err(super::screen::unknown_action().into()),
    };
    Ok(Redirect::to(&url).into_response())
}

async fn authorization(request: &PageRequest, is_answer: bool) -> Result<Authorization, Refusal> {
    let asked: Parameters =
        request.here.parameters().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
    request.service().clients.authorization(&request.context, &asked, is_answer).await
}

fn page(request: &PageRequest, authorization: &Authorization) -> Reply {
    let Authorization { client_name, publisher, address, way_back, .. } = authorization;
    let (user, org) = (request.context.own_access()?.user(), &request.context.settings().name);
    let mut servers = request.service().gateway.servers(&request.context)?;
    servers.retain(|server| address.app().is_none_or(|app| *app == server.id) && !server.tools.is_empty());
    let tools = servers.iter().map(|server| format!("{} of {}", count(server.tools.len(), "tool"), server.name));
    let tools = Vec::from_iter(tools).join(", ");
    let reach = match address.app() {
        None if tools.is_empty() => "The tools that your roles allow in every app. Today there are none.".to_owned(),
        None => format!("The tools that your roles allow in every app. Today: {tools}."),
        Some(app) if tools.is_empty() => format!("The app {app} alone. Today your roles allow none of its tools."),
        Some(_) => format!("One app, as far as your roles allow. Today: {tools}."),
    };
    let host = way_back.destination.host();
    let warning = match (&way_back.destination, publisher) {
        (Destination::Loopback(_) | Destination::App(..), _) => {
            "Any program on this computer can claim this name. Allow it only if you have just asked it to connect."
                .to_owned()
        }
        (Destination::Site(_), None) => format!(
            "Nobody vouches for its name. Allow it only if you trust {host}, and have just asked it to connect."
        ),
        (Destination::Site(_), Some(_)) => "Allow it only if you have just asked it to connect.".to_owned(),
    };
    let body = view! {
        <Caption text=format!(
            "It will act as {} ({}) at {org}, until you disconnect it under Connections.",
            user.name,
            user.email,
        ) />
        <div class="consent">
            <Facts>
                <Fact name="It will reach">{reach}</Fact>
                <Fact name="You go back to">
                    <Strong text=&host />
                </Fact>
                {publisher
                    .as_ref()
                    .map(|text| {
                        view! {
                            <Fact name="Described by">
                                <Strong text />
                            </Fact>
                        }
                    })}
            </Facts>
        </div>
        <Notice tone=Tone::Warning text=warning />
        <Form class="consent-buttons">
            <Button name=DECISION intent="deny" label="Deny" />
            <Button name=DECISION intent="allow" class="primary" label="Allow" />
        </Form>
    };
    let title = format!("Allow “{client_name}” to use your tools?");
    Ok(security::with_forms_to_other_sites(layout::standalone(StatusCode::OK, &title, body.into_any())))
}

fn refused(refusal: Refusal, may_redirect: bool) -> Reply {
    let shown = |status, why: &str, way_back: Option<AnyView>| -> Response {
        let body = view! {
            <Notice tone=Tone::Danger text=sentence(why) />
            <Caption text="It has been given nothing." />
            {way_back}
        };
        layout::standalone(status, REFUSED, body.into_any())
    };
    match refusal {
        Refusal::Told { url, is_trusted: true, .. } if may_redirect => Ok(Redirect::to(&url).into_response()),
        Refusal::Told { message, host, url, .. } => {
            let link = view! {
                <a class="aside-link" href=url>
                    {format!("Tell the client, at {host}")}
                </a>
            };
            Ok(shown(StatusCode::BAD_REQUEST, &message, Some(link.into_any())))
        }
        Refusal::Shown(error @ Error::Invalid(_)) => Ok(shown(StatusCode::BAD_REQUEST, &error.to_string(), None)),
        Refusal::Shown(Error::Forbidden(why)) => Ok(shown(StatusCode::FORBIDDEN, &why, None)),
        Refusal::Shown(error) => Err(error.into()),
    }
}
