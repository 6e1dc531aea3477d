//! Tables.

use leptos::prelude::*;

use super::EagerChildren;

/// A column of a [`DataTable`].
#[slot]
pub struct Column {
    #[prop(into)]
    heading: String,
    /// The class that its cells also have. The heading of an `actions` column is for screen readers only.
    #[prop(optional)]
    class: &'static str,
}

/// What a [`DataTable`] without rows shows instead.
#[slot]
pub struct Fallback {
    children: EagerChildren,
}

/// The header rows of a [`CustomTable`].
#[slot]
pub struct Head {
    children: EagerChildren,
}

/// A table with one row of headings.
#[component]
pub fn DataTable(
    /// Each is a `<tr>`.
    rows: Vec<AnyView>,
    column: Vec<Column>,
    #[prop(optional)] fallback: Option<Fallback>,
) -> AnyView {
    if let Some(fallback) = fallback.filter(|_| rows.is_empty()) {
        return fallback.children.view();
    }
    let headings = column.into_iter().map(|Column { heading, class }| {
        view! {
            <th class=class scope="col">
                <span class=(class == "actions").then_some("visually-hidden")>{heading}</span>
            </th>
        }
    });
    view! {
        <CustomTable>
            <Head slot>
                <tr>{headings.collect_view()}</tr>
            </Head>
            <tbody>{rows}</tbody>
        </CustomTable>
    }
    .into_any()
}

/// A table with header rows of its own, or with groups of rows.
#[component]
pub fn CustomTable(
    /// Further classes.
    #[prop(optional)]
    class: &'static str,
    head: Head,
    /// One `<tbody>` or several.
    children: EagerChildren,
) -> AnyView {
    view! {
        <table class=format!("table {class}")>
            <thead>{head.children.view()}</thead>
            {children.view()}
        </table>
    }
    .into_any()
}
