//! The frame around every page: the document, the side bar and the breadcrumbs.

use axum::{
    http::StatusCode,
    response::{Html, IntoResponse, Response},
};
use leptos::prelude::*;

pub use super::side_bar::Section;
use super::{
    assets,
    components::{Icon, Tone, notice},
    failure::Reply,
    link::Link,
    request::PageRequest,
    side_bar::side_bar,
};

pub struct Page {
    section: Section,
    /// The breadcrumbs between the section and this page.
    trail: Vec<(String, Link)>,
    title: Option<String>,
    status: StatusCode,
    body: AnyView,
    dialog: Option<AnyView>,
}

impl Page {
    /// The first page of a section.
    pub fn new(section: Section, body: impl IntoAny) -> Self {
        Self { section, trail: Vec::new(), title: None, status: StatusCode::OK, body: body.into_any(), dialog: None }
    }

    /// A page further down.
    pub fn titled(self, title: &str) -> Self {
        Self { title: Some(title.to_owned()), ..self }
    }

    pub fn under(mut self, title: &str, link: Link) -> Self {
        self.trail.push((title.to_owned(), link));
        self
    }

    pub fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub fn dialog(self, dialog: Option<AnyView>) -> Self {
        Self { dialog, ..self }
    }

    pub fn section(&self) -> Section {
        self.section
    }

    pub fn has_dialog(&self) -> bool {
        self.dialog.is_some()
    }

    pub fn headed_by(self, notice: Option<AnyView>) -> Self {
        Self { body: view! { {notice}{self.body} }.into_any(), ..self }
    }

    pub async fn show(mut self, request: &PageRequest) -> Reply {
        let flash = request.take_flash().await?.map(|flash| {
            notice(if flash.is_warning { Tone::Warning } else { Tone::Success }, "", view! { <p>{flash.message}</p> })
        });
        let children = request.service().managed_children(&request.context).await?;
        let org_name = request.context.settings().name.clone();

        let section_label = self.section.label();
        if self.title.is_some() {
            self.trail.insert(0, (section_label.to_owned(), self.section.link(request)));
        }
        self.trail.insert(0, (org_name.clone(), Link::org(&request.caller().org)));
        let current = self.title.unwrap_or_else(|| section_label.to_owned());
        let names = self.trail.iter().rev().map(|(name, _)| name.as_str());
        let title = names.fold(current.clone(), |title, name| format!("{title} · {name}"));
        let crumbs = self.trail.into_iter().map(|(name, link)| view! { <li><a href=link.to_string()>{name}</a></li> });

        let body = view! {
            <div class="shell" inert=self.dialog.is_some()>
                <a class="skip-link" href="#content">"Skip to content"</a>
                <header class="top-bar">
                    <button class="button quiet square" type="button" popovertarget="side-bar" aria-label="Menu">
                        {Icon::Menu.view()}
                    </button>
                    <span class="top-bar-name">{org_name}</span>
                </header>
                {side_bar(request, self.section, &children)}
                <main id="content" tabindex="-1">
                    <nav class="breadcrumbs" aria-label="Breadcrumbs">
                        <ol>{crumbs.collect_view()}<li aria-current="page">{current}</li></ol>
                    </nav>
                    {flash}
                    {self.body}
                </main>
            </div>
            {self.dialog}
        };
        Ok(document(self.status, title, body.into_any()))
    }
}

/// A single card with no side bar: signing in, setting up, and errors.
pub fn standalone(status: StatusCode, title: &str, body: AnyView) -> Response {
    let page = view! {
        <main class="standalone">
            <p class="brand"><img src=assets::url("icon.svg") alt="" width="32" height="32" />"Rolecall"</p>
            <div class="card stack"><h1>{title}</h1>{body}</div>
        </main>
    };
    document(status, format!("{title} · Rolecall"), page.into_any())
}

fn document(status: StatusCode, title: String, body: AnyView) -> Response {
    let html = view! {
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>{title}</title>
                <link rel="icon" href=assets::url("icon.svg") />
                <link rel="stylesheet" href=assets::url("app.css") />
                <script type="module" src=assets::url("app.js")></script>
            </head>
            <body>{body}</body>
        </html>
    };
    // Only our own markup matches these, because `<` is escaped in text and attributes.
    // `<!>` marks a place for hydration, which these pages never get.
    // After Back, a browser loads the page afresh and puts old ticks back by position, onto whatever rows are there now.
    let html = html.to_html().replace("<!>", "").replace("<form ", "<form autocomplete=\"off\" ");
    (status, Html(format!("<!DOCTYPE html>{html}"))).into_response()
}
