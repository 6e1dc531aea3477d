//! A page with forms, which post to its own URL. A rejected form is shown again with its input and its errors.

use axum::routing::{MethodRouter, get};
use leptos::prelude::*;

use super::{
    components::{DIALOG, ErrorSummary},
    fields::Fields,
    form_state::FormState,
    layout::Page,
    link::Link,
    page_error::Reply,
    request::PageRequest,
    review,
    submissions::PageKind,
};
use crate::{http::App, service::Error};

pub trait Screen: 'static {
    /// Whether a write that changes someone's access goes to the review page first. False where a form only creates
    /// something, or concerns only its sender.
    const IS_REVIEWED: bool = true;
    /// The heading over the errors of a form outside a dialog.
    const IF_REFUSED: &str = "Nothing was changed";

    fn page(request: &PageRequest) -> impl Future<Output = Result<Page, Error>> + Send;

    fn act(request: &PageRequest, posted: &Fields) -> impl Future<Output = Result<FormOutcome, Error>> + Send;
}

pub enum FormOutcome {
    /// Go to a page, which shows the message.
    Redirect(Link, String),
    /// Show a secret above the page. It is in this one answer, and never in the session.
    ShowOnce(AnyView),
    /// Show the form again as it was filled in, with nothing saved.
    KeepEditing,
    /// Go to a page, which shows the message as a warning.
    Warn(Link, String),
    /// The session has ended.
    SignOut(Link),
}

impl FormOutcome {
    /// Redirects to the same page with its dialog closed.
    pub fn same_page(request: &PageRequest, message: impl Into<String>) -> Result<Self, Error> {
        Ok(Self::Redirect(request.here.without(DIALOG), message.into()))
    }
}

pub fn route<S: Screen>() -> MethodRouter<App> {
    get(async |request: PageRequest| S::page(&request).await?.show(&request).await).post(submit::<S>)
}

async fn submit<S: Screen>(mut request: PageRequest, posted: Fields) -> Reply {
    if S::IS_REVIEWED {
        request.review_writes(&posted);
    }
    let secret = match S::act(&request, &posted).await {
        Ok(FormOutcome::Redirect(next, message)) => return request.redirect_with_message(&next, message).await,
        Ok(FormOutcome::Warn(next, message)) => return request.redirect_with_warning(&next, message).await,
        Ok(FormOutcome::KeepEditing) => {
            FormState { typed: posted, ..FormState::default() }.provide();
            None
        }
        Ok(FormOutcome::SignOut(next)) => return request.sign_out(&next).await,
        Ok(FormOutcome::ShowOnce(secret)) => {
            request.move_to(request.here.without(DIALOG));
            Some(secret)
        }
        Err(Error::Preview(preview)) if !review::is_cancelled(&posted) => {
            let section = S::page(&request).await?.section();
            return review::show(&request, section, &posted, &preview).await;
        }
        Err(error) => {
            FormState::rejected(posted, error)?.provide();
            None
        }
    };
    // If the store has just failed, the page is shown from what was read before, so that the input is not lost.
    request.refresh().await.ok();
    let page = S::page(&request).await?;
    let errors = || (!page.has_dialog()).then(|| view! { <ErrorSummary title=S::IF_REFUSED /> }.into_any());
    let (is_shown_once, top) = (secret.is_some(), secret.or_else(errors));
    let response = page.headed_by(top).show(&request).await?;
    Ok(if is_shown_once { PageKind::ShownOnce.mark(response) } else { response })
}

pub fn unknown_action() -> Error {
    Error::bad_field("", "the form is incomplete: reload the page")
}
