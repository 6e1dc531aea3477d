//! The organization's tokens: finding and revoking them, their longest lifetime, and creating those for services.

use leptos::prelude::*;

use super::frame;
use crate::{
    model::{Settings, text::count},
    records::{ServiceKind, TokenHolder},
    service::{Error, gateway},
    web::{
        components::*,
        fields::Fields,
        form_state::edited,
        layout::Page,
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
        tokens::{self, TokenTable},
    },
};

const LEAKED: &str = "leaked";
const LIFETIME: &str = "lifetime";
const DAYS: &str = "max_token_days";

pub struct Tokens;

impl Screen for Tokens {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let context = &request.context;
        gateway::check_manages_gateway(context)?;
        let (all, search) = (&request.service().auth.tokens(context).await?, &Search::new(&request.query, "q"));
        let (is_admin, most) = (context.authority().is_admin(), context.settings().max_token_days);
        let lifetime = most.map_or_else(
            || "There is none, so a token may last for ever.".to_owned(),
            |days| {
                format!(
                    "A new token, or an MCP client's grant, lasts {} at most. Older ones keep their own end.",
                    count(days as usize, "day")
                )
            },
        );
        let locked = (!is_admin).then(|| "Only an Admin may do this.".to_owned());
        let lead = match is_admin {
            true => "Service tokens, and everyone's personal ones. Secrets are stored hashed.",
            false => "Everyone's gateway tokens, and the others that you may revoke. Secrets are stored hashed.",
        };
        let content = view! {
            <Stack>
                <Card>
                    <SettingRow
                        title="A leaked secret"
                        about="Paste one to find its token or its MCP client, and revoke that."
                    >
                        <DialogButton label="Revoke by secret" dialog=LEAKED />
                    </SettingRow>
                    <SettingRow title="Longest lifetime" about=lifetime>
                        <DialogButton label="Change lifetime" dialog=LIFETIME locked />
                    </SettingRow>
                </Card>
                <Caption text=lead />
                <SearchCard>
                    <Toolbar slot>
                        <SearchBox search label="Search tokens or holders" />
                        <DialogButton when=is_admin label="Create service token" dialog=tokens::NEW class="primary" />
                    </Toolbar>
                    <TokenTable
                        tokens=all
                        search
                        advice="Create a service token for the host product to ask for decisions with."
                    />
                </SearchCard>
            </Stack>
        };
        let dialog = match request.dialog().0 {
            LEAKED => Some(
                view! {
                    <Dialog title="Revoke by secret" confirm="Revoke" danger=true>
                        <SecretField
                            name="secret"
                            label="Secret"
                            hint="A token, or a client's access token or refresh token."
                        />
                    </Dialog>
                }
                .into_any(),
            ),
            LIFETIME => Some(
                view! {
                    <Dialog title="Longest lifetime of a token" confirm="Save">
                        <TextField
                            name=DAYS
                            label="Days"
                            stored=days_in(context.settings())
                            hint="Empty for no limit. It binds new tokens of every kind."
                            numeric=true
                            autofocus=true
                        />
                    </Dialog>
                }
                .into_any(),
            ),
            _ => tokens::dialog(request, all, tokens::Purpose::Service),
        };
        Ok(frame(request, "tokens", content).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        match (request.dialog(), ServiceKind::parse(posted.text("service"))) {
            ((tokens::NEW, _), Some(kind)) => tokens::create(request, posted, TokenHolder::Service(kind)).await,
            ((tokens::REVOKE, id), _) => tokens::revoke(request, id).await,
            ((LEAKED, _), _) => {
                match request.service().clients.revoke_secret(&request.context, posted.raw("secret")).await {
                    Err(Error::NotFound(why)) => Err(Error::bad_field("", why)),
                    revoked => FormOutcome::same_page(request, format!("Revoked {}.", revoked?)),
                }
            }
            ((LIFETIME, _), _) => {
                request
                    .service()
                    .access
                    .edit_settings(request.caller(), |settings| with_lifetime(posted, settings))
                    .await?;
                FormOutcome::same_page(request, "Saved the longest lifetime.")
            }
            _ => Err(unknown_action()),
        }
    }
}

fn days_in(settings: &Settings) -> String {
    settings.max_token_days.map(|days| days.to_string()).unwrap_or_default()
}

fn with_lifetime(posted: &Fields, settings: &Settings) -> Result<Settings, Error> {
    let max_token_days = match edited(posted, DAYS, &days_in(settings))? {
        None => settings.max_token_days,
        Some("") => None,
        Some(typed) => Some(typed.parse().map_err(|_| Error::bad_field(DAYS, "must be a whole number"))?),
    };
    Ok(Settings { max_token_days, ..settings.clone() })
}
