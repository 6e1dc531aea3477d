//! `/v1/explain` and `/v1/who-can`.

use serde::Serialize;
use serde_json::Value;
use utoipa::{IntoParams, ToSchema};

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, csv, ok},
};
use crate::{
    api::{Problem, authzen::AccessRequest},
    model::{UserId, text::quoted},
    resolve::{check::Check, rights::Right, sources::Source},
    service::{Error, OrgContext, access, requests},
};

pub fn routes() -> Routes {
    Routes::new().routes(handlers!(explain)).routes(handlers!(who_can)).routes(handlers!(download_who_can))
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
    /// For a denial: a request, filled in, for the narrowest role that the user may ask for and that would allow it.
    #[serde(skip_serializing_if = "Option::is_none")]
    request_url: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "describes the query that `context_at` reads")]
pub struct Moment {
    /// A past time, in RFC 3339, to answer for. It needs the capability `audit_logs`, and no other.
    at: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "describes the query that `right_asked` reads")]
struct RightParameters {
    r#type: String,
    id: String,
    /// `use` by default
    action: Option<String>,
}

/// Explain a decision
#[utoipa::path(post, path = "/explain", params(Moment), request_body = Evaluation, responses((status = OK, body = Explained)))]
async fn explain(request: ApiRequest) -> Answer {
    let body = request.object()?;
    let access_request = AccessRequest::read(&body, &Value::Null, None).map_err(Problem::malformed)?;
    let unknown =
        || format!("`subject.type` is {}, and must be `user` or `anonymous`", quoted(access_request.subject_type));
    let (question, context) =
        (access_request.question().ok_or_else(|| Problem::malformed(unknown()))?, &request.context_at().await?);
    let check = access::explain(context, &question)?;
    let role = (!check.explanation.decision).then(|| requests::role_to_request(context, &[question])).flatten();
    let request_url =
        role.map(|role| requests::request_url(request.service().core.public_url(), context, role, &question));
    ok(Explained { check, revision: context.revision(), request_url })
}

#[derive(Serialize, ToSchema)]
struct Allowed<'a> {
    id: UserId,
    email: &'a str,
    name: &'a str,
    #[schema(inline)]
    through: Vec<Source<'a>>,
}

fn right_asked(request: &ApiRequest, context: &OrgContext) -> Result<Right, Error> {
    access::check_may_ask_who(context)?;
    let required = |name| request.query.get(name).ok_or_else(|| Error::bad_field(name, "is required"));
    access::find_right(context, required("type")?, required("id")?, request.query.get("action").unwrap_or("use"))
}

/// List the active users who are allowed something, and through what
#[utoipa::path(get, path = "/who-can", responses((status = OK, body = List<Allowed>)), params(Paging, RightParameters, Moment))]
async fn who_can(request: ApiRequest) -> Answer {
    let context = &request.context_at().await?;
    let right = right_asked(&request, context)?;
    request.list(
        access::who_may(context, &right)?.map(|(access, through)| (access.user(), through)),
        |(user, _)| super::users::texts(user),
        |(user, through)| Allowed { id: user.id.clone(), email: &user.email, name: &user.name, through },
    )
}

/// Download the same as CSV
#[utoipa::path(get, path = "/who-can.csv", params(RightParameters, Moment),
    responses((status = OK, body = String, content_type = "text/csv")))]
async fn download_who_can(request: ApiRequest) -> Answer {
    let context = &request.context_at().await?;
    csv("who-can.csv", access::who_may_csv(context, &right_asked(&request, context)?)?)
}
