//! What pages and the API share: the server's state, its connections, and reading a request.

mod audit_filter;
pub mod buffer;
mod client;
pub mod connections;
mod fields;
pub mod metrics;
mod observe;
pub mod turns;
pub mod upload;

use std::sync::Arc;

use axum::{
    body::{Body, Bytes},
    extract::RawPathParams,
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};

pub use self::{
    audit_filter::audit_filter,
    client::ClientAddress,
    fields::Fields,
    observe::{Observed, observe},
};
use crate::{
    model::{ProblemKind, Problems, text},
    service::{Error, Service},
};

pub const MAX_REQUEST_BYTES: usize = 4 << 20;

pub type App = Arc<AppState>;

pub struct AppState {
    pub service: Service,
    pub trusted_proxies: Vec<ipnet::IpNet>,
    pub turns: turns::Turns,
}

/// A `{name}` of the route. Empty if it has none.
pub fn path_parameter<'a>(parameters: &'a RawPathParams, name: &str) -> &'a str {
    parameters.iter().find(|(known, _)| *known == name).map_or("", |(_, value)| value)
}

pub async fn read_body(body: Body) -> Result<Bytes, Error> {
    axum::body::to_bytes(body, MAX_REQUEST_BYTES).await.map_err(|_| {
        let message = format!("the request is cut short, or larger than the limit of {} MiB", MAX_REQUEST_BYTES >> 20);
        Problems::of_file(ProblemKind::PastLimit, message).into()
    })
}

/// `usage-2030-01-ana.csv`: the stem, and whatever narrows the download.
pub fn csv_name<'a>(stem: &str, filters: impl IntoIterator<Item = &'a str>) -> String {
    let filters = filters.into_iter().filter(|filter| !filter.is_empty()).map(|filter| text::slug(filter, "filtered"));
    format!("{}.csv", filters.fold(stem.to_owned(), |name, filter| format!("{name}-{filter}")))
}

/// `file_name` is one of our own or from [`csv_name`], never a user's text.
pub fn csv_download(file_name: &str, body: impl IntoResponse) -> Response {
    let disposition = format!("attachment; filename=\"{file_name}\"");
    ([(header::CONTENT_TYPE, "text/csv; charset=utf-8"), (header::CONTENT_DISPOSITION, &disposition)], body)
        .into_response()
}

pub fn status_of(error: &Error) -> StatusCode {
    let has = |problems: &Problems, fault| problems.0.iter().any(|problem| problem.fault == fault);
    match error {
        Error::Unauthenticated(_) => StatusCode::UNAUTHORIZED,
        Error::Forbidden(_) => StatusCode::FORBIDDEN,
        Error::NotFound(_) => StatusCode::NOT_FOUND,
        Error::Invalid(problems) if has(problems, ProblemKind::PastLimit) => StatusCode::PAYLOAD_TOO_LARGE,
        Error::Invalid(problems) if has(problems, ProblemKind::BadValue) => StatusCode::UNPROCESSABLE_ENTITY,
        Error::Invalid(_) => StatusCode::CONFLICT,

        Error::Preview(_) => StatusCode::OK,
        Error::Stale => StatusCode::PRECONDITION_FAILED,
        Error::Throttled { .. } | Error::TooMany(_) | Error::PastCap(_) => StatusCode::TOO_MANY_REQUESTS,
        Error::Busy | Error::Store(_) => StatusCode::SERVICE_UNAVAILABLE,
        Error::Upstream(_) => StatusCode::BAD_GATEWAY,
        Error::Internal(_) => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

/// What the client is told. The cause of a failure on our side goes to the log only.
pub fn public_message(error: &Error) -> String {
    let message = match error {
        Error::Store(_) => "the store cannot be reached, or takes no changes: try again shortly",
        Error::Internal(_) => "something went wrong on the server",
        _ => return error.to_string(),
    };
    tracing::error!("{error}");
    message.to_owned()
}
