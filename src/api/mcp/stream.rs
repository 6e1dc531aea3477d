//! Relays an event stream one event at a time, for as long as the user may still have it.

use std::{
    convert::Infallible,
    future::ready,
    time::{Duration, Instant},
};

use axum::body::{Body, BodyDataStream};
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};

use crate::{
    mcp::{
        self, Message, RpcError,
        events::{Event, Reader},
        results::{Shape, shape_of},
    },
    model::CatalogId,
    outbound::OutboundError,
    service::gateway::{AuthorizedRequest, GatewayError},
};

/// How often an open stream is authorised again.
const DECIDE_EVERY: Duration = Duration::from_secs(1);
/// Proxies close a connection that says nothing.
const KEEP_ALIVE_EVERY: Duration = Duration::from_secs(15);
const LONGEST_STREAM: Duration = Duration::from_secs(3_600);

struct Relay {
    authorized: AuthorizedRequest,
    source: BodyDataStream,
    reader: Reader,
    /// The request's id, until it has been answered.
    unanswered: Option<Value>,
    listening: Option<Listening>,
    has_session: bool,
    can_resume: bool,
    /// The upstream has asked the client something, and a person may be thinking.
    awaits_client: bool,
    is_over: bool,
    began: Instant,
    decided: Instant,
    last_read: Instant,
    last_write: Instant,
}

/// The state of a stream that carries only notifications.
struct Listening {
    tools: Vec<CatalogId>,
    /// The message that tells the client that its tools have changed, if it has asked for that.
    notification: Option<String>,
    /// A subscription must be acknowledged before anything else is sent on it.
    is_open: bool,
}

pub async fn relay(authorized: AuthorizedRequest, message: Option<&Message>, has_session: bool, source: Body) -> Body {
    let now = Instant::now();
    let mut relay = Relay {
        listening: mcp::only_listens(message).then(|| Listening::new(&authorized, message)),
        unanswered: message.and_then(Message::request_id).cloned(),
        authorized,
        source: source.into_data_stream(),
        reader: Reader::default(),
        has_session,
        can_resume: false,
        awaits_client: false,
        is_over: false,
        began: now,
        decided: now,
        last_read: now,
        last_write: now,
    };
    // The headers wait for the first event, which is usually the whole answer, so the client gets one write and not three.
    let mut start = String::new();
    if relay.is_answer_due() {
        relay.advance(&mut start).await;
    }
    if relay.is_over {
        return start.into();
    }
    let rest = stream::unfold(relay, async |mut relay| Some((relay.next().await?, relay)));
    Body::from_stream(stream::once(ready(start)).chain(rest).map(Ok::<_, Infallible>))
}

impl Listening {
    fn new(authorized: &AuthorizedRequest, subscription: Option<&Message>) -> Self {
        let mut notification = json!({"jsonrpc": "2.0", "method": "notifications/tools/list_changed"});
        if let Some(id) = subscription.and_then(Message::request_id) {
            notification["params"] = json!({"_meta": {"io.modelcontextprotocol/subscriptionId": id}});
        }
        let is_wanted =
            subscription.is_none_or(|message| message.params()["notifications"]["toolsListChanged"] == true);
        Self {
            tools: authorized.allowed_tools(),
            notification: is_wanted.then(|| notification.to_string()),
            is_open: subscription.is_none(),
        }
    }
}

impl Relay {
    async fn next(&mut self) -> Option<String> {
        let mut out = String::new();
        while out.is_empty() && !self.is_over {
            self.advance(&mut out).await;
        }
        self.last_write = Instant::now();
        Some(out).filter(|out| !out.is_empty())
    }

    async fn advance(&mut self, out: &mut String) {
        if let Err(error) = self.step(out).await {
            self.is_over = true;
            if let Some(id) = self.unanswered.take() {
                Event::of(RpcError::from(error).answer_to(Some(&id))).write_to(out);
            }
        }
    }

    async fn step(&mut self, out: &mut String) -> Result<(), GatewayError> {
        let chunk = tokio::time::timeout(DECIDE_EVERY, self.source.next()).await;
        // The call was authorised when it began, so a quick answer needs no second read of the store.
        if self.listening.is_some() || self.decided.elapsed() >= DECIDE_EVERY {
            self.authorized.reauthorize().await?;
            self.decided = Instant::now();
            self.notify_if_tools_changed(out);
        }
        match chunk {
            Ok(Some(Ok(chunk))) => {
                self.last_read = Instant::now();
                for event in self.reader.read(&chunk).map_err(|failure| self.authorized.record_failure(failure))? {
                    self.pass(event, out)?;
                }
            }
            Ok(_) if self.is_answer_due() && !self.can_resume => {
                return Err(self.authorized.record_failure(OutboundError::BrokeOff));
            }
            Ok(_) => self.is_over = true,
            Err(_) if out.is_empty() && self.last_write.elapsed() >= KEEP_ALIVE_EVERY => out.push_str(":\n\n"),
            Err(_) => {}
        }
        self.check_time()
    }

    fn pass(&mut self, mut event: Event, out: &mut String) -> Result<(), GatewayError> {
        self.can_resume |= self.has_session && event.has_id();
        if let Some(message) = event.data.as_mut().filter(|data| !data.trim().is_empty()) {
            // A message that cannot be parsed cannot be filtered, so it is dropped.
            let Some(shape) = shape_of(message) else { return Ok(()) };
            if let Some(filtered) = self.authorized.filter_response(message)? {
                *message = filtered;
            }
            match shape {
                Shape::Answer => self.finish(),
                Shape::Request => self.awaits_client = true,
                Shape::Notification => {}
            }
            self.listening.iter_mut().for_each(|listening| listening.is_open = true);
        }
        event.write_to(out);
        Ok(())
    }

    /// A stream ends with its answer, a resumed one too. The upstream's end is read, so that its connection is used again.
    fn finish(&mut self) {
        (self.unanswered, self.is_over) = (None, true);
        let mut rest = std::mem::replace(&mut self.source, Body::empty().into_data_stream());
        tokio::spawn(tokio::time::timeout(DECIDE_EVERY, async move { rest.next().await.is_none() }));
    }

    /// Sends `list_changed` when a change of roles alters the user's tools, which the upstream cannot know of.
    fn notify_if_tools_changed(&mut self, out: &mut String) {
        if let Some(Listening { tools, notification: Some(notification), is_open: true }) = &mut self.listening {
            let before = std::mem::replace(tools, self.authorized.allowed_tools());
            if before != *tools {
                Event::of(notification.clone()).write_to(out);
            }
        }
    }

    fn is_answer_due(&self) -> bool {
        self.unanswered.is_some() && self.listening.is_none()
    }

    fn check_time(&mut self) -> Result<(), GatewayError> {
        let (timeout, stopping_for) = (self.authorized.timeout(), self.authorized.stopping_for());
        let is_silent = self.listening.is_none() && !self.awaits_client && self.last_read.elapsed() >= timeout;
        let is_too_old = self.began.elapsed() >= LONGEST_STREAM;
        if !self.is_answer_due() {
            self.is_over |= is_silent || is_too_old || stopping_for.is_some();
        } else if is_silent || stopping_for.is_some_and(|time| time >= timeout) {
            return Err(self.authorized.record_failure(OutboundError::TimedOut(timeout)));
        } else if is_too_old {
            return Err(self.authorized.record_failure(OutboundError::TimedOut(LONGEST_STREAM)));
        }
        Ok(())
    }
}
