//! Review changes: the page between a posted form and its write.
//!
//! It carries the form's fields and posts them to the same address, so the write that is confirmed is checked like any
//! other.

mod impact;

use leptos::prelude::*;

pub use self::impact::ImpactReport;
use super::{
    components::*,
    fields::Fields,
    layout::{Page, Section},
    page_error::Reply,
    request::PageRequest,
    submissions::{PageKind, TOKEN_FIELD},
};
use crate::service::{Preview, Review};

/// The button that was pressed: `confirm`, `back`, or which list of names to open.
const BUTTON: &str = "review";
/// The fingerprint of the impact that the person was shown.
const SEEN: &str = "review.seen";
pub const REASON: &str = "review.reason";
const CONFIRM: &str = "confirm";
const BACK: &str = "back";

/// Sends its form to the review page, even if the write changes nobody's access.
#[component]
pub fn ForceReview() -> AnyView {
    view! { <Hidden name=BUTTON value="open" /> }.into_any()
}

pub fn requested_by(posted: &Fields) -> Review {
    match posted.get(BUTTON) {
        None => Review::IfNotable,
        Some(CONFIRM) => Review::IfOtherThan(posted.text(SEEN).to_owned()),
        Some(_) => Review::Always,
    }
}

/// Whether the person wants their form back, as they had filled it in.
pub fn is_cancelled(posted: &Fields) -> bool {
    posted.get(BUTTON) == Some(BACK)
}

/// The same form, with Back pressed. The first of a name's values is the one that is read.
pub fn cancelled(encoded_fields: &str) -> String {
    format!("{BUTTON}={BACK}&{encoded_fields}")
}

pub async fn show(request: &PageRequest, section: Section, posted: &Fields, preview: &Preview) -> Reply {
    let carried = posted.pairs().filter(|(name, _)| ![BUTTON, SEEN, REASON, TOKEN_FIELD].contains(name));
    let has_moved = posted.get(SEEN).is_some_and(|seen| seen != preview.fingerprint);
    let moved = has_moved.then(|| {
        let text = "This is what it would do now. Look again before you confirm.";
        view! { <Notice tone=Tone::Danger title="The organization changed while you were reviewing" text /> }
    });
    let edit = preview.edit.as_ref().filter(|edit| edit.rows().next().is_some()).map(|edit| {
        view! {
            <Card title="What you changed">
                <div class="card-body">
                    <RoleDifferences versions=edit />
                </div>
            </Card>
        }
    });
    let opened = Some(posted.raw(BUTTON)).filter(|_| !has_moved).unwrap_or_default();
    let refused = request.caller().giving_reason(posted.raw(REASON)).err().map(|error| {
        view! { <Notice tone=Tone::Danger title="Nothing was saved" text=super::form_errors::sentence(&error.to_string()) /> }
    });
    let body = view! {
        <PageHeader
            title="Review changes"
            lead=format!("Nothing is saved yet. The audit log will say: {}.", preview.summary)
        />
        <Form class="stack" action=request.here.to_string() attr:data-review=true>
            {carried.map(|(name, value)| view! { <Hidden name value /> }).collect_view()}
            <Hidden name=SEEN value=&preview.fingerprint />
            {moved}
            {refused}
            <ImpactReport preview opened />
            {edit}
            <Card>
                <div class="card-body">
                    <TextArea
                        name=REASON
                        label="Reason"
                        value=posted.raw(REASON)
                        hint="Optional. The audit log keeps it with the change."
                    />
                </div>
            </Card>
            <div class="save-bar review-bar">
                <span class="save-bar-state">"Not saved yet"</span>
                <Button name=BUTTON intent=BACK label="Back" />
                <Button class="primary" name=BUTTON intent=CONFIRM label="Confirm and save" />
            </div>
        </Form>
    };
    Ok(PageKind::Review.mark(Page::new(section, body).titled("Review changes").show(request).await?))
}
