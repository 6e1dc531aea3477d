//! The organization's settings.

mod children;
mod general;
mod limits;
mod service_tokens;

use axum::Router;
use leptos::prelude::*;

use super::{
    components::*,
    layout::{Page, Section},
    screen::{self, Form},
    visit::Visit,
};
use crate::http::App;

/// Each tab's title, and the last part of its address.
const TABS: [(&str, &str); 4] =
    [("Organization", ""), ("Limits", "limits"), ("Child organizations", "children"), ("Tokens", "tokens")];

pub fn routes() -> Router<App> {
    Router::new()
        .route("/o/{org}/settings", screen::route::<general::General>())
        .route("/o/{org}/settings/limits", screen::route::<limits::OrgLimits>())
        .route("/o/{org}/settings/children", screen::route::<children::Children>())
        .route("/o/{org}/settings/tokens", screen::route::<service_tokens::Tokens>())
}

fn frame(visit: &Visit, current: &str, content: impl IntoAny) -> Page {
    let open = TABS.into_iter().filter(|(_, segment)| *segment != "tokens" || visit.view.authority().is_admin());
    let home = visit.link("settings");
    let links = open.map(|(title, segment)| {
        (title, if segment.is_empty() { home.clone() } else { home.to(segment) }, segment == current)
    });
    let body = view! { {page_header("Settings", "", ())}{tabs("Settings", links)}{content.into_any()} };
    Page::new(Section::Settings, body)
        .titled(TABS.iter().find(|(_, segment)| *segment == current).map_or("", |(title, _)| title))
}

/// A form with a save bar, for those who may change something in it.
fn editor(visit: &Visit, form: &Form, may_save: bool, content: impl IntoAny) -> AnyView {
    view! {
        <form class="editor" method="post" novalidate data-editor data-unsaved=form.is_unsaved()>
            <div class="stack">{content.into_any()}</div>
            {may_save.then(|| save_bar(&visit.here, form.is_unsaved()))}
        </form>
    }
    .into_any()
}
