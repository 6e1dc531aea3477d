//! What waits for this person, and what has become of the rest.

use leptos::prelude::*;

use super::StatusBadge;
use crate::{
    records::Approval,
    service::approvals,
    web::{
        components::*,
        layout::{Page, Section},
        page_error::Reply,
        request::PageRequest,
    },
};

const PAGE_SIZE: usize = 25;

pub async fn show(request: PageRequest) -> Reply {
    let (request, context) = (&request, &request.context);
    let all = request.service().approvals.all_visible(context).await?;
    let (waiting, rest): (Vec<_>, Vec<_>) = all.iter().partition(|approval| approvals::may_answer(context, approval));
    let waiting = &Paged::new(waiting, PAGE_SIZE, &request.query, "page");
    let rest = &Paged::new(rest, PAGE_SIZE, &request.query, "earlier");
    let none = (waiting.total == 0).then(|| {
        view! {
            <EmptyState
                title="Nothing waits for you"
                advice="When an App Policy asks before an agent's call, it appears here."
            />
        }
    });
    let earlier = (rest.total > 0).then(|| {
        view! {
            <Card title="Other calls" lead="Yours, and those that you could answer, from the last 7 days.">
                {rest.items.iter().map(|approval| row(request, approval, false)).collect_view()}
                <Pager page=rest label="other calls" />
            </Card>
        }
    });
    let body = view! {
        <PageHeader title="Inbox" lead="Agents' calls that need a person's approval. Each lapses after an hour." />
        <Stack>
            <Card title="Waiting for you">
                {waiting.items.iter().map(|approval| row(request, approval, true)).collect_view()} {none}
                {(waiting.total > 0).then(|| view! { <Pager page=waiting label="waiting calls" /> })}
            </Card>
            {earlier}
        </Stack>
    };
    Page::new(Section::Inbox, body).show(request).await
}

fn row(request: &PageRequest, approval: &Approval, is_waiting: bool) -> AnyView {
    let (names, href) = (approvals::names_in(&request.context, approval), request.link("approvals").to(&approval.id));
    let name = &format!("{} in {}", approval.app_and_tool().1, names.app);
    let about = format!("For {}, on {}", names.user, moment(approval.created_at));
    let end = match is_waiting {
        true => view! { <LinkButton class="small" href=href.clone() label="Read and answer" /> }.into_any(),
        false => view! { <StatusBadge status=approval.status /> }.into_any(),
    };
    view! {
        <div class="setting" data-row=name.clone()>
            <div>
                <RowHeading name href about />
            </div>
            <div class="setting-control">{end}</div>
        </div>
    }
    .into_any()
}
