//! One decision, or a batch of them.

use axum::{
    Json,
    extract::{Request, State},
    http::HeaderMap,
    response::{IntoResponse, Response},
};
use serde::Serialize;
use serde_json::Value;

use super::request::AccessRequest;
use crate::{
    api::{
        Problem,
        request::{JSON, authenticated, has_media_type, json_object},
    },
    http::{App, metrics::METRICS, turns::LIGHT},
    model::{CatalogId, cancellation, text::grouped},
    resolve::Reason,
    service::{OrgContext, access},
};

const MAX_BATCH: usize = 1_000;
/// A batch with more JSON objects than this waits for a turn.
const LIGHT_OBJECTS: usize = 128;

#[derive(Serialize)]
struct Answer {
    decision: bool,
    context: Context,
}

#[derive(Serialize)]
struct Context {
    reason: &'static str,
    revision: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    fallback: Option<CatalogId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<EntryError>,
}

#[derive(Serialize)]
struct EntryError {
    status: u16,
    message: String,
}

#[derive(Serialize)]
struct Answers {
    evaluations: Vec<Answer>,
}

pub fn one(context: &OrgContext, headers: &HeaderMap, body: &[u8]) -> Result<Response, Problem> {
    match AccessRequest::read_plain(body).filter(|_| has_media_type(headers, JSON)) {
        Some(access_request) => Ok(Json(answer(context, &access_request)?).into_response()),
        None => answer_one(context, &json_object(headers, body, JSON)?),
    }
}

pub async fn evaluation(State(app): State<App>, request: Request) -> Result<Response, Problem> {
    let (context, head, body) = authenticated(&app, request).await?;
    one(&context, &head.headers, &body)
}

pub async fn evaluations(State(app): State<App>, request: Request) -> Result<Response, Problem> {
    let (context, head, body) = authenticated(&app, request).await?;
    if body.len() <= LIGHT && memchr::memchr_iter(b'{', &body).count() <= LIGHT_OBJECTS {
        return batch(&context, &head.headers, &body);
    }
    app.turns.compute(context.claimant(), move || batch(&context, &head.headers, &body)).await
}

fn batch(context: &OrgContext, headers: &HeaderMap, body: &[u8]) -> Result<Response, Problem> {
    let body = json_object(headers, body, JSON)?;
    let stop_at = stopping_decision(&body["options"])?;
    let entries = match &body["evaluations"] {
        Value::Array(entries) if entries.len() > MAX_BATCH => {
            let (limit, size) = (grouped(MAX_BATCH), grouped(entries.len()));
            return Err(Problem::past_limit(format!("a batch takes at most {limit} evaluations, and this has {size}")));
        }
        Value::Array(entries) if !entries.is_empty() => entries,
        Value::Array(_) | Value::Null => return answer_one(context, &body),
        _ => return Err(Problem::malformed("`evaluations` must be a list")),
    };
    let mut evaluations = Vec::with_capacity(entries.len());
    for entry in entries {
        cancellation::checkpoint();
        let answer = match AccessRequest::read(entry, &body, None) {
            Ok(access_request) => answer(context, &access_request)?,
            Err(message) => {
                let error = Some(EntryError { status: 400, message });
                Answer {
                    decision: false,
                    context: Context { reason: "invalid_request", revision: context.revision(), fallback: None, error },
                }
            }
        };
        let is_last = Some(answer.decision) == stop_at;
        evaluations.push(answer);
        if is_last {
            break;
        }
    }
    Ok(Json(Answers { evaluations }).into_response())
}

fn answer_one(context: &OrgContext, body: &Value) -> Result<Response, Problem> {
    let access_request = AccessRequest::read(body, &Value::Null, None).map_err(Problem::malformed)?;
    Ok(Json(answer(context, &access_request)?).into_response())
}

/// The decision that ends a batch early.
fn stopping_decision(options: &Value) -> Result<Option<bool>, Problem> {
    if !options.is_null() && !options.is_object() {
        return Err(Problem::malformed("`options` must be an object"));
    }
    match &options["evaluations_semantic"] {
        Value::Null => Ok(None),
        semantic if semantic == "execute_all" => Ok(None),
        semantic if semantic == "deny_on_first_deny" => Ok(Some(false)),
        semantic if semantic == "permit_on_first_permit" => Ok(Some(true)),
        _ => Err(Problem::malformed(
            "`options.evaluations_semantic` must be `execute_all`, `deny_on_first_deny` or `permit_on_first_permit`",
        )),
    }
}

fn answer(context: &OrgContext, access_request: &AccessRequest<'_>) -> Result<Answer, Problem> {
    let (reason, fallback) = match access_request.question() {
        Some(question) => access::decide_with_fallback(context, &question)?,
        None => access::check_may_ask(context, None).map(|()| (Reason::UnknownUser, None))?,
    };
    METRICS.count_decision(reason);
    let details = Context { reason: reason.as_str(), revision: context.revision(), fallback, error: None };
    Ok(Answer { decision: reason.is_allowed(), context: details })
}
