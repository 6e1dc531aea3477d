//! Importing a file: choose it, preview what it would do, and confirm.
//!
//! The server keeps nothing in between. The preview's form holds what was read from the file, and posts it back.

mod choose;
mod posted;
mod preview;

use axum::{
    Router,
    extract::{DefaultBodyLimit, Request},
    routing::{MethodRouter, get},
};
use leptos::prelude::*;

use self::posted::Posted;
use super::{
    catalog,
    components::*,
    layout::{Page, Section},
    link::Link,
    page_error::Reply,
    request::{PageRequest, use_request},
};
use crate::{
    http::{self, App},
    model::Kind,
    service::{
        Caller, Error, Review,
        imports::{self, Import, ImportKind},
    },
};

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/import/users", route(ImportKind::Users))
        .route("/o/{org}/import/groups", route(ImportKind::Groups))
        .route("/o/{org}/import/catalog", route(ImportKind::Catalog))
        // `Posted` has a limit of its own.
        .layer(DefaultBodyLimit::disable())
}

/// Links to the import from another page, for those who may use it.
#[component]
pub fn ImportButton(kind: ImportKind) -> Option<AnyView> {
    let request = use_request()?;
    imports::check_may_import(&request.context, kind).ok()?;
    Some(view! { <LinkButton href=link(&request, kind) icon=Icon::Upload label="Import" /> }.into_any())
}

/// Its title, the end of its address, and its section of the side bar.
fn about(kind: ImportKind) -> (&'static str, &'static str, Section) {
    match kind {
        ImportKind::Users => ("Import users", "users", Section::Members),
        ImportKind::Groups => ("Import permission groups", "groups", Section::Roles),
        ImportKind::Catalog => ("Import into the catalog", "catalog", Section::Catalog),
    }
}

fn link(request: &PageRequest, kind: ImportKind) -> Link {
    request.link("import").to(about(kind).1)
}

fn page(kind: ImportKind, body: AnyView) -> Page {
    let (title, _, section) = about(kind);
    Page::new(section, body).titled(title)
}

fn route(kind: ImportKind) -> MethodRouter<App> {
    get(async move |request: PageRequest| {
        imports::check_may_import(&request.context, kind)?;
        page(kind, choose::form(&request, kind, &Posted::default(), None)?).show(&request).await
    })
    .post(move |request, upload| submit(kind, request, upload))
}

async fn submit(kind: ImportKind, mut request: PageRequest, upload: Request) -> Reply {
    imports::check_may_import(&request.context, kind)?;
    let mut posted = Posted::default();
    let outcome = match posted.read(kind, upload).await {
        Ok(()) => act(&mut request, &posted).await,
        Err(error) => Err(error),
    };
    match outcome {
        Ok(Next::Imported(next, message)) => request.redirect_with_message(&next, message).await,
        Ok(Next::Preview(body)) => page(kind, body).show(&request).await,
        Err(error) => {
            let status = http::status_of(&error);
            page(kind, choose::form(&request, kind, &posted, Some(error))?).status(status).show(&request).await
        }
    }
}

enum Next {
    Preview(AnyView),
    Imported(Link, String),
}

async fn act(request: &mut PageRequest, posted: &Posted) -> Result<Next, Error> {
    let import = posted.import.as_ref().ok_or_else(|| Error::bad_field(posted::FILE, "choose a file"))?;
    let is_confirmed = posted.fields.intent().0 == preview::CONFIRM;
    if is_confirmed {
        let previewed = Some(posted.fields.raw(preview::SEEN_REPORT));
        let review = Review::IfOtherThan(posted.fields.raw(preview::SEEN_IMPACT).to_owned());
        match request
            .service()
            .imports
            .import(&Caller { review, ..request.caller().clone() }, import, previewed, &|_| {})
            .await
        {
            Ok(report) => {
                let next = match (import, &report.app) {
                    (Import::Catalog { .. }, _) if report.noun == "node" => catalog::link(request, Kind::Node),
                    (_, Some(app)) if report.noun == "scope" => {
                        catalog::link(request, Kind::App).to(app).with("tab", "scopes")
                    }
                    (_, Some(app)) => catalog::link(request, Kind::App).to(app),
                    _ => about(import.kind()).2.link(request),
                };
                let created = report.app.as_ref().filter(|_| report.creates_app);
                let created = created.map(|app| format!(" Created the app “{app}” for them.")).unwrap_or_default();
                return Ok(Next::Imported(next, format!("Imported {}.{created}", report.tally())));
            }
            Err(Error::Stale | Error::Preview(_)) => {}
            Err(error) => return Err(error),
        }
    }
    // The organization may have changed during the upload.
    request.refresh().await?;
    preview::page(request, posted, import, is_confirmed).await.map(Next::Preview)
}
