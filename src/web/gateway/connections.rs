//! Connections: the address that a member gives their MCP client, their own accounts at upstreams, and their clients.

use axum::response::{IntoResponse, Redirect};
use leptos::prelude::*;

use super::grants::{self, GrantTable};
use crate::{
    model::{UpstreamAuth, text},
    oauth::Parameters,
    service::{
        Error,
        gateway::{Connection, ConnectionStatus},
    },
    web::{
        components::*,
        fields::Fields,
        form_errors::sentence,
        layout::{Page, Section},
        page_error::Reply,
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const KEY: &str = "key";
const DISCONNECT: &str = "disconnect";

pub struct Connections;

impl Screen for Connections {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (service, context) = (request.service(), &request.context);
        let (accounts, clients) =
            (&service.gateway.connections(context).await?, &service.clients.grants(context, false).await?);
        let address = service.core.public_url().page(&context.caller.org, &["mcp"]);
        let own_accounts = (!accounts.is_empty()).then(|| {
            view! {
                <Card title="Your accounts" lead="At these apps your agents act as you, with an account of your own.">
                    <DataTable rows=accounts.iter().map(|account| row(request, account)).collect()>
                        <Column slot heading="App" />
                        <Column slot heading="Actions" class="actions" />
                    </DataTable>
                </Card>
            }
        });
        let body = view! {
            <PageHeader
                title="Connections"
                lead="The MCP clients that act as you, and your own accounts at the apps that they reach."
            />
            <Stack>
                {own_accounts}
                <Card
                    title="Your MCP clients"
                    lead="Add this address to a client as a remote MCP server, sign in and agree. It gets the tools that your roles allow, in every app."
                >
                    <div class="card-body">
                        <CopyableAddress text=address />
                    </div>
                    <GrantTable grants=clients.iter().collect()>
                        <EmptyState title="No client is connected" advice="Each one that you allow is listed here." />
                    </GrantTable>
                </Card>
            </Stack>
        };
        let account = |id: &str| accounts.iter().find(|account| &*account.id == id);
        let dialog = match request.dialog() {
            (KEY, id) => account(id).map(key_dialog),
            (DISCONNECT, id) => account(id).map(|account| {
                let caption = "What is stored for you is erased, and your agents' calls there stop until you connect again.";
                view! { <Dialog title=format!("Disconnect {}?", account.name) caption confirm="Disconnect" danger=true /> }.into_any()
            }),
            (grants::DISCONNECT, id) => grants::dialog(clients, id),
            _ => None,
        };
        Ok(Page::new(Section::Connections, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let gateway = &request.service().gateway;
        let message = match request.dialog() {
            (KEY, app) => {
                format!("Saved your key for {}.", gateway.set_own_key(request.caller(), app, posted.raw(KEY)).await?)
            }
            (DISCONNECT, app) => format!("Disconnected {}.", gateway.disconnect(&request.context, app).await?),
            (grants::DISCONNECT, id) => return grants::disconnect(request, id).await,
            _ => return Err(unknown_action()),
        };
        FormOutcome::same_page(request, message)
    }
}

/// A link, because the content security policy lets no form lead to another site.
pub async fn begin(request: PageRequest) -> Reply {
    match request.service().gateway.begin_connecting(&request.context, request.parameter("app")).await {
        Ok(url) => Ok(Redirect::to(&url).into_response()),
        Err(error) => back_with(&request, error).await,
    }
}

pub async fn finish(request: PageRequest) -> Reply {
    let answer: Parameters =
        request.here.parameters().map(|(name, value)| (name.to_owned(), value.to_owned())).collect();
    match request.service().gateway.finish_connecting(&request.context, request.parameter("app"), &answer).await {
        Ok(name) => {
            let message = format!("Connected {name}. If an agent sent you here, have it try again.");
            request.redirect_with_message(&Section::Connections.link(&request), message).await
        }
        Err(error @ Error::Forbidden(_)) => Err(error.into()),
        Err(error) => back_with(&request, error).await,
    }
}

async fn back_with(request: &PageRequest, error: Error) -> Reply {
    match error {
        Error::Forbidden(_) | Error::Upstream(_) | Error::Invalid(_) => {
            request.redirect_with_warning(&Section::Connections.link(request), sentence(&error.to_string())).await
        }
        error => Err(error.into()),
    }
}

fn row(request: &PageRequest, account: &Connection) -> AnyView {
    let Connection { id, name, auth, status, scopes, allowed_scopes, can_connect, connected_at, host: _ } = account;
    let (tone, state) = match status {
        _ if !can_connect => (Tone::Neutral, "Not allowed"),
        ConnectionStatus::NotConnected => (Tone::Neutral, "Not connected"),
        ConnectionStatus::Connected => (Tone::Success, "Connected"),
        ConnectionStatus::ScopeLost | ConnectionStatus::Ended => (Tone::Warning, "Connect again"),
    };
    let listed = |start: &str, scopes: Vec<&String>| {
        if scopes.is_empty() { String::new() } else { format!(" {start} {}.", text::list(scopes)) }
    };
    let about = match (status, connected_at) {
        _ if !can_connect => "Your roles allow none of its scopes, so you cannot connect.".to_owned(),
        (ConnectionStatus::ScopeLost, _) => {
            "It holds a scope that your roles no longer allow, so it is not used.".to_owned()
        }
        (ConnectionStatus::Ended, _) => format!("{name} no longer takes it."),
        (ConnectionStatus::Connected, Some(time)) => {
            let more = listed("Connecting again would also ask for", allowed_scopes.difference(scopes).collect());
            format!("Since {}.{}{more}", day(*time), listed("It holds", scopes.iter().collect()))
        }
        _ if *auth == UpstreamAuth::Personal => "It takes a key of your own.".to_owned(),
        _ => format!("You sign in there, and agree.{}", listed("It asks for", allowed_scopes.iter().collect())),
    };
    let (is_new, class) =
        (connected_at.is_none(), if *status == ConnectionStatus::Connected { "small" } else { "small primary" });
    let action = match auth {
        UpstreamAuth::OAuth => {
            let href = request.link("connections").to(id).to("connect");
            view! { <LinkButton href class label=if is_new { "Connect" } else { "Connect again" } /> }.into_any()
        }
        _ => {
            view! { <DialogButton dialog=KEY target=id class label=if is_new { "Enter key" } else { "Replace key" } /> }
                .into_any()
        }
    };
    view! {
        <tr>
            <td>
                <RowHeading name about>
                    <Badge tone text=state />
                </RowHeading>
            </td>
            <td class="actions">
                <div class="row-actions wraps">
                    {can_connect.then_some(action)}
                    <DialogButton when=!is_new label="Disconnect" dialog=DISCONNECT target=id class="small danger" />
                </div>
            </td>
        </tr>
    }
    .into_any()
}

fn key_dialog(account: &Connection) -> AnyView {
    let caption = format!("It is sent to {} with your own calls, and with nobody else's.", account.host);
    view! {
        <Dialog title=format!("Your key for {}", account.name) caption confirm="Save key">
            <SecretField name=KEY label="Key" hint="It is stored encrypted, and never shown again." />
        </Dialog>
    }
    .into_any()
}
