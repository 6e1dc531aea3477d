//! `/v1/explain` and `/v1/who-can`.

use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{
    Routes,
    paging::{List, Paging},
    request::{Answer, ApiRequest, ok},
};
use crate::{
    api::{Problem, authzen::AccessRequest},
    model::{UserId, text::quoted},
    resolve::{check::Check, sources::Source},
    service::{Error, access},
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(explain)).routes(routes!(who_can))
}

/// An AuthZEN request. Unknown fields are ignored.
#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes what `AccessRequest` reads")]
struct Evaluation {
    /// Of the type `user`, `identity` or `anonymous`.
    subject: Entity,
    action: Action,
    resource: Entity,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes what `AccessRequest` reads")]
struct Entity {
    r#type: String,
    id: String,
}

#[derive(ToSchema)]
#[expect(dead_code, reason = "it describes what `AccessRequest` reads")]
struct Action {
    name: String,
    /// For `call` on an `agent_tool`, its `arguments` are the call's.
    #[schema(value_type = Option<Object>)]
    properties: Option<Value>,
}

#[derive(Serialize, ToSchema)]
struct Explained {
    #[serde(flatten)]
    check: Check,
    revision: i64,
}

/// Explain a decision
#[utoipa::path(post, path = "/explain", request_body = Evaluation, responses((status = OK, body = Explained)))]
async fn explain(request: ApiRequest) -> Answer {
    let body = request.object()?;
    let access_request = AccessRequest::read(&body, &Value::Null, None).map_err(Problem::malformed)?;
    let unknown =
        || format!("`subject.type` is {}, and must be `user` or `anonymous`", quoted(access_request.subject_type));
    let check =
        access::explain(&request.context, &access_request.question().ok_or_else(|| Problem::malformed(unknown()))?)?;
    ok(Explained { check, revision: request.context.revision() })
}

#[derive(Serialize, ToSchema)]
struct Allowed<'a> {
    id: UserId,
    email: &'a str,
    name: &'a str,
    #[schema(inline)]
    through: Vec<Source<'a>>,
}

/// List the active users who are allowed something, and through what
#[utoipa::path(get, path = "/who-can", responses((status = OK, body = List<Allowed>)), params(Paging,
    ("type" = String, Query), ("id" = String, Query),
    ("action" = Option<String>, Query, description = "`use` by default")))]
async fn who_can(request: ApiRequest) -> Answer {
    access::check_may_ask_who(&request.context)?;
    let required = |name| request.query.get(name).ok_or_else(|| Error::bad_field(name, "is required"));
    let right = access::find_right(
        &request.context,
        required("type")?,
        required("id")?,
        request.query.get("action").unwrap_or("use"),
    )?;
    request.list(
        access::who_may(&request.context, &right)?.map(|(access, through)| (access.user(), through)),
        |(user, _)| super::users::texts(user),
        |(user, through)| Allowed { id: user.id.clone(), email: &user.email, name: &user.name, through },
    )
}
