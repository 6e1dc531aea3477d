//! Turns a chunk of an upstream's event stream into what its user may see.

use crate::{
    mcp::{
        events::{Event, Reader},
        results::{Shape, shape_of},
    },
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
}

impl Passed {
    pub fn read(authorized: &AuthorizedRequest, reader: &mut Reader, chunk: &[u8]) -> Self {
        let mut passed = Self::default();
        let events = reader.read(chunk).map_err(|failure| authorized.record_failure(failure));
        let outcome = events.and_then(|events| events.into_iter().try_for_each(|event| passed.add(authorized, event)));
        Self { failure: outcome.err(), ..passed }
    }

    fn add(&mut self, authorized: &AuthorizedRequest, mut event: Event) -> Result<(), GatewayError> {
        self.ends_an_event = true;
        self.has_id |= event.has_id();
        if let Some(message) = event.data.as_mut().filter(|data| !data.trim().is_empty()) {
            // A message that cannot be parsed cannot be filtered, so it is dropped.
            let Some(shape) = shape_of(message) else { return Ok(()) };
            if let Some(filtered) = authorized.filter_response(message)? {
                *message = filtered;
            }
            self.shapes.push(shape);
        }
        event.write_to(&mut self.text);
        Ok(())
    }
}
