//! One page of a long list, and the controls that move between pages.

use leptos::prelude::*;

use super::{EagerChildren, Icon, LinkButton, Muted, Search, SvgIcon, nothing};
use crate::{
    model::text::{count, grouped, plural},
    resolve::{Member, MemberSet},
    web::{
        fields::Fields,
        link::Link,
        request::{use_location, use_request},
    },
};

pub struct Paged<T> {
    pub items: Vec<T>,
    pub total: usize,
    /// The query parameter that holds the page's number, from 1.
    parameter: &'static str,
    number: usize,
    size: usize,
}

pub fn page_number(query: &Fields, parameter: &str) -> usize {
    query.text(parameter).parse().unwrap_or(1)
}

fn existing_page(query: &Fields, parameter: &str, total: usize, size: usize) -> usize {
    page_number(query, parameter).min(total.div_ceil(size)).max(1)
}

impl<'a> Paged<&'a Member> {
    /// As [`Self::new`], at the cost of one page however many there are. Those with exactly the name sought come first.
    pub fn of_members(
        members: &MemberSet<'a>,
        search: &Search,
        size: usize,
        query: &Fields,
        parameter: &'static str,
    ) -> Self {
        let total = members.len();
        let number = existing_page(query, parameter, total, size);
        let exact = if search.is_active() { members.positions_named(&search.term) } else { 0..0 };
        let (mut skip, mut items) = ((number - 1) * size, Vec::new());
        for part in [exact.clone(), 0..exact.start, exact.end..total] {
            let wanted = part.len().saturating_sub(skip).min(size - items.len());
            items.extend(members.page(part.start + skip, wanted));
            skip = skip.saturating_sub(part.len());
        }
        Self { items, total, parameter, number, size }
    }
}

impl<T> Paged<T> {
    /// The page that [`page_number`] asks for, where the store has done the paging.
    pub fn fetched((items, total): (Vec<T>, usize), size: usize, query: &Fields, parameter: &'static str) -> Self {
        Self { items, total, parameter, number: existing_page(query, parameter, total, size), size }
    }

    /// A number past the end gives the last page, since a list shrinks when its rows are acted on.
    pub fn new(all: impl IntoIterator<Item = T>, size: usize, query: &Fields, parameter: &'static str) -> Self {
        let wanted = page_number(query, parameter).max(1);
        let mut paged = Self { items: Vec::new(), total: 0, parameter, number: 1, size };
        for item in all {
            if paged.number < wanted && paged.items.len() == size {
                paged.number += 1;
                paged.items.clear();
            }
            if paged.items.len() < size {
                paged.items.push(item);
            }
            paged.total += 1;
        }
        paged
    }
}

/// Where one page lies in its list.
#[derive(Clone, Copy)]
pub struct PagePosition {
    parameter: &'static str,
    number: usize,
    /// The numbers of its first and last items, from 1.
    first: usize,
    last: usize,
    total: usize,
}

impl<T> From<&Paged<T>> for PagePosition {
    fn from(page: &Paged<T>) -> Self {
        let before = (page.number - 1) * page.size;
        let Paged { parameter, number, total, .. } = *page;
        Self { parameter, number, first: before + 1, last: before + page.items.len(), total }
    }
}

/// Previous and Next. For a list that fits on one page, nothing is shown.
#[component]
pub fn Pager(
    /// The page that is shown.
    #[prop(into)]
    page: PagePosition,
    /// What the list holds, for screen readers.
    #[prop(into)]
    label: String,
    /// The URL that the links add a page number to, if not the page's own.
    #[prop(optional)]
    base: Option<Link>,
    /// Uses submit buttons, so that the form around it keeps its input. Their intent is `page:PARAMETER=NUMBER`.
    #[prop(optional)]
    submits: bool,
) -> AnyView {
    let PagePosition { parameter, number, first, last, total } = page;
    if number == 1 && last == total {
        return nothing();
    }
    let base = base.unwrap_or_else(use_location);
    let base = (!submits).then_some(&base);
    view! {
        <nav class="pager" aria-label=format!("Pages of {label}")>
            <Muted text=format!("{}–{} of {}", grouped(first), grouped(last), grouped(total)) />
            <PagerStep base parameter to=(number > 1).then(|| number - 1)>
                <SvgIcon icon=Icon::Left />
                "Previous"
            </PagerStep>
            <PagerStep base parameter to=(last < total).then_some(number + 1)>
                "Next"
                <SvgIcon icon=Icon::Right />
            </PagerStep>
        </nav>
    }
    .into_any()
}

#[component]
fn PagerStep<'a>(
    base: Option<&'a Link>,
    parameter: &'static str,
    to: Option<usize>,
    children: EagerChildren,
) -> AnyView {
    let label = children.view();
    match (to, base) {
        (None, _) => view! {
            <button class="button small" type="button" disabled>
                {label}
            </button>
        }
        .into_any(),
        (Some(to), Some(base)) => view! {
            <a class="button small" href=base.with(parameter, &to.to_string()).to_string()>
                {label}
            </a>
        }
        .into_any(),
        (Some(to), None) => view! {
            <button class="button small" name="intent" value=format!("page:{parameter}={to}")>
                {label}
            </button>
        }
        .into_any(),
    }
}

/// The query parameter that holds where a page of a log starts.
pub const BEFORE: &str = "before";

pub fn page_start(query: &Fields) -> Option<i64> {
    query.text(BEFORE).parse().ok()
}

/// Newest and Older, for a log. It has no page numbers, since new entries would shift them.
#[component]
pub fn LogPager(
    /// How many entries there are in all.
    total: usize,
    /// What one entry is called.
    noun: &'static str,
    /// Where the next page starts, if there is one.
    next: Option<i64>,
) -> Option<AnyView> {
    let request = use_request()?;
    let button = |href, label: &'static str| view! { <LinkButton class="small" href label /> };
    let newest = page_start(&request.query).map(|_| button(request.here.without(BEFORE), "Newest"));
    let older = next.map(|next| button(request.here.with(BEFORE, &next.to_string()), "Older"));
    let label = format!("Pages of {}", plural(noun));
    Some(
        view! {
            <nav class="pager" aria-label=label>
                <Muted text=count(total, noun) />
                {newest}
                {older}
            </nav>
        }
        .into_any(),
    )
}
