//! Recognises a posted form, and leaves it for its handler to read.

use axum::{
    extract::Request,
    http::{HeaderMap, header},
};
use sha2::{Digest, Sha256};

use super::{FormToken, TOKEN_FIELD};
use crate::{
    http::{
        MAX_REQUEST_BYTES,
        buffer::{Buffer, SMALL},
        upload,
    },
    service::Error,
};

/// Script adds this field, and marks the page's place in the history itself.
const SCRIPTED_FIELD: &str = "form_scripted";

pub struct Posted {
    pub token: FormToken,
    /// Stands for the address and the content, token included.
    pub secret: String,
    /// As they were sent. Empty for a form with a file.
    pub fields: String,
    pub is_scripted: bool,
}

impl Posted {
    /// `None` for a post without a token.
    pub async fn read(request: Request) -> Result<(Request, Option<Self>), Error> {
        let (head, body) = request.into_parts();
        let mut buffer = Buffer::new(body);
        let is_whole =
            buffer.fill(MAX_REQUEST_BYTES).await.map_err(|_| Error::bad_field("", "the form was cut short"))?;
        let mut hash = Sha256::new_with_prefix(format!("{}\n", head.uri));
        let content = if is_whole {
            buffer.start()
        } else {
            // Reading a large file here would come before its sender is known to be allowed one.
            hash.update(buffer.declared.unwrap_or_default().to_be_bytes());
            &buffer.start()[..SMALL]
        };
        let content = String::from_utf8_lossy(content);
        let (token, fields, is_scripted) = match boundary(&head.headers) {
            // A browser picks another boundary each time.
            Some(boundary) => {
                content.split(boundary).for_each(|part| hash.update(part));
                let value = content.split_once(&format!("name=\"{TOKEN_FIELD}\"\r\n\r\n")).map(|(_, rest)| rest);
                (value.and_then(|value| FormToken::parse(value.lines().next()?)), String::new(), true)
            }
            None => {
                hash.update(&*content);
                let value = |name: &str| content.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
                let token = value(TOKEN_FIELD).and_then(FormToken::parse).filter(|_| is_whole);
                (token, content.to_string(), value(SCRIPTED_FIELD).is_some())
            }
        };
        let posted = token.map(|token| Self { token, secret: hex::encode(hash.finalize()), fields, is_scripted });
        Ok((Request::from_parts(head, buffer.into_body()), posted))
    }
}

/// A browser that is cut off while it sends shows an error in place of our answer.
pub async fn discard(request: Request) {
    let (head, body) = request.into_parts();
    upload::read(&head.headers, body, 0).await.ok();
}

fn boundary(headers: &HeaderMap) -> Option<&str> {
    let (_, boundary) = headers.get(header::CONTENT_TYPE)?.to_str().ok()?.split_once("boundary=")?;
    Some(boundary.trim_matches('"')).filter(|boundary| !boundary.is_empty())
}
