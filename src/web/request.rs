//! A signed-in person's request for a page of one organization.

use std::sync::Arc;

use axum::{
    Extension,
    extract::{FromRequestParts, RawPathParams},
    http::request::Parts,
    response::IntoResponse,
};
use leptos::prelude::{provide_context, use_context};
use tower_sessions::Session;

use super::{
    branding,
    components::DIALOG,
    fields::Fields,
    link::Link,
    page_error::{PageError, Reply},
};
use crate::{
    http::{App, ClientAddress, path_parameter},
    model::OrgId,
    records::SignedIn,
    service::{Actor, Caller, Error, OrgContext, Service},
    store::sessions,
};

/// A message for the next page.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Flash {
    pub message: String,
    pub is_warning: bool,
}

impl Flash {
    pub const KEY: &str = "flash";
}

/// Handlers take it as an argument. Components read it from context, with [`use_request`].
#[derive(Clone)]
pub struct PageRequest {
    pub app: App,
    pub context: OrgContext,
    /// The page that was asked for, with its query.
    pub here: Link,
    pub query: Arc<Fields>,
    parameters: Arc<RawPathParams>,
    session: Session,
}

/// The request that is being answered. `None` on the pages that need no sign-in.
pub fn use_request() -> Option<Arc<PageRequest>> {
    use_context()
}

/// The URL of the page that is being built, or the start page's on the pages that need no sign-in.
pub fn use_location() -> Link {
    use_request().map_or_else(|| Link::parse("/"), |request| request.here.clone())
}

impl FromRequestParts<App> for PageRequest {
    type Rejection = PageError;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, PageError> {
        let parameters = RawPathParams::from_request_parts(parts, app)
            .await
            .map_err(|_| Error::not_found("page", parts.uri.path()))?;
        let session = Session::from_request_parts(parts, app).await.map_err(|(_, cause)| Error::internal(cause))?;
        let org = OrgId::from(path_parameter(&parameters, "org"));
        let here = Link::parse(parts.uri.path_and_query().map_or("/", |target| target.as_str()));
        let unsaved = if parts.method.is_safe() { "" } else { "yes" };
        let sign_in = Link::org(&org).to("sign-in").with("next", &here.to_string()).with("unsaved", unsaved);

        let Some(SignedIn { org: home, user, .. }) = session.get(SignedIn::KEY).await? else {
            return Err(PageError::SignInAt(sign_in));
        };
        let caller = Caller::new(org, Actor::User { home, id: user }, ClientAddress::of(parts, app)).watching_writes();
        let context = match app.service.core.context(caller).await {
            Err(Error::Unauthenticated(_)) => return Err(PageError::SignInAt(sign_in)),
            Err(Error::NotFound(_)) => return Err(PageError::OtherOrganization(sign_in)),
            context => context?,
        };
        // Here, so that a page for an error has it too.
        branding::provide(app, &context.caller.org).await?;
        let query = Arc::new(Fields::parse(parts.uri.query().unwrap_or_default().as_bytes()));
        let request = Self { app: App::clone(app), context, here, query, parameters: Arc::new(parameters), session };
        request.provide();
        Ok(request)
    }
}

impl PageRequest {
    /// Puts a copy in context. Every method that changes the request ends with this.
    pub fn provide(&self) {
        provide_context(Arc::new(self.clone()));
    }

    pub fn service(&self) -> &Service {
        &self.app.service
    }

    pub fn caller(&self) -> &Caller {
        &self.context.caller
    }

    /// A `{name}` of the route.
    pub fn parameter(&self, name: &str) -> &str {
        path_parameter(&self.parameters, name)
    }

    /// A page of this organization.
    pub fn link(&self, page: &str) -> Link {
        Link::org(&self.caller().org).to(page)
    }

    /// The dialog that is open, and the id of what it is about.
    pub fn dialog(&self) -> (&str, &str) {
        let dialog = self.query.raw(DIALOG);
        dialog.split_once(':').unwrap_or((dialog, ""))
    }

    /// From here on, a write that changes someone's access stops to be reviewed, unless `posted` confirms it.
    pub fn review_writes(&mut self, posted: &Fields) {
        let reasoned = self.caller().giving_reason(posted.raw(super::review::REASON));
        // The review page says what is wrong with the reason.
        let review =
            if reasoned.is_ok() { super::review::requested_by(posted) } else { crate::service::Review::Always };
        self.context.caller = Caller { review, ..reasoned.unwrap_or_else(|_| self.caller().clone()) };
        self.provide();
    }

    /// Answers this request with the page at `link`, without a redirect.
    pub fn move_to(&mut self, link: Link) {
        let mut query = Fields::default();
        link.parameters().for_each(|(name, value)| query.add(name, value));
        (self.here, self.query) = (link, Arc::new(query));
        self.provide();
    }

    /// Keeps this browser signed in, under a new id, after all of the user's sessions have been ended.
    pub async fn renew_session(&self) -> Result<(), Error> {
        self.session.cycle_id().await.map_err(Error::internal)
    }

    pub async fn sign_out(&self, next: &Link) -> Reply {
        self.session.flush().await?;
        Ok(next.redirect())
    }

    /// Reads the organization again, after finding that it has changed.
    pub async fn refresh(&mut self) -> Result<(), Error> {
        self.context = self.service().core.context(self.caller().clone()).await?;
        self.provide();
        Ok(())
    }

    /// Redirects to a page, which shows the message. A message that claims a change gives way if none was made.
    pub async fn redirect_with_message(&self, next: &Link, message: String) -> Reply {
        let is_untrue = self.caller().has_changed_nothing() && !message.starts_with("Nothing ");
        let message = if is_untrue { "Nothing was changed: it was that way already.".to_owned() } else { message };
        self.redirect_with(next, Flash { message, is_warning: false }).await
    }

    pub async fn redirect_with_warning(&self, next: &Link, message: String) -> Reply {
        self.redirect_with(next, Flash { message, is_warning: true }).await
    }

    async fn redirect_with(&self, next: &Link, flash: Flash) -> Reply {
        self.session.insert(Flash::KEY, &flash).await?;
        Ok((Extension(flash), next.redirect()).into_response())
    }

    pub async fn take_flash(&self) -> Result<Option<Flash>, PageError> {
        // Removing marks the session as changed even when there is nothing to remove.
        match self.session.get_value(Flash::KEY).await? {
            Some(_) => Ok(self.session.remove(Flash::KEY).await?),
            None => Ok(None),
        }
    }

    pub async fn remembered<T: serde::de::DeserializeOwned>(&self, key: &str) -> Result<Option<T>, Error> {
        self.session.get(key).await.map_err(Error::internal)
    }

    pub fn session_hash(&self) -> String {
        self.session.id().as_ref().map(sessions::hash_of).unwrap_or_default()
    }
}
