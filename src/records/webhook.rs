//! Webhooks, and the deliveries of events to them.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::model::keywords;

keywords! {
    WebhookFormat {
        /// The event, as the feed has it.
        Standard = "standard",
        /// A line with a link, for requests and approvals only.
        Slack = "slack",
    }
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Webhook {
    pub id: String,
    pub url: String,
    /// Prefixes of the types that it gets. Null for all.
    pub events: Option<Vec<String>>,
    pub format: WebhookFormat,
    /// Whether it also gets the events of the managed children.
    #[serde(default)]
    pub children: bool,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
}

impl Webhook {
    /// The word for one in the audit log.
    pub const KIND: &str = "webhook";

    pub fn wants(&self, event_type: &str) -> bool {
        let has_line = ["access_request.", "approval."].iter().any(|kind| event_type.starts_with(kind));
        (self.format == WebhookFormat::Standard || has_line)
            && self.events.as_ref().is_none_or(|prefixes| prefixes.iter().any(|it| event_type.starts_with(it)))
    }

    /// All that the audit log says of the URL, whose path may be a secret.
    pub fn host(&self) -> String {
        url::Url::parse(&self.url).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default()
    }
}

keywords! {
    DeliveryStatus {
        Pending = "pending",
        Delivered = "delivered",
        Failed = "failed",
    }
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Delivery {
    /// The event's.
    pub id: String,
    #[serde(rename = "type")]
    pub event_type: String,
    pub status: DeliveryStatus,
    pub attempts: i64,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub last_attempt_at: Option<Timestamp>,
    /// What the receiver did, such as `answered 500`.
    pub last_result: Option<String>,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub next_attempt_at: Option<Timestamp>,
    #[serde(skip)]
    pub position: i64,
}
