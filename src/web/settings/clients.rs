//! The MCP clients that members have allowed, and which clients they may allow.

use leptos::prelude::*;

use super::frame;
use crate::{
    model::{Capability, Settings, text},
    service::{Error, gateway},
    web::{
        components::*,
        fields::Fields,
        form_state::edited,
        gateway::grants::{self, GrantTable},
        layout::Page,
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const LIMIT: &str = "limit";
const LIST: &str = "allowed_clients";
const WHICH: &str = "which";

pub struct Clients;

impl Screen for Clients {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (context, settings) = (&request.context, request.context.settings());
        gateway::check_manages_gateway(context)?;
        let (all, search) =
            (&request.service().clients.grants(context, true).await?, &Search::new(&request.query, "q"));
        let about = match &settings.allowed_clients {
            None => "Any that a member allows.".to_owned(),
            Some(list) if list.is_empty() => "None. Only tokens work at the gateway.".to_owned(),
            Some(list) => format!("Only {}.", text::list(list)),
        };
        let locked = (!context.authority().has(Capability::AppPolicies))
            .then(|| "Only Admin and Security may do this.".to_owned());
        let content = view! {
            <Stack>
                <Card>
                    <SettingRow title="Clients that may sign in" about>
                        <DialogButton label="Choose clients" dialog=LIMIT locked />
                    </SettingRow>
                </Card>
                <SearchCard>
                    <Toolbar slot>
                        <SearchBox search label="Search clients or members" />
                    </Toolbar>
                    <GrantTable
                        grants=all.iter().filter(|grant| search.matches(grant.texts())).collect()
                        names_users=true
                    >
                        <NoResults search plural="clients">
                            <EmptyState
                                title="No client is connected"
                                advice="Members find the address to give theirs under Connections."
                            />
                        </NoResults>
                    </GrantTable>
                </SearchCard>
            </Stack>
        };
        let dialog = match request.dialog() {
            (LIMIT, _) => Some(limit_dialog(settings)),
            (grants::DISCONNECT, id) => grants::dialog(all, id),
            _ => None,
        };
        Ok(frame(request, "clients", content).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        match request.dialog() {
            (LIMIT, _) => {
                request
                    .service()
                    .access
                    .edit_settings(request.caller(), |settings| with_clients(posted, settings))
                    .await?;
                FormOutcome::same_page(request, "Saved which clients may sign in.")
            }
            (grants::DISCONNECT, id) => grants::disconnect(request, id).await,
            _ => Err(unknown_action()),
        }
    }
}

fn limit_dialog(settings: &Settings) -> AnyView {
    let hint = "One on each line: the host that a client sends people back to, such as claude.ai or localhost, a scheme such as cursor://, or the URL of its metadata document.";
    view! {
        <Dialog
            title="Clients that may sign in"
            caption="A connected client that is left out stops at once. Tokens are not affected."
            confirm="Save"
        >
            <SelectField
                name=WHICH
                label="Allow"
                stored=which(settings)
                options=[("any", "Any client"), ("listed", "Only those listed")]
            />
            <TextArea name=LIST label="Clients" stored=as_lines(settings) hint />
        </Dialog>
    }
    .into_any()
}

fn which(settings: &Settings) -> &'static str {
    if settings.allowed_clients.is_some() { "listed" } else { "any" }
}

fn as_lines(settings: &Settings) -> String {
    Vec::from_iter(settings.allowed_clients.iter().flatten().map(String::as_str)).join("\n")
}

fn with_clients(posted: &Fields, settings: &Settings) -> Result<Settings, Error> {
    let stored = as_lines(settings);
    let (typed, is_limited) = (
        edited(posted, LIST, &stored)?,
        edited(posted, WHICH, which(settings))?.unwrap_or(which(settings)) == "listed",
    );
    if !is_limited && typed.is_some_and(|typed| !typed.is_empty()) {
        return Err(Error::bad_field(WHICH, "must be “Only those listed” for the list to count"));
    }
    let list =
        typed.unwrap_or(&stored).split([',', ' ', '\r', '\n']).filter(|entry| !entry.is_empty()).map(str::to_owned);
    Ok(Settings { allowed_clients: is_limited.then(|| list.collect()), ..settings.clone() })
}
