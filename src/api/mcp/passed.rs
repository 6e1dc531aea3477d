//! Turns a chunk of an upstream's event stream into what its user may see.

use std::ops::Range;

use crate::{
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
    /// What they say of tasks, each with its event's place in `text`.
    task_news: Vec<(Range<usize>, TaskNews)>,
}

impl Passed {
    pub fn read(authorized: &AuthorizedRequest, reader: &mut Reader, chunk: &[u8]) -> Self {
        let mut passed = Self::default();
        let events = reader.read(chunk).map_err(|failure| authorized.record_failure(failure));
        let outcome = events.and_then(|events| events.into_iter().try_for_each(|event| passed.add(authorized, event)));
        Self { failure: outcome.err(), ..passed }
    }

    /// Binds new tasks to the user, and takes out what is about the tasks of others.
    pub async fn settle_tasks(mut self, authorized: &AuthorizedRequest) -> Result<Self, GatewayError> {
        let mut removed = 0;
        for (place, news) in std::mem::take(&mut self.task_news) {
            if !authorized.take_task_news(news).await? {
                self.text.replace_range(place.start - removed..place.end - removed, "");
                removed += place.len();
            }
        }
        Ok(self)
    }

    fn add(&mut self, authorized: &AuthorizedRequest, mut event: Event) -> Result<(), GatewayError> {
        if event.is_endpoint() {
            return Err(authorized.record_failure(OutboundError::Unusable(mcp::SPEAKS_OLD_TRANSPORT.to_owned())));
        }
        let (start, mut news) = (self.text.len(), None);
        self.ends_an_event = true;
        self.has_id |= event.has_id();
        if let Some(message) = event.data.as_mut().filter(|data| !data.trim().is_empty()) {
            // A message that cannot be parsed cannot be filtered, so it is dropped.
            let Some(shape) = shape_of(message) else { return Ok(()) };
            if let Some(filtered) = authorized.filter_response(message)? {
                *message = filtered;
            }
            self.shapes.push(shape);
            news = tasks::news_in(message);
        }
        event.write_to(&mut self.text);
        self.task_news.extend(news.map(|news| (start..self.text.len(), news)));
        Ok(())
    }
}
