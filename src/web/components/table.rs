//! A table of rows that differ only in their content.

use leptos::prelude::*;

use super::{Tone, avatar, badge, copy_button};
use crate::{
    model::User,
    resolve::explain::Explanation,
    web::{errors::quotation_marks, link::Link},
};

/// `columns` are headings with the class of their cells. An `actions` column's heading is for screen readers only.
pub fn table<const WIDTH: usize>(
    columns: [(&str, &str); WIDTH],
    rows: impl IntoIterator<Item = [AnyView; WIDTH]>,
) -> AnyView {
    let headings = columns.map(|(heading, class)| {
        view! { <th class=class scope="col"><span class=(class == "actions").then_some("visually-hidden")>{heading}</span></th> }
    });
    let row = |cells: [AnyView; WIDTH]| {
        let cells = cells.into_iter().zip(columns).map(|(cell, (_, class))| view! { <td class=class>{cell}</td> });
        view! { <tr>{cells.collect_view()}</tr> }.into_any()
    };
    view! { <table class="table"><thead><tr>{headings}</tr></thead><tbody>{rows.into_iter().map(row).collect_view()}</tbody></table> }.into_any()
}

/// A row's first cell: a name, which may be a link, with badges beside it and a line under it.
pub fn heading_cell(name: &str, link: Option<Link>, badges: impl IntoAny, about: &str) -> AnyView {
    let about = (!about.is_empty()).then(|| view! { <p class="muted clamped">{about}</p> });
    view! { <div class="cluster">{linked(name, link)}{badges.into_any()}</div>{about} }.into_any()
}

pub fn person_cell(user: &User, link: Option<Link>) -> AnyView {
    view! {
        <div class="person">
            {avatar(&user.name)}
            <div class="wrapping-lines">{linked(&user.name, link)}" "<span class="muted">{&*user.email}</span></div>
        </div>
    }
    .into_any()
}

pub fn verdict_cell(explanation: &Explanation) -> AnyView {
    let verdict = if explanation.decision { badge(Tone::Success, "Allowed") } else { badge(Tone::Danger, "Blocked") };
    view! { <div class="cluster">{verdict}{muted(quotation_marks(&explanation.summary))}</div> }.into_any()
}

pub fn muted(text: impl AsRef<str>) -> AnyView {
    view! { <span class="muted">{text.as_ref()}</span> }.into_any()
}

/// A URL or an id, which may break anywhere.
pub fn address(text: &str) -> AnyView {
    view! { <code class="address">{text}</code> }.into_any()
}

/// An address to be pasted elsewhere.
pub fn copyable(text: &str) -> AnyView {
    view! { <div class="cluster">{address(text)}{copy_button("small")}</div> }.into_any()
}

pub fn cluster(parts: impl IntoIterator<Item = AnyView>) -> AnyView {
    view! { <div class="cluster tight">{parts.into_iter().collect_view()}</div> }.into_any()
}

/// Names with their values.
pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, AnyView)>) -> AnyView {
    let fact = |(name, value): (&str, AnyView)| view! { <div><dt>{name}</dt><dd>{value}</dd></div> }.into_any();
    view! { <dl class="facts">{facts.into_iter().map(fact).collect_view()}</dl> }.into_any()
}

fn linked(name: &str, link: Option<Link>) -> AnyView {
    match link {
        Some(link) => view! { <a class="row-link" href=link.to_string()>{name}</a> }.into_any(),
        None => view! { <span class="strong">{name}</span> }.into_any(),
    }
}
