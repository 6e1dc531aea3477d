//! Content that the cells of many tables share.

use leptos::prelude::*;

use super::{Avatar, Badge, EagerChildren, Muted, StatusBadge, Strong, Tone};
use crate::{
    model::User,
    resolve::explain::Explanation,
    web::{form_errors::quotation_marks, link::Link, plain_words, request::use_request},
};

/// What a row is about: a name, with badges beside it and a line under it.
#[component]
pub fn RowHeading<'a>(
    /// The name of what the row is about.
    name: &'a str,
    /// Makes the name a link.
    #[prop(optional_no_strip, into)]
    href: Option<Link>,
    /// The line under the name.
    #[prop(optional, into)]
    about: String,
    /// The badges.
    #[prop(optional)]
    children: EagerChildren,
) -> AnyView {
    let about = (!about.is_empty()).then(|| view! { <p class="muted clamped">{about}</p> });
    view! {
        <div class="cluster">
            <RowName name href />
            {children.view()}
        </div>
        {about}
    }
    .into_any()
}

/// A user's avatar, name and email, and whether they are deactivated.
#[component]
pub fn Person<'a>(
    user: &'a User,
    /// Makes the name a link.
    #[prop(optional_no_strip, into)]
    href: Option<Link>,
) -> AnyView {
    view! {
        <div class="person">
            <Avatar name=&user.name />
            <div class="wrapping-lines">
                <RowName name=&user.name href />
                " "
                <Muted text=if user.is_service() { "Service account" } else { &user.email } />
            </div>
            <StatusBadge user />
        </div>
    }
    .into_any()
}

/// Allowed or Blocked, and why.
#[component]
pub fn Verdict<'a>(explanation: &'a Explanation, about: &'a User) -> AnyView {
    let (tone, text) = if explanation.decision { (Tone::Success, "Allowed") } else { (Tone::Danger, "Blocked") };
    view! {
        <div class="cluster">
            <Badge tone text />
            <Muted text=explained(explanation, Some(about)) />
        </div>
    }
    .into_any()
}

/// An explanation's summary, which says "you" where it is about the reader.
pub fn explained(explanation: &Explanation, about: Option<&User>) -> String {
    let is_own = about.zip(use_request()).is_some_and(|(user, request)| request.context.authority().is(user));
    let summary = quotation_marks(&explanation.summary);
    if is_own { plain_words::to_reader(&summary) } else { summary }
}

#[component]
fn RowName<'a>(name: &'a str, href: Option<Link>) -> AnyView {
    match href {
        Some(href) => view! {
            <a class="row-link" href=href.to_string()>
                {name}
            </a>
        }
        .into_any(),
        None => view! { <Strong text=name /> }.into_any(),
    }
}
