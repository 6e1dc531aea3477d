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
use utoipa::{IntoParams, ToSchema};

use super::impact::is_previewed;
use crate::{
    api::{Problem, request},
    http::{App, Fields},
    model::{User, file, text},
    resolve::Roll,
    service::{Caller, Error, Review, Service, View, entity_tag},
};

pub type Answer = Result<Response, Problem>;

const DEFAULT_LIMIT: usize = 100;
const MAX_LIMIT: usize = 1_000;

pub struct Call {
    app: App,
    pub view: View,
    pub query: Fields,
    parameters: RawPathParams,
    headers: HeaderMap,
    body: Bytes,
}

impl FromRequest<App> for Call {
    type Rejection = Problem;

    async fn from_request(request: Request, app: &App) -> Result<Self, Problem> {
        let (mut view, mut parts, body) = request::authenticated(app, request).await?;
        let parameters =
            RawPathParams::from_request_parts(&mut parts, app).await.map_err(|_| Problem::no_such_route())?;
        if let Some((_, child)) = parameters.iter().find(|(name, _)| *name == "child") {
            let caller = Caller { org: child.into(), ..view.caller.clone() };
            // Nobody is their own child.
            let is_child = caller.org != view.caller.org;
            view = Some(app.service.view(caller).await?)
                .filter(|_| is_child)
                .ok_or_else(|| Error::not_found("organization", child))?;
        }
        view.caller.if_match =
            parts.headers.get(header::IF_MATCH).map(|tags| tags.to_str().unwrap_or_default().to_owned());
        let query = Fields::parse(parts.uri.query().unwrap_or_default().as_bytes());
        view.caller.review = review_asked(&parts, &query)?;
        Ok(Self { app: App::clone(app), view, query, parameters, headers: parts.headers, body })
    }
}

/// Anything unclear is refused, since ignoring it would make the very change that the caller only meant to ask about.
fn review_asked(parts: &Parts, query: &Fields) -> Result<Review, Error> {
    let path = parts.extensions.get::<OriginalUri>().map_or(parts.uri.path(), |uri| uri.path());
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

/// The query of any list.
#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// Text to find in names and ids, in any case.
    pub search: Option<String>,
    /// At most 1,000 are returned; 100 by default.
    #[param(value_type = Option<usize>, minimum = 1, required = false)]
    pub limit: usize,
    /// The `next_cursor` of the previous page.
    pub cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct List<T> {
    pub items: Vec<T>,
    /// Of all that match, on every page.
    pub total: usize,
    /// Null on the last page.
    pub next_cursor: Option<String>,
}

impl Call {
    pub fn service(&self) -> &Service {
        &self.app.service
    }

    pub fn caller(&self) -> &Caller {
        &self.view.caller
    }

    pub fn parameter(&self, name: &str) -> &str {
        self.parameters.iter().find(|(known, _)| *known == name).map_or("", |(_, value)| value)
    }

    pub fn id(&self) -> &str {
        self.parameter("id")
    }

    /// As it was sent, for a route that takes a file.
    pub fn body(&self) -> &Bytes {
        &self.body
    }

    pub fn object(&self) -> Result<Value, Problem> {
        request::json_object(&self.headers, &self.body, &["application/json", "application/merge-patch+json"])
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

    /// `None` where the parameter is missing.
    pub fn flag(&self, name: &str) -> Result<Option<bool>, Error> {
        self.query
            .get(name)
            .map(str::parse)
            .transpose()
            .map_err(|_| Error::bad_field(name, "expected `true` or `false`"))
    }

    pub fn paging(&self) -> Result<Paging, Error> {
        let given = |name| Some(self.query.text(name)).filter(|text| !text.is_empty());
        let limit = given("limit").map_or(Some(DEFAULT_LIMIT), |limit| limit.parse().ok().filter(|limit| *limit > 0));
        let limit =
            limit.ok_or_else(|| Error::bad_field("limit", format!("expected a whole number from 1 to {MAX_LIMIT}")))?;
        Ok(Paging {
            search: given("search").map(str::to_owned),
            limit: limit.min(MAX_LIMIT),
            cursor: given("cursor").map(str::to_owned),
        })
    }

    /// One page of `all`, in order of id. `texts` gives an item's id, then what else a search looks in.
    ///
    /// The cursor is the last id, so a page neither repeats nor skips anything when the list changes in between.
    pub fn list<T, Shown: Serialize>(
        &self,
        all: impl IntoIterator<Item = T>,
        texts: impl Fn(&T) -> [String; 2],
        show: impl Fn(T) -> Shown,
    ) -> Answer {
        let paging = self.paging()?;
        let wanted = text::sort_key(paging.search.as_deref().unwrap_or_default());
        let after = paging.last_id()?;
        let is_found =
            |texts: &[String; 2]| wanted.is_empty() || texts.iter().any(|text| text::sort_key(text).contains(&wanted));
        let found = all.into_iter().map(|item| (texts(&item), item)).filter(|(texts, _)| is_found(texts));
        let mut found: Vec<(String, T)> = found.map(|([id, _], item)| (id, item)).collect();
        let total = found.len();
        found.retain(|(id, _)| *id > after);
        found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        paging.answer(found, total, show)
    }

    /// The same for members who have been searched for already.
    pub fn list_members<'a, Shown: Serialize>(&self, found: &Roll<'a>, show: impl Fn(&'a User) -> Shown) -> Answer {
        let paging = self.paging()?;
        let first = found.by_id(&paging.last_id()?, paging.limit + 1).into_iter();
        paging.answer(first.map(|member| (member.user.id.to_string(), &*member.user)).collect(), found.len(), show)
    }
}

impl Paging {
    /// Empty for the first page.
    fn last_id(&self) -> Result<String, Error> {
        let id = hex::decode(self.cursor.as_deref().unwrap_or_default());
        id.ok().and_then(|id| String::from_utf8(id).ok()).ok_or_else(bad_cursor)
    }

    /// `rest` is what follows the cursor, by id and in order.
    fn answer<T, Shown: Serialize>(
        &self,
        mut rest: Vec<(String, T)>,
        total: usize,
        show: impl Fn(T) -> Shown,
    ) -> Answer {
        let has_more = rest.len() > self.limit;
        rest.truncate(self.limit);
        let next_cursor = rest.last().filter(|_| has_more).map(|(id, _)| hex::encode(id));
        ok(List { items: rest.into_iter().map(|(_, item)| show(item)).collect(), total, next_cursor })
    }
}

pub fn bad_cursor() -> Error {
    Error::bad_field("cursor", "is not the `next_cursor` of this list")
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
