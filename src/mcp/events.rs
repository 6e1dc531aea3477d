//! Server-sent events, read as they come. Each is written afresh, so that a client splits them exactly as we did.

use std::mem;

use super::LARGEST_MESSAGE;
use crate::outbound::OutboundError;

#[derive(Default)]
pub struct Event {
    /// Its id, its type, comments and fields that we do not know, each with its line break.
    other_lines: String,
    pub data: Option<String>,
}

impl Event {
    pub fn of(data: String) -> Self {
        Self { other_lines: "event: message\n".to_owned(), data: Some(data) }
    }

    /// A client can resume the stream from such an event.
    pub fn has_id(&self) -> bool {
        self.other_lines.lines().any(|line| line.starts_with("id:"))
    }

    /// The old HTTP+SSE transport starts with such an event, which says where to post.
    pub fn is_endpoint(&self) -> bool {
        self.other_lines.lines().any(|line| line.strip_prefix("event:").is_some_and(|name| name.trim() == "endpoint"))
    }

    pub fn write_to(&self, out: &mut String) {
        // With room for the framing, so that the last few bytes do not double a large buffer.
        out.reserve(self.other_lines.len() + self.data.as_ref().map_or(0, String::len) + "data: \n\n".len());
        out.push_str(&self.other_lines);
        for line in self.data.iter().flat_map(|data| data.split('\n')) {
            out.extend(["data: ", line, "\n"]);
        }
        out.push('\n');
    }

    fn add(&mut self, line: &str) {
        match (line.split_once(':').unwrap_or((line, "")), &mut self.data) {
            (("data", value), Some(data)) => data.extend(["\n", value.strip_prefix(' ').unwrap_or(value)]),
            (("data", value), None) => self.data = Some(value.strip_prefix(' ').unwrap_or(value).to_owned()),
            _ => self.other_lines.extend([line, "\n"]),
        }
    }
}

#[derive(Default)]
pub struct Reader {
    line: Vec<u8>,
    event: Event,
    /// The size of the event so far.
    size: usize,
    /// The two halves of a line break may come in different chunks.
    is_after_return: bool,
}

impl Reader {
    /// How many bytes have come of an event that is not complete yet.
    pub fn pending(&self) -> usize {
        self.size
    }

    /// The events that this chunk completes.
    pub fn read(&mut self, chunk: &[u8]) -> Result<Vec<Event>, OutboundError> {
        let mut events = Vec::new();
        for piece in chunk.split_inclusive(|byte| matches!(byte, b'\r' | b'\n')) {
            if mem::replace(&mut self.is_after_return, piece.ends_with(b"\r")) && piece == b"\n" {
                continue;
            }
            self.size += piece.len();
            if self.size > LARGEST_MESSAGE {
                return Err(OutboundError::TooLarge(LARGEST_MESSAGE));
            }
            self.line.extend_from_slice(piece);
            if self.line.pop_if(|last| matches!(last, b'\r' | b'\n')).is_none() {
                break;
            }
            match String::from_utf8_lossy(&mem::take(&mut self.line)).trim_start_matches('\u{feff}') {
                "" => {
                    self.size = 0;
                    events.push(mem::take(&mut self.event));
                }
                line => self.event.add(line),
            }
        }
        Ok(events)
    }
}
