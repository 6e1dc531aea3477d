//! Some servers compress every answer, even when asked not to.

use std::io;

use async_compression::tokio::bufread::{GzipDecoder, ZlibDecoder};
use axum::{
    body::{Body, HttpBody},
    http::{Response, header},
};
use futures_util::{StreamExt, TryStreamExt};
use tokio::io::AsyncRead;
use tokio_util::io::{ReaderStream, StreamReader};

use super::OutboundError;
use crate::model::text::quoted;

/// Decodes a little at a time, so that the reader's limits apply to what comes out.
pub fn decoded(answer: Response<Body>) -> Result<Response<Body>, OutboundError> {
    let (mut head, body) = answer.into_parts();
    let coding = head.headers.remove(header::CONTENT_ENCODING).filter(|_| !body.is_end_stream());
    let Some(coding) = coding else { return Ok(Response::from_parts(head, body)) };
    head.headers.remove(header::CONTENT_LENGTH);
    let reader = |body: Body| StreamReader::new(body.into_data_stream().map_err(io::Error::other));
    let body = match coding.to_str().unwrap_or_default().trim().to_ascii_lowercase().as_str() {
        "identity" => body,
        "gzip" | "x-gzip" => {
            let mut decoder = GzipDecoder::new(reader(body));
            // A stream may compress each event by itself.
            decoder.multiple_members(true);
            body_of(decoder)
        }
        "deflate" => body_of(ZlibDecoder::new(reader(body))),
        other => {
            let why = format!("compressed its answer with {}, and only gzip and deflate can be read", quoted(other));
            return Err(OutboundError::Unusable(why));
        }
    };
    Ok(Response::from_parts(head, body))
}

/// One packet can hold a thousand times its size, so other tasks get their turn in between.
fn body_of(decoder: impl AsyncRead + Send + 'static) -> Body {
    Body::from_stream(ReaderStream::new(decoder).then(async |chunk| {
        tokio::task::coop::consume_budget().await;
        chunk
    }))
}
