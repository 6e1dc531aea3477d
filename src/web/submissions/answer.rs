//! A form's answer, as it is kept and given again.

use std::sync::Arc;

use axum::{
    body,
    extract::State,
    http::{HeaderName, HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::{Deserialize, Serialize};
use tower_sessions::Session;

use super::Sender;
use crate::{
    http::App,
    records::SignedIn,
    service::Error,
    web::{page_error::PageError, request::Flash, security},
};

/// A response's extension, for the pages that Back and reload treat in a way of their own.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum PageKind {
    /// It has a secret, or reports what has been done.
    ShownOnce,
    /// Review changes.
    Review,
}

impl PageKind {
    pub fn mark(self, mut response: Response) -> Response {
        response.extensions_mut().insert(self);
        response
    }
}

#[derive(Serialize, Deserialize)]
pub struct Answer {
    status: u16,
    headers: Vec<(String, String)>,
    body: String,
    pub kind: Option<PageKind>,
    flash: Option<Flash>,
    /// The session cookie that the form came with.
    sent_with: String,
    /// The id of the session that its sender has afterwards.
    pub session: Option<String>,
}

impl Answer {
    pub(super) async fn of(response: Response, sender: &Sender) -> Result<Self, PageError> {
        let (head, body) = response.into_parts();
        let body = body::to_bytes(body, usize::MAX).await.map_err(Error::internal)?;
        let session = &sender.session;
        // A session that has just been renewed gets its id when it is saved.
        if session.id().is_none() && session.is_modified() && !session.is_empty().await {
            session.save().await?;
        }
        let headers =
            head.headers.iter().filter_map(|(name, value)| Some((name.to_string(), value.to_str().ok()?.into())));
        Ok(Self {
            status: head.status.as_u16(),
            headers: headers.collect(),
            body: String::from_utf8_lossy(&body).into_owned(),
            kind: head.extensions.get().copied(),
            flash: head.extensions.get().cloned(),
            sent_with: sender.cookie.clone(),
            session: session.id().map(|id| id.to_string()),
        })
    }

    /// Gives `sender` the session and the message that the first sending led to. `None` if it was not theirs, or that
    /// session has ended.
    pub(super) async fn repeated_for(mut self, sender: &Sender) -> Result<Option<Self>, Error> {
        let Some(id) = self.session.clone() else { return Ok((self.sent_with == sender.cookie).then_some(self)) };
        if ![&self.sent_with, &id].contains(&&sender.cookie) {
            return Ok(None);
        }
        let session = Session::new(id.parse().ok(), Arc::new(sender.app.service.auth.session_store()), None);
        if session.get_value(SignedIn::KEY).await.map_err(Error::internal)?.is_none() {
            return Ok(None);
        }
        // The browser may have fetched the next page already, and then left it for the second sending.
        if let Some(flash) = &self.flash {
            session.insert(Flash::KEY, flash).await.map_err(Error::internal)?;
            session.save().await.map_err(Error::internal)?;
        }
        if id != sender.cookie {
            let cookie = security::new_cookie(&sender.app, security::SESSION_COOKIE, &id);
            self.headers.push((header::SET_COOKIE.to_string(), cookie.to_string()));
        }
        Ok(Some(self))
    }

    pub fn is_redirect(&self) -> bool {
        self.status().is_redirection()
    }

    /// Whether the form has been dealt with, and is not coming back for more input.
    pub fn is_final(&self) -> bool {
        self.is_redirect() || self.kind == Some(PageKind::ShownOnce)
    }

    pub fn has_failed(&self) -> bool {
        self.status().is_server_error()
    }

    /// They go with the redirect to a held page, and must not be set again whenever it is shown.
    pub fn take_cookies(&mut self) -> Vec<HeaderValue> {
        let cookies = self.headers.extract_if(.., |(name, _)| name == header::SET_COOKIE.as_str());
        cookies.filter_map(|(_, value)| value.try_into().ok()).collect()
    }

    fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or_default()
    }
}

impl IntoResponse for Answer {
    fn into_response(self) -> Response {
        let mut response = (self.status(), body::Body::from(self.body)).into_response();
        for (name, value) in self.headers {
            if let (Ok(name), Ok(value)) = (HeaderName::try_from(name), HeaderValue::try_from(value)) {
                response.headers_mut().append(name, value);
            }
        }
        response
    }
}

/// The session layer deletes a cookie that names no session, as a second sending's does once the first has renewed it.
/// That must not undo the new cookie from [`Answer::repeated_for`].
pub async fn keep_renewed_session(State(app): State<App>, mut response: Response) -> Response {
    let start = format!("{}=", security::cookie_name(&app, security::SESSION_COOKIE));
    let is_session = |cookie: &HeaderValue| cookie.as_bytes().starts_with(start.as_bytes());
    let is_deletion = |cookie: &HeaderValue| is_session(cookie) && cookie.as_bytes().get(start.len()) == Some(&b';');
    let headers = response.headers_mut();
    let kept: Vec<_> = headers.get_all(header::SET_COOKIE).iter().filter(|it| !is_deletion(it)).cloned().collect();
    if kept.iter().any(is_session) {
        headers.remove(header::SET_COOKIE);
        headers.extend(kept.into_iter().map(|cookie| (header::SET_COOKIE, cookie)));
    }
    response
}
