//! A posted form, as a handler's argument.

use axum::{
    body::Body,
    extract::{FromRequest, Multipart, Request},
};

use base64::{Engine, engine::general_purpose::STANDARD};

use super::page_error::PageError;
pub use crate::http::Fields;
use crate::{http, service::Error};

impl<S: Sync> FromRequest<S> for Fields {
    type Rejection = PageError;

    async fn from_request(request: Request, _: &S) -> Result<Self, PageError> {
        let (head, body) = request.into_parts();
        let body = http::read_body(body).await?;
        match Multipart::from_request(Request::from_parts(head, Body::from(body.clone())), &()).await {
            Ok(parts) => Ok(with_files(parts).await.ok_or_else(|| Error::bad_field("", "the form was cut short"))?),
            Err(_) => Ok(Self::parse(&body)),
        }
    }
}

/// The one file that is not text. Its field holds it in Base64.
pub const LOGO: &str = "logo";

/// Any other file is a field with its text: UTF-8, unless a byte order mark says otherwise.
async fn with_files(mut parts: Multipart) -> Option<Fields> {
    let mut fields = Fields::default();
    while let Some(part) = parts.next_field().await.ok()? {
        let (name, bytes) = (part.name()?.to_owned(), part.bytes().await.ok()?);
        let text = if name == LOGO { STANDARD.encode(&bytes).into() } else { encoding_rs::UTF_8.decode(&bytes).0 };
        fields.add(&name, &text);
    }
    Some(fields)
}
