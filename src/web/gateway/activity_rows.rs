//! The rows of App Activity, for an hour's count and for a single call.

use jiff::Timestamp;
use leptos::prelude::*;

use crate::{
    model::text::grouped,
    records::{Activity, ActivityKind, ActivityOutcome, CallRecord},
    service::{
        access::{self, CatalogReader},
        gateway,
    },
    web::{components::*, request::PageRequest},
};

pub struct Row<'a> {
    app: &'a str,
    kind: ActivityKind,
    tool: Option<&'a str>,
    user: &'a str,
    outcome: ActivityOutcome,
    policies: Vec<&'a str>,
    /// How many calls, or how long the call took.
    amount: String,
    /// What it came through.
    through: String,
    at: Timestamp,
}

impl<'a> From<&'a Activity> for Row<'a> {
    fn from(it: &'a Activity) -> Self {
        let Activity { app, kind, tool, user, outcome, policies, calls, first_at: _, last_at } = it;
        let (policies, amount) = (policies.iter().map(String::as_str).collect(), grouped(calls));
        Self {
            app,
            kind: *kind,
            tool: tool.as_deref(),
            user,
            outcome: *outcome,
            policies,
            amount,
            through: String::new(),
            at: *last_at,
        }
    }
}

impl<'a> From<&'a CallRecord> for Row<'a> {
    fn from(call: &'a CallRecord) -> Self {
        Self {
            app: &call.app,
            kind: ActivityKind::Tool,
            tool: Some(&*call.tool).filter(|tool| !tool.is_empty()),
            user: &call.user,
            outcome: call.outcome.unwrap_or(ActivityOutcome::Allowed),
            policies: call.policies.iter().map(|id| &**id).collect(),
            amount: format!("{} ms", grouped(call.duration_ms)),
            through: format!(
                "{}{}",
                call.through,
                call.address.as_ref().map(|it| format!(", from {it}")).unwrap_or_default()
            ),
            at: call.at,
        }
    }
}

pub fn row(request: &PageRequest, catalog: CatalogReader<'_>, row: &Row<'_>) -> AnyView {
    let narrowed = |name, value: &str| request.here.without("page").without(BEFORE).with(name, value);
    let app = catalog.apps.get(row.app).map_or(row.app, |app| &app.name);
    let (what, link) = match (row.tool, row.kind) {
        (Some(tool), _) => (tool_name(catalog, row.app, tool), Some(narrowed("tool", tool).with("app", row.app))),
        (None, ActivityKind::Server) => ("The server itself", None),
        (None, ActivityKind::Tool) => ("A name that no tool can have", None),
        (None, _) => ("Other tools, counted together", None),
    };
    let user = gateway::user_in_activity(&request.context, row.user);
    let who = match user {
        Some(user) => view! { <Person user href=narrowed("user", &user.id) /> }.into_any(),
        None => view! { <Muted text=format!("{} (removed)", row.user) /> }.into_any(),
    };
    let when = local(row.at, "%-d %b, %H:%M:%S");
    let (tone, outcome) = match row.outcome {
        ActivityOutcome::Allowed => (Tone::Success, "Allowed"),
        ActivityOutcome::BlockedByRoles => (Tone::Danger, "Blocked by roles"),
        ActivityOutcome::BlockedByOrganization => (Tone::Danger, "Blocked for everyone"),
        ActivityOutcome::UnknownResource => (Tone::Danger, "Not in the catalog"),
        ActivityOutcome::NotConnected => (Tone::Warning, "No account connected"),
        ActivityOutcome::LimitReached => (Tone::Danger, "Out of credits"),
        ActivityOutcome::UpstreamFailed => (Tone::Warning, "Upstream failed"),
        ActivityOutcome::AwaitingReview => (Tone::Danger, "Held for review"),
        ActivityOutcome::BlockedByPolicy => (Tone::Danger, "Blocked by a policy"),
        ActivityOutcome::ApprovalRequired => (Tone::Warning, "Asked for approval"),
        ActivityOutcome::ApprovalDenied => (Tone::Danger, "Approval denied"),
    };
    let policies =
        row.policies.iter().map(|id| view! { <Badge text=policy_name(request, id) href=narrowed("policy", id) /> });
    let in_short = format!("{}, {when}", user.map_or(row.user, |user| &user.name));
    view! {
        <tr>
            <td>
                <RowHeading name=what href=link about=app />
                <p class="muted narrow-only">{in_short}</p>
            </td>
            <td class="wide-only">{who}<Caption text=&row.through /></td>
            <td>
                <Cluster>
                    <Badge tone text=outcome />
                    {policies.collect_view()}
                </Cluster>
            </td>
            <td class="calls">{row.amount.clone()}</td>
            <td class="when wide-only">
                <Muted text=when />
            </td>
        </tr>
    }
    .into_any()
}

/// The id, for a tool that the catalog lacks.
fn tool_name<'a>(catalog: CatalogReader<'a>, app: &str, id: &'a str) -> &'a str {
    catalog.apps.get(app).and_then(|app| app.tools.iter().find(|tool| &*tool.id == id)).map_or(id, |tool| &tool.name)
}

/// The id, for a policy that is deleted or that the user may not read.
pub fn policy_name<'a>(request: &'a PageRequest, id: &'a str) -> &'a str {
    access::for_app_policies(&request.context).ok().and_then(|it| it.all.get(id)).map_or(id, |policy| &policy.name)
}
