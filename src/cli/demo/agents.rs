//! What the demo's agents have done so far: a month of calls, two that wait, and a server that has changed.

use jiff::SignedDuration;
use serde_json::json;

use super::sample_server::SampleServer;
use crate::{
    mcp::Message,
    model::ResourceType,
    records::{ActivityKind, ActivityOutcome, CallRecord, McpAddress, TokenHolder, hour_of},
    resolve::{Arguments, CALL, Question, Reason, Subject},
    service::{Caller, Error, OrgContext, Service, access, auth::NewToken, gateway::GatewayError},
    store::activity::{ActivityBatch, ActivityKey, CallCount},
};

const APP: &str = "office";
/// With how many times as often each is made.
const USUAL_CALLS: [(&str, &str, i64); 7] = [
    ("search_notes", "{}", 9),
    ("add_note", "{}", 4),
    ("send_email", r#"{"to": ["team@northwind.example"]}"#, 3),
    ("send_email", r#"{"to": ["someone@elsewhere.example"]}"#, 1),
    ("issue_refund", r#"{"amount": 40}"#, 1),
    ("issue_refund", r#"{"amount": 900}"#, 0),
    ("delete_note", "{}", 1),
];

/// Returns a gateway token of the Member's.
pub async fn add(service: &Service, operator: &Caller, sample: &SampleServer) -> Result<String, Error> {
    let context = async || service.core.context(operator.clone()).await;
    service.gateway.sync_tools(&context().await?, APP, false).await?;
    let counts = past_calls(&context().await?)?;
    service.gateway.add_past_activity(&context().await?, &counts).await?;
    service.events.add_past_calls(&context().await?, single_calls(&counts)).await?;
    sample.update();
    service.gateway.sync_tools(&context().await?, APP, false).await?;

    let mut token = String::new();
    for (user, note) in [("admin", 2), ("member", 3)] {
        let new = NewToken {
            name: "Demo agent",
            holder: TokenHolder::User(user.into()),
            gateway_only: true,
            apps: None,
            expires_at: None,
        };
        token = service.auth.create_token(operator, new).await?.1;
        let params = json!({"name": "delete_note", "arguments": {"number": note}});
        let body = json!({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": params}).to_string().into();
        let agent = service.core.context_at_gateway(&token, (None, &McpAddress::AllApps), None).await?;
        let unexpected = || Error::internal("the demo's call did not wait for approval");
        let screener = service.gateway.screener(&agent, (APP, "delete_note"), &Default::default(), &body).await;
        let screening = screener.and_then(|it| it.in_full()).map_err(|_| unexpected())?;
        let message = Message::parse(&body).map_err(|_| unexpected())?;
        let outcome = service.gateway.authorize(agent, APP, Some(&message), None, Some(screening)).await;
        if !matches!(outcome, Err(GatewayError::Unapproved(_))) {
            return Err(unexpected());
        }
    }
    let (holder, apps) = (TokenHolder::User("nightly-digest".into()), Some([APP.into()].into()));
    service
        .auth
        .create_token(operator, NewToken { name: "Scheduler", holder, gateway_only: true, apps, expires_at: None })
        .await?;
    Ok(token)
}

/// Each has the outcome that the organization's rules give it.
fn past_calls(context: &OrgContext) -> Result<ActivityBatch, Error> {
    let (mut batch, active) = (ActivityBatch::default(), access::for_members(context)?.everyone().active(context.now));
    for (number, member) in (0..).zip(active.iter().step_by(2)) {
        let (tool, arguments, weight) = USUAL_CALLS[number as usize % USUAL_CALLS.len()];
        let (id, arguments) = (format!("{APP}/{tool}"), Arguments::from_json(arguments)?);
        let question = Question::new(Subject::User(&member.user.id), CALL, ResourceType::AgentTool.as_str(), &id);
        let (ruling, _) = access::rule(context, &question.with_arguments(&arguments))?;
        let outcome = match ruling.reason {
            Reason::Allowed => ActivityOutcome::Allowed,
            Reason::BlockedByPolicy => ActivityOutcome::BlockedByPolicy,
            Reason::ApprovalRequired => ActivityOutcome::ApprovalRequired,
            _ => ActivityOutcome::BlockedByRoles,
        };
        let policies = ruling.matches.iter().map(|it| it.policy.id.clone()).collect();
        let key = ActivityKey { app: APP.into(), kind: ActivityKind::Tool, tool: tool.into(), outcome, policies };
        let at = context.now - SignedDuration::from_mins(20 + number * 7_919 % (28 * 24 * 60));
        let count = CallCount { calls: 1 + weight * (number % 5), first_at: at, last_at: at };
        batch.counts.insert((context.caller.org.clone(), hour_of(at), member.user.id.clone(), key), count);
    }
    Ok(batch)
}

/// A record for each call that is counted, the earliest first.
fn single_calls(batch: &ActivityBatch) -> Vec<CallRecord> {
    let each = batch.counts.iter().flat_map(|((_, _, user, key), count)| {
        (0..count.calls).map(move |number| CallRecord {
            through: "Desktop agent".to_owned(),
            app: key.app.clone(),
            tool: key.tool.clone(),
            outcome: Some(key.outcome),
            policies: key.policies.clone(),
            duration_ms: if key.outcome.is_denial() {
                1
            } else {
                40 + (count.last_at.as_second() + number * 61) as u64 % 400
            },
            ..CallRecord::of(user.clone(), count.last_at - SignedDuration::from_secs(number))
        })
    });
    let mut calls = Vec::from_iter(each);
    calls.sort_by_key(|call| call.at);
    calls
}
