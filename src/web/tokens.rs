//! Tokens, as the Account page and the organization's settings both list, create and revoke them.

use jiff::{SignedDuration, Timestamp};
use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    request::{PageRequest, use_request},
    screen::FormOutcome,
};
use crate::{
    model::{CatalogId, text},
    records::{ServiceKind, TokenHolder},
    service::{
        Error, access,
        auth::{NewToken, TokenUse},
    },
};

pub const NEW: &str = "new-token";
pub const REVOKE: &str = "revoke-token";
const APPS: &str = "apps";
const PAGE_SIZE: usize = 50;
const LIFETIMES: [(&str, &str); 5] =
    [("90", "In 90 days"), ("7", "In 7 days"), ("30", "In 30 days"), ("365", "In a year"), ("never", "Never")];

/// Which kind of token a page creates.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Personal,
    /// A member's own, for the gateway alone.
    Gateway,
    /// A service account's.
    Agent,
    Service,
    Scim,
}

#[component]
pub fn TokenTable<'a>(
    tokens: &'a [TokenUse],
    /// What to do next, if there are no tokens.
    advice: &'static str,
    #[prop(optional)] search: Option<&'a Search>,
) -> Option<AnyView> {
    let request = &*use_request()?;
    let found = tokens.iter().filter(|listed| search.is_none_or(|search| search.matches(listed.texts())));
    let page = &Paged::new(found, PAGE_SIZE, &request.query, "page");
    let row = |listed: &&TokenUse| {
        let token = &listed.token;
        let (tone, holder) = match token.service() {
            Some(ServiceKind::Decide) => (Tone::Accent, "For a host product".to_owned()),
            Some(ServiceKind::Audit) => (Tone::Accent, "For reading events".to_owned()),
            Some(ServiceKind::Host) => (Tone::Accent, "For managed children".to_owned()),
            Some(ServiceKind::Scim) => (Tone::Accent, "For SCIM".to_owned()),
            None => (Tone::Neutral, listed.holder_name.clone().unwrap_or_default()),
        };
        let is_expired = token.expires_at.is_some_and(|end| end <= request.context.now);
        let ending = if token.hint.is_empty() { String::new() } else { format!("Its secret ends in {}. ", token.hint) };
        let reach = token.apps.as_ref().map_or_else(
            || "Gateway only".to_owned(),
            |apps| format!("Reaches only {}", text::list(apps.iter().map(|app| &**app))),
        );
        let (at, address) = listed.last_use.clone().map(|last| (last.at, last.address)).unzip();
        view! {
            <tr>
                <td>
                    <RowHeading name=&token.name about=format!("{ending}Created {}", day(token.created_at))>
                        <Badge tone text=holder />
                        <Badge when=token.gateway_only tone=Tone::Accent text=reach />
                        <Badge when=is_expired tone=Tone::Danger text="Expired" />
                    </RowHeading>
                    <p class="muted narrow-only">
                        {token
                            .expires_at
                            .map_or_else(|| "Never expires".to_owned(), |end| format!("Expires {}", day(end)))}
                    </p>
                </td>
                <td class="wide-only">
                    <LastUsed at address=address.flatten() />
                </td>
                <td class="wide-only">
                    <Muted text=token.expires_at.map_or_else(|| "Never".to_owned(), day) />
                </td>
                <td class="actions">
                    <DialogButton label="Revoke" dialog=REVOKE target=&token.id class="small danger" />
                </td>
            </tr>
        }
        .into_any()
    };
    let table = view! {
        <DataTable rows=page.items.iter().map(row).collect()>
            <Column slot heading="Token" />
            <Column slot heading="Last used" class="wide-only" />
            <Column slot heading="Expires" class="wide-only" />
            <Column slot heading="Actions" class="actions" />
            <Fallback slot>
                {match search {
                    Some(search) => {
                        view! {
                            <NoResults search plural="tokens">
                                <EmptyState title="No tokens" advice />
                            </NoResults>
                        }
                            .into_any()
                    }
                    None => view! { <EmptyState title="No tokens" advice /> }.into_any(),
                }}
            </Fallback>
        </DataTable>
        <Pager page label="tokens" />
    };
    Some(table.into_any())
}

#[component]
pub fn LastUsed(at: Option<Timestamp>, address: Option<String>) -> AnyView {
    view! {
        <div class="two-lines">
            <Muted text=at.map_or_else(|| "Never".to_owned(), moment) />
            {address.map(|address| view! { <Muted text=format!("from {address}") /> })}
        </div>
    }
    .into_any()
}

/// Those that the organization allows, the usual one first.
fn lifetimes(request: &PageRequest) -> Vec<(String, String)> {
    let most = request.context.settings().max_token_days;
    let is_allowed = |(days, _): &(&str, &str)| most.is_none_or(|most| days.parse().is_ok_and(|days: u32| days < most));
    let longest =
        most.map(|days| (days.to_string(), format!("In {}, the longest here", text::count(days as usize, "day"))));
    longest
        .into_iter()
        .chain(LIFETIMES.into_iter().filter(is_allowed).map(|(days, label)| (days.to_owned(), label.to_owned())))
        .collect()
}

/// By id and name.
fn reachable_apps(request: &PageRequest, purpose: Purpose) -> Vec<(CatalogId, String)> {
    match purpose {
        Purpose::Gateway => request
            .service()
            .gateway
            .servers(&request.context)
            .into_iter()
            .flatten()
            .map(|it| (it.id, it.name))
            .collect(),
        Purpose::Agent => {
            let apps = access::for_catalog(&request.context).into_iter().flat_map(|catalog| catalog.apps.iter());
            apps.filter(|app| app.upstream.is_some()).map(|app| (app.id.clone(), app.name.clone())).collect()
        }
        Purpose::Personal | Purpose::Service | Purpose::Scim => Vec::new(),
    }
}

pub fn dialog(request: &PageRequest, tokens: &[TokenUse], purpose: Purpose) -> Option<AnyView> {
    Some(match request.dialog() {
        (NEW, _) => {
            let kinds = [
                (ServiceKind::Decide.as_str(), "A host product, to ask for decisions"),
                (ServiceKind::Scim.as_str(), "An identity provider, for SCIM"),
                (ServiceKind::Audit.as_str(), "A log collector, to read events and the audit log"),
                (ServiceKind::Host.as_str(), "A host product, to run the managed children"),
            ];
            let has_children = !request.context.settings().managed;
            let kinds = Vec::from_iter(
                kinds.into_iter().filter(|(kind, _)| has_children || *kind != ServiceKind::Host.as_str()),
            );
            let title = match purpose {
                Purpose::Personal | Purpose::Gateway => "Create a personal token",
                Purpose::Agent => "Create a gateway token",
                Purpose::Service => "Create a service token",
                Purpose::Scim => "Create a SCIM token",
            };
            let apps = reachable_apps(request, purpose);
            let choices =
                apps.iter().map(|(id, name)| view! { <Checkbox name=APPS item=id stored=false label=name /> });
            let limit = (!apps.is_empty()).then(|| view! { <CheckboxGroup legend="Limit it to these apps (optional)">{choices.collect_view()}</CheckboxGroup> });
            view! {
                <Dialog title confirm="Create token">
                    <TextField name="name" label="Name" hint="What will use it." required=true autofocus=true />
                    {(purpose == Purpose::Service)
                        .then(|| view! { <SelectField name="service" label="For" options=kinds /> })}
                    <SelectField name="days" label="Expires" options=lifetimes(request) />
                    {limit}
                </Dialog>
            }
            .into_any()
        }
        (REVOKE, id) => {
            let title = format!("Revoke {}?", tokens.iter().find(|listed| listed.token.id == id)?.token.name);
            let caption = "The next request that uses it is refused, on every server.";
            view! { <Dialog title caption confirm="Revoke" danger=true /> }.into_any()
        }
        _ => return None,
    })
}

pub fn ticked_apps(posted: &Fields) -> std::collections::BTreeSet<CatalogId> {
    posted.checkbox_states(APPS).filter(|(_, is_ticked)| *is_ticked).map(|(id, _)| id.into()).collect()
}

/// Creates a token, and returns its name and its secret.
pub async fn issue(
    request: &PageRequest,
    posted: &Fields,
    holder: TokenHolder,
    gateway_only: bool,
) -> Result<(String, String), Error> {
    let days = Some(posted.text("days")).filter(|days| *days != "never").map(str::parse::<u16>).transpose();
    let days = days.map_err(|_| Error::bad_field("days", "choose when it expires"))?;
    let expires_at = days.map(|days| request.context.now + SignedDuration::from_hours(24 * i64::from(days)));
    let apps = Some(ticked_apps(posted)).filter(|apps| !apps.is_empty());
    let (token, secret) = request
        .service()
        .auth
        .create_token(request.caller(), NewToken { name: posted.text("name"), holder, gateway_only, apps, expires_at })
        .await?;
    Ok((token.name, secret))
}

pub async fn create(request: &PageRequest, posted: &Fields, holder: TokenHolder) -> Result<FormOutcome, Error> {
    let is_for_agent =
        matches!(&holder, TokenHolder::User(id) if access::for_user(&request.context, id)?.user.is_service());
    let (name, secret) = issue(request, posted, holder, is_for_agent).await?;
    let address = is_for_agent.then(|| request.service().core.public_url().page(&request.caller().org, &["mcp"]));
    let notice = view! {
        <Notice tone=Tone::Success title=format!("Created the token {name}") text="Copy it now: it is not shown again.">
            <Secret label="Secret" value=&secret />
            {address.map(|address| view! { <Secret label="Address" value=&address /> })}
        </Notice>
    };
    Ok(FormOutcome::ShowOnce(notice.into_any()))
}

pub async fn revoke(request: &PageRequest, id: &str) -> Result<FormOutcome, Error> {
    FormOutcome::same_page(
        request,
        format!("Revoked the token {}.", request.service().auth.revoke_token(request.caller(), id).await?),
    )
}
