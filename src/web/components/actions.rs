//! Ways to act on a row or a page, and to take away a secret.

use leptos::prelude::*;

use super::{DIALOG, Icon, Tone, notice};
use crate::web::link::Link;

/// A link that opens one of the page's dialogs, or why it cannot be opened.
pub struct Opener {
    label: String,
    link: Link,
    why_locked: Option<String>,
    is_dangerous: bool,
}

impl Opener {
    /// `about` is the id of the row, for [`crate::web::request::PageRequest::dialog`].
    pub fn new(here: &Link, label: &str, dialog: &str, about: &str) -> Self {
        let dialog = if about.is_empty() { dialog.to_owned() } else { format!("{dialog}:{about}") };
        Self { label: label.to_owned(), link: here.with(DIALOG, &dialog), why_locked: None, is_dangerous: false }
    }

    pub fn locked_by(self, why_locked: Option<String>) -> Self {
        Self { why_locked, ..self }
    }

    pub fn dangerous(self) -> Self {
        Self { is_dangerous: true, ..self }
    }

    pub fn button(&self, class: &str) -> AnyView {
        self.control(&format!("button {class}"))
    }

    fn control(&self, class: &str) -> AnyView {
        let class = if self.is_dangerous { format!("{class} danger") } else { class.to_owned() };
        match self.why_locked.as_deref() {
            Some(why) => {
                view! { <button class=class type="button" disabled title=why>{&*self.label}</button> }.into_any()
            }
            None => view! { <a class=class href=self.link.to_string()>{&*self.label}</a> }.into_any(),
        }
    }
}

/// Further actions behind one button. Under them it says why any are locked.
pub fn menu(name: &str, actions: &[Opener]) -> AnyView {
    let mut reasons: Vec<&str> = actions.iter().filter_map(|action| action.why_locked.as_deref()).collect();
    reasons.dedup();
    let why = reasons.into_iter().map(|why| view! { <p class="hint">{why}</p> }).collect_view();
    let menu = view! {
        <details class="menu" name="menu">
            <summary class="button quiet square" aria-label=format!("More actions for {name}")>{Icon::More.view()}</summary>
            <div class="menu-items">{actions.iter().map(|action| action.control("menu-item")).collect_view()}{why}</div>
        </details>
    };
    (!actions.is_empty()).then_some(menu).into_any()
}

/// Copies the field, the code or the list beside it.
pub fn copy_button(class: &str) -> AnyView {
    view! { <button class=format!("button with-script {class}") type="button" data-copy>"Copy"</button> }.into_any()
}

/// Secrets that are shown this once, each with its label.
pub fn secrets<'a>(title: &str, advice: &str, secrets: impl IntoIterator<Item = (&'a str, &'a str)>) -> AnyView {
    let secret = |(label, secret): (&str, &str)| {
        view! {
            <div class="secret">
                <label><span class="small">{label}</span><input type="text" readonly value=secret spellcheck="false" /></label>
                {copy_button("")}
            </div>
        }
        .into_any()
    };
    notice(Tone::Success, title, view! { <p>{advice}</p>{secrets.into_iter().map(secret).collect_view()} })
}

/// The end of a `form.editor`. Script counts the unsaved changes in it.
pub fn save_bar(here: &Link, is_unsaved: bool) -> AnyView {
    view! {
        <div class="save-bar">
            <span class="save-bar-state" aria-live="polite">{is_unsaved.then_some("Unsaved changes")}</span>
            <a class="button" href=here.without(DIALOG).to_string() data-discard>"Discard"</a>
            <button class="button primary">"Save changes"</button>
        </div>
    }
    .into_any()
}
