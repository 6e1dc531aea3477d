//! On My access: the MCP servers that a member may use, and a configuration for their client.

use leptos::prelude::*;
use serde_json::{Map, json};

use crate::{
    model::text::{self, count},
    service::{Error, gateway::Offer},
    store::tokens::TokenHolder,
    web::{
        components::*,
        errors::sentence,
        fields::Fields,
        request::PageRequest,
        screen::{Done, Form},
        tokens,
    },
};

const CLIENT: &str = "client";
/// The value of [`CLIENT`], the label, and the key that the client keeps its servers under.
const CLIENTS: [(&str, &str, &str); 2] = [("", "Claude Code, Cursor", "mcpServers"), ("vs-code", "VS Code", "servers")];
const PLACEHOLDER: &str = "YOUR_TOKEN";

/// Nothing for someone who may use no server.
pub fn section(request: &PageRequest) -> Result<AnyView, Error> {
    let offers = request.service().offers(&request.context)?;
    if offers.is_empty() {
        return Ok(().into_any());
    }
    let why_not = request.context.check_may_create_token(&holder(request)?).err();
    let why_not = why_not.map(|why| sentence(&format!("You cannot create a token: {why}")));
    let advice = match &why_not {
        Some(why) => format!("{why} Ask an Admin for it."),
        None => format!("Create a token to have it filled in, or put one that you have in place of {PLACEHOLDER}."),
    };
    let create = Opener::new(&request.here, "Create token and configuration", tokens::NEW, "").locked_by(why_not);
    let row = |offer: &Offer| {
        let tools = text::list(offer.tools.iter().map(|tool| &**tool));
        [heading_cell(&offer.name, None, (), &tools), muted(count(offer.tools.len(), "tool"))]
    };
    let clients =
        CLIENTS.map(|(value, label, _)| (label, request.here.with(CLIENT, value), value == chosen(request).0));
    let body = view! {
        {table([("Server", ""), ("You may call", "when")], offers.iter().map(row))}
        <div class="card-body client-setup">
            {tabs("MCP client", clients)}
            {caption(&advice)}
            {configuration(chosen(request).2, &offers, None)}
        </div>
    };
    let lead = "Through Rolecall, your client lists and calls only the tools that your roles allow.";
    Ok(card("Connect an MCP client", lead, create.button("primary"), body))
}

pub fn dialog(request: &PageRequest, form: &Form) -> Option<AnyView> {
    tokens::dialog(request, form, &[], tokens::Sort::Personal)
}

pub async fn create(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
    let offers = request.service().offers(&request.context)?;
    let (name, secret) = tokens::issue(request, posted, holder(request)?, true).await?;
    let others = CLIENTS.into_iter().filter(|client| *client != chosen(request)).map(|(_, label, key)| {
        view! { <details class="disclosure"><summary>{format!("For {label}")}</summary>{configuration(key, &offers, Some(&secret))}</details> }
    });
    let body = view! {
        <p>"Copy this into your client's MCP settings now: the token is not shown again. It works only at the gateway, and you can revoke it on the Account page."</p>
        {configuration(chosen(request).2, &offers, Some(&secret))}
        {others.collect_view()}
    };
    Ok(Done::Shown(notice(Tone::Success, &format!("Created the token {name}"), body)))
}

fn holder(request: &PageRequest) -> Result<TokenHolder, Error> {
    Ok(TokenHolder::User(request.context.own_access()?.user().id.clone()))
}

fn chosen(request: &PageRequest) -> (&'static str, &'static str, &'static str) {
    CLIENTS.into_iter().find(|(value, ..)| *value == request.query.text(CLIENT)).unwrap_or(CLIENTS[0])
}

fn configuration(key: &str, offers: &[Offer], secret: Option<&str>) -> AnyView {
    let headers = json!({"Authorization": format!("Bearer {}", secret.unwrap_or(PLACEHOLDER))});
    let server = |offer: &Offer| (offer.id.to_string(), json!({"type": "http", "url": offer.url, "headers": headers}));
    let written = format!("{:#}", json!({key: offers.iter().map(server).collect::<Map<_, _>>()}));
    let (class, label) = match secret {
        Some(_) => ("configuration secret", "Configuration with your token"),
        None => ("configuration", "Configuration"),
    };
    view! {
        <div class=class>
            <pre role="region" aria-label=label tabindex="0">{written}</pre>
            {copy_button("small")}
        </div>
    }
    .into_any()
}
