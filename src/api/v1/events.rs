//! `/v1/events` and `/v1/webhooks`

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, created, no_content, ok},
};
use crate::{
    records::{Delivery, DeliveryStatus, Event, Webhook},
    service::events::{self, NewWebhook},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_events))
        .routes(handlers!(list_webhooks, create_webhook))
        .routes(handlers!(read_webhook, delete_webhook))
        .routes(handlers!(list_deliveries))
        .routes(handlers!(resend_one))
        .routes(handlers!(resend_failed))
}

#[derive(Serialize, ToSchema)]
struct Events {
    items: Vec<Event>,
    /// The next `after`. It is never null: ask again later with it for what has happened since.
    next_cursor: String,
}

/// List audit entries and calls, oldest first
///
/// A `host` token that names no child gets those of all the managed children.
#[utoipa::path(get, path = "/events", responses((status = OK, body = Events)), params(
    ("after" = Option<String>, Query, description = "A `next_cursor`, or an event's id. Without it the list starts at the beginning"),
    ("limit" = Option<usize>, Query)))]
async fn list_events(request: ApiRequest) -> Answer {
    events::check_may_read_events(&request.context)?;
    let paging = request.paging()?;
    // Every other list calls it `cursor`, and ignoring that would repeat the first page for ever.
    let after = request.query.get("after").or(paging.cursor.as_deref()).unwrap_or_default();
    let (items, next_cursor) = request.service().events.after(&request.context, after, paging.limit).await?;
    ok(Events { items, next_cursor })
}

/// List the webhooks
#[utoipa::path(get, path = "/webhooks", params(Paging), responses((status = OK, body = List<Webhook>)))]
async fn list_webhooks(request: ApiRequest) -> Answer {
    request.list(
        request.service().events.webhooks(&request.context).await?,
        |it| [it.id.clone(), it.url.clone()],
        |it| it,
    )
}

#[derive(Serialize, ToSchema)]
struct CreatedWebhook {
    #[serde(flatten)]
    webhook: Webhook,
    /// It signs each delivery, and is shown only here.
    secret: String,
}

/// Add a webhook, which gets the events from now on
#[utoipa::path(post, path = "/webhooks", request_body = NewWebhook, responses((status = CREATED, body = CreatedWebhook)))]
async fn create_webhook(request: ApiRequest) -> Answer {
    events::check_manages_webhooks(&request.context)?;
    let (webhook, secret) = request.service().events.add_webhook(&request.context, request.json()?).await?;
    created(ok(CreatedWebhook { webhook, secret }))
}

/// Read a webhook, without its secret
#[utoipa::path(get, path = "/webhooks/{id}", responses((status = OK, body = Webhook)))]
async fn read_webhook(request: ApiRequest) -> Answer {
    ok(request.service().events.webhook(&request.context, request.id()).await?)
}

/// Delete a webhook, with its deliveries
#[utoipa::path(delete, path = "/webhooks/{id}", responses((status = NO_CONTENT)))]
async fn delete_webhook(request: ApiRequest) -> Answer {
    request.service().events.delete_webhook(&request.context, request.id()).await?;
    no_content()
}

/// List a webhook's deliveries, the latest first
#[utoipa::path(get, path = "/webhooks/{id}/deliveries", responses((status = OK, body = List<Delivery>)), params(
    ("status" = Option<DeliveryStatus>, Query), ("limit" = Option<usize>, Query), ("cursor" = Option<String>, Query)))]
async fn list_deliveries(request: ApiRequest) -> Answer {
    let (events, context, id) = (&request.service().events, &request.context, request.id());
    let counts = events.delivery_counts(context, id).await?;
    let (only, paging) = (request.keyword("status", DeliveryStatus::ALL, DeliveryStatus::as_str)?, request.paging()?);
    let total = counts.iter().filter(|(status, _)| only.is_none_or(|only| only == *status)).map(|(_, size)| size).sum();
    let found = events.deliveries(context, id, only, paging.position()?, paging.limit + 1).await?;
    ok(List::of(found.into_iter().map(|it| (it.position, it)).collect(), paging.limit, total))
}

#[derive(Serialize, ToSchema)]
struct Resent {
    queued: usize,
}

/// Send one event again
#[utoipa::path(post, path = "/webhooks/{id}/deliveries/{event}/resend", responses((status = OK, body = Resent)))]
async fn resend_one(request: ApiRequest) -> Answer {
    ok(Resent {
        queued: request
            .service()
            .events
            .resend(&request.context, request.id(), Some(request.parameter("event")))
            .await?,
    })
}

/// Send again all that have failed
#[utoipa::path(post, path = "/webhooks/{id}/resend", responses((status = OK, body = Resent)))]
async fn resend_failed(request: ApiRequest) -> Answer {
    ok(Resent { queued: request.service().events.resend(&request.context, request.id(), None).await? })
}
