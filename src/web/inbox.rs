//! What waits for this person, and what has become of the rest.

use leptos::prelude::*;

use super::{
    access_requests::{self, RequestBadge},
    approvals::StatusBadge,
    components::*,
    layout::{Page, Section},
    link::Link,
    page_error::Reply,
    request::PageRequest,
};
use crate::{
    model::text::count,
    records::{AccessRequest, AccessReview, Approval},
    service::{Error, approvals, requests, reviews},
};

const PAGE_SIZE: usize = 25;

#[derive(Clone, Copy)]
enum Item<'a> {
    Call(&'a Approval),
    Request(&'a AccessRequest),
    Review(&'a AccessReview),
}

pub async fn waiting_count(request: &PageRequest) -> Result<usize, Error> {
    let (service, context) = (request.service(), &request.context);
    let calls = service.approvals.waiting_count(context).await?;
    Ok(calls + service.requests.waiting(context).await?.len() + service.reviews.waiting(context).await?.len())
}

pub async fn show(request: PageRequest) -> Reply {
    let (request, service, context) = (&request, request.service(), &request.context);
    let (calls, asked) = (service.approvals.all_visible(context).await?, service.requests.all_visible(context).await?);
    let (reviews, user) = (service.reviews.waiting(context).await?, &context.own_access()?.user().id);
    let (waiting_calls, other_calls): (Vec<_>, Vec<_>) =
        calls.iter().partition(|it| approvals::may_answer(context, it));
    let (waiting_requests, other_requests): (Vec<_>, Vec<_>) =
        asked.iter().partition(|it| requests::may_decide(context, it));
    let (own_requests, other_requests): (Vec<_>, Vec<_>) = other_requests.into_iter().partition(|it| it.user == *user);

    let waiting = waiting_calls.into_iter().map(Item::Call).chain(waiting_requests.into_iter().map(Item::Request));
    let waiting = &Paged::new(waiting.chain(reviews.iter().map(Item::Review)), PAGE_SIZE, &request.query, "page");
    let none = (waiting.total == 0).then(|| {
        view! {
            <EmptyState
                title="Nothing waits for you"
                advice="Calls to approve, requests to decide and reviews to answer appear here."
            />
        }
    });
    let others = |title: &'static str, lead: &'static str, parameter, items: Vec<Item<'_>>| {
        let page = &Paged::new(items, PAGE_SIZE, &request.query, parameter);
        let rows = page.items.iter().map(|item| row(request, *item, false)).collect_view();
        (page.total > 0).then(|| {
            view! {
                <Card title lead>
                    {rows}
                    <Pager page label=title.to_lowercase() />
                </Card>
            }
            .into_any()
        })
    };
    let others = [
        others("Your requests", "From the last 90 days.", "own", own_requests.into_iter().map(Item::Request).collect()),
        others(
            "Other calls",
            "Yours, and those that you could answer, from the last 7 days.",
            "earlier",
            other_calls.into_iter().map(Item::Call).collect(),
        ),
        others(
            "Other requests",
            "Those that you may read, from the last 90 days.",
            "requests",
            other_requests.into_iter().map(Item::Request).collect(),
        ),
    ];
    let ask = requests::requestable_roles(context)?
        .next()
        .map(|_| view! { <LinkButton href=access_requests::new_link(request) label="Request a role" /> });
    let body = view! {
        <PageHeader title="Inbox" lead="Agents' calls, access requests and reviews that need a person.">
            {ask}
        </PageHeader>
        <Stack>
            <Card title="Waiting for you">
                {waiting.items.iter().map(|item| row(request, *item, true)).collect_view()} {none}
                {(waiting.total > 0).then(|| view! { <Pager page=waiting label="what waits" /> })}
            </Card>
            {Vec::from(others)}
        </Stack>
    };
    Page::new(Section::Inbox, body).show(request).await
}

fn row(request: &PageRequest, item: Item<'_>, is_waiting: bool) -> AnyView {
    let (name, about, href, badge): (String, String, Link, AnyView) = match item {
        Item::Call(call) => {
            let names = approvals::names_in(&request.context, call);
            let (name, about) = (
                format!("{} in {}", call.app_and_tool().1, names.app),
                format!("For {}, on {}", names.user, moment(call.created_at)),
            );
            (
                name,
                about,
                request.link("approvals").to(&call.id),
                view! { <StatusBadge status=call.status /> }.into_any(),
            )
        }
        Item::Request(asked) => {
            let name = format!("{} for {}", asked.role_name, count(asked.days as usize, "day"));
            let about =
                format!("Asked by {}, on {}", requests::requester(&request.context, asked).0, moment(asked.created_at));
            (
                name,
                about,
                request.link(requests::PAGE).to(&asked.id),
                view! { <RequestBadge asked now=request.context.now /> }.into_any(),
            )
        }
        Item::Review(review) => {
            let about =
                format!("An access review of {}, due on {}", count(review.row_count, "assignment"), day(review.due_at));
            (review.name.clone(), about, request.link(reviews::PAGE).to(&review.id), nothing())
        }
    };
    let end = if is_waiting {
        view! { <LinkButton class="small" href=href.clone() label="Read and answer" /> }.into_any()
    } else {
        badge
    };
    view! {
        <div class="setting" data-row=name.clone()>
            <div>
                <RowHeading name=&name href about />
            </div>
            <div class="setting-control">{end}</div>
        </div>
    }
    .into_any()
}
