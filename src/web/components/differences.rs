//! How two versions of a role differ.

use leptos::prelude::*;

use crate::{model::text::grouped, resolve::compare::Comparison};

const SHOWN: usize = 12;

/// The first rows, with the rest behind a disclosure.
pub fn role_differences(versions: &Comparison) -> AnyView {
    const AT_MOST: usize = 500;
    let mut lines = versions.rows().take(AT_MOST).map(|(section, row)| {
        let place: Vec<&str> = [section, &row.group, &row.name].into_iter().filter(|part| !part.is_empty()).collect();
        let cells: Vec<String> = row.cells.iter().map(|cell| format!("“{}”", cell.label())).collect();
        view! { <li>{format!("{}: from {}", place.join(" › "), cells.join(" to "))}</li> }
    });
    let (first, total) = (lines.by_ref().take(SHOWN).collect_view(), versions.rows().count());
    let rest = (total > SHOWN).then(|| {
        view! {
            <details class="disclosure">
                <summary>{format!("and {} more", grouped(total - SHOWN))}</summary>
                <ul class="bullets">{lines.collect_view()}{and_more(total, AT_MOST)}</ul>
            </details>
        }
    });
    view! { <ul class="bullets">{first}</ul>{rest} }.into_any()
}

/// The last item of a list that is cut short.
pub fn and_more(total: usize, shown: usize) -> Option<AnyView> {
    (total > shown)
        .then(|| view! { <li class="muted">{format!("and {} more", grouped(total - shown))}</li> }.into_any())
}
