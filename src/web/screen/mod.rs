//! A page with forms. Its buttons post to its own address; a refusal shows it again with the input and the errors.

mod form;

use axum::routing::{MethodRouter, get};
use leptos::prelude::*;

pub use self::form::{Form, edit_text, edited};
use super::{
    components::DIALOG, errors::FormErrors, failure::Reply, fields::Fields, layout::Page, link::Link,
    request::PageRequest, review,
};
use crate::{http::App, service::Error};

pub trait Screen: 'static {
    /// False where a form only makes something new, or concerns only the person who sends it.
    const IS_REVIEWED: bool = true;

    fn page(request: &PageRequest, form: &Form) -> impl Future<Output = Result<Page, Error>> + Send;

    fn act(request: &PageRequest, posted: &Fields) -> impl Future<Output = Result<Done, Error>> + Send;
}

pub enum Done {
    /// Go to a page, which says what happened.
    Said(Link, String),
    /// Show a secret above the page. It is in this one response and never in the session.
    Shown(AnyView),
    /// The session has ended.
    SignedOut(Link),
}

impl Done {
    /// Back to the page, with its dialog closed.
    pub fn here(request: &PageRequest, message: impl Into<String>) -> Result<Self, Error> {
        Ok(Self::Said(request.here.without(DIALOG), message.into()))
    }
}

pub fn route<S: Screen>() -> MethodRouter<App> {
    get(async |request: PageRequest| S::page(&request, &Form::default()).await?.show(&request).await).post(submit::<S>)
}

async fn submit<S: Screen>(mut request: PageRequest, posted: Fields) -> Reply {
    if S::IS_REVIEWED {
        request.review_writes(&posted);
    }
    let (form, shown) = match S::act(&request, &posted).await {
        Ok(Done::Said(next, message)) => return request.done(&next, message).await,
        Ok(Done::SignedOut(next)) => return request.sign_out(&next).await,
        Ok(Done::Shown(secret)) => {
            request.move_to(request.here.without(DIALOG));
            (Form::default(), Some(secret))
        }
        Err(Error::Preview(preview)) if !review::is_turned_down(&posted) => {
            let section = S::page(&request, &Form::default()).await?.section();
            return review::show(&request, section, &posted, &preview).await;
        }
        Err(error) => (Form { errors: FormErrors::of(error)?, typed: posted }, None),
    };
    // A store that has just failed must not cost the person their input as well.
    request.refresh().await.ok();
    let page = S::page(&request, &form).await?;
    let top = shown.or_else(|| form.errors.summary("Nothing was changed").filter(|_| !page.has_dialog()));
    page.headed_by(top).status(form.errors.status()).show(&request).await
}

pub fn unknown_action() -> Error {
    Error::bad_field("", "the form is incomplete: reload the page")
}
