//! The frame around every page: the side bar and the breadcrumbs, or a single card.

use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use leptos::prelude::*;

pub use super::side_bar::{Section, SectionTabs};
use super::{
    branding::{Logo, use_branding},
    components::{Card, EagerChildren, Icon, Notice, SvgIcon, Tone},
    form_state::use_form,
    link::Link,
    page_error::Reply,
    render::Document,
    request::{Flash, PageRequest, use_request},
    side_bar::SideBar,
};
use crate::service::branding::Host;

/// A page's content, and where it lies in the navigation. Its status is its form's, unless it is given one.
pub struct Page {
    section: Section,
    /// The breadcrumbs between the section and this page.
    trail: Vec<(String, Link)>,
    title: Option<String>,
    status: Option<StatusCode>,
    body: AnyView,
    dialog: Option<AnyView>,
}

impl Page {
    /// The first page of a section.
    pub fn new(section: Section, body: impl IntoAny) -> Self {
        Self { section, trail: Vec::new(), title: None, status: None, body: body.into_any(), dialog: None }
    }

    /// Makes it a page below the section's first.
    pub fn titled(self, title: &str) -> Self {
        Self { title: Some(title.to_owned()), ..self }
    }

    /// Adds a breadcrumb between the section and this page.
    pub fn under(mut self, title: &str, link: Link) -> Self {
        self.trail.push((title.to_owned(), link));
        self
    }

    pub fn status(self, status: StatusCode) -> Self {
        Self { status: Some(status), ..self }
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
        Self {
            body: view! {
                {notice}
                {self.body}
            }
            .into_any(),
            ..self
        }
    }

    pub async fn show(mut self, request: &PageRequest) -> Reply {
        let flash = request.take_flash().await?;
        let has_children = request.service().tenants.has_children(&request.context).await?;
        let waiting = super::inbox::waiting_count(request).await?;

        let section_label = self.section.label();
        if self.title.is_some() {
            self.trail.insert(0, (section_label.to_owned(), self.section.link(request)));
        }
        let root = self.section.root();
        if root != self.section && root.is_open_to(request.context.authority()) {
            self.trail.insert(0, (root.label().to_owned(), root.link(request)));
        }
        self.trail.insert(0, (request.context.settings().name.clone(), Link::org(&request.caller().org)));
        let current = self.title.unwrap_or_else(|| section_label.to_owned());
        let names = self.trail.iter().rev().map(|(name, _)| name.as_str());
        let title = names.fold(current.clone(), |title, name| format!("{title} · {name}"));

        let body = view! {
            <Shell section=self.section has_children waiting inert=self.dialog.is_some()>
                <Breadcrumbs trail=self.trail current />
                {flash
                    .map(|Flash { message, is_warning }| {
                        view! { <Notice tone=if is_warning { Tone::Warning } else { Tone::Success } text=message /> }
                    })}
                {self.body}
            </Shell>
            {self.dialog}
        };
        let status = self.status.unwrap_or_else(|| use_form().status());
        Ok(Document { status, title, body: body.into_any() }.into_response())
    }
}

/// The top bar and the side bar, around a signed-in page.
#[component]
fn Shell(
    /// The side bar's current entry.
    section: Section,
    /// Whether the user has child organizations to see.
    has_children: bool,
    /// How many things wait in the Inbox.
    waiting: usize,
    /// Whether a dialog covers the page.
    inert: bool,
    children: EagerChildren,
) -> Option<AnyView> {
    let org_name = use_request()?.context.settings().name.clone();
    let shell = view! {
        <div class="shell" inert=inert>
            <a class="skip-link" href="#content">
                "Skip to content"
            </a>
            <header class="top-bar">
                <button class="button quiet square" type="button" popovertarget="side-bar" aria-label="Menu">
                    <SvgIcon icon=Icon::Menu />
                </button>
                <span class="top-bar-name">{org_name}</span>
            </header>
            <SideBar current=section has_children waiting />
            <main id="content" tabindex="-1">
                {children.view()}
            </main>
        </div>
    };
    Some(shell.into_any())
}

#[component]
fn Breadcrumbs(trail: Vec<(String, Link)>, current: String) -> AnyView {
    let crumbs = trail.into_iter().map(|(name, link)| {
        view! {
            <li>
                <a href=link.to_string()>{name}</a>
            </li>
        }
    });
    view! {
        <nav class="breadcrumbs" aria-label="Breadcrumbs">
            <ol>{crumbs.collect_view()}<li aria-current="page">{current}</li></ol>
        </nav>
    }
    .into_any()
}

/// A page with no side bar: signing in, setting up, and errors.
pub fn standalone(status: StatusCode, title: &str, body: AnyView) -> Response {
    let body = view! { <StandaloneShell title>{body}</StandaloneShell> }.into_any();
    Document { status, title: format!("{title} · Rolecall"), body }.into_response()
}

/// The logo above a single card.
#[component]
fn StandaloneShell<'a>(title: &'a str, children: EagerChildren) -> AnyView {
    // Someone whom a host has sent may have no password, and so no other way on.
    let way_back = use_branding().host.as_ref().and_then(Host::way_back).map(|(href, label)| {
        view! {
            <a class="aside-link" href=href>
                {label}
            </a>
        }
    });
    view! {
        <main class="standalone">
            <p class="brand">
                <Logo />
                {use_branding().logo.is_none().then_some("Rolecall")}
            </p>
            <Card class="stack">
                <h1>{title}</h1>
                {children.view()}
                {way_back}
            </Card>
        </main>
    }
    .into_any()
}
