//! An authenticated request to the management API, and the shapes of its answers.

use axum::{
    Json,
    body::Bytes,
    extract::{FromRequest, FromRequestParts, OriginalUri, RawPathParams, Request},
    http::{HeaderMap, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

use super::impact::is_previewed;
use crate::{
    api::{
        Problem,
        request::{authenticated, json_object},
    },
    http::{App, Fields},
    model::file,
    service::{Caller, Error, OrgContext, Review, Service, entity_tag},
};

pub type Answer = Result<Response, Problem>;

pub struct ApiRequest {
    app: App,
    pub context: OrgContext,
    pub query: Fields,
    parameters: RawPathParams,
    headers: HeaderMap,
    body: Bytes,
}

impl FromRequest<App> for ApiRequest {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self, Problem> {
        let (mut context, mut parts, body) = authenticated(app, request).await?;
        let parameters =
            RawPathParams::from_request_parts(&mut parts, app).await.map_err(|_| Problem::no_such_route())?;
        let is_for_parent = matches!(full_path(&parts).split('/').nth(2), Some("children" | "events"));
        if context.is_host_in_parent() && !is_for_parent {
            let why = "a `host` token reaches only `/v1/children` and `/v1/events`, unless it names a managed child in the header `Rolecall-Organization`";
            return Err(Error::Forbidden(why.to_owned()).into());
        }
        if let Some((_, child)) = parameters.iter().find(|(name, _)| *name == "child") {
            let (parent, caller) = (context.caller.org.clone(), Caller { org: child.into(), ..context.caller.clone() });
            context = Some(app.service.core.context(caller).await?)
                .filter(|found| found.settings().parent.as_ref() == Some(&parent))
                .ok_or_else(|| Error::not_found("organization", child))?;
        }
        context.caller.if_match =
            parts.headers.get(header::IF_MATCH).map(|tags| tags.to_str().unwrap_or_default().to_owned());
        let query = Fields::parse(parts.uri.query().unwrap_or_default().as_bytes());
        context.caller.review = review_asked(&parts, &query)?;
        if query.has("at") && !answers_for_the_past(&parts) {
            return Err(Error::bad_field("at", "is not taken by this route, which is only about the present").into());
        }
        if let Some(reason) = query.get("reason") {
            context.caller = context.caller.giving_reason(reason)?;
        }
        Ok(Self { app: App::clone(app), context, query, parameters, headers: parts.headers, body })
    }
}

fn full_path(parts: &Parts) -> &str {
    parts.extensions.get::<OriginalUri>().map_or(parts.uri.path(), |uri| uri.path())
}

/// The routes that call [`ApiRequest::context_at`]. Any other would silently answer for today.
fn answers_for_the_past(parts: &Parts) -> bool {
    match *Vec::from_iter(full_path(parts).split('/').skip(2)) {
        ["explain"] => true,
        ["who-can" | "who-can.csv" | "users" | "users.csv"] | ["users", _, "access"] => parts.method.is_safe(),
        _ => false,
    }
}

/// Reads `dry_run`. An unclear value is refused, since ignoring it would make a change that was meant as a question.
fn review_asked(parts: &Parts, query: &Fields) -> Result<Review, Error> {
    let path = full_path(parts);
    let mut values = query.all("dry_run");
    match (values.next(), values.next()) {
        (None | Some("false"), None) => Ok(Review::Never),
        (Some("true"), None) if is_previewed(parts.method.as_str(), path) => Ok(Review::Always),
        (Some("true"), None) => {
            Err(Error::bad_field("dry_run", "this route changes nobody's access, so nothing was done"))
        }
        _ => Err(Error::bad_field("dry_run", "expected `true` or `false`, once, so nothing was done")),
    }
}

impl ApiRequest {
    pub fn service(&self) -> &Service {
        &self.app.service
    }

    pub fn caller(&self) -> &Caller {
        &self.context.caller
    }

    pub fn parameter(&self, name: &str) -> &str {
        crate::http::path_parameter(&self.parameters, name)
    }

    pub fn id(&self) -> &str {
        self.parameter("id")
    }

    /// As it was sent, for a route that takes a file.
    pub fn body(&self) -> &Bytes {
        &self.body
    }

    pub fn object(&self) -> Result<Value, Problem> {
        json_object(&self.headers, &self.body, &["application/json", "application/merge-patch+json"])
    }

    /// A missing body counts as an empty object. An unknown field is an error, as it is in a file.
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Problem> {
        let written = if self.body.is_empty() { Value::Object(Default::default()) } else { self.object()? };
        Ok(file::read_object(written).map_err(Error::from)?)
    }

    pub fn idempotency_key(&self) -> Result<Option<&str>, Error> {
        let key = self.headers.get("idempotency-key").map(|key| str::from_utf8(key.as_bytes())).transpose();
        key.map_err(|_| Error::bad_field("Idempotency-Key", "is not UTF-8"))
    }

    /// The organization at the moment that `at` names, or else as it is.
    pub async fn context_at(&self) -> Result<OrgContext, Error> {
        self.service().audit.as_of(&self.context, self.query.get("at")).await
    }

    /// One of a list of words, where the parameter is given.
    pub fn keyword<T: Copy>(&self, name: &str, all: &[T], word: fn(T) -> &'static str) -> Result<Option<T>, Error> {
        let known = || Vec::from_iter(all.iter().map(|it| format!("`{}`", word(*it)))).join(", ");
        let find = |given| all.iter().copied().find(|it| word(*it) == given);
        let found = |given| find(given).ok_or_else(|| Error::bad_field(name, format!("expected one of {}", known())));
        self.query.get(name).map(found).transpose()
    }

    /// `None` where the parameter is missing.
    pub fn flag(&self, name: &str) -> Result<Option<bool>, Error> {
        self.query
            .get(name)
            .map(str::parse)
            .transpose()
            .map_err(|_| Error::bad_field(name, "expected `true` or `false`"))
    }
}

pub fn ok(body: impl Serialize) -> Answer {
    Ok(([(header::CACHE_CONTROL, "no-store")], Json(body)).into_response())
}

/// With an `ETag`, for a later `If-Match`.
pub fn tagged(body: impl Serialize) -> Answer {
    Ok(([(header::ETAG, entity_tag(&body))], ok(body)?).into_response())
}

pub fn created(answer: Answer) -> Answer {
    Ok((StatusCode::CREATED, answer?).into_response())
}

pub fn no_content() -> Answer {
    Ok(StatusCode::NO_CONTENT.into_response())
}

pub fn csv(file_name: &str, body: impl IntoResponse) -> Answer {
    Ok(crate::http::csv_download(file_name, body))
}
