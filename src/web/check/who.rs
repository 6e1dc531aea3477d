//! Who has a right, and through what.

use std::collections::BTreeMap;

use leptos::prelude::*;

use super::{USER, question::settled};
use crate::{
    model::text::{self, grouped},
    resolve::{
        Subject,
        impact::people,
        rights::{self, Right},
        sources::Source,
    },
    service::Error,
    web::{components::*, request::PageRequest},
};

const PAGE_SIZE: usize = 50;
const SOURCES_SHOWN: usize = 10;

pub fn list(request: &PageRequest, right: &Right) -> Result<AnyView, Error> {
    let search = Search::new(&request.query, "q");
    let (mut total, mut by_source) = (0, BTreeMap::<Source<'_>, usize>::new());
    let everyone = request.context.who_may(right)?.inspect(|(_, sources)| {
        total += 1;
        sources.iter().for_each(|source| *by_source.entry(*source).or_default() += 1);
    });
    let found = everyone.filter(|(access, _)| search.matches([&*access.user().name, &access.user().email]));
    let page = Paged::new(found, PAGE_SIZE, &request.query, "page");

    let words = |source: &Source<'_>| text::capitalised(&source.in_words());
    let rows = page.items.iter().map(|(access, sources)| {
        let why = settled(request).without("tab").with(USER, &access.user().id);
        [person_cell(access.user(), Some(why)), cluster(sources.iter().map(|it| badge(Tone::Neutral, &words(it))))]
    });
    let rows = match page.total {
        0 => search.nothing_found("people"),
        _ => table([("Person", ""), ("Through", "")], rows),
    };
    let mut by_source: Vec<_> = by_source.into_iter().collect();
    by_source.sort_by_key(|(_, users)| std::cmp::Reverse(*users));
    let sources = by_source.iter().take(SOURCES_SHOWN).map(|(source, users)| {
        view! { <li>{format!("{} through {}", grouped(users), source.in_words())}</li> }
    });
    let is_public = request.context.decide(&right.asked_of(Subject::Anonymous))?.is_allowed();
    let who = if total == 0 { "Nobody".to_owned() } else { people(total) };
    let list = view! {
        <div class="card">
            <div class="toolbar">{search.input("Search by name or email")}</div>
            {region("people", view! { {rows}{page.links("people", &request.here)} })}
        </div>
    };
    Ok(view! {
        <section class="answer tone-accent" aria-label="Answer">
            {Icon::People.view()}
            <div>
                <h2>{format!("{who} may {} {}.", rights::verb(&right.action), right.named())}</h2>
                {is_public.then(|| view! { <p class="strong">"So may anyone at all, without signing in."</p> })}
                <ul class="bullets">{sources.collect_view()}{and_more(by_source.len(), SOURCES_SHOWN)}</ul>
            </div>
        </section>
        {(total > 0).then_some(list)}
    }
    .into_any())
}
