//! A posted form, as a handler's argument.

use axum::extract::{FromRequest, Request};

use super::page_error::PageError;
use crate::http;
pub use crate::http::Fields;

impl<S: Sync> FromRequest<S> for Fields {
    type Rejection = PageError;

    async fn from_request(request: Request, _: &S) -> Result<Self, PageError> {
        Ok(Self::parse(&http::read_body(request.into_body()).await?))
    }
}
