//! Signing in and out.

use std::net::IpAddr;

use axum::{
    extract::{FromRequestParts, Path, RawQuery, State},
    http::{HeaderMap, HeaderValue, header, request::Parts},
    response::Response,
};
use leptos::prelude::*;
use tower_sessions::{
    Session,
    cookie::{Cookie, SameSite},
};

use super::{
    components::{Field, Tone, hidden, notice},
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
    store::sessions::{Device, SignedIn},
};

const BROWSER_COOKIE: &str = "rolecall_browser";

pub async fn show(State(app): State<App>, Path(org): Path<OrgId>, RawQuery(query): RawQuery) -> Reply {
    page(&app, &org, &Fields::parse(query.unwrap_or_default().as_bytes()), &FormErrors::default()).await
}

pub async fn submit(
    State(app): State<App>,
    Path(org): Path<OrgId>,
    visitor: Browser,
    headers: HeaderMap,
    form: Fields,
) -> Reply {
    let cookie_name = guard::cookie_name(&app, BROWSER_COOKIE);
    let browser = cookie(&headers, &cookie_name);
    let attempt = Attempt {
        org: &org,
        email: form.text("email"),
        password: form.raw("password"),
        address: visitor.address(),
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
    visitor.sign_in(signed_in).await?;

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

/// A browser that may be about to sign in.
pub struct Browser {
    session: Session,
    device: Device,
}

impl FromRequestParts<App> for Browser {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Failure> {
        let session = Session::from_request_parts(parts, app).await.map_err(|(_, cause)| Error::internal(cause))?;
        let agent = parts.headers.get(header::USER_AGENT).and_then(|agent| agent.to_str().ok()).unwrap_or_default();
        Ok(Self { session, device: Device { browser: describe(agent), address: ClientAddress::of(parts, app) } })
    }
}

impl Browser {
    pub fn address(&self) -> Option<IpAddr> {
        self.device.address
    }

    /// With a new id and nothing carried over, so that a planted cookie is worth nothing. Returns the person's home.
    pub async fn sign_in(&self, signed_in: SignedIn) -> Result<Link, Failure> {
        self.session.cycle_id().await?;
        self.session.clear().await;
        self.session.insert(Device::KEY, &self.device).await?;
        self.session.insert(SignedIn::KEY, &signed_in).await?;
        Ok(Link::org(&signed_in.org))
    }
}

/// Enough for someone to recognise their own device. Each browser also claims to be those after it.
fn describe(user_agent: &str) -> String {
    let first = |names: &[(&str, &'static str)]| {
        names.iter().find(|(mark, _)| user_agent.contains(mark)).map(|(_, name)| *name)
    };
    let browser = first(&[("Edg", "Edge"), ("Firefox/", "Firefox"), ("Chrome/", "Chrome"), ("Safari/", "Safari")]);
    let system = first(&[
        ("Windows", "Windows"),
        ("Android", "Android"),
        ("iPhone", "iOS"),
        ("iPad", "iOS"),
        ("Mac OS", "macOS"),
        ("Linux", "Linux"),
    ]);
    format!(
        "{}{}",
        browser.unwrap_or("Unknown browser"),
        system.map(|system| format!(" on {system}")).unwrap_or_default()
    )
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
        {typed.has("unsaved").then(|| notice(Tone::Warning, "", view! { <p>"You had been signed out, so what you sent was not saved. Sign in to go back to that page."</p> }))}
        <form class="stack" method="post" action=Link::org(org).to("sign-in").to_string() novalidate>
            {hidden("next", typed.raw("next"))}
            {email.required().autofocus().input()}
            {password.required().input()}
            <button class="button primary wide">"Sign in"</button>
        </form>
        <a class="aside-link" href=Link::org(org).to("forgot-password").to_string()>"Forgot password?"</a>
    };
    Ok(layout::standalone(errors.status(), &title, body.into_any()))
}
