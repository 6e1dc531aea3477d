//! SCIM 2.0 under `/scim/v2`, for an identity provider with a `scim` token.

mod answer;
mod resources;
mod search;

use axum::{
    Router,
    body::Bytes,
    extract::{Request, State},
    http::StatusCode,
    routing::any,
};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use self::answer::Answer;
pub use self::answer::ScimErrorResponse;
use super::request;
use crate::{
    http::{App, Fields},
    model::file::{read_leniently, without_lone_surrogates},
    scim::{
        Document, Edit, ScimType,
        attributes::{GROUP, KINDS, Kind, USER},
        discovery,
        projection::Projection,
    },
    service::{Error, OrgContext, Service, directory},
};

/// They are taken in any case.
const ENDPOINTS: [&str; 5] = ["Users", "Groups", "ServiceProviderConfig", "ResourceTypes", "Schemas"];

pub fn routes() -> Router<App> {
    Router::new().route("/scim/v2", any(serve)).route("/scim/v2/", any(serve)).route("/scim/v2/{*rest}", any(serve))
}

struct ScimRequest<'a> {
    service: &'a Service,
    context: OrgContext,
    query: Fields,
    body: Bytes,
}

/// One route, since providers add slashes at will and expect SCIM's own errors for whatever does not exist.
async fn serve(State(app): State<App>, request: Request) -> Answer {
    let (context, parts, body) = request::authenticated(&app, request).await?;
    directory::check_is_directory(&context)?;
    let query = Fields::parse(parts.uri.query().unwrap_or_default().as_bytes());
    let request = ScimRequest { service: &app.service, context, query, body };
    let segments = parts.uri.path().split('/').filter(|segment| !segment.is_empty()).skip(2);
    let mut segments: Vec<_> = segments.map(|segment| percent_decode_str(segment).decode_utf8_lossy()).collect();
    if let Some(first) = segments.first_mut()
        && let Some(endpoint) = ENDPOINTS.iter().find(|endpoint| first.eq_ignore_ascii_case(endpoint))
    {
        *first = (*endpoint).into();
    }
    let base = app.service.directory.scim_url();
    match (parts.method.as_str(), &segments.iter().map(|segment| &**segment).collect::<Vec<_>>()[..]) {
        ("POST", [".search"]) => search::posted(&request, &KINDS).await,
        ("POST", ["Users", ".search"]) => search::posted(&request, &[&USER]).await,
        ("POST", ["Groups", ".search"]) => search::posted(&request, &[&GROUP]).await,
        ("GET", ["Users"]) => search::in_query(&request, &USER).await,
        ("GET", ["Groups"]) => search::in_query(&request, &GROUP).await,
        ("POST", ["Users"]) => resources::create_user(&request).await,
        ("POST", ["Groups"]) => resources::create_group(&request).await,
        (method, ["Users", id]) => resources::user(&request, method, id).await,
        (method, ["Groups", id]) => resources::group(&request, method, id).await,
        ("GET", ["ServiceProviderConfig"]) => answer::ok(discovery::configuration(&base)),
        ("GET", ["ResourceTypes", id @ ..]) => all_or_one(discovery::resource_types(&base), id),
        ("GET", ["Schemas", id @ ..]) => all_or_one(discovery::schemas(&base), id),
        (_, ["Users" | "Groups" | ".search" | "ServiceProviderConfig"] | ["ResourceTypes" | "Schemas", ..]) => {
            Err(ScimErrorResponse::wrong_method())
        }
        (_, ["Bulk" | "Me"]) => {
            Err(ScimErrorResponse::new(StatusCode::NOT_IMPLEMENTED, "this endpoint is not supported"))
        }
        _ => Err(ScimErrorResponse::new(StatusCode::NOT_FOUND, "there is no such endpoint")),
    }
}

fn all_or_one(all: Vec<Value>, id: &[&str]) -> Answer {
    if id.is_empty() {
        return answer::list(all.len(), 1, all);
    }
    let id = id.join("/");
    answer::ok(all.into_iter().find(|one| one["id"] == id).ok_or_else(|| Error::not_found("resource", &id))?)
}

impl ScimRequest<'_> {
    /// No wrong content type, garbled letter or repeated key may hold up a deactivation.
    fn sent(&self) -> Result<Document, ScimErrorResponse> {
        let text = String::from_utf8_lossy(&self.body);
        match request::parse_object(&without_lone_surrogates(text.trim_start_matches('\u{feff}').as_bytes())) {
            Ok(Value::Object(document)) => Ok(document),
            Ok(_) => Ok(Document::new()),
            Err(problem) => {
                let deactivates = |sent: &&Document| {
                    Edit::from_put(&USER, sent).deactivates()
                        || Edit::from_patch(&USER, sent).is_ok_and(|it| it.deactivates())
                };
                let readable = read_leniently(&self.body, 3).as_object().filter(deactivates).cloned();
                readable.ok_or_else(|| ScimType::InvalidSyntax.because(problem.into_parts().1).into())
            }
        }
    }

    /// Its name matches in any case.
    fn parameter(&self, name: &str) -> String {
        let values = self.query.pairs().filter(|(known, _)| known.eq_ignore_ascii_case(name));
        values.map(|(_, value)| value).collect::<Vec<_>>().join(",")
    }

    fn projection(&self, kind: &'static Kind) -> Projection {
        Projection::new(kind, &self.parameter("attributes"), &self.parameter("excludedAttributes"))
    }

    /// The organization after this call's write.
    async fn fresh_context(&self) -> Result<OrgContext, Error> {
        self.service.core.context(self.context.caller.clone()).await
    }
}
