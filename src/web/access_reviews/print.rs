//! A review as a page to print.

use leptos::prelude::*;

use super::{ReviewBadge, ReviewFacts, link, rows};
use crate::{
    model::text::count,
    records::RowFilter,
    web::{
        components::*,
        layout::{Page, Section},
        page_error::Reply,
        request::PageRequest,
    },
};

const PAGE_SIZE: usize = 2_000;

pub async fn show(request: PageRequest) -> Reply {
    let (request, service, context) = (&request, &request.service().reviews, &request.context);
    let review = &service.visible(context, request.parameter("review")).await?;
    let page = &Paged::new(0..review.row_count, PAGE_SIZE, &request.query, "page");
    let start = (0, page.items.first().copied().unwrap_or(0));
    let found = service.rows(context, &review.id, &RowFilter::default(), start, PAGE_SIZE).await?;
    let lead = format!("An access review of {} at {}.", count(review.row_count, "assignment"), context.settings().name);
    let body = view! {
        <PageHeader title=&review.name lead>
            <Badges slot>
                <ReviewBadge review now=context.now />
            </Badges>
            <button class="button primary with-script" type="button" data-print>
                "Print"
            </button>
        </PageHeader>
        <div class="stack printed">
            <Card>
                <ReviewFacts review />
            </Card>
            <Card>
                {rows::table(review, &found, None)}{(page.total > 0).then(|| view! { <Pager page label="rows" /> })}
            </Card>
        </div>
    };
    Page::new(Section::AccessReviews, body)
        .under(&review.name, link(request, review))
        .titled("Print")
        .show(request)
        .await
}
