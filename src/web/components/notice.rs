//! Notices: outcomes, warnings, a form's errors, and secrets that are shown once.

use leptos::prelude::*;

use super::{CopyButton, EagerChildren, Icon, SvgIcon, Tone};
use crate::web::form_state::use_form;

/// A coloured box with an icon. Screen readers announce a success or an error.
#[component]
pub fn Notice(
    /// Its colour.
    tone: Tone,
    /// The heading.
    #[prop(optional, into)]
    title: String,
    /// A paragraph, which comes before any children.
    #[prop(optional, into)]
    text: Option<String>,
    #[prop(optional)] children: EagerChildren,
) -> AnyView {
    let (icon, role) = match tone {
        Tone::Success => (Icon::CheckCircle, Some("status")),
        Tone::Danger => (Icon::Warning, Some("alert")),
        Tone::Warning => (Icon::Warning, None),
        Tone::Accent => (Icon::Info, None),
        Tone::Neutral => (Icon::Lock, None),
    };
    let title = (!title.is_empty()).then(|| view! { <p class="strong">{title}</p> });
    let text = text.map(|text| view! { <p>{text}</p> });
    view! {
        <div class=format!("notice {}", tone.class()) role=role>
            <SvgIcon icon />
            <div>{title}{text}{children.view()}</div>
        </div>
    }
    .into_any()
}

/// A sentence of a [`Notice`], with the button that deals with it.
#[component]
pub fn NoticeAction(
    /// What it says.
    #[prop(into)]
    text: String,
    /// The button.
    children: EagerChildren,
) -> AnyView {
    view! {
        <div class="notice-action">
            <p>{text}</p>
            {children.view()}
        </div>
    }
    .into_any()
}

/// The form's errors that no field shows. Without errors, nothing is shown.
#[component]
pub fn ErrorSummary(#[prop(optional)] title: &'static str) -> AnyView {
    let form = use_form();
    // A closure runs when the page is written out, by when every field has taken its own error.
    let summary = move || {
        let lines = form.errors.summary();
        (!lines.is_empty()).then(|| {
            let lines = lines.into_iter().map(|line| view! { <p>{line}</p> });
            view! {
                <Notice tone=Tone::Danger title>
                    {lines.collect_view()}
                </Notice>
            }
            .into_any()
        })
    };
    summary.into_any()
}

/// A secret with a Copy button, for a [`Notice`] that is shown once.
#[component]
pub fn Secret<'a>(label: &'a str, value: &'a str) -> AnyView {
    view! {
        <div class="secret">
            <label>
                <span class="small">{label}</span>
                <input type="text" readonly value=value spellcheck="false" />
            </label>
            <CopyButton />
        </div>
    }
    .into_any()
}
