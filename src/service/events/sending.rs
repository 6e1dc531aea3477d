//! One attempt at a delivery, signed as Standard Webhooks says.

use std::time::Duration;

use axum::http::{Request, header};
use base64::{Engine, engine::general_purpose::STANDARD};
use jiff::Timestamp;
use ring::hmac;
use serde_json::json;

use super::EventService;
use crate::{
    outbound,
    records::{AccessRequest, Event, Webhook, WebhookFormat},
    service::requests,
    store::webhooks::BusyWebhook,
};

pub const SECRET_PREFIX: &str = "whsec_";
const TIMEOUT: Duration = Duration::from_secs(10);

/// What a webhook's secret is sealed for.
pub fn purpose<'a>(org: &'a str, webhook: &'a Webhook) -> [&'a str; 4] {
    ["webhook", org, &webhook.id, &webhook.url]
}

impl EventService {
    /// Either way it says what the receiver did.
    pub(super) async fn send(&self, to: &BusyWebhook, event: &Event) -> Result<String, String> {
        let secret = self.core.open(&purpose(&to.org, &to.webhook), &to.sealed_secret);
        let key = secret.and_then(|secret| STANDARD.decode(secret.strip_prefix(SECRET_PREFIX)?).ok());
        let key = key.ok_or("was not tried: the secret is encrypted with another server's secret key")?;
        let body = match to.webhook.format {
            WebhookFormat::Standard => json!(event),
            WebhookFormat::Slack => json!({"text": self.slack_line(event)}),
        };
        // The receiver compares it with its own clock.
        let (body, second) = (body.to_string(), Timestamp::now().as_second());
        let signature =
            hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &key), format!("{}.{second}.{body}", event.id).as_bytes());
        let request = Request::post(outbound::parse_url(&to.webhook.url)?)
            .header(header::CONTENT_TYPE, "application/json")
            .header(header::USER_AGENT, outbound::USER_AGENT)
            .header("webhook-id", &event.id)
            .header("webhook-timestamp", second)
            .header("webhook-signature", format!("v1,{}", STANDARD.encode(signature)));
        let request = request.body(body.into()).map_err(|error| error.to_string())?;
        let (head, rest) =
            self.core.outbound.send(request, TIMEOUT).await.map_err(|error| error.to_string())?.into_parts();
        // Reading a short answer lets its connection be used again.
        outbound::read_whole(rest, 4_096, Duration::from_secs(1)).await.ok();
        let result = format!("answered {}", head.status.as_u16());
        if head.status.is_success() { Ok(result) } else { Err(result) }
    }

    fn slack_line(&self, event: &Event) -> String {
        let details = json!(event.details);
        let [summary, actor, kind, id] =
            [&details["summary"], &details["actor_name"], &details["target"]["kind"], &details["target"]["id"]]
                .map(|it| it.as_str().unwrap_or_default());
        let url = self
            .core
            .public_url
            .page(&event.organization, &[if kind == AccessRequest::KIND { requests::PAGE } else { "approvals" }, id]);
        let is_answer = [".approve", ".deny"].iter().any(|verb| event.event_type.ends_with(verb));
        let line = if is_answer { format!("{actor}: {summary}") } else { summary.to_owned() };
        // Otherwise a name could be a link, or call a whole channel.
        format!("{} <{url}|Open>", line.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;"))
    }
}
