//! One decision, or a batch of them.

use axum::{
    Json,
    body::Bytes,
    extract::{Request, State},
    http::{HeaderMap, request::Parts},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use serde_json::Value;

use super::{batch::Batch, request::AccessRequest};
use crate::{
    api::{
        Problem,
        request::{JSON, authenticated, has_media_type, json_object},
    },
    http::{App, metrics::METRICS, turns::LIGHT},
    model::{AppPolicy, CatalogId, PolicyAction, cancellation, condition::Budget, file::StrictValue, text::grouped},
    resolve::{Question, Reason, Ruling},
    service::{Error, OrgContext, access, uses::UseService},
};

const MAX_BATCH: usize = 1_000;
/// A batch with more JSON objects than this waits for a turn.
const LIGHT_OBJECTS: usize = 128;

#[derive(Serialize)]
struct Answer<'a> {
    decision: bool,
    context: Context<'a>,
}

#[derive(Default, Serialize)]
struct Context<'a> {
    reason: &'static str,
    revision: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    fallback: Option<&'a CatalogId>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    check_call: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    policy: Option<&'a CatalogId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    tags: Vec<&'a CatalogId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<EntryError>,
}

#[derive(Serialize)]
struct EntryError {
    status: u16,
    message: String,
}

#[derive(Serialize)]
struct Answers<'a> {
    evaluations: Vec<Answer<'a>>,
}

/// `None` if the conditions of a call need a larger budget than they were given.
type Attempt<T> = Result<Option<T>, Problem>;

/// Where uses are noted, and the organization that is asked.
type Asked<'a> = (&'a UseService, &'a OrgContext);

/// Answers at once if that takes only a moment, and otherwise in a turn.
async fn promptly(
    app: &App,
    (context, head, body): (OrgContext, Parts, Bytes),
    is_light: bool,
    respond: fn(Asked<'_>, &HeaderMap, &[u8], usize) -> Attempt<Response>,
) -> Result<Response, Problem> {
    if is_light && let Some(response) = respond((&app.service.uses, &context), &head.headers, &body, Budget::LIGHT)? {
        return Ok(response);
    }
    let (claimant, uses) = (context.claimant(), app.service.uses.clone());
    let in_full =
        move || respond((&uses, &context), &head.headers, &body, Budget::FULL)?.ok_or_else(|| Error::Busy.into());
    // Boxed, so that the future of a plain decision stays small.
    Box::pin(app.turns.compute(claimant, in_full)).await
}

/// For a request that `authenticated` has read.
pub async fn single(app: &App, request: (OrgContext, Parts, Bytes)) -> Result<Response, Problem> {
    let is_light = request.2.len() <= LIGHT;
    promptly(app, request, is_light, one).await
}

fn one(asked: Asked<'_>, headers: &HeaderMap, body: &[u8], budget: usize) -> Attempt<Response> {
    match AccessRequest::read_plain(body).filter(|_| has_media_type(headers, JSON)) {
        Some(access_request) => Ok(answer(asked, &access_request, budget)?.map(|it| Json(it).into_response())),
        None => answer_one(asked, &json_object(headers, body, JSON)?, budget),
    }
}

pub async fn evaluation(State(app): State<App>, request: Request) -> Result<Response, Problem> {
    single(&app, authenticated(&app, request).await?).await
}

pub async fn evaluations(State(app): State<App>, request: Request) -> Result<Response, Problem> {
    let (context, head, body) = authenticated(&app, request).await?;
    let is_light = body.len() <= LIGHT && memchr::memchr_iter(b'{', &body).count() <= LIGHT_OBJECTS;
    promptly(&app, (context, head, body), is_light, batch).await
}

fn batch(asked: Asked<'_>, headers: &HeaderMap, body: &[u8], budget: usize) -> Attempt<Response> {
    // Reading it whole gives the cause, with its place in the body.
    let refusal =
        |otherwise: &str| json_object(headers, body, JSON).err().unwrap_or_else(|| Problem::malformed(otherwise));
    let batch = serde_json::from_slice(body).ok().filter(|_| has_media_type(headers, JSON));
    let Batch { defaults, evaluations: entries } = batch.ok_or_else(|| refusal("`evaluations` must be a list"))?;
    let stop_at = stopping_decision(&defaults["options"])?;
    if entries.len() > MAX_BATCH {
        let (limit, size) = (grouped(MAX_BATCH), grouped(entries.len()));
        return Err(Problem::past_limit(format!("a batch takes at most {limit} evaluations, and this has {size}")));
    } else if entries.is_empty() {
        return answer_one(asked, &defaults, budget);
    }
    let budget = if budget < Budget::FULL { budget / entries.len() } else { budget };
    let mut evaluations = Vec::with_capacity(entries.len());
    for entry in entries {
        cancellation::checkpoint();
        let StrictValue(entry) =
            serde_json::from_str(entry.get()).map_err(|_| refusal("an evaluation is not valid JSON"))?;
        let answer = match AccessRequest::read(&entry, &defaults, None) {
            Ok(access_request) => match answer(asked, &access_request, budget)? {
                Some(answer) => answer,
                None => return Ok(None),
            },
            Err(message) => {
                let error = Some(EntryError { status: 400, message });
                Answer {
                    decision: false,
                    context: Context {
                        reason: "invalid_request",
                        revision: asked.1.revision(),
                        error,
                        ..Context::default()
                    },
                }
            }
        };
        let is_last = Some(answer.decision) == stop_at;
        evaluations.push(answer);
        if is_last {
            break;
        }
    }
    Ok(Some(Json(Answers { evaluations }).into_response()))
}

fn answer_one(asked: Asked<'_>, body: &Value, budget: usize) -> Attempt<Response> {
    let access_request = AccessRequest::read(body, &Value::Null, None).map_err(Problem::malformed)?;
    Ok(answer(asked, &access_request, budget)?.map(|it| Json(it).into_response()))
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

fn answer<'a>((uses, context): Asked<'a>, access_request: &AccessRequest<'_>, budget: usize) -> Attempt<Answer<'a>> {
    let (ruling, fallback) = match access_request.question() {
        Some(question) => access::rule(context, &Question { budget, ..question })?,
        None => access::check_may_ask(context, None).map(|()| (Ruling::of(Reason::UnknownUser), None))?,
    };
    if ruling.is_cut_short && budget < Budget::FULL {
        return Ok(None);
    }
    METRICS.count_decision(ruling.reason);
    if let Some(question) = access_request.question().filter(|_| ruling.reason.is_allowed() && !access_request.is_probe)
    {
        uses.note_allowed(context, &question);
    }
    let policy = ruling.deciding().map(|it| it.policy);
    let details = Context {
        reason: ruling.reason.as_str(),
        revision: context.revision(),
        fallback,
        check_call: ruling.check_call,
        policy: policy.map(|policy| &policy.id),
        message: policy.map(AppPolicy::notice),
        tags: ruling.policies(PolicyAction::Tag).map(|policy| &policy.id).collect(),
        error: None,
    };
    Ok(Some(Answer { decision: ruling.reason.is_allowed(), context: details }))
}
