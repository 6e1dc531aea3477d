//! Who has a right, and through what.

use std::collections::BTreeMap;

use leptos::prelude::*;

use super::{USER, question::question_link};
use crate::{
    model::text::{self, grouped},
    resolve::{
        Subject,
        impact::people,
        rights::{self, Right},
        sources::Source,
    },
    service::{Error, access},
    web::{components::*, request::PageRequest},
};

const PAGE_SIZE: usize = 50;
const SOURCES_SHOWN: usize = 10;

pub fn list(request: &PageRequest, right: &Right) -> Result<AnyView, Error> {
    let search = &Search::new(&request.query, "q");
    let (mut total, mut by_source) = (0, BTreeMap::<Source<'_>, usize>::new());
    let everyone = access::who_may(&request.context, right)?.inspect(|(_, sources)| {
        total += 1;
        sources.iter().for_each(|source| *by_source.entry(*source).or_default() += 1);
    });
    let found = everyone.filter(|(access, _)| search.matches([&*access.user().name, &access.user().email]));
    let page = &Paged::new(found, PAGE_SIZE, &request.query, "page");

    let words = |source: &Source<'_>| text::capitalised(&source.in_words());
    let rows = page.items.iter().map(|(access, sources)| {
        let why = question_link(request).without("tab").with(USER, &access.user().id);
        let sources = sources.iter().map(|source| view! { <Badge text=words(source) /> });
        view! {
            <tr>
                <td>
                    <Person user=access.user() href=why />
                </td>
                <td>
                    <Cluster>{sources.collect_view()}</Cluster>
                </td>
            </tr>
        }
        .into_any()
    });
    let mut by_source: Vec<_> = by_source.into_iter().collect();
    by_source.sort_by_key(|(_, users)| std::cmp::Reverse(*users));
    let sources = by_source.iter().take(SOURCES_SHOWN).map(|(source, users)| {
        view! { <li>{format!("{} through {}", grouped(users), source.in_words())}</li> }
    });
    let is_public = access::decide(&request.context, &right.asked_of(Subject::Anonymous))?.is_allowed();
    let who = if total == 0 { "Nobody".to_owned() } else { people(total) };
    let list = view! {
        <Card>
            <div class="toolbar">
                <SearchBox search label="Search by name or email" />
            </div>
            <Region id="people">
                <DataTable rows=rows.collect()>
                    <Column slot heading="Person" />
                    <Column slot heading="Through" />
                    <Fallback slot>
                        <NoResults search plural="people" />
                    </Fallback>
                </DataTable>
                <Pager page label="people" />
            </Region>
        </Card>
    };
    Ok(view! {
        <section class="answer tone-accent" aria-label="Answer">
            <SvgIcon icon=Icon::People />
            <div>
                <h2>{format!("{who} may {} {}.", rights::verb(&right.action), right.named())}</h2>
                {is_public.then(|| view! { <p class="strong">"So may anyone at all, without signing in."</p> })}
                <ul class="bullets">{sources.collect_view()}<AndMore total=by_source.len() shown=SOURCES_SHOWN /></ul>
            </div>
        </section>
        {(total > 0).then_some(list)}
    }
    .into_any())
}
