//! Small pieces of text.

use leptos::prelude::*;

use super::{CopyButton, nothing};
use crate::model::text::is_hidden;

/// A muted paragraph.
#[component]
pub fn Caption(
    /// If it is empty, nothing is shown.
    #[prop(into)]
    text: String,
) -> AnyView {
    if text.is_empty() { nothing() } else { view! { <p class="muted">{text}</p> }.into_any() }
}

/// Muted text within a line.
#[component]
pub fn Muted(#[prop(into)] text: String) -> AnyView {
    view! { <span class="muted">{text}</span> }.into_any()
}

/// Bold text within a line.
#[component]
pub fn Strong(#[prop(into)] text: String) -> AnyView {
    view! { <span class="strong">{text}</span> }.into_any()
}

/// An id, beside the name that it belongs to.
#[component]
pub fn IdCode<'a>(id: &'a str) -> AnyView {
    view! { <code class="id">{id}</code> }.into_any()
}

/// A name, followed by its id if the two differ.
#[component]
pub fn NameAndId<'a>(name: &'a str, id: &'a str) -> AnyView {
    view! {
        <Strong text=name />
        {(name != id)
            .then(|| {
                view! {
                    " "
                    <IdCode id />
                }
            })}
    }
    .into_any()
}

/// A URL or an id, which may wrap at any character.
#[component]
pub fn Address(#[prop(into)] text: String) -> AnyView {
    view! { <code class="address">{text}</code> }.into_any()
}

/// An [`Address`] with a Copy button.
#[component]
pub fn CopyableAddress(#[prop(into)] text: String) -> AnyView {
    view! {
        <div class="cluster">
            <Address text />
            <CopyButton class="small" />
        </div>
    }
    .into_any()
}

/// An agent's or a server's text, with each character that a reader would miss shown by its code.
#[component]
pub fn Revealed<'a>(text: &'a str) -> AnyView {
    // As markup, because a view for each of a million characters would be too slow.
    let mut markup = String::new();
    for piece in text.split_inclusive(is_hidden) {
        let hidden = piece.chars().next_back().filter(|last| is_hidden(*last));
        html_escape::encode_text_to_string(&piece[..piece.len() - hidden.map_or(0, char::len_utf8)], &mut markup);
        markup.extend(hidden.map(|c| format!("<mark>U+{:04X}</mark>", u32::from(c))));
    }
    view! { <bdi class="revealed" inner_html=markup></bdi> }.into_any()
}
