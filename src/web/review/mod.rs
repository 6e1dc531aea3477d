//! Review changes: the page between a posted form and its write.
//!
//! It carries the form's fields and posts them to the same address, so it keeps no state, and the write that is
//! confirmed is checked like any other.

mod impact;

use leptos::prelude::*;

pub use self::impact::impact;
use super::{
    components::*,
    failure::Reply,
    fields::Fields,
    layout::{Page, Section},
    request::PageRequest,
};
use crate::service::{Preview, Review};

/// The button that was pressed: `confirm`, `back`, or which list of names to open.
const BUTTON: &str = "review";
/// The fingerprint of the impact that the person was shown.
const SEEN: &str = "review.seen";
const CONFIRM: &str = "confirm";
const BACK: &str = "back";

/// For a write that is to be looked at even if it changes nobody's access.
pub fn insist() -> AnyView {
    hidden(BUTTON, "open")
}

pub fn asked_by(posted: &Fields) -> Review {
    match posted.get(BUTTON) {
        None => Review::IfNotable,
        Some(CONFIRM) => Review::IfOtherThan(posted.text(SEEN).to_owned()),
        Some(_) => Review::Always,
    }
}

/// Whether the person wants their form back, as they had filled it in.
pub fn is_turned_down(posted: &Fields) -> bool {
    posted.get(BUTTON) == Some(BACK)
}

pub async fn show(request: &PageRequest, section: Section, posted: &Fields, preview: &Preview) -> Reply {
    let carried = posted.pairs().filter(|(name, _)| ![BUTTON, SEEN].contains(name));
    let has_moved = posted.get(SEEN).is_some_and(|seen| seen != preview.fingerprint);
    let moved = has_moved.then(|| {
        let text = "This is what it would do now. Look again before you confirm.";
        notice(Tone::Danger, "The organization changed while you were reviewing", view! { <p>{text}</p> })
    });
    let edit =
        preview.edit.as_ref().filter(|edit| edit.rows().next().is_some()).map(|edit| {
            card("What you changed", "", (), view! { <div class="card-body">{role_differences(edit)}</div> })
        });
    let opened = Some(posted.raw(BUTTON)).filter(|_| !has_moved).unwrap_or_default();
    let body = view! {
        {page_header("Review changes", &format!("Nothing is saved yet. The audit log will say: {}.", preview.summary), ())}
        <form class="stack" method="post" action=request.here.to_string() data-review>
            {carried.map(|(name, value)| hidden(name, value)).collect_view()}
            {hidden(SEEN, &preview.fingerprint)}
            {moved}
            {impact::with_names(request, preview, Some(opened))}
            {edit}
            <div class="save-bar review-bar">
                <span class="save-bar-state">"Not saved yet"</span>
                <button class="button" name=BUTTON value=BACK>"Back"</button>
                <button class="button primary" name=BUTTON value=CONFIRM>"Confirm and save"</button>
            </div>
        </form>
    };
    Page::new(section, body).titled("Review changes").show(request).await
}
