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
    outbound::Failure,
    service::gateway::{Passage, Refusal},
};

/// How often a quiet stream is decided again.
const DECIDE_EVERY: Duration = Duration::from_secs(1);
/// Proxies close a connection that says nothing.
const KEEP_ALIVE_EVERY: Duration = Duration::from_secs(15);
const LONGEST_STREAM: Duration = Duration::from_secs(3_600);

struct Relay {
    passage: Passage,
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
    heard: Instant,
    spoke: Instant,
}

/// Of a stream that only carries notifications.
struct Listening {
    tools: Vec<CatalogId>,
    /// What tells the client that they have changed, if it wants to know.
    news: Option<String>,
    /// A subscription must be acknowledged before anything else is sent on it.
    is_open: bool,
}

pub async fn relay(passage: Passage, asked: Option<&Message>, has_session: bool, source: Body) -> Body {
    let now = Instant::now();
    let mut relay = Relay {
        listening: mcp::only_listens(asked).then(|| Listening::new(&passage, asked)),
        unanswered: asked.and_then(Message::request_id).cloned(),
        passage,
        source: source.into_data_stream(),
        reader: Reader::default(),
        has_session,
        can_resume: false,
        awaits_client: false,
        is_over: false,
        began: now,
        decided: now,
        heard: now,
        spoke: now,
    };
    // The head waits for what comes first, which is usually the whole answer. That is one write to the client, and not three.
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
    fn new(passage: &Passage, subscription: Option<&Message>) -> Self {
        let mut news = json!({"jsonrpc": "2.0", "method": "notifications/tools/list_changed"});
        if let Some(id) = subscription.and_then(Message::request_id) {
            news["params"] = json!({"_meta": {"io.modelcontextprotocol/subscriptionId": id}});
        }
        let is_wanted = subscription.is_none_or(|asked| asked.params()["notifications"]["toolsListChanged"] == true);
        Self {
            tools: passage.allowed_tools(),
            news: is_wanted.then(|| news.to_string()),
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
        self.spoke = Instant::now();
        Some(out).filter(|out| !out.is_empty())
    }

    async fn advance(&mut self, out: &mut String) {
        if let Err(refusal) = self.step(out).await {
            self.is_over = true;
            if let Some(id) = self.unanswered.take() {
                Event::of(RpcError::from(refusal).answer_to(Some(&id))).write_to(out);
            }
        }
    }

    async fn step(&mut self, out: &mut String) -> Result<(), Refusal> {
        let heard = tokio::time::timeout(DECIDE_EVERY, self.source.next()).await;
        // A call was decided as it began, so a quick answer costs no second look at the store.
        if self.listening.is_some() || self.decided.elapsed() >= DECIDE_EVERY {
            self.passage.renew().await?;
            self.decided = Instant::now();
            self.tell_of_changed_tools(out);
        }
        match heard {
            Ok(Some(Ok(chunk))) => {
                self.heard = Instant::now();
                for event in self.reader.read(&chunk).map_err(|failure| self.passage.failed(failure))? {
                    self.pass(event, out)?;
                }
            }
            Ok(_) if self.is_answer_due() && !self.can_resume => return Err(self.passage.failed(Failure::BrokeOff)),
            Ok(_) => self.is_over = true,
            Err(_) if out.is_empty() && self.spoke.elapsed() >= KEEP_ALIVE_EVERY => out.push_str(":\n\n"),
            Err(_) => {}
        }
        self.check_time()
    }

    fn pass(&mut self, mut event: Event, out: &mut String) -> Result<(), Refusal> {
        self.can_resume |= self.has_session && event.has_id();
        if let Some(message) = event.data.as_mut().filter(|data| !data.trim().is_empty()) {
            // What we cannot read we cannot screen.
            let Some(shape) = shape_of(message) else { return Ok(()) };
            if let Some(screened) = self.passage.screen(message)? {
                *message = screened;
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

    /// The upstream knows nothing of roles, so this has to come from us.
    fn tell_of_changed_tools(&mut self, out: &mut String) {
        if let Some(Listening { tools, news: Some(news), is_open: true }) = &mut self.listening {
            let before = std::mem::replace(tools, self.passage.allowed_tools());
            if before != *tools {
                Event::of(news.clone()).write_to(out);
            }
        }
    }

    fn is_answer_due(&self) -> bool {
        self.unanswered.is_some() && self.listening.is_none()
    }

    fn check_time(&mut self) -> Result<(), Refusal> {
        let (patience, stopping_for) = (self.passage.patience(), self.passage.stopping_for());
        let is_silent = self.listening.is_none() && !self.awaits_client && self.heard.elapsed() >= patience;
        let is_too_old = self.began.elapsed() >= LONGEST_STREAM;
        if !self.is_answer_due() {
            self.is_over |= is_silent || is_too_old || stopping_for.is_some();
        } else if is_silent || stopping_for.is_some_and(|time| time >= patience) {
            return Err(self.passage.failed(Failure::TimedOut(patience)));
        } else if is_too_old {
            return Err(self.passage.failed(Failure::TimedOut(LONGEST_STREAM)));
        }
        Ok(())
    }
}
