//! A browser that may be about to sign in, and the cookies that carry it through the steps.

use std::net::IpAddr;

use axum::{
    extract::FromRequestParts,
    http::{HeaderMap, HeaderValue, header, request::Parts},
    response::Response,
};
use tower_sessions::{Session, cookie::SameSite};

use super::destination;
use crate::{
    http::{App, ClientAddress},
    model::OrgId,
    records::{Device, SignedIn},
    service::{
        Error,
        auth::{BROWSER_MEMORY, CHALLENGE_LIFETIME, SignInStep},
    },
    web::{
        link::Link,
        page_error::{PageError, Reply},
        request::Flash,
        security,
    },
};

/// A cookie other than the session's.
#[derive(Clone, Copy)]
pub enum SignInCookie {
    /// This browser has signed in to this account before.
    KnownBrowser,
    /// The password was right, and the second factor is still due.
    Challenge,
    /// The browser has been sent to the identity provider.
    SsoFlow,
}

pub struct Browser {
    app: App,
    session: Session,
    device: Device,
    headers: HeaderMap,
}

impl FromRequestParts<App> for Browser {
    type Rejection = PageError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, PageError> {
        let session = Session::from_request_parts(parts, app).await.map_err(|(_, cause)| Error::internal(cause))?;
        let agent = parts.headers.get(header::USER_AGENT).and_then(|agent| agent.to_str().ok()).unwrap_or_default();
        let device = Device { browser: describe(agent), address: ClientAddress::of(parts, app) };
        Ok(Self { app: App::clone(app), session, device, headers: parts.headers.clone() })
    }
}

impl Browser {
    pub fn address(&self) -> Option<IpAddr> {
        self.device.address
    }

    /// Starts an empty session under a new id, against session fixation. Returns the user's first page.
    pub async fn sign_in(&self, signed_in: SignedIn) -> Result<Link, PageError> {
        if self.session.id().is_some() {
            self.session.cycle_id().await?;
        }
        self.session.clear().await;
        self.session.insert(Device::KEY, &self.device).await?;
        self.session.insert(SignedIn::KEY, &signed_in).await?;
        self.session.save().await?;
        if let Err(error) = self.app.service.auth.confirm_session(&signed_in).await {
            self.session.flush().await?;
            return Err(error.into());
        }
        Ok(Link::org(&signed_in.org))
    }

    /// Goes on to `next`, by way of the second factor where one is due.
    pub async fn continue_sign_in(&self, step: SignInStep, next: &str) -> Reply {
        match step {
            SignInStep::Complete(signed_in) => {
                let next = destination(&signed_in.org, next);
                self.sign_in(signed_in).await.map(|_| next.redirect())
            }
            SignInStep::Challenged { org, secret } => {
                let page = Link::org(&org).to("sign-in").to("second-factor").with("next", next);
                self.set_cookie(SignInCookie::Challenge, &secret, page.redirect())
            }
        }
    }

    /// Shows a warning on the first page after signing in.
    pub async fn warn(&self, message: &str) -> Result<(), PageError> {
        self.remember(Flash::KEY, &Flash { message: message.to_owned(), is_warning: true }).await
    }

    /// Keeps a value in the session, for [`crate::web::request::PageRequest::remembered`].
    pub async fn remember(&self, key: &str, value: &(impl serde::Serialize + Sync)) -> Result<(), PageError> {
        Ok(self.session.insert(key, value).await?)
    }

    pub fn cookie(&self, kind: SignInCookie) -> Option<String> {
        security::cookie(&self.app, &self.headers, kind.name())
    }

    /// An empty `value` deletes the cookie.
    pub fn set_cookie(&self, kind: SignInCookie, value: &str, mut response: Response) -> Reply {
        let (lifetime, same_site) = match kind {
            SignInCookie::KnownBrowser => (BROWSER_MEMORY, SameSite::Strict),
            // The provider's redirect comes from another site.
            SignInCookie::Challenge | SignInCookie::SsoFlow => (CHALLENGE_LIFETIME, SameSite::Lax),
        };
        let mut cookie = security::new_cookie(&self.app, kind.name(), value);
        cookie.set_same_site(same_site);
        cookie.set_max_age(time::Duration::seconds(if value.is_empty() { 0 } else { lifetime.as_secs() }));
        response
            .headers_mut()
            .append(header::SET_COOKIE, HeaderValue::try_from(cookie.to_string()).map_err(Error::internal)?);
        Ok(response)
    }

    pub async fn is_signed_in_to(&self, org: &OrgId) -> Result<bool, PageError> {
        Ok(self.signed_in().await?.is_some_and(|signed_in| signed_in.org == *org))
    }

    pub async fn signed_in(&self) -> Result<Option<SignedIn>, PageError> {
        Ok(self.session.get(SignedIn::KEY).await?)
    }
}

impl SignInCookie {
    fn name(self) -> &'static str {
        match self {
            Self::KnownBrowser => "rolecall_browser",
            Self::Challenge => "rolecall_challenge",
            Self::SsoFlow => "rolecall_sso",
        }
    }
}

/// Enough for someone to recognise their own device. The order matters: a user agent also names those after it.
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
