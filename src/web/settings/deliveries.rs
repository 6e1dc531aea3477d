//! One webhook's deliveries, and sending them again.

use leptos::prelude::*;

use super::{link, webhooks::what_it_gets};
use crate::{
    model::text::{capitalised, count, grouped},
    records::{Delivery, DeliveryStatus},
    service::Error,
    web::{
        components::*,
        fields::Fields,
        layout::{Page, Section},
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

const PAGE_SIZE: usize = 50;
/// Followed by an event's id, or by nothing for all that have failed.
const RESEND: &str = "resend";

pub struct Deliveries;

impl Screen for Deliveries {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (events, context, id) = (&request.service().events, &request.context, request.parameter("webhook"));
        let (webhook, counts) = (events.webhook(context, id).await?, events.delivery_counts(context, id).await?);
        let only = DeliveryStatus::parse(request.query.text("status"));
        let size = |only: Option<DeliveryStatus>| {
            counts.iter().filter(|(it, _)| only.is_none_or(|only| only == *it)).map(|(_, size)| size).sum::<usize>()
        };
        let found = events.deliveries(context, id, only, page_start(&request.query), PAGE_SIZE + 1).await?;
        let next = found.get(PAGE_SIZE).and(found.get(PAGE_SIZE - 1)).map(|delivery| delivery.position);
        let tabs = [None].into_iter().chain(DeliveryStatus::ALL.iter().copied().map(Some)).map(|status| {
            let word = status.map_or("", DeliveryStatus::as_str);
            let title =
                format!("{} ({})", status.map_or("All".to_owned(), |_| capitalised(word)), grouped(size(status)));
            view! { <TabLink title href=request.here.bare().with("status", word) current=status == only /> }
        });
        let resend = (size(Some(DeliveryStatus::Failed)) > 0).then(|| {
            view! {
                <Form>
                    <Button intent=RESEND label="Send all failed again" />
                </Form>
            }
        });
        let body = view! {
            <PageHeader
                title=format!("Webhook at {}", webhook.host())
                lead=format!("{}. Deliveries are listed for 7 days.", what_it_gets(&webhook))
            >
                {resend}
            </PageHeader>
            <p>
                <Address text=&webhook.url />
            </p>
            <Tabs label="Status">{tabs.collect_view()}</Tabs>
            <Form class="card">
                <DataTable rows=found.iter().take(PAGE_SIZE).map(row).collect()>
                    <Column slot heading="Event" />
                    <Column slot heading="Status" />
                    <Column slot heading="Last attempt" class="when wide-only" />
                    <Column slot heading="Actions" class="actions" />
                    <Fallback slot>
                        <EmptyState title="No deliveries" advice="They appear as events happen." />
                    </Fallback>
                </DataTable>
                {(!found.is_empty()).then(|| view! { <LogPager total=size(only) noun="delivery" next /> })}
            </Form>
        };
        Ok(Page::new(Section::Settings, body).under("Webhooks", link(request, "webhooks")).titled(&webhook.host()))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let event = Some(posted.intent().1).filter(|event| !event.is_empty());
        let queued = request.service().events.resend(&request.context, request.parameter("webhook"), event).await?;
        FormOutcome::same_page(request, format!("Queued {} again.", count(queued, "event")))
    }
}

fn row(delivery: &Delivery) -> AnyView {
    let tone = match delivery.status {
        DeliveryStatus::Pending => Tone::Warning,
        DeliveryStatus::Delivered => Tone::Success,
        DeliveryStatus::Failed => Tone::Danger,
    };
    let result = delivery.last_result.as_ref().map(|result| format!("It {result}, at attempt {}.", delivery.attempts));
    let next = delivery.next_attempt_at.map(|at| format!(" The next is due at {}.", local(at, "%H:%M:%S")));
    view! {
        <tr>
            <td>
                <RowHeading name=&delivery.event_type about=&delivery.id />
            </td>
            <td>
                <Badge tone text=capitalised(delivery.status.as_str()) />
                <Caption text=format!("{}{}", result.unwrap_or_default(), next.unwrap_or_default()) />
            </td>
            <td class="when wide-only">
                <Muted text=delivery.last_attempt_at.map(moment).unwrap_or_default() />
            </td>
            <td class="actions">
                <Button class="small" intent=format!("{RESEND}:{}", delivery.id) label="Send again" />
            </td>
        </tr>
    }
    .into_any()
}
