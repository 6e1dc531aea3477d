//! Signing in and out.

use axum::{
    extract::{Path, RawQuery, State},
    http::{HeaderMap, HeaderValue, header},
    response::Response,
};
use leptos::prelude::*;
use tower_sessions::{
    Session,
    cookie::{Cookie, SameSite},
};

use super::{
    components::{Field, hidden},
    errors::FormErrors,
    failure::{Failure, Reply},
    fields::Fields,
    guard, layout,
    link::Link,
};
use crate::{
    http::{App, ClientAddress},
    model::OrgId,
    service::{Attempt, BROWSER_MEMORY, Error},
    store::sessions::SignedIn,
};

const BROWSER_COOKIE: &str = "rolecall_browser";

pub async fn show(State(app): State<App>, Path(org): Path<OrgId>, RawQuery(query): RawQuery) -> Reply {
    page(&app, &org, &Fields::parse(query.unwrap_or_default().as_bytes()), &FormErrors::default()).await
}

pub async fn submit(
    State(app): State<App>,
    Path(org): Path<OrgId>,
    ClientAddress(address): ClientAddress,
    session: Session,
    headers: HeaderMap,
    form: Fields,
) -> Reply {
    let cookie_name = guard::cookie_name(&app, BROWSER_COOKIE);
    let browser = cookie(&headers, &cookie_name);
    let attempt = Attempt {
        org: &org,
        email: form.text("email"),
        password: form.raw("password"),
        address,
        browser: browser.as_deref(),
    };
    let (signed_in, browser) = match app.service.sign_in(&attempt).await {
        Ok(admitted) => admitted,
        Err(error) => {
            let mut response = page(&app, &org, &form, &FormErrors::of(error.clone())?).await?;
            if let Error::Throttled { seconds } = error {
                response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
            }
            return Ok(response);
        }
    };
    start_session(&session, signed_in).await?;

    let mut response = destination(&org, form.raw("next")).redirect();
    let remembered = Cookie::build((cookie_name, browser))
        .path("/")
        .http_only(true)
        .secure(app.service.public_url().is_https())
        .same_site(SameSite::Strict)
        .max_age(time::Duration::seconds(BROWSER_MEMORY.as_secs()));
    response
        .headers_mut()
        .append(header::SET_COOKIE, HeaderValue::try_from(remembered.to_string()).map_err(Error::internal)?);
    Ok(response)
}

/// With a new id and nothing carried over, so that a planted cookie is worth nothing.
pub async fn start_session(session: &Session, signed_in: SignedIn) -> Result<(), Failure> {
    session.cycle_id().await?;
    session.clear().await;
    Ok(session.insert(SignedIn::KEY, signed_in).await?)
}

pub async fn sign_out(session: Session) -> Reply {
    let signed_in: Option<SignedIn> = session.get(SignedIn::KEY).await?;
    session.flush().await?;
    Ok(signed_in.map_or_else(|| Link::parse("/"), |was| Link::org(&was.org).to("sign-in")).redirect())
}

/// `next` comes from a link that anyone may have made, so it may lead only into this organization's pages.
fn destination(org: &OrgId, next: &str) -> Link {
    let home = Link::org(org);
    let is_plain = next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\') && !next.contains("/..");
    if is_plain && next.starts_with(home.path()) { Link::parse(next) } else { home }
}

fn cookie(headers: &HeaderMap, name: &str) -> Option<String> {
    let lines = headers.get_all(header::COOKIE).into_iter().filter_map(|line| line.to_str().ok());
    lines
        .flat_map(Cookie::split_parse)
        .flatten()
        .find(|cookie| cookie.name() == name)
        .map(|cookie| cookie.value().to_owned())
}

async fn page(app: &App, org: &OrgId, typed: &Fields, errors: &FormErrors) -> Result<Response, Failure> {
    let title = format!("Sign in to {}", app.service.organization_name(org).await?);
    let email = Field::new("email", "Email", errors).value(typed.text("email")).kind("email").autocomplete("username");
    let password = Field::new("password", "Password", errors).kind("password").autocomplete("current-password");
    let body = view! {
        {errors.summary("")}
        <form class="stack" method="post" action=Link::org(org).to("sign-in").to_string() novalidate>
            {hidden("next", typed.raw("next"))}
            {email.required().autofocus().input()}
            {password.required().input()}
            <button class="button primary wide">"Sign in"</button>
        </form>
    };
    Ok(layout::standalone(errors.status(), &title, body.into_any()))
}
