//! Relays an event stream one event at a time, for as long as the user may still have it.

use std::{
    convert::Infallible,
    future::ready,
    time::{Duration, Instant},
};

use axum::body::{Body, BodyDataStream, Bytes};
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};

use super::passed::Passed;
use crate::{
    http::{App, buffer::SMALL},
    mcp::{
        self, Message, RpcError,
        events::{Event, Reader},
        results::Shape,
    },
    outbound::OutboundError,
    scheduling::Share,
    service::gateway::{AuthorizedRequest, GatewayError},
};

/// How often an open stream is authorised again.
const DECIDE_EVERY: Duration = Duration::from_secs(1);
/// Proxies close a connection that says nothing.
const KEEP_ALIVE_EVERY: Duration = Duration::from_secs(15);
const LONGEST_STREAM: Duration = Duration::from_secs(3_600);

struct Relay {
    server: App,
    authorized: AuthorizedRequest,
    source: BodyDataStream,
    reader: Reader,
    /// Room for the large event that is being read, and since when it has been held.
    reserved: Option<(Share, Instant)>,
    /// The room of a large event that has been read, and goes out next.
    outgoing: Option<Share>,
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
    /// Whether the user's tools have changed since the client was last told.
    has_news: bool,
    /// The message that tells the client that its tools have changed, if it has asked for that.
    notification: Option<String>,
    /// A subscription must be acknowledged before anything else is sent on it.
    is_open: bool,
}

pub async fn relay(
    server: &App,
    authorized: AuthorizedRequest,
    message: Option<&Message>,
    has_session: bool,
    source: Body,
) -> Body {
    let now = Instant::now();
    let mut relay = Relay {
        listening: mcp::only_listens(message).then(|| Listening::new(message)),
        unanswered: message.and_then(Message::request_id).cloned(),
        server: App::clone(server),
        authorized,
        reserved: None,
        outgoing: None,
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
    let start = if relay.is_answer_due() { relay.advance().await } else { Bytes::new() };
    if relay.is_over {
        return start.into();
    }
    // Boxed, since it is tens of kilobytes and each wrapper would copy it on the stack.
    let rest = Box::pin(stream::unfold(relay, async |mut relay| Some((relay.next().await?, relay))));
    Body::from_stream(stream::once(ready(start)).chain(rest).map(Ok::<_, Infallible>))
}

impl Listening {
    fn new(subscription: Option<&Message>) -> Self {
        let mut notification = json!({"jsonrpc": "2.0", "method": "notifications/tools/list_changed"});
        if let Some(id) = subscription.and_then(Message::request_id) {
            notification["params"] = json!({"_meta": {"io.modelcontextprotocol/subscriptionId": id}});
        }
        let is_wanted = subscription.is_none_or(Message::wants_list_changes);
        Self {
            has_news: false,
            notification: is_wanted.then(|| notification.to_string()),
            is_open: subscription.is_none(),
        }
    }
}

impl Relay {
    async fn next(&mut self) -> Option<Bytes> {
        let mut out = Bytes::new();
        while out.is_empty() && !self.is_over {
            out = self.advance().await;
        }
        self.last_write = Instant::now();
        Some(out).filter(|out| !out.is_empty())
    }

    async fn advance(&mut self) -> Bytes {
        let mut out = String::new();
        if let Err(error) = self.step(&mut out).await {
            self.is_over = true;
            if let Some(id) = self.unanswered.take() {
                Event::of(RpcError::from(error).answer_to(Some(&id))).write_to(&mut out);
            }
        }
        self.authorized.hold_until_sent(self.outgoing.take(), out.into())
    }

    async fn step(&mut self, out: &mut String) -> Result<(), GatewayError> {
        if self.reader.pending() > SMALL && self.reserved.is_none() {
            self.reserved = Some((self.authorized.reserve(mcp::LARGEST_MESSAGE).await?, Instant::now()));
        }
        let chunk = tokio::time::timeout(DECIDE_EVERY, self.source.next()).await;
        // The call was authorised when it began, so a quick answer needs no second read of the store.
        if self.listening.is_some() || self.decided.elapsed() >= DECIDE_EVERY {
            let has_new_tools = self.authorized.reauthorize().await?;
            self.decided = Instant::now();
            self.notify(has_new_tools, out);
        }
        match chunk {
            Ok(Some(Ok(chunk))) => {
                self.last_read = Instant::now();
                let passed = self.read(chunk).await.settle(&self.server, &self.authorized).await?;
                self.pass(passed, out)?;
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

    /// A large event is read in a turn, since the chunk that ends it has all of it parsed and copied.
    async fn read(&mut self, chunk: Bytes) -> Passed {
        if self.reserved.is_none() {
            return Passed::read(&self.authorized, &mut self.reader, &chunk);
        }
        let (authorized, mut reader) = (self.authorized.clone(), std::mem::take(&mut self.reader));
        let read = move || (Passed::read(&authorized, &mut reader, &chunk), reader);
        let (passed, reader) = self.server.turns.compute(self.authorized.claimant(), read).await;
        self.reader = reader;
        passed
    }

    fn pass(
        &mut self,
        Passed { mut text, ends_an_event, shapes, has_id, failure, .. }: Passed,
        out: &mut String,
    ) -> Result<(), GatewayError> {
        self.outgoing = self.reserved.take_if(|_| ends_an_event).map(|(share, _)| share);
        self.can_resume |= self.has_session && has_id;
        for shape in shapes {
            match shape {
                Shape::Answer => self.finish(),
                Shape::Request => self.awaits_client = true,
                Shape::Notification => {}
            }
            self.listening.iter_mut().for_each(|listening| listening.is_open = true);
        }
        text.insert_str(0, out);
        *out = text;
        failure.map_or(Ok(()), Err)
    }

    /// A stream ends with its answer, a resumed one too. The upstream's end is read, so that its connection is used again.
    fn finish(&mut self) {
        (self.unanswered, self.is_over) = (None, true);
        let mut rest = std::mem::replace(&mut self.source, Body::empty().into_data_stream());
        tokio::spawn(tokio::time::timeout(DECIDE_EVERY, async move { rest.next().await.is_none() }));
    }

    /// Sends `list_changed` when a change of roles alters the user's tools, which the upstream cannot know of.
    fn notify(&mut self, has_new_tools: bool, out: &mut String) {
        let Some(Listening { has_news, notification: Some(notification), is_open }) = &mut self.listening else {
            return;
        };
        *has_news |= has_new_tools;
        if *is_open && std::mem::take(has_news) {
            Event::of(notification.clone()).write_to(out);
        }
    }

    fn is_answer_due(&self) -> bool {
        self.unanswered.is_some() && self.listening.is_none()
    }

    fn check_time(&mut self) -> Result<(), GatewayError> {
        let (timeout, stopping_for) = (self.authorized.timeout(), self.authorized.stopping_for());
        let is_stuck = self.reserved.as_ref().is_some_and(|(_, since)| since.elapsed() >= timeout);
        let is_silent =
            is_stuck || self.listening.is_none() && !self.awaits_client && self.last_read.elapsed() >= timeout;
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
