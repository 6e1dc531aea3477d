//! Choosing the person and the thing to ask about.

use leptos::prelude::*;

use super::{ACTION, ID, QUESTION, TYPE, USER};
use crate::{
    model::*,
    resolve::{Question, rights::Right},
    service::{Error, access},
    web::{
        components::*,
        link::Link,
        request::{PageRequest, use_request},
    },
};

const SHOWN: usize = 8;
const PERSON_SEARCH: &str = "person";
const THING_SEARCH: &str = "thing";
const THING_PAGE: &str = "things_page";

/// The URL of the current question, without the searches that led to it.
pub fn question_link(request: &PageRequest) -> Link {
    QUESTION.into_iter().fold(request.here.bare(), |link, name| link.with(name, request.query.raw(name)))
}

#[component]
fn ChoiceRow<'a>(href: Link, name: &'a str, #[prop(into)] about: String) -> AnyView {
    view! {
        <li>
            <a class="choice-row" href=href.to_string()>
                <Strong text=name />
                " "
                <Muted text=about />
            </a>
        </li>
    }
    .into_any()
}

/// One half of the question.
#[component]
fn Chooser(
    title: &'static str,
    /// What the search has found.
    results: Option<AnyView>,
    /// What is chosen, and the search box.
    children: EagerChildren,
) -> AnyView {
    view! {
        <section class="card">
            <div class="card-body stack question">
                <h2>{title}</h2>
                {children.view()}
            </div>
            <Region id=title.to_lowercase()>{results}</Region>
        </section>
    }
    .into_any()
}

#[component]
pub fn PersonChooser<'a>(handle: &'a str, user: Option<&'a User>) -> Option<AnyView> {
    let request = &*use_request()?;
    let search = &Search::new(&request.query, PERSON_SEARCH);
    let reader = access::for_asking(&request.context).ok();
    let found = reader.filter(|_| search.is_active()).map(|members| {
        let found = members.matching(&search.term);
        if found.is_empty() {
            return view! { <NoResults search plural="people" /> }.into_any();
        }
        let rows = found
            .page(0, SHOWN)
            .map(|it| view! { <ChoiceRow href=question_link(request).with(USER, &it.user.id) name=&it.user.name about=it.user.handle() /> });
        let (rows, more) = (rows.collect_view(), found.len().saturating_sub(SHOWN));
        let more = (more > 0)
            .then(|| view! { <p class="pager muted">{format!("{} more: keep typing.", text::grouped(more))}</p> });
        view! {
            <ul class="rows">{rows}</ul>
            {more}
        }.into_any()
    });
    let chosen =
        user.map_or_else(|| view! { <code>{handle}</code> }.into_any(), |user| view! { <Person user /> }.into_any());
    let search_box = reader.map(|_| view! { <SearchBox search label="Search people" /> });
    Some(
        view! {
            <Chooser title="Who" results=found>
                {chosen}
                {search_box}
            </Chooser>
        }
        .into_any(),
    )
}

pub fn resource_chooser(
    request: &PageRequest,
    user: Option<&User>,
    question: Option<Question<'_>>,
    right: Option<&Right>,
) -> Result<AnyView, Error> {
    let search = &Search::new(&request.query, THING_SEARCH);
    // The URL names the user, so that it asks the same question for whoever it is shared with.
    let here = user.map_or_else(|| question_link(request), |user| question_link(request).with(USER, &user.id));
    let link = |it: &Right| here.with(TYPE, &it.resource_type).with(ID, &it.resource.id).with(ACTION, &it.action);

    let mut results = None;
    if search.is_active() || question.is_none() {
        let rights = access::known_resources(&request.context)?;
        let is_found = |it: &Right| {
            let words = text::sort_key(&format!("{} {} {}", it.noun(), it.resource.name, it.resource.id));
            search.term.split_whitespace().all(|word| words.contains(word))
        };
        let page = &match search.is_active() {
            true => {
                let found = search.exact_first(rights.filter(is_found), |it| [&it.resource.name, &it.resource.id]);
                Paged::new(found, SHOWN, &request.query, THING_PAGE)
            }
            false => Paged::new(rights, SHOWN, &request.query, THING_PAGE),
        };
        let rows = page
            .items
            .iter()
            .map(|it| view! { <ChoiceRow href=link(it) name=&it.resource.name about=text::capitalised(&it.noun()) /> });
        results = Some(match page.total {
            0 => view! { <NoResults search plural="things" /> }.into_any(),
            _ => view! {
                <ul class="rows">{rows.collect_view()}</ul>
                <Pager page label="things" />
            }
            .into_any(),
        });
    }
    let chosen = question.map(|question| {
        let Some(right) = right else {
            return view! { <code>{format!("{} {}", question.resource_type, question.resource_id)}</code> }.into_any();
        };
        let actions = access::rights_on(&request.context, &right.resource_type, &right.resource.id);
        let action = |it: &Right| {
            let current = (it.action == right.action).then_some("true");
            view! {
                <a class="button small" href=link(it).to_string() aria-current=current>
                    {text::title(&it.action)}
                </a>
            }
        };
        let actions = (actions.len() > 1).then(|| {
            view! {
                <nav class="cluster tight" aria-label="Action">
                    {actions.iter().map(action).collect_view()}
                </nav>
            }
        });
        view! {
            <div class="wrapping-lines">
                <span>
                    <NameAndId name=&right.resource.name id=&right.resource.id />
                </span>
                " "
                <Muted text=text::capitalised(&right.noun()) />
            </div>
            {actions}
        }
        .into_any()
    });
    Ok(view! {
        <Chooser title="What" results>
            {chosen}
            <SearchBox search label="Search tools, nodes, items…" />
        </Chooser>
    }
    .into_any())
}
