//! Errors as RFC 9457 problem documents.

use std::sync::Arc;

use axum::{
    Json,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use jiff::Timestamp;
use serde::Serialize;
use utoipa::ToSchema;

use super::v1::impact::DryRun;
use crate::{
    clock, http,
    model::text,
    resolve::usage::CapExceeded,
    service::{Error, Preview},
};

/// So that the answer to a hopeless request is not many times its size.
const MAX_LISTED: usize = 100;

pub struct Problem {
    status: StatusCode,
    detail: String,
    errors: Vec<FieldProblem>,
    past_cap: Option<Box<PastCap>>,
    retry_after_seconds: Option<u64>,
    /// A dry run ends a handler as an error does, and is answered in place of one.
    preview: Option<Arc<Preview>>,
}

#[derive(Serialize, ToSchema)]
pub struct Document {
    r#type: &'static str,
    title: &'static str,
    status: u16,
    /// Stable, for programs to match on.
    code: &'static str,
    detail: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    errors: Vec<FieldProblem>,
    #[serde(flatten)]
    #[schema(inline)]
    past_cap: Option<PastCap>,
}

/// With the code `limit_reached`.
#[derive(Serialize, ToSchema)]
struct PastCap {
    /// `concurrent_runs`, `concurrent_agents` or `monthly_credits`.
    cap: &'static str,
    limit: u64,
    used: u64,
    /// Credits that live leases hold.
    reserved: u64,
    requested: u64,
    /// Whose use is counted: the `user`'s, or the whole `organization`'s.
    scope: &'static str,
    #[schema(inline)]
    source: CapSource,
    /// The month's end, or when the first live lease runs out. Null if nothing will make room.
    #[schema(value_type = Option<String>, format = DateTime)]
    resets_at: Option<Timestamp>,
}

#[derive(Serialize, ToSchema)]
struct CapSource {
    /// `role` or `organization`.
    r#type: &'static str,
    /// Set where `type` is `role`.
    id: Option<String>,
    name: Option<String>,
    /// The field that holds the cap: `limits` or `user_defaults`.
    setting: &'static str,
}

impl From<CapExceeded> for PastCap {
    fn from(
        CapExceeded { kind, limit, used, reserved, requested, scope, role, setting, resets_at, .. }: CapExceeded,
    ) -> Self {
        let r#type = if role.is_some() { "role" } else { "organization" };
        let (id, name) = role.map(|(id, name)| (id.to_string(), name)).unzip();
        Self {
            cap: kind.as_str(),
            limit,
            used,
            reserved,
            requested,
            scope: scope.as_str(),
            source: CapSource { r#type, id, name, setting },
            resets_at,
        }
    }
}

#[derive(Serialize, ToSchema)]
pub struct FieldProblem {
    /// Such as `scopes.slak`.
    field: String,
    message: String,
}

impl Problem {
    pub fn malformed(detail: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail.into())
    }

    pub fn past_limit(detail: String) -> Self {
        Self::new(StatusCode::PAYLOAD_TOO_LARGE, detail)
    }

    pub fn no_such_route() -> Self {
        Self::new(StatusCode::NOT_FOUND, "there is no such route".to_owned())
    }

    pub fn wrong_method() -> Self {
        Self::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method".to_owned())
    }

    /// For a protocol that has errors of its own.
    pub fn into_parts(self) -> (StatusCode, String) {
        (self.status, self.detail)
    }

    fn new(status: StatusCode, detail: String) -> Self {
        Self { status, detail, errors: Vec::new(), past_cap: None, retry_after_seconds: None, preview: None }
    }

    fn code(&self) -> &'static str {
        match self.status {
            StatusCode::BAD_REQUEST => "malformed_request",
            StatusCode::UNAUTHORIZED => "unauthenticated",
            StatusCode::FORBIDDEN => "forbidden",
            StatusCode::NOT_FOUND => "not_found",
            StatusCode::METHOD_NOT_ALLOWED => "method_not_allowed",
            StatusCode::CONFLICT => "conflict",
            StatusCode::PRECONDITION_FAILED => "stale",
            StatusCode::PAYLOAD_TOO_LARGE => "past_limit",
            StatusCode::UNPROCESSABLE_ENTITY => "invalid_value",
            StatusCode::TOO_MANY_REQUESTS if self.past_cap.is_some() => "limit_reached",
            StatusCode::TOO_MANY_REQUESTS => "throttled",
            StatusCode::BAD_GATEWAY => "upstream_failed",
            StatusCode::SERVICE_UNAVAILABLE => "unavailable",
            _ => "internal",
        }
    }
}

impl From<Error> for Problem {
    fn from(mut error: Error) -> Self {
        let status = http::status_of(&error);
        let left_out = match &mut error {
            Error::Invalid(problems) if problems.0.len() > MAX_LISTED => problems.0.split_off(MAX_LISTED).len(),
            _ => 0,
        };
        let mut problem = Self::new(status, http::public_message(&error));
        if left_out > 0 {
            problem.detail += &format!("\nand {} more", text::grouped(left_out));
        }
        if let Error::Throttled { seconds } = error {
            problem.retry_after_seconds = Some(seconds);
        } else if let Error::PastCap(exceeded) = error {
            let seconds_until =
                |time: Timestamp| time.duration_since(clock::now()).as_secs_f64().ceil().max(1.0) as u64;
            problem.retry_after_seconds = exceeded.retry_at.map(seconds_until);
            problem.past_cap = Some(Box::new((*exceeded).into()));
        } else if let Error::Preview(preview) = error {
            problem.preview = Some(preview);
        } else if let Error::Invalid(problems) = error {
            let errors =
                problems.0.into_iter().map(|it| FieldProblem { field: it.place.field_path(), message: it.message });
            problem.errors = errors.filter(|error| !error.field.is_empty()).collect();
        }
        problem
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        if let Some(preview) = &self.preview {
            return ([(header::CACHE_CONTROL, "no-store")], Json(DryRun::from(&**preview))).into_response();
        }
        let (status, code) = (self.status, self.code());
        let title = status.canonical_reason().unwrap_or_default();
        let document = Document {
            r#type: "about:blank",
            title,
            status: status.as_u16(),
            code,
            detail: self.detail,
            errors: self.errors,
            past_cap: self.past_cap.map(|past_cap| *past_cap),
        };
        let mut response =
            (status, [(header::CONTENT_TYPE, "application/problem+json")], Json(document)).into_response();
        if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        if let Some(seconds) = self.retry_after_seconds {
            response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
        }
        response
    }
}
