//! Searching a list. The search is in the URL; script runs it as the person types.

use leptos::prelude::*;

use super::{Icon, hidden};
use crate::{
    model::text,
    web::{fields::Fields, link::Link},
};

/// The id of a page's search form. Boxes name it, so that they can sit inside another form.
const FORM: &str = "search";

pub struct Search {
    parameter: &'static str,
    typed: String,
    /// Without case or accents.
    pub wanted: String,
}

impl Search {
    pub fn new(query: &Fields, parameter: &'static str) -> Self {
        let typed = query.text(parameter);
        Self { parameter, typed: typed.to_owned(), wanted: text::sort_key(typed) }
    }

    pub fn is_active(&self) -> bool {
        !self.wanted.is_empty()
    }

    pub fn matches<'a>(&self, texts: impl IntoIterator<Item = &'a str>) -> bool {
        !self.is_active() || texts.into_iter().any(|text| text::sort_key(text).contains(&self.wanted))
    }

    /// Needs a [`search_form`] on the page.
    pub fn input(&self, label: &str) -> AnyView {
        self.input_of(Some(FORM), label)
    }

    /// With `form` as `None`, it belongs to the form around it.
    pub fn input_of(&self, form: Option<&str>, label: &str) -> AnyView {
        view! {
            <div class="search">
                <button form=form aria-label="Search" tabindex="-1">{Icon::Search.view()}</button>
                <input type="search" form=form name=self.parameter value=&*self.typed placeholder=label aria-label=label autocomplete="off" />
            </div>
        }
        .into_any()
    }

    pub fn nothing_found(&self, plural: &str) -> AnyView {
        super::empty(&format!("No {plural} match “{}”", self.typed), "Check the spelling, or clear the search.")
    }
}

/// The form that a page's search boxes and filters belong to. It carries the parameters named in `kept`.
pub fn search_form(here: &Link, kept: &[&str]) -> AnyView {
    let kept = here.parameters().filter(|(name, _)| kept.contains(name)).map(|(name, value)| hidden(name, value));
    view! { <form id=FORM action=here.path() hidden data-live>{kept.collect_view()}</form> }.into_any()
}

/// A part of the page that a live search replaces.
pub fn region(id: &str, content: impl IntoAny) -> AnyView {
    view! { <div id=id data-region>{content.into_any()}</div> }.into_any()
}

/// A card with search boxes and filters above its results. The page's `tab` parameter is kept.
pub fn searchable_card(here: &Link, tools: impl IntoAny, results: impl IntoAny) -> AnyView {
    view! { {search_form(here, &["tab"])}<div class="card"><div class="toolbar">{tools.into_any()}</div>{region("results", results)}</div> }.into_any()
}

/// One filter of a [`filter_bar`]. `any` labels the choice that leaves the parameter out.
pub fn filter_select<Value: AsRef<str>, Label: AsRef<str>>(
    query: &Fields,
    name: &str,
    label: &str,
    any: &str,
    options: impl IntoIterator<Item = (Value, Label)>,
) -> AnyView {
    let options =
        options.into_iter().map(|(value, text)| super::option(value.as_ref(), text.as_ref(), query.raw(name)));
    view! { <select form=FORM name=name aria-label=label>{super::option("", any, query.raw(name))}{options.collect_view()}</select> }.into_any()
}

pub fn filter_bar(filters: impl IntoIterator<Item = AnyView>) -> AnyView {
    view! { <div class="filter-bar">{filters.into_iter().collect_view()}<button class="button without-script" form=FORM>"Apply"</button></div> }.into_any()
}
