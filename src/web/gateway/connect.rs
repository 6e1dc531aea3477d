//! On My access: the MCP servers that a member may use, and a configuration for their client.

use leptos::prelude::*;
use serde_json::{Map, json};

use crate::{
    model::text::{self, count},
    records::TokenHolder,
    service::{Error, auth, gateway::McpServer},
    web::{components::*, fields::Fields, form_errors::sentence, request::PageRequest, screen::FormOutcome, tokens},
};

const CLIENT: &str = "client";
/// The value of [`CLIENT`], the label, and the key that the client keeps its servers under.
const CLIENTS: [(&str, &str, &str); 2] = [("", "Claude Code, Cursor", "mcpServers"), ("vs-code", "VS Code", "servers")];
const PLACEHOLDER: &str = "YOUR_TOKEN";

/// Nothing for someone who may use no server.
pub fn section(request: &PageRequest) -> Result<AnyView, Error> {
    let servers = request.service().gateway.servers(&request.context)?;
    if servers.is_empty() {
        return Ok(nothing());
    }
    let why_not = auth::check_may_create_token(&request.context, &holder(request)?).err();
    let why_not = why_not.map(|why| sentence(&format!("You cannot create a token: {why}")));
    let advice = match &why_not {
        Some(why) => format!("{why} Ask an Admin for it."),
        None => format!("Create a token to have it filled in, or put one that you have in place of {PLACEHOLDER}."),
    };
    let row = |server: &McpServer| {
        let tools = text::list(server.tools.iter().map(|tool| &**tool));
        view! {
            <tr>
                <td>
                    <RowHeading name=&server.name about=tools />
                </td>
                <td class="when">
                    <Muted text=count(server.tools.len(), "tool") />
                </td>
            </tr>
        }
        .into_any()
    };
    let clients = CLIENTS.into_iter().map(|(value, title, _)| {
        view! { <TabLink title href=request.here.with(CLIENT, value) current=value == chosen(request).0 /> }
    });
    let card = view! {
        <Card
            title="Connect an MCP client"
            lead="Through Rolecall, your client lists and calls only the tools that your roles allow."
        >
            <Actions slot>
                <DialogButton
                    label="Create token and configuration"
                    dialog=tokens::NEW
                    locked=why_not
                    class="primary"
                />
            </Actions>
            <DataTable rows=servers.iter().map(row).collect()>
                <Column slot heading="Server" />
                <Column slot heading="You may call" class="when" />
            </DataTable>
            <div class="card-body client-setup">
                <p>
                    "Most clients need only the address under "
                    <a href=request.link("connections").to_string()>"Connections"</a>
                    ", and have you sign in. One that cannot takes a token:"
                </p>
                <Tabs label="MCP client">{clients.collect_view()}</Tabs>
                <Caption text=advice />
                <Configuration key=chosen(request).2 servers=&servers />
            </div>
        </Card>
    };
    Ok(card.into_any())
}

pub fn dialog(request: &PageRequest) -> Option<AnyView> {
    tokens::dialog(request, &[], tokens::Purpose::Gateway)
}

pub async fn create(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
    let (mut servers, ticked) = (request.service().gateway.servers(&request.context)?, tokens::ticked_apps(posted));
    servers.retain(|server| ticked.is_empty() || ticked.contains(&server.id));
    let (name, secret) = tokens::issue(request, posted, holder(request)?, true).await?;
    let (servers, secret) = (&servers, &secret);
    let others = CLIENTS.into_iter().filter(|client| *client != chosen(request)).map(|(_, label, key)| {
        view! {
            <Disclosure summary=format!("For {label}")>
                <Configuration key servers secret />
            </Disclosure>
        }
    });
    let text = "Copy this into your client's MCP settings now: the token is not shown again. It works only at the gateway, and you can revoke it on the Account page.";
    let notice = view! {
        <Notice tone=Tone::Success title=format!("Created the token {name}") text>
            <Configuration key=chosen(request).2 servers secret />
            {others.collect_view()}
        </Notice>
    };
    Ok(FormOutcome::ShowOnce(notice.into_any()))
}

fn holder(request: &PageRequest) -> Result<TokenHolder, Error> {
    Ok(TokenHolder::User(request.context.own_access()?.user().id.clone()))
}

fn chosen(request: &PageRequest) -> (&'static str, &'static str, &'static str) {
    CLIENTS.into_iter().find(|(value, ..)| *value == request.query.text(CLIENT)).unwrap_or(CLIENTS[0])
}

#[component]
fn Configuration<'a>(
    key: &'static str,
    servers: &'a [McpServer],
    #[prop(optional)] secret: Option<&'a str>,
) -> AnyView {
    let headers = json!({"Authorization": format!("Bearer {}", secret.unwrap_or(PLACEHOLDER))});
    let entry =
        |server: &McpServer| (server.id.to_string(), json!({"type": "http", "url": server.url, "headers": headers}));
    let written = format!("{:#}", json!({key: servers.iter().map(entry).collect::<Map<_, _>>()}));
    let (class, label) = match secret {
        Some(_) => ("configuration secret", "Configuration with your token"),
        None => ("configuration", "Configuration"),
    };
    view! {
        <div class=class>
            <pre role="region" aria-label=label tabindex="0">
                {written}
            </pre>
            <CopyButton class="small" />
        </div>
    }
    .into_any()
}
