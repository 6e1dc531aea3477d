//! Reading App Activity.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use jiff::SignedDuration;

use super::{
    GatewayService,
    apps::{check_manages_gateway, lacks_tool, managed_app},
};
use crate::{
    clock,
    model::{App, Day, User, text, validate::values},
    records::{Activity, ActivityFilter, ActivityOutcome, hour_of},
    service::core::{Authority, Error, JobSignal, OrgContext, Result, allow_if},
    store::activity::ActivityBatch,
};

pub const DAYS_KEPT: i64 = 30;
/// The filter's word for all outcomes that are denials.
const DENIED: &str = "denied";

/// The filters as the user typed them. Empty text matches anything.
pub struct ActivityQuery<'a> {
    pub app: &'a str,
    /// An id or a name.
    pub tool: &'a str,
    /// An id, email, external id or name.
    pub user: &'a str,
    pub outcome: &'a str,
    pub days: &'a str,
    /// An App Policy's id.
    pub policy: &'a str,
}

impl<'a> ActivityQuery<'a> {
    pub fn read(parameter: impl Fn(&str) -> &'a str) -> Self {
        let [app, tool, user, outcome, days, policy] =
            ["app", "tool", "user", "outcome", "days", "policy"].map(parameter);
        Self { app, tool, user, outcome, days, policy }
    }
}

#[derive(Default)]
pub struct ActivityTotals {
    pub rows: usize,
    pub allowed: i64,
    pub denied: i64,
    pub failed: i64,
}

/// Those who read App Activity see who is in it, even if they may not list the members.
pub fn user_in_activity<'a>(context: &'a OrgContext, user: &str) -> Option<&'a User> {
    check_manages_gateway(context).ok().and(context.snapshot().org.users.get(user)).map(|user| &**user)
}

fn activity_filter(context: &OrgContext, query: &ActivityQuery<'_>) -> Result<ActivityFilter> {
    filter_within(context, query, DAYS_KEPT)
}

/// `kept` is how many days there are to look at.
pub(super) fn filter_within(context: &OrgContext, query: &ActivityQuery<'_>, kept: i64) -> Result<ActivityFilter> {
    check_manages_gateway(context)?;
    let id = |field: &str, typed: &str| match values::id(typed) {
        Err(why) if !typed.is_empty() => Err(Error::bad_field(field, why)),
        _ => Ok(typed.to_owned()),
    };
    let days = if query.days.is_empty() { Some(kept) } else { query.days.parse().ok() };
    let days = (days.filter(|days| (1..=kept).contains(days)))
        .ok_or_else(|| Error::bad_field("days", format!("expected a whole number from 1 to {kept}")))?;
    let is_meant = |it: &&ActivityOutcome| it.as_str() == query.outcome || it.is_denial() && query.outcome == DENIED;
    let outcomes: String =
        ActivityOutcome::ALL.iter().filter(is_meant).map(|it| format!(" {} ", it.as_str())).collect();
    if outcomes.is_empty() && !query.outcome.is_empty() {
        let known: Vec<String> = ActivityOutcome::ALL.iter().map(|it| text::quoted(it.as_str())).collect();
        return Err(Error::bad_field("outcome", format!("expected {} or `{DENIED}`", known.join(", "))));
    }
    let of_others = context.snapshot().org.apps.iter().filter(|app| !context.authority().may_manage_server(app));
    Ok(ActivityFilter {
        org: context.caller.org.clone(),
        first_hour: hour_of(context.now) - 24 * days,
        app: id("app", query.app)?,
        tool: id("tool", tool_id(context, query)?)?,
        user: id("user", context.user_called("user", query.user)?.map_or(query.user, |user| &user.id))?,
        outcomes,
        policy: id("policy", query.policy)?,
        hidden_apps: of_others.map(|app| app.id.to_string()).collect(),
    })
}

/// A name stands for the tool that has it. Anything else is taken as an id, since clients call tools that nobody has.
fn tool_id<'a>(context: &'a OrgContext, query: &ActivityQuery<'a>) -> Result<&'a str> {
    if query.tool.is_empty() {
        return Ok("");
    }
    let apps = context.snapshot().org.apps.iter().filter(|app| ["", &*app.id].contains(&query.app));
    let (tools, wanted) = (Vec::from_iter(apps.flat_map(|app| &app.tools)), text::sort_key(query.tool));
    let named = tools.iter().filter(|tool| text::sort_key(&tool.name) == wanted).map(|tool| &*tool.id);
    match Vec::from_iter(named.collect::<BTreeSet<_>>()).as_slice() {
        _ if tools.iter().any(|tool| &*tool.id == query.tool) => Ok(query.tool),
        [] => Ok(query.tool),
        [only] => Ok(only),
        _ => Err(Error::bad_field("tool", "several apps have a tool of that name: choose the app too")),
    }
}

impl GatewayService {
    pub(in crate::service) fn activity_signal(&self) -> Arc<JobSignal> {
        Arc::clone(&self.counter.signal)
    }

    pub(in crate::service) async fn flush_activity(&self) -> Result<()> {
        let service = self.clone();
        // A task of its own, so that a cancelled caller loses no counts.
        let flush = async move { service.counter.flush(&service.core.store).await };
        tokio::spawn(flush).await.map_err(Error::internal)?
    }

    pub(in crate::service) async fn delete_expired(&self) -> Result<()> {
        self.links.end_idle();
        let cutoff = clock::now() - SignedDuration::from_hours(24 * DAYS_KEPT);
        self.core.store.forget_tasks_before(cutoff).await?;
        Ok(self.core.store.forget_activity_before(cutoff).await?)
    }

    /// If this server has counts of the organization that are not in the store yet, waits for the job that writes them.
    pub async fn wait_for_activity(&self, context: &OrgContext) {
        if self.counter.has_unwritten(&context.caller.org) {
            self.counter.signal.wait_for_round().await;
        }
    }

    /// For the demo, which has a past.
    pub async fn add_past_activity(&self, context: &OrgContext, batch: &ActivityBatch) -> Result<()> {
        allow_if(matches!(context.authority(), Authority::Operator), || {
            "only the operator adds past activity".to_owned()
        })?;
        Ok(self.core.store.add_activity(batch, context.now).await?)
    }

    /// It includes all that this server has counted. Other servers' counts may be a second behind.
    pub async fn activity_totals(&self, context: &OrgContext, query: &ActivityQuery<'_>) -> Result<ActivityTotals> {
        let filter = activity_filter(context, query)?;
        self.wait_for_activity(context).await;
        let mut totals = ActivityTotals::default();
        for (outcome, rows, calls) in self.core.store.activity_totals(&filter).await? {
            totals.rows += rows as usize;
            *match outcome {
                ActivityOutcome::Allowed => &mut totals.allowed,
                ActivityOutcome::UpstreamFailed => &mut totals.failed,
                _ => &mut totals.denied,
            } += calls;
        }
        Ok(totals)
    }

    pub async fn activity(
        &self,
        context: &OrgContext,
        query: &ActivityQuery<'_>,
        skip: usize,
        limit: usize,
    ) -> Result<Vec<Activity>> {
        Ok(self.core.store.activity(&activity_filter(context, query)?, skip as i64, limit as i64).await?)
    }

    /// Each day of the period, with its number of calls.
    pub async fn activity_by_day(&self, context: &OrgContext, query: &ActivityQuery<'_>) -> Result<Vec<(Day, u64)>> {
        let filter = activity_filter(context, query)?;
        let calls: BTreeMap<i64, i64> = self.core.store.activity_by_day(&filter).await?.into_iter().collect();
        let days = filter.first_hour / 24..=Day::of(context.now).0;
        Ok(days.map(|day| (Day(day), calls.get(&day).map_or(0, |calls| *calls as u64))).collect())
    }

    /// The apps that need a sync, each with the tools that the gateway has met and the catalog still lacks.
    pub async fn unsynced_tools<'a>(&self, context: &'a OrgContext) -> Result<Vec<(&'a App, Vec<String>)>> {
        check_manages_gateway(context)?;
        self.wait_for_activity(context).await;
        let mut by_app = BTreeMap::new();
        for (app, tool) in self.core.store.unsynced_tools(&context.caller.org).await? {
            if let Some(known) =
                managed_app(context, &app).ok().filter(|it| it.upstream.is_some() && lacks_tool(context, it, &tool))
            {
                by_app.entry(app).or_insert((&**known, Vec::new())).1.push(tool);
            }
        }
        Ok(by_app.into_values().collect())
    }
}
