//! Choosing the person and the thing to ask about.

use leptos::prelude::*;

use super::{ACTION, ID, QUESTION, TYPE, USER};
use crate::{
    model::*,
    resolve::{Question, rights::Right},
    service::Error,
    web::{components::*, link::Link, request::PageRequest},
};

const SHOWN: usize = 8;
const PERSON_SEARCH: &str = "person";
const THING_SEARCH: &str = "thing";
const THING_PAGE: &str = "things_page";

/// The present question, without what was typed to find it.
pub fn settled(request: &PageRequest) -> Link {
    QUESTION.into_iter().fold(request.here.bare(), |link, name| link.with(name, request.query.raw(name)))
}

fn choice(link: Link, name: &str, about: &str) -> AnyView {
    view! { <li><a class="choice-row" href=link.to_string()><span class="strong">{name}</span>" "{muted(about)}</a></li> }.into_any()
}

fn picker(title: &str, chosen: Option<AnyView>, search: Option<AnyView>, found: AnyView) -> AnyView {
    view! {
        <section class="card">
            <div class="card-body stack question"><h2>{title}</h2>{chosen}{search}</div>
            {region(&title.to_lowercase(), found)}
        </section>
    }
    .into_any()
}

pub fn person(request: &PageRequest, handle: &str, user: Option<&User>) -> AnyView {
    let search = Search::new(&request.query, PERSON_SEARCH);
    let everyone = request.context.for_asking().ok();
    let found = everyone.filter(|_| search.is_active()).map(|snapshot| {
        let found = snapshot.matching(&search.wanted);
        if found.is_empty() {
            return search.nothing_found("people");
        }
        let rows = found
            .page(0, SHOWN)
            .map(|it| choice(settled(request).with(USER, &it.user.id), &it.user.name, &it.user.email));
        let (rows, more) = (rows.collect_view(), found.len().saturating_sub(SHOWN));
        let more = (more > 0)
            .then(|| view! { <p class="pager muted">{format!("{} more: keep typing.", text::grouped(more))}</p> });
        view! { <ul class="rows">{rows}</ul>{more} }.into_any()
    });
    let chosen = user.map_or_else(|| view! { <code>{handle}</code> }.into_any(), |user| person_cell(user, None));
    picker("Who", Some(chosen), everyone.map(|_| search.input("Search people")), found.into_any())
}

pub fn resource(
    request: &PageRequest,
    user: Option<&User>,
    question: Option<Question<'_>>,
    right: Option<&Right>,
) -> Result<AnyView, Error> {
    let search = Search::new(&request.query, THING_SEARCH);
    // With the user spelled out, the address means the same to whoever it is sent to.
    let here = user.map_or_else(|| settled(request), |user| settled(request).with(USER, &user.id));
    let link = |it: &Right| here.with(TYPE, &it.resource_type).with(ID, &it.resource.id).with(ACTION, &it.action);

    let mut found = ().into_any();
    if search.is_active() || question.is_none() {
        let mut rights: Vec<Right> = request.context.rights()?.collect();
        rights.dedup_by(|a, b| std::sync::Arc::ptr_eq(&a.resource, &b.resource));
        let is_found = |it: &Right| {
            let words = text::sort_key(&format!("{} {} {}", it.noun(), it.resource.name, it.resource.id));
            search.wanted.split_whitespace().all(|word| words.contains(word))
        };
        let page = Paged::new(
            rights.iter().filter(|it| !search.is_active() || is_found(it)),
            SHOWN,
            &request.query,
            THING_PAGE,
        );
        let rows = page.items.iter().map(|it| choice(link(it), &it.resource.name, &text::capitalised(&it.noun())));
        found = match page.total {
            0 => search.nothing_found("things"),
            _ => view! { <ul class="rows">{rows.collect_view()}</ul>{page.links("things", &request.here)} }.into_any(),
        };
    }
    let chosen = question.map(|question| {
        let Some(right) = right else {
            return view! { <code>{format!("{} {}", question.resource_type, question.resource_id)}</code> }.into_any();
        };
        let actions = request.context.rights_on(&right.resource_type, &right.resource.id);
        let action = |it: &Right| {
            let current = (it.action == right.action).then_some("true");
            view! { <a class="button small" href=link(it).to_string() aria-current=current>{text::title(&it.action)}</a> }
        };
        let actions = (actions.len() > 1).then(|| view! { <nav class="cluster tight" aria-label="Action">{actions.iter().map(action).collect_view()}</nav> });
        let name = name_and_id(&right.resource.name, &right.resource.id);
        view! { <div class="wrapping-lines"><span>{name}</span>" "{muted(text::capitalised(&right.noun()))}</div>{actions} }.into_any()
    });
    Ok(picker("What", chosen, Some(search.input("Search tools, nodes, items…")), found))
}
