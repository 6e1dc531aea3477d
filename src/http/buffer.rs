//! Reads a body into memory in stages, so that room can be reserved before a large one is read.

use axum::body::{Body, Bytes, HttpBody};
use futures_util::{StreamExt, stream};
use http_body_util::BodyExt;

/// A body up to this size needs no reservation. There is one at most for each connection.
pub const SMALL: usize = 64 << 10;

pub struct Buffer {
    read: Vec<u8>,
    /// `None` once it has ended.
    rest: Option<Body>,
    /// The length that its sender has declared.
    pub declared: Option<usize>,
}

impl Buffer {
    pub fn new(body: Body) -> Self {
        Self { declared: length_of(&body), read: Vec::new(), rest: Some(body) }
    }

    /// Returns whether the whole body is within `limit`, and so has been read. Otherwise it stops soon after the limit.
    pub async fn fill(&mut self, limit: usize) -> Result<bool, axum::Error> {
        self.read.reserve_exact(
            self.declared.filter(|length| *length <= limit).unwrap_or(0).saturating_sub(self.read.len()),
        );
        while self.read.len() <= limit
            && let Some(rest) = &mut self.rest
        {
            match rest.frame().await.transpose()? {
                Some(frame) => self.read.extend_from_slice(frame.data_ref().map_or(&[], |data| data)),
                None => self.rest = None,
            }
        }
        Ok(self.read.len() <= limit)
    }

    /// The same for [`SMALL`], but it reads nothing of a body that is declared to be larger.
    pub async fn fill_if_small(&mut self) -> Result<bool, axum::Error> {
        Ok(self.declared.is_none_or(|length| length <= SMALL) && self.fill(SMALL).await?)
    }

    /// What has been read so far.
    pub fn start(&self) -> &[u8] {
        &self.read
    }

    pub fn into_bytes(mut self) -> Bytes {
        self.read.shrink_to_fit();
        self.read.into()
    }

    /// What has been read, followed by what has not.
    pub fn into_body(mut self) -> Body {
        match self.rest.take() {
            None => self.into_bytes().into(),
            Some(rest) => Body::from_stream(stream::iter([Ok(self.into_bytes())]).chain(rest.into_data_stream())),
        }
    }
}

/// `None` if it is not known before the body ends.
pub fn length_of(body: &impl HttpBody) -> Option<usize> {
    body.size_hint().exact().map(|length| usize::try_from(length).unwrap_or(usize::MAX))
}
