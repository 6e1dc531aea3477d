//! How two versions of a role differ.

use leptos::prelude::*;

use super::{Disclosure, nothing};
use crate::{model::text::grouped, resolve::compare::Comparison};

const SHOWN: usize = 12;

/// The first rows, with the rest behind a disclosure.
#[component]
pub fn RoleDifferences<'a>(versions: &'a Comparison) -> AnyView {
    const AT_MOST: usize = 500;
    let mut lines = versions.rows().take(AT_MOST).map(|(section, row)| {
        let place: Vec<&str> = [section, &row.group, &row.name].into_iter().filter(|part| !part.is_empty()).collect();
        let cells: Vec<String> = row.cells.iter().map(|cell| format!("“{}”", cell.label())).collect();
        view! { <li>{format!("{}: from {}", place.join(" › "), cells.join(" to "))}</li> }
    });
    let (first, total) = (lines.by_ref().take(SHOWN).collect_view(), versions.rows().count());
    let rest = (total > SHOWN).then(|| {
        view! {
            <Disclosure summary=format!("and {} more", grouped(total - SHOWN))>
                <ul class="bullets">{lines.collect_view()}<AndMore total shown=AT_MOST /></ul>
            </Disclosure>
        }
    });
    view! {
        <ul class="bullets">{first}</ul>
        {rest}
    }
    .into_any()
}

/// The last item of a list that is cut short. For a whole list, nothing is shown.
#[component]
pub fn AndMore(total: usize, shown: usize) -> AnyView {
    if total <= shown {
        return nothing();
    }
    view! { <li class="muted">{format!("and {} more", grouped(total - shown))}</li> }.into_any()
}
