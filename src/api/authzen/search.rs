//! The three searches: who may, on what, and which actions.

use axum::{
    Json,
    extract::{Request, State},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use serde_json::{Value, json};

use super::{
    paging::Cursor,
    request::{ANONYMOUS, AccessRequest},
};
use crate::{
    api::{Problem, request::authenticated_json},
    http::App,
    resolve::search::SearchFor,
    service::{Error, OrgContext, access},
};

#[derive(Serialize)]
struct Results<'a> {
    page: Value,
    context: Value,
    results: Vec<Found<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Found<'a> {
    Entity { r#type: &'a str, id: &'a str },
    Action { name: &'a str },
}

pub async fn search(sought: SearchFor, State(app): State<App>, request: Request) -> Result<Response, Problem> {
    let (context, body) = authenticated_json(&app, request).await?;
    let access_request = AccessRequest::read(&body, &Value::Null, Some(sought)).map_err(Problem::malformed)?;
    let cursor = Cursor::read(&body["page"], &(&context.caller.org, sought as u8, &access_request))
        .map_err(Problem::malformed)?;
    let mut ids = one_past_a_page(&context, &access_request, sought, &cursor)?;

    let has_more = ids.len() > cursor.limit;
    ids.truncate(cursor.limit);
    let next_token = ids.last().filter(|_| has_more).map(|last| cursor.token_after(last)).unwrap_or_default();
    let found = |id| match sought {
        SearchFor::User => Found::Entity { r#type: access_request.subject_type, id },
        SearchFor::Resource => Found::Entity { r#type: access_request.resource_type, id },
        SearchFor::Action => Found::Action { name: id },
    };
    let results = Results {
        page: json!({"next_token": next_token, "count": ids.len()}),
        context: json!({"revision": context.revision()}),
        results: ids.into_iter().map(found).collect(),
    };
    Ok(Json(results).into_response())
}

fn one_past_a_page<'a>(
    context: &'a OrgContext,
    access_request: &AccessRequest<'a>,
    sought: SearchFor,
    page: &Cursor,
) -> Result<Vec<&'a str>, Error> {
    match access_request.question() {
        None => access::check_may_ask(context, None).map(|()| Vec::new()),
        // Everyone who has not signed in is one subject.
        Some(question) if sought == SearchFor::User && access_request.subject_type == ANONYMOUS => {
            Ok(Vec::from_iter(access::decide(context, &question)?.is_allowed().then_some(ANONYMOUS)))
        }
        Some(question) => Ok(access::search(context, question, sought, &page.after)?.take(page.limit + 1).collect()),
    }
}
