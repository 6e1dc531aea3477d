//! Turns a chunk of an upstream's event stream into what its user may see.

use crate::{
    http::App,
    mcp::{
        self,
        events::{Event, Reader},
        results::{Shape, shape_of},
        tasks::{self, TaskNews},
    },
    outbound::OutboundError,
    service::gateway::{AuthorizedRequest, GatewayError},
};

/// The events that one chunk completes.
#[derive(Default)]
pub struct Passed {
    pub text: String,
    /// Whether there are any, counting those that were dropped.
    pub ends_an_event: bool,
    /// Of the messages among them.
    pub shapes: Vec<Shape>,
    /// Whether a client could resume the stream from one of them.
    pub has_id: bool,
    /// What came after them, and ends the stream.
    pub failure: Option<GatewayError>,
    /// The events that need the store before they can go out, each with its place in `text`.
    waiting: Vec<(usize, Waiting)>,
}

struct Waiting {
    event: Event,
    has_list: bool,
    news: Option<TaskNews>,
}

impl Passed {
    pub fn read(authorized: &AuthorizedRequest, reader: &mut Reader, chunk: &[u8]) -> Self {
        let mut passed = Self::default();
        let events = reader.read(chunk).map_err(|failure| authorized.record_failure(failure));
        let outcome = events.and_then(|events| events.into_iter().try_for_each(|event| passed.add(authorized, event)));
        Self { failure: outcome.err(), ..passed }
    }

    /// Checks lists of tools, binds new tasks to the user, and leaves out what is about the tasks of others.
    pub async fn settle(mut self, server: &App, authorized: &AuthorizedRequest) -> Result<Self, GatewayError> {
        let mut added = 0;
        for (place, Waiting { mut event, has_list, news }) in std::mem::take(&mut self.waiting) {
            if let Some(news) = news
                && !authorized.take_task_news(news).await?
            {
                continue;
            }
            if let Some(list) = event.data.take_if(|_| has_list) {
                let copy = authorized.clone();
                let passing = async move { copy.pass_list(&list).await };
                event.data = Some(server.turns.await_aside(authorized.claimant(), passing).await?);
            }
            let mut written = String::new();
            event.write_to(&mut written);
            self.text.insert_str(place + added, &written);
            added += written.len();
        }
        Ok(self)
    }

    fn add(&mut self, authorized: &AuthorizedRequest, mut event: Event) -> Result<(), GatewayError> {
        if event.is_endpoint() {
            return Err(authorized.record_failure(OutboundError::Unusable(mcp::SPEAKS_OLD_TRANSPORT.to_owned())));
        }
        let (mut has_list, mut news) = (false, None);
        self.ends_an_event = true;
        self.has_id |= event.has_id();
        if let Some(message) = event.data.as_mut().filter(|data| !data.trim().is_empty()) {
            // A message that cannot be parsed cannot be filtered, so it is dropped.
            let Some(shape) = shape_of(message) else { return Ok(()) };
            if shape == Shape::Request && authorized.is_bridged() {
                return Ok(());
            }
            has_list = authorized.has_list(message);
            if !has_list && let Some(filtered) = authorized.filter_response(message)? {
                *message = filtered;
            }
            self.shapes.push(shape);
            news = tasks::news_in(message);
        }
        if has_list || news.is_some() {
            self.waiting.push((self.text.len(), Waiting { event, has_list, news }));
        } else {
            event.write_to(&mut self.text);
        }
        Ok(())
    }
}
