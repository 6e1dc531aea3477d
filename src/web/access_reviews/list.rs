//! The list of access reviews.

use leptos::prelude::*;

use super::{ReviewBadge, link};
use crate::{
    model::text::{self, grouped},
    service::reviews,
    web::{
        components::*,
        layout::{Page, Section},
        page_error::Reply,
        request::PageRequest,
    },
};

const PAGE_SIZE: usize = 50;

pub async fn show(request: PageRequest) -> Reply {
    let (request, context) = (&request, &request.context);
    let page = &Paged::new(request.service().reviews.all_visible(context).await?, PAGE_SIZE, &request.query, "page");
    let rows = page.items.iter().map(|review| {
        let when = match &review.closing {
            Some(closing) => format!("Closed on {}", day(closing.by.at)),
            None => format!("Due on {}", day(review.due_at)),
        };
        view! {
            <tr>
                <td>
                    <RowHeading
                        name=&review.name
                        href=link(request, review)
                        about=format!("Started on {}", day(review.started_at))
                    >
                        <ReviewBadge review now=context.now />
                        <Badge when=review.next_at.is_some() text="Each quarter" />
                    </RowHeading>
                </td>
                <td class="wide-only">
                    <Muted text=text::list(review.reviewers.iter().map(|it| &it.name)) />
                </td>
                <td class="number wide-only">{grouped(review.row_count)}</td>
                <td class="when">
                    <Muted text=when />
                </td>
            </tr>
        }
        .into_any()
    });
    let may_start = reviews::check_may_start(context, false).is_ok();
    let start = may_start.then(|| view! {
        <LinkButton class="primary" icon=Icon::Plus href=request.link(reviews::PAGE).to("new") label="Start a review" />
    });
    let advice = if may_start {
        "Start one to have people confirm who still needs each role."
    } else {
        "A review appears here once it is closed, or while you are its reviewer."
    };
    let body = view! {
        <PageHeader
            title="Access reviews"
            lead="Reviewers keep or revoke each assignment. A closed review never changes."
        >
            {start}
        </PageHeader>
        <Card>
            <DataTable rows=rows.collect()>
                <Column slot heading="Review" />
                <Column slot heading="Reviewers" class="wide-only" />
                <Column slot heading="Rows" class="number wide-only" />
                <Column slot heading="When" class="when" />
                <Fallback slot>
                    <EmptyState title="No reviews" advice />
                </Fallback>
            </DataTable>
            {(page.total > 0).then(|| view! { <Pager page label="reviews" /> })}
        </Card>
    };
    Page::new(Section::AccessReviews, body).show(request).await
}
