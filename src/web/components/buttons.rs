//! Buttons, links that look like buttons, and menus.

use leptos::prelude::*;

use super::{DIALOG, Icon, SvgIcon, nothing};
use crate::web::{link::Link, request::use_location};

/// A button that submits its form.
#[component]
pub fn Button(
    /// Its text.
    #[prop(into)]
    label: String,
    /// Further classes, such as `primary` or `small`.
    #[prop(optional)]
    class: &'static str,
    /// Which action is meant, for [`crate::http::Fields::intent`].
    #[prop(optional, into)]
    intent: Option<String>,
    /// The field that carries `intent`.
    #[prop(default = "intent")]
    name: &'static str,
    /// The icon to draw.
    #[prop(optional)]
    icon: Option<Icon>,
    /// A fuller label for screen readers.
    #[prop(optional)]
    aria_label: Option<String>,
) -> AnyView {
    let name = intent.is_some().then_some(name);
    view! {
        <button class=format!("button {class}") name=name value=intent aria-label=aria_label>
            {icon.map(|icon| view! { <SvgIcon icon /> })}
            {label}
        </button>
    }
    .into_any()
}

/// Stands in for a control that this user cannot use.
#[component]
pub fn DisabledButton(
    /// Its text.
    #[prop(into)]
    label: String,
    /// Shown on hover.
    #[prop(optional, into)]
    reason: Option<String>,
    /// All of its classes.
    #[prop(default = "button".to_owned())]
    class: String,
) -> AnyView {
    view! {
        <button class=class type="button" disabled title=reason>
            {label}
        </button>
    }
    .into_any()
}

/// A link that looks like a button.
#[component]
pub fn LinkButton(
    /// Where it leads.
    href: Link,
    /// Its text.
    #[prop(into)]
    label: String,
    /// Further classes, such as `primary` or `small`.
    #[prop(optional)]
    class: &'static str,
    /// The icon to draw.
    #[prop(optional)]
    icon: Option<Icon>,
) -> AnyView {
    view! {
        <a class=format!("button {class}") href=href.to_string()>
            {icon.map(|icon| view! { <SvgIcon icon /> })}
            {label}
        </a>
    }
    .into_any()
}

/// Downloads a page as CSV. Script keeps it in step with the page's filters as they are typed.
#[component]
pub fn DownloadButton(page: Link) -> AnyView {
    view! {
        <LinkButton href=page.with_extension("csv") icon=Icon::Download label="Download CSV" attr:data-download=true />
    }
    .into_any()
}

/// Copies the field, the code or the list beside it.
#[component]
pub fn CopyButton(#[prop(optional)] class: &'static str) -> AnyView {
    view! {
        <button class=format!("button with-script {class}") type="button" data-copy>
            "Copy"
        </button>
    }
    .into_any()
}

/// Opens one of the page's dialogs.
#[component]
pub fn DialogButton<'a>(
    /// Its text.
    #[prop(into)]
    label: String,
    /// The dialog's name in the URL.
    dialog: &'static str,
    /// The id of what the dialog is about, for [`crate::web::request::PageRequest::dialog`].
    #[prop(optional)]
    target: &'a str,
    /// Further classes, such as `primary`, `small` or `danger`.
    #[prop(optional)]
    class: &'static str,
    /// Disables it, and says why.
    #[prop(optional_no_strip)]
    locked: Option<String>,
    /// Whether it is shown.
    #[prop(default = true)]
    when: bool,
) -> AnyView {
    if when { link_or_lock(format!("button {class}"), label, dialog_link(dialog, target), locked) } else { nothing() }
}

/// An entry of a [`Menu`]. Its props are those of a [`DialogButton`].
#[slot]
pub struct MenuItem {
    label: &'static str,
    #[prop(optional)]
    dialog: &'static str,
    /// Leads there, in place of opening a dialog.
    #[prop(optional)]
    href: Option<Link>,
    #[prop(optional)]
    danger: bool,
    #[prop(optional_no_strip)]
    locked: Option<String>,
    #[prop(default = true)]
    when: bool,
}

/// Further actions behind one button, followed by the reasons why any are locked. Without items, nothing is shown.
#[component]
pub fn Menu<'a>(
    /// What the actions apply to, for screen readers.
    name: &'a str,
    /// The id of what the dialogs are about.
    #[prop(optional)]
    target: &'a str,
    menu_item: Vec<MenuItem>,
) -> AnyView {
    let items: Vec<MenuItem> = menu_item.into_iter().filter(|item| item.when).collect();
    if items.is_empty() {
        return nothing();
    }
    let mut reasons: Vec<String> = items.iter().filter_map(|item| item.locked.clone()).collect();
    reasons.dedup();
    let reasons = reasons.into_iter().map(|reason| view! { <p class="hint">{reason}</p> });
    let links = items.into_iter().map(|MenuItem { label, dialog, href, danger, locked, .. }| {
        let class = if danger { "menu-item danger" } else { "menu-item" };
        link_or_lock(class.to_owned(), label.to_owned(), href.unwrap_or_else(|| dialog_link(dialog, target)), locked)
    });
    view! {
        <details class="menu" name="menu">
            <summary class="button quiet square" aria-label=format!("More actions for {name}")>
                <SvgIcon icon=Icon::More />
            </summary>
            <div class="menu-items">{links.collect_view()}{reasons.collect_view()}</div>
        </details>
    }
    .into_any()
}

fn dialog_link(dialog: &str, target: &str) -> Link {
    use_location().with(DIALOG, &if target.is_empty() { dialog.to_owned() } else { format!("{dialog}:{target}") })
}

fn link_or_lock(class: String, label: String, href: Link, locked: Option<String>) -> AnyView {
    match locked {
        Some(reason) => view! { <DisabledButton class label reason /> }.into_any(),
        None => view! {
            <a class=class href=href.to_string()>
                {label}
            </a>
        }
        .into_any(),
    }
}
