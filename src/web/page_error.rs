//! The page for a request that cannot go on.

use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use leptos::prelude::*;

use super::{components::Caption, form_errors::sentence, layout, link::Link};
use crate::{http, service::Error, store::StoreError};

pub type Reply = Result<Response, PageError>;

pub enum PageError {
    Failed(Error),
    /// The visitor has to sign in first, at this link.
    SignInAt(Link),
    /// The visitor is signed in to another organization. The page offers this link to sign in, without revealing
    /// whether the organization exists.
    OtherOrganization(Link),
}

impl From<Error> for PageError {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<StoreError> for PageError {
    fn from(error: StoreError) -> Self {
        Self::Failed(error.into())
    }
}

impl From<tower_sessions::session::Error> for PageError {
    fn from(error: tower_sessions::session::Error) -> Self {
        StoreError::Unavailable(error.to_string()).into()
    }
}

impl IntoResponse for PageError {
    fn into_response(self) -> Response {
        let (error, sign_in) = match self {
            Self::SignInAt(link) => return link.redirect(),
            Self::OtherOrganization(link) => (
                Error::NotFound("this page is not in the organization that you are signed in to".to_owned()),
                Some(link),
            ),
            Self::Failed(error) => (error, None),
        };
        let status = http::status_of(&error);
        let title = match status {
            StatusCode::FORBIDDEN => "You do not have access",
            StatusCode::NOT_FOUND => "Not found",
            StatusCode::SERVICE_UNAVAILABLE => "Rolecall is unavailable",
            _ => "That did not work",
        };
        let body = view! {
            <Caption text=sentence(&http::public_message(&error)) />
            <a class="button" href="/">
                "Go to the start page"
            </a>
            {sign_in
                .map(|link| {
                    view! {
                        <a class="aside-link" href=link.to_string()>
                            "Sign in to that organization"
                        </a>
                    }
                })}
        };
        layout::standalone(status, title, body.into_any())
    }
}

pub async fn no_such_page() -> PageError {
    Error::NotFound("there is no page at this address".to_owned()).into()
}
