//! Reads a request that carries a file.

use axum::{
    body::{Body, Bytes, HttpBody},
    http::{HeaderMap, header},
};
use futures_util::StreamExt;

use crate::{
    model::{ProblemKind, Problems},
    service::Error,
};

pub const MAX_BYTES: usize = 32 << 20;
/// An oversized upload is read and discarded up to this size, because a client that is cut off would not see our error.
const MAX_DISCARDED_BYTES: usize = 256 << 20;

pub fn too_large() -> Error {
    Problems::of_file(ProblemKind::PastLimit, format!("the file is larger than the limit of {} MiB", MAX_BYTES >> 20))
        .into()
}

pub async fn read(headers: &HeaderMap, body: Body, limit: usize) -> Result<Bytes, Error> {
    let waits_for_continue = headers.contains_key(header::EXPECT);
    if body.size_hint().lower() > if waits_for_continue { limit } else { MAX_DISCARDED_BYTES } as u64 {
        return Err(too_large());
    }
    let (mut chunks, mut bytes, mut size) = (body.into_data_stream(), Vec::new(), 0);
    while size <= MAX_DISCARDED_BYTES
        && let Some(chunk) = chunks.next().await
    {
        let chunk = chunk.map_err(|_| Problems::of_file(ProblemKind::BadValue, "the upload was cut short"))?;
        size += chunk.len();
        if size <= limit {
            bytes.extend_from_slice(&chunk);
        }
    }
    if size > limit { Err(too_large()) } else { Ok(bytes.into()) }
}
