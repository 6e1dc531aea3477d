//! Managing webhooks and their deliveries, which is for Admins.

use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::json;

use super::{
    EventService,
    sending::{SECRET_PREFIX, purpose},
};
use crate::{
    model::{Problems, text},
    outbound,
    records::{
        AuditAction, AuditKind, CallRecord, Delivery, DeliveryStatus, Difference, Event, NewAuditEntry, Party, Webhook,
        WebhookFormat,
    },
    secret,
    service::core::{Error, OrgContext, PendingWrite, Result},
    store::{Connection, webhooks},
};

const MOST_WEBHOOKS: usize = 10;
const MOST_PREFIXES: usize = 50;

#[derive(serde::Deserialize, utoipa::ToSchema)]
pub struct NewWebhook {
    pub url: String,
    /// Prefixes of types, such as `role.` or `call.blocked`. All, if left out.
    pub events: Option<Vec<String>>,
    /// `standard` if left out.
    pub format: Option<WebhookFormat>,
    /// Whether it also gets the events of the managed children.
    #[serde(default)]
    pub children: bool,
}

pub fn check_manages_webhooks(context: &OrgContext) -> Result<()> {
    context.authority().require_admin()
}

/// A prefix that no type can have is refused, since its webhook would stay silent.
fn check_prefixes(prefixes: &[String], format: WebhookFormat) -> Result<(), String> {
    let kinds: Vec<&str> = match format {
        WebhookFormat::Standard => AuditKind::ALL.iter().map(|kind| kind.as_str()).chain([CallRecord::KIND]).collect(),
        WebhookFormat::Slack => vec![AuditKind::AccessRequest.as_str(), AuditKind::Approval.as_str()],
    };
    let is_possible = |prefix: &&String| match prefix.split_once('.') {
        Some((kind, verb)) => {
            kinds.contains(&kind) && verb.len() < 64 && verb.bytes().all(|it| it.is_ascii_lowercase() || it == b'_')
        }
        None => !prefix.is_empty() && kinds.iter().any(|kind| kind.starts_with(*prefix)),
    };
    match prefixes.iter().find(|prefix| !is_possible(prefix)) {
        _ if prefixes.is_empty() => Err("cannot be empty: leave it out to get all".to_owned()),
        _ if prefixes.len() > MOST_PREFIXES => Err(format!("takes at most {MOST_PREFIXES} prefixes")),
        Some(prefix) => Err(format!(
            "no type that this webhook gets starts with {}: write the start of one, such as `access_request.`",
            text::quoted(prefix)
        )),
        None => Ok(()),
    }
}

async fn find(connection: &mut Connection, context: &OrgContext, id: &str) -> Result<Webhook> {
    check_manages_webhooks(context)?;
    let all = webhooks::all(connection, &context.caller.org).await?;
    all.into_iter().find(|webhook| webhook.id == id).ok_or_else(|| Error::not_found("webhook", id))
}

fn entry(context: &OrgContext, webhook: &Webhook, action: AuditAction, done: &str) -> NewAuditEntry {
    context.event(action, Party::new(Webhook::KIND, &webhook.id), format!("{done} the webhook at {}", webhook.host()))
}

impl EventService {
    /// The oldest first.
    pub async fn webhooks(&self, context: &OrgContext) -> Result<Vec<Webhook>> {
        check_manages_webhooks(context)?;
        Ok(webhooks::all(&mut *self.core.store.planner(&context.caller.org).await?, &context.caller.org).await?)
    }

    pub async fn webhook(&self, context: &OrgContext, id: &str) -> Result<Webhook> {
        find(&mut *self.core.store.planner(&context.caller.org).await?, context, id).await
    }

    /// Also returns its secret, which is never shown again.
    pub async fn add_webhook(&self, context: &OrgContext, new: NewWebhook) -> Result<(Webhook, String)> {
        check_manages_webhooks(context)?;
        let (url, format) = (new.url.trim().to_owned(), new.format.unwrap_or(WebhookFormat::Standard));
        let reachable = outbound::parse_url(&url)
            .and_then(|uri| self.core.outbound.check_literal(&uri).map_err(|it| it.to_string()));
        Problems::of_fields([
            ("url", reachable),
            ("events", new.events.as_deref().map_or(Ok(()), |it| check_prefixes(it, format))),
        ])?;
        let webhook = Webhook {
            id: secret::random_id(),
            url,
            events: new.events,
            format,
            children: new.children,
            created_at: context.now,
        };
        let secret = format!("{SECRET_PREFIX}{}", STANDARD.encode(secret::random_bytes::<32>()));
        let sealed = self.core.seal(&purpose(&context.caller.org, &webhook), secret.as_bytes())?;
        // So that it gets nothing from before it was made.
        if webhook.children {
            self.feed_signal.wait_for_round().await
        } else {
            self.wait_for_feed(context).await?
        }

        let mut write = self.core.begin_if(&context.caller, check_manages_webhooks).await?;
        if webhooks::all(&mut write.transaction, &context.caller.org).await?.len() >= MOST_WEBHOOKS {
            return Err(Error::conflict(format!("an organization has at most {MOST_WEBHOOKS} webhooks")));
        }
        write.writer().add_webhook(&webhook, &sealed).await?;
        let entry = entry(&write.context, &webhook, AuditAction::WebhookCreate, "Added");
        let told =
            json!({"host": webhook.host(), "events": webhook.events, "format": format, "children": webhook.children});
        let changes = vec![Difference::created(entry.target.clone(), &webhook.host(), told)];
        write.commit_event(&NewAuditEntry { changes, ..entry }).await.map(|()| (webhook, secret))
    }

    /// With its deliveries, sent or not.
    pub async fn delete_webhook(&self, context: &OrgContext, id: &str) -> Result<()> {
        let (mut write, webhook) = self.lock_webhook(context, id).await?;
        write.writer().delete_webhook(id).await?;
        let entry = entry(&write.context, &webhook, AuditAction::WebhookDelete, "Deleted");
        write.commit_event(&entry).await
    }

    /// The delivery of one event, or with `None` all that have failed. Returns how many.
    pub async fn resend(&self, context: &OrgContext, id: &str, event: Option<&str>) -> Result<usize> {
        let (mut write, webhook) = self.lock_webhook(context, id).await?;
        let position =
            event.map(|event| Event::position_of(&context.caller.org, event).filter(|at| *at >= 0).unwrap_or(0));
        match (write.writer().resend(id, position, context.now).await?, event) {
            (0, Some(event)) => Err(Error::not_found("delivery", event)),
            (0, None) => Ok(0),
            (size, _) => {
                let done = format!("Sent {} again to", text::count(size, "event"));
                let entry = entry(&write.context, &webhook, AuditAction::WebhookResend, &done);
                write.commit_event(&entry).await?;
                self.delivery_signal.wake();
                Ok(size)
            }
        }
    }

    /// How many have each status.
    pub async fn delivery_counts(&self, context: &OrgContext, id: &str) -> Result<Vec<(DeliveryStatus, usize)>> {
        let key = (context.caller.org.clone(), self.webhook(context, id).await?.id);
        Ok(self.core.store.delivery_counts(&key).await?)
    }

    /// The latest first, from below the position `before`.
    pub async fn deliveries(
        &self,
        context: &OrgContext,
        id: &str,
        only: Option<DeliveryStatus>,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<Delivery>> {
        let key = (context.caller.org.clone(), self.webhook(context, id).await?.id);
        Ok(self.core.store.deliveries(&key, only, before, limit).await?)
    }

    async fn lock_webhook(&self, context: &OrgContext, id: &str) -> Result<(PendingWrite, Webhook)> {
        self.webhook(context, id).await?;
        let mut write = self.core.begin(&context.caller).await?;
        find(&mut write.transaction, &write.context, id).await.map(|webhook| (write, webhook))
    }
}
