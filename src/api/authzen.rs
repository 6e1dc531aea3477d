//! Decisions over HTTP: the evaluation routes of OpenID AuthZEN 1.0.

use axum::{
    Json,
    extract::{Request, State},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use serde_json::Value;

use super::{Problem, request::authenticated_json};
use crate::{
    http::App,
    model::text::grouped,
    resolve::{Question, Reason, Subject},
    service::View,
};

const MAX_BATCH: usize = 1_000;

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

pub async fn evaluation(State(app): State<App>, request: Request) -> Result<Response, Problem> {
    let (view, body) = authenticated_json(&app, request).await?;
    answer_one(&view, &body)
}

pub async fn evaluations(State(app): State<App>, request: Request) -> Result<Response, Problem> {
    let (view, body) = authenticated_json(&app, request).await?;
    let stop_at = stopping_decision(&body["options"])?;
    let entries = match &body["evaluations"] {
        Value::Array(entries) if entries.len() > MAX_BATCH => {
            let (limit, size) = (grouped(MAX_BATCH), grouped(entries.len()));
            return Err(Problem::past_limit(format!("a batch takes at most {limit} evaluations, and this has {size}")));
        }
        Value::Array(entries) if !entries.is_empty() => entries,
        Value::Array(_) | Value::Null => return answer_one(&view, &body),
        _ => return Err(Problem::malformed("`evaluations` must be a list")),
    };
    let mut evaluations = Vec::with_capacity(entries.len());
    for entry in entries {
        let answer = match Evaluation::read(entry, &body) {
            Ok(evaluation) => evaluation.answer(&view)?,
            Err(message) => {
                let error = Some(EntryError { status: 400, message });
                Answer {
                    decision: false,
                    context: Context { reason: "invalid_request", revision: view.revision(), error },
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

fn answer_one(view: &View, body: &Value) -> Result<Response, Problem> {
    let evaluation = Evaluation::read(body, &Value::Null).map_err(Problem::malformed)?;
    Ok(Json(evaluation.answer(view)?).into_response())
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

struct Evaluation<'a> {
    /// `None` for a type of subject that we do not have.
    subject: Option<Subject<'a>>,
    action: &'a str,
    resource_type: &'a str,
    resource_id: &'a str,
}

impl<'a> Evaluation<'a> {
    /// An entity that `entry` lacks is taken whole from `defaults`.
    fn read(entry: &'a Value, defaults: &'a Value) -> Result<Self, String> {
        if !entry.is_object() {
            return Err("an evaluation must be an object".to_owned());
        }
        let member = |name: &str| entry.get(name).filter(|own| !own.is_null()).unwrap_or(&defaults[name]);
        let text = |entity: &str, field: &str| match member(entity) {
            Value::Null => Err(format!("`{entity}` is required")),
            Value::Object(fields) if fields.get("properties").is_some_and(|it| !it.is_object() && !it.is_null()) => {
                Err(format!("`{entity}.properties` must be an object"))
            }
            Value::Object(fields) => match fields.get(field) {
                Some(Value::String(text)) => Ok(text.as_str()),
                None => Err(format!("`{entity}.{field}` is required")),
                Some(_) => Err(format!("`{entity}.{field}` must be a string")),
            },
            _ => Err(format!("`{entity}` must be an object")),
        };
        if !matches!(member("context"), Value::Null | Value::Object(_)) {
            return Err("`context` must be an object".to_owned());
        }
        let subject = match text("subject", "type")? {
            "anonymous" => Some(Subject::Anonymous),
            "user" | "identity" => Some(Subject::User(text("subject", "id")?)),
            _ => text("subject", "id").map(|_| None)?,
        };
        Ok(Self {
            subject,
            action: text("action", "name")?,
            resource_type: text("resource", "type")?,
            resource_id: text("resource", "id")?,
        })
    }

    fn answer(&self, view: &View) -> Result<Answer, Problem> {
        let reason = match self.subject {
            Some(subject) => view.decide(&Question::new(subject, self.action, self.resource_type, self.resource_id))?,
            None => view.check_may_ask(None).map(|()| Reason::UnknownUser)?,
        };
        let context = Context { reason: reason.as_str(), revision: view.revision(), error: None };
        Ok(Answer { decision: reason.is_allowed(), context })
    }
}
