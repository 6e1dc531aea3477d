//! SCIM's answers and errors.

use axum::{
    Json,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::{Value, json};

use crate::{
    api::Problem,
    http,
    scim::{self, ScimType},
    service::{Error, directory::ScimError},
};

pub const MEDIA_TYPE: &str = "application/scim+json";
const MESSAGES: &str = "urn:ietf:params:scim:api:messages:2.0";

pub type Answer = Result<Response, ScimErrorResponse>;

pub fn ok(body: Value) -> Answer {
    Ok(reply(StatusCode::OK, body))
}

pub fn created(location: String, body: Value) -> Answer {
    Ok(([(header::LOCATION, location)], reply(StatusCode::CREATED, body)).into_response())
}

pub fn no_content() -> Answer {
    Ok(StatusCode::NO_CONTENT.into_response())
}

pub fn list(total: usize, start_index: usize, resources: Vec<Value>) -> Answer {
    ok(json!({
        "schemas": [format!("{MESSAGES}:ListResponse")],
        "totalResults": total,
        "startIndex": start_index,
        "itemsPerPage": resources.len(),
        "Resources": resources,
    }))
}

fn reply(status: StatusCode, body: Value) -> Response {
    (status, [(header::CONTENT_TYPE, MEDIA_TYPE), (header::CACHE_CONTROL, "no-store")], Json(body)).into_response()
}

pub struct ScimErrorResponse {
    status: StatusCode,
    scim_type: Option<ScimType>,
    detail: String,
}

impl ScimErrorResponse {
    pub fn new(status: StatusCode, detail: impl Into<String>) -> Self {
        Self { status, scim_type: None, detail: detail.into() }
    }

    pub fn wrong_method() -> Self {
        Problem::wrong_method().into()
    }
}

impl From<Error> for ScimErrorResponse {
    fn from(error: Error) -> Self {
        let detail = http::public_message(&error);
        match http::status_of(&error) {
            StatusCode::UNPROCESSABLE_ENTITY => ScimType::InvalidValue.because(detail).into(),
            status => Self::new(status, detail),
        }
    }
}

impl From<scim::Error> for ScimErrorResponse {
    fn from(error: scim::Error) -> Self {
        let status =
            if error.scim_type == ScimType::Uniqueness { StatusCode::CONFLICT } else { StatusCode::BAD_REQUEST };
        Self { status, scim_type: Some(error.scim_type), detail: error.to_string() }
    }
}

impl From<ScimError> for ScimErrorResponse {
    fn from(error: ScimError) -> Self {
        match error {
            ScimError::Protocol(error) => error.into(),
            ScimError::Service(error) => error.into(),
        }
    }
}

impl From<Problem> for ScimErrorResponse {
    fn from(problem: Problem) -> Self {
        let (status, detail) = problem.into_parts();
        Self::new(status, detail)
    }
}

impl IntoResponse for ScimErrorResponse {
    fn into_response(self) -> Response {
        let mut body =
            json!({"schemas": [format!("{MESSAGES}:Error")], "status": self.status.as_str(), "detail": self.detail});
        if let Some(scim_type) = self.scim_type {
            body["scimType"] = scim_type.as_str().into();
        }
        let mut response = reply(self.status, body);
        if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
