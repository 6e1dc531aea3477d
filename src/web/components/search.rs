//! Searching a list. The search is in the URL; script runs it as the person types.

use leptos::prelude::*;

use super::{Card, EagerChildren, EmptyState, Form, FormMethod, Hidden, Icon, SelectOptions, SvgIcon};
use crate::{
    model::text,
    web::{
        fields::Fields,
        link::Link,
        request::{use_location, use_request},
    },
};

/// The id of a page's search form. Boxes name it, so that they can sit inside another form.
const FORM: &str = "search";

pub struct Search {
    parameter: &'static str,
    typed: String,
    /// Without case or accents.
    pub term: String,
}

impl Search {
    pub fn new(query: &Fields, parameter: &'static str) -> Self {
        let typed = query.text(parameter);
        Self { parameter, typed: typed.to_owned(), term: text::sort_key(typed) }
    }

    pub fn is_active(&self) -> bool {
        !self.term.is_empty()
    }

    pub fn matches<'a>(&self, texts: impl IntoIterator<Item = &'a str>) -> bool {
        !self.is_active() || texts.into_iter().any(|text| text::sort_key(text).contains(&self.term))
    }

    /// Those of `all` whose `texts` match, in their order, except that any with exactly the text sought come first.
    pub fn find<T, const TEXTS: usize>(
        &self,
        all: impl IntoIterator<Item = T>,
        texts: impl Fn(&T) -> [&str; TEXTS],
    ) -> Vec<T> {
        self.exact_first(all.into_iter().filter(|item| self.matches(texts(item))), &texts)
    }

    pub fn exact_first<T, const TEXTS: usize>(
        &self,
        found: impl IntoIterator<Item = T>,
        texts: impl Fn(&T) -> [&str; TEXTS],
    ) -> Vec<T> {
        let is_exact = |item: &T| self.is_active() && texts(item).iter().any(|text| text::sort_key(text) == self.term);
        let (mut exact, others): (Vec<T>, Vec<T>) = found.into_iter().partition(is_exact);
        exact.extend(others);
        exact
    }
}

/// The box that a search is typed into. It belongs to the page's [`SearchForm`].
#[component]
pub fn SearchBox<'a>(
    /// The search, as read from the URL.
    search: &'a Search,
    /// Its text.
    #[prop(into)]
    label: String,
    /// Makes it belong to the form around it instead.
    #[prop(optional)]
    in_enclosing_form: bool,
) -> AnyView {
    let form = (!in_enclosing_form).then_some(FORM);
    view! {
        <div class="search">
            <button form=form aria-label="Search" tabindex="-1">
                <SvgIcon icon=Icon::Search />
            </button>
            <input
                type="search"
                form=form
                name=search.parameter
                value=&*search.typed
                placeholder=&*label
                aria-label=&*label
                autocomplete="off"
            />
        </div>
    }
    .into_any()
}

/// Stands in for a searchable list that has nothing in it.
#[component]
pub fn NoResults<'a>(
    /// The search, as read from the URL.
    search: &'a Search,
    /// What the list holds.
    plural: &'a str,
    /// Shown instead while nothing is searched for.
    #[prop(optional)]
    children: Option<EagerChildren>,
) -> AnyView {
    match children.filter(|_| !search.is_active()) {
        Some(children) => children.view(),
        None => {
            let title = format!("No {plural} match “{}”", search.typed);
            view! { <EmptyState title advice="Check the spelling, or clear the search." /> }.into_any()
        }
    }
}

/// The hidden form that a page's search boxes and filters belong to.
#[component]
pub fn SearchForm(
    /// The query parameters that a search keeps.
    #[prop(optional)]
    keep: &'static [&'static str],
    /// The URL to take them from, if not the page's own.
    #[prop(optional)]
    base: Option<Link>,
) -> AnyView {
    let base = &base.unwrap_or_else(use_location);
    let kept = base.parameters().filter(|(name, _)| keep.contains(name));
    view! {
        <Form method=FormMethod::Get action=base.path() attr:id=FORM attr:hidden=true attr:data-live=true>
            {kept.map(|(name, value)| view! { <Hidden name value /> }).collect_view()}
        </Form>
    }
    .into_any()
}

/// A part of the page that a live search replaces.
#[component]
pub fn Region(#[prop(into)] id: String, children: EagerChildren) -> AnyView {
    view! {
        <div id=id data-region>
            {children.view()}
        </div>
    }
    .into_any()
}

/// The search boxes and filters of a [`SearchCard`].
#[slot]
pub struct Toolbar {
    children: EagerChildren,
}

/// A card of search results under a toolbar, with the page's [`SearchForm`].
#[component]
pub fn SearchCard(
    /// The id of the results' [`Region`].
    #[prop(default = "results")]
    id: &'static str,
    /// The query parameters that a search keeps.
    #[prop(default = &["tab"])]
    keep: &'static [&'static str],
    toolbar: Toolbar,
    /// The results.
    children: EagerChildren,
) -> AnyView {
    view! {
        <SearchForm keep />
        <Card>
            <div class="toolbar">{toolbar.children.view()}</div>
            <Region id>{children.view()}</Region>
        </Card>
    }
    .into_any()
}

/// A row of [`FilterSelect`]s.
#[component]
pub fn FilterBar(children: EagerChildren) -> AnyView {
    view! {
        <div class="filter-bar">
            {children.view()}<button class="button without-script" form=FORM>
                "Apply"
            </button>
        </div>
    }
    .into_any()
}

/// A drop-down list that sets a query parameter.
#[component]
pub fn FilterSelect(
    /// The parameter.
    name: &'static str,
    /// Names it for screen readers.
    label: &'static str,
    /// The label of the choice that leaves the parameter out.
    #[prop(into)]
    any: String,
    /// Values with their labels.
    #[prop(into)]
    options: SelectOptions,
) -> Option<AnyView> {
    let request = use_request()?;
    let (any, chosen) = (SelectOptions::from([("", any)]), request.query.raw(name));
    Some(
        view! {
            <select form=FORM name=name aria-label=label>
                {any.view(chosen)}
                {options.view(chosen)}
            </select>
        }
        .into_any(),
    )
}
