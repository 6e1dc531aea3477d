//! One page of a long list, and the controls that move between pages.

use leptos::prelude::*;

use super::{Icon, link_button, muted};
use crate::{
    model::text::{count, grouped, plural},
    resolve::{Member, MemberSet},
    web::{fields::Fields, link::Link},
};

pub struct Paged<T> {
    pub items: Vec<T>,
    pub total: usize,
    /// The query parameter that holds the page's number, from 1.
    parameter: &'static str,
    number: usize,
    size: usize,
}

impl<'a> Paged<&'a Member> {
    /// As [`Self::new`], at the cost of one page however many there are.
    pub fn of_members(members: &MemberSet<'a>, size: usize, query: &Fields, parameter: &'static str) -> Self {
        let total = members.len();
        let number = query.text(parameter).parse().unwrap_or(1).min(total.div_ceil(size)).max(1);
        Self { items: members.page((number - 1) * size, size).collect(), total, parameter, number, size }
    }
}

impl<T> Paged<T> {
    /// A number past the end gives the last page, since a list shrinks when its rows are acted on.
    pub fn new(all: impl IntoIterator<Item = T>, size: usize, query: &Fields, parameter: &'static str) -> Self {
        let wanted = query.text(parameter).parse().unwrap_or(1).max(1);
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

    /// As links. Nothing if there is one page.
    pub fn links(&self, label: &str, here: &Link) -> AnyView {
        self.controls(label, &|page, content| {
            view! { <a class="button small" href=here.with(self.parameter, &page.to_string()).to_string()>{content}</a> }.into_any()
        })
    }

    /// As buttons, for a list inside a form whose ticks must be kept. The intent is `page:PARAMETER=NUMBER`.
    pub fn buttons(&self, label: &str) -> AnyView {
        self.controls(label, &|page, content| {
            super::intent_button("small", &format!("page:{}={page}", self.parameter), content)
        })
    }

    fn controls(&self, label: &str, control: &dyn Fn(usize, AnyView) -> AnyView) -> AnyView {
        let first = (self.number - 1) * self.size + 1;
        let last = first + self.items.len() - 1;
        let step = |is_possible: bool, page: usize, content: AnyView| match is_possible {
            true => control(page, content),
            false => view! { <button class="button small" type="button" disabled>{content}</button> }.into_any(),
        };
        let controls = view! {
            <nav class="pager" aria-label=format!("Pages of {label}")>
                <span class="muted">{format!("{}–{} of {}", grouped(first), grouped(last), grouped(self.total))}</span>
                {step(self.number > 1, self.number - 1, view! { {Icon::Left.view()}"Previous" }.into_any())}
                {step(last < self.total, self.number + 1, view! { "Next"{Icon::Right.view()} }.into_any())}
            </nav>
        };
        (self.total > self.size).then_some(controls).into_any()
    }
}

/// The query parameter that holds where a page of a log starts.
pub const BEFORE: &str = "before";

pub fn page_start(query: &Fields) -> Option<i64> {
    query.text(BEFORE).parse().ok()
}

/// For a log, newest first. It has no page numbers, since new lines would shift them.
pub fn log_pager(here: &Link, query: &Fields, total: usize, noun: &str, next: Option<i64>) -> AnyView {
    let newest = page_start(query).map(|_| link_button("small", &here.without(BEFORE), None, "Newest"));
    let older = next.map(|next| link_button("small", &here.with(BEFORE, &next.to_string()), None, "Older"));
    let label = format!("Pages of {}", plural(noun));
    view! { <nav class="pager" aria-label=label>{muted(count(total, noun))}{newest}{older}</nav> }.into_any()
}
