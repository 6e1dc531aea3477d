//! Headers, cards, tabs and the other parts that arrange a page.

use leptos::prelude::*;

use super::{Actions, Badges, Caption, EagerChildren};
use crate::web::link::Link;

/// A page's heading.
#[component]
pub fn PageHeader(
    /// The heading.
    #[prop(into)]
    title: String,
    /// A sentence under the title.
    #[prop(optional, into)]
    lead: String,
    #[prop(optional)] badges: Option<Badges>,
    /// The page's main actions.
    #[prop(optional)]
    children: EagerChildren,
) -> AnyView {
    view! {
        <div class="page-header">
            <div>
                <div class="cluster">
                    <h1>{title}</h1>
                    {badges.map(|slot| slot.children.view())}
                </div>
                <Caption text=lead />
            </div>
            <div class="cluster">{children.view()}</div>
        </div>
    }
    .into_any()
}

/// A bordered part of a page.
#[component]
pub fn Card(
    /// Without one, the card has no header.
    #[prop(optional, into)]
    title: Option<String>,
    /// A sentence under the title.
    #[prop(optional, into)]
    lead: String,
    /// Further classes.
    #[prop(optional)]
    class: &'static str,
    #[prop(optional)] actions: Option<Actions>,
    #[prop(optional)] children: EagerChildren,
) -> AnyView {
    let class = format!("card {class}");
    let Some(title) = title else { return view! { <div class=class>{children.view()}</div> }.into_any() };
    view! {
        <section class=class>
            <div class="card-header">
                <div>
                    <h2>{title}</h2>
                    <Caption text=lead />
                </div>
                <div class="cluster">{actions.map(|slot| slot.children.view())}</div>
            </div>
            {children.view()}
        </section>
    }
    .into_any()
}

/// Parts one above the other, evenly spaced.
#[component]
pub fn Stack(children: EagerChildren) -> AnyView {
    view! { <div class="stack">{children.view()}</div> }.into_any()
}

/// Small parts side by side, such as badges. They wrap.
#[component]
pub fn Cluster(children: EagerChildren) -> AnyView {
    view! { <div class="cluster tight">{children.view()}</div> }.into_any()
}

/// A row of a card, with a setting on the left and its control on the right.
#[component]
pub fn SettingRow(
    /// The heading.
    #[prop(into)]
    title: String,
    /// A sentence under the title.
    #[prop(into)]
    about: String,
    /// The control.
    children: EagerChildren,
) -> AnyView {
    let key = title.clone();
    view! {
        <div class="setting" data-row=key>
            <div>
                <h3>{title}</h3>
                <Caption text=about />
            </div>
            <div class="setting-control">{children.view()}</div>
        </div>
    }
    .into_any()
}

/// Stands in for a list that has nothing in it.
#[component]
pub fn EmptyState(
    /// The heading.
    #[prop(into)]
    title: String,
    /// What to do next.
    #[prop(optional, into)]
    advice: String,
) -> AnyView {
    view! {
        <div class="empty">
            <p class="strong">{title}</p>
            <Caption text=advice />
        </div>
    }
    .into_any()
}

/// A row of [`TabLink`]s.
#[component]
pub fn Tabs(
    /// Names the row for screen readers.
    label: &'static str,
    children: EagerChildren,
) -> AnyView {
    view! {
        <nav class="tabs" aria-label=label>
            {children.view()}
        </nav>
    }
    .into_any()
}

/// One of the [`Tabs`].
#[component]
pub fn TabLink(
    /// The heading.
    #[prop(into)]
    title: String,
    href: Link,
    /// Whether it is the tab that is open.
    current: bool,
) -> AnyView {
    view! {
        <a href=href.to_string() aria-current=current.then_some("page")>
            {title}
        </a>
    }
    .into_any()
}

/// A list of [`Fact`]s.
#[component]
pub fn Facts(children: EagerChildren) -> AnyView {
    view! { <dl class="facts">{children.view()}</dl> }.into_any()
}

/// A name and its value.
#[component]
pub fn Fact(
    /// What the value is.
    name: &'static str,
    /// The value.
    children: EagerChildren,
) -> AnyView {
    view! {
        <div>
            <dt>{name}</dt>
            <dd>{children.view()}</dd>
        </div>
    }
    .into_any()
}

/// Content that is folded away until its summary is pressed.
#[component]
pub fn Disclosure(
    /// The line that is always shown.
    #[prop(into)]
    summary: String,
    /// All of its classes.
    #[prop(default = "disclosure")]
    class: &'static str,
    children: EagerChildren,
) -> AnyView {
    view! {
        <details class=class>
            <summary>{summary}</summary>
            {children.view()}
        </details>
    }
    .into_any()
}

/// Figures side by side, each under its name.
#[component]
pub fn Tiles(figures: Vec<(&'static str, String)>) -> AnyView {
    let tile = |(name, figure)| {
        view! {
            <div class="card tile">
                <dt>{name}</dt>
                <dd>
                    <span class="figure">{figure}</span>
                </dd>
            </div>
        }
    };
    view! { <dl class="tiles activity-tiles">{figures.into_iter().map(tile).collect_view()}</dl> }.into_any()
}
