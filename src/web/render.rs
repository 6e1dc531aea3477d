//! The one place where a view becomes HTML.
//!
//! A handler answers with a [`Document`], and the [`pages`] middleware writes it out through `leptos_axum`. Nothing is
//! hydrated, so no script or data is added. Leptos still leaves empty comments between some nodes, which CSS ignores.

use std::{pin::Pin, sync::Arc};

use axum::{
    Extension,
    body::{self, Body},
    extract::Request,
    http::StatusCode,
    middleware::Next,
    response::{IntoResponse, Response},
};
use futures_util::{Stream, StreamExt, future::BoxFuture, stream};
use leptos::prelude::*;
use parking_lot::{Mutex, Once};

use super::{
    assets, branding,
    components::{EagerChildren, ReaderZone},
    submissions::FormToken,
};

type HtmlStream = Pin<Box<dyn Stream<Item = String> + Send>>;

/// A page that is ready to be written out.
pub struct Document {
    pub status: StatusCode,
    pub title: String,
    pub body: AnyView,
}

/// Carries a document to [`pages`]. A response's extensions must be `Clone` and `Sync`, and a view is neither.
#[derive(Clone)]
struct Unrendered(Arc<Mutex<Option<Document>>>);

impl IntoResponse for Document {
    fn into_response(self) -> Response {
        (self.status, Extension(Unrendered(Arc::new(Mutex::new(Some(self)))))).into_response()
    }
}

/// Gives each request a reactive owner to hold its context, and renders the document that it is answered with.
pub async fn pages(request: Request, next: Next) -> Response {
    // `Owner::new` would take as its parent whichever owner another request left on this thread.
    let owner = Owner::default();
    let token = request.extensions().get::<Option<FormToken>>().cloned().flatten();
    let zone = ReaderZone::of(request.headers());
    owner.with(|| {
        token.into_iter().for_each(provide_context);
        provide_context(zone);
    });
    // The current owner is thread-local. A scoped future sets it for each poll, on whichever thread that runs.
    let mut response = owner.with(|| ScopedFuture::new(next.run(request))).await;
    let document = response.extensions_mut().remove::<Unrendered>().and_then(|carried| carried.0.lock().take());
    let Some(document) = document else { return response };

    let accent = owner.with(|| branding::use_branding().accent.clone());
    let (rendered, html) = render(document, accent).await.into_parts();
    // Sent whole, so that the response has a length.
    let Ok(html) = body::to_bytes(html, usize::MAX).await else {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    };
    response.headers_mut().extend(rendered.headers);
    response.map(|_| Body::from(html))
}

async fn render(Document { title, body, .. }: Document, accent: Option<String>) -> Response {
    static EXECUTOR: Once = Once::new();
    // This fails only if the program has already given Leptos an executor.
    EXECUTOR.call_once(|| drop(any_spawner::Executor::init_tokio()));

    let app = move || {
        view! {
            <Html title accent>
                {body}
            </Html>
        }
        .into_any()
    };
    // Only Leptos's router reads this request. The real one may have no path, which `leptos_axum` panics at.
    leptos_axum::handle_response_inner(|| (), app, Request::default(), html_only).await
}

/// Leaves out the scripts that carry data for hydration, which the content security policy forbids.
fn html_only(
    app: AnyView,
    _scripts: Box<dyn FnOnce() -> HtmlStream + Send>,
    _: bool,
) -> BoxFuture<'static, HtmlStream> {
    let html = app.to_html();
    Box::pin(async { stream::iter([html]).boxed() })
}

#[component]
fn Html(title: String, accent: Option<String>, children: EagerChildren) -> AnyView {
    view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                // Not `leptos_meta::Title`, which does not escape its text.
                <title>{title}</title>
                <link rel="icon" href=assets::url("icon.svg") />
                <link rel="stylesheet" href=assets::url("app.css") />
                {accent.map(|colour| view! { <link rel="stylesheet" href=branding::accent::url(&colour) /> })}
                <script type="module" src=assets::url("app.js")></script>
            </head>
            <body>{children.view()}</body>
        </html>
    }
    .into_any()
}
