//! Tokens, as the Account page and the organization's settings both list, create and revoke them.

use jiff::SignedDuration;
use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    request::{PageRequest, use_request},
    screen::FormOutcome,
};
use crate::{
    records::{ServiceKind, TokenHolder},
    service::{
        Error,
        auth::{NewToken, TokenUse},
    },
};

pub const NEW: &str = "new-token";
pub const REVOKE: &str = "revoke-token";
const PAGE_SIZE: usize = 50;
const LIFETIMES: [(&str, &str); 5] =
    [("90", "In 90 days"), ("7", "In 7 days"), ("30", "In 30 days"), ("365", "In a year"), ("never", "Never")];

/// Which kind of token a page creates.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Personal,
    Service,
    Scim,
}

#[component]
pub fn TokenTable<'a>(
    tokens: &'a [TokenUse],
    /// What to do next, if there are no tokens.
    advice: &'static str,
) -> Option<AnyView> {
    let request = &*use_request()?;
    let page = &Paged::new(tokens, PAGE_SIZE, &request.query, "page");
    let row = |listed: &&TokenUse| {
        let token = &listed.token;
        let (tone, holder) = match token.service() {
            Some(ServiceKind::Decide) => (Tone::Accent, "For a host product".to_owned()),
            Some(ServiceKind::Scim) => (Tone::Accent, "For SCIM".to_owned()),
            None => (Tone::Neutral, listed.holder_name.clone().unwrap_or_default()),
        };
        let is_expired = token.expires_at.is_some_and(|end| end <= request.context.now);
        view! {
            <tr>
                <td>
                    <RowHeading name=&token.name about=format!("Created {}", day(token.created_at))>
                        <Badge tone text=holder />
                        <Badge when=token.gateway_only tone=Tone::Accent text="Gateway only" />
                        <Badge when=is_expired tone=Tone::Danger text="Expired" />
                    </RowHeading>
                    <p class="muted narrow-only">
                        {token
                            .expires_at
                            .map_or_else(|| "Never expires".to_owned(), |end| format!("Expires {}", day(end)))}
                    </p>
                </td>
                <td class="wide-only">
                    <Muted text=listed.last_used_at.map_or_else(|| "Never".to_owned(), moment) />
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
                <EmptyState title="No tokens" advice />
            </Fallback>
        </DataTable>
        <Pager page label="tokens" />
    };
    Some(table.into_any())
}

pub fn dialog(request: &PageRequest, tokens: &[TokenUse], purpose: Purpose) -> Option<AnyView> {
    Some(match request.dialog() {
        (NEW, _) => {
            let kinds = [
                (ServiceKind::Decide.as_str(), "A host product, to ask for decisions"),
                (ServiceKind::Scim.as_str(), "An identity provider, for SCIM"),
            ];
            let title = match purpose {
                Purpose::Personal => "Create a personal token",
                Purpose::Service => "Create a service token",
                Purpose::Scim => "Create a SCIM token",
            };
            view! {
                <Dialog title confirm="Create token">
                    <TextField name="name" label="Name" hint="What will use it." required=true autofocus=true />
                    {(purpose == Purpose::Service)
                        .then(|| view! { <SelectField name="service" label="For" options=kinds /> })}
                    <SelectField name="days" label="Expires" options=LIFETIMES />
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
    let (token, secret) = request
        .service()
        .auth
        .create_token(request.caller(), NewToken { name: posted.text("name"), holder, gateway_only, expires_at })
        .await?;
    Ok((token.name, secret))
}

pub async fn create(request: &PageRequest, posted: &Fields, holder: TokenHolder) -> Result<FormOutcome, Error> {
    let (name, secret) = issue(request, posted, holder, false).await?;
    let notice = view! {
        <Notice tone=Tone::Success title=format!("Created the token {name}") text="Copy it now: it is not shown again.">
            <Secret label="Secret" value=&secret />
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
