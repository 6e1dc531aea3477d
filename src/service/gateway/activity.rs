//! Reading App Activity.

use std::collections::BTreeMap;

use crate::{
    model::{App, User, text, validate::values},
    service::{Error, OrgContext, Result, Service},
    store::activity::{Activity, Filter, Outcome, hour_of},
};

pub const DAYS_KEPT: i64 = 30;
/// As a filter, every outcome that is a denial.
const DENIED: &str = "denied";

/// As typed. Empty text matches anything.
pub struct ActivityQuery<'a> {
    pub app: &'a str,
    pub tool: &'a str,
    /// By any handle.
    pub user: &'a str,
    pub outcome: &'a str,
    pub days: &'a str,
}

impl<'a> ActivityQuery<'a> {
    pub fn read(parameter: impl Fn(&str) -> &'a str) -> Self {
        let [app, tool, user, outcome, days] = ["app", "tool", "user", "outcome", "days"].map(parameter);
        Self { app, tool, user, outcome, days }
    }
}

#[derive(Default)]
pub struct ActivityTotals {
    pub rows: usize,
    pub allowed: i64,
    pub denied: i64,
    pub failed: i64,
}

impl Outcome {
    pub fn is_denial(self) -> bool {
        !matches!(self, Self::Allowed | Self::UpstreamFailed)
    }
}

impl OrgContext {
    /// Those who read App Activity see who is in it, even if they may not list the members.
    pub fn user_in_activity(&self, row: &Activity) -> Option<&User> {
        self.check_manages_gateway().ok().and(self.snapshot().org.users.get(&row.user)).map(|user| &**user)
    }

    fn activity_filter(&self, query: &ActivityQuery<'_>) -> Result<Filter> {
        self.check_manages_gateway()?;
        let id = |field: &str, typed: &str| match values::id(typed) {
            Err(why) if !typed.is_empty() => Err(Error::bad_field(field, why)),
            _ => Ok(typed.to_owned()),
        };
        let days = if query.days.is_empty() { Some(DAYS_KEPT) } else { query.days.parse().ok() };
        let days = (days.filter(|days| (1..=DAYS_KEPT).contains(days)))
            .ok_or_else(|| Error::bad_field("days", format!("expected a whole number from 1 to {DAYS_KEPT}")))?;
        let is_meant = |it: &&Outcome| it.as_str() == query.outcome || it.is_denial() && query.outcome == DENIED;
        let outcomes: String = Outcome::ALL.iter().filter(is_meant).map(|it| format!(" {} ", it.as_str())).collect();
        if outcomes.is_empty() && !query.outcome.is_empty() {
            let known: Vec<String> = Outcome::ALL.iter().map(|it| text::quoted(it.as_str())).collect();
            return Err(Error::bad_field("outcome", format!("expected {} or `{DENIED}`", known.join(", "))));
        }
        Ok(Filter {
            org: self.caller.org.clone(),
            first_hour: hour_of(self.now) - 24 * days,
            app: id("app", query.app)?,
            tool: id("tool", query.tool)?,
            user: id("user", self.user(query.user).map_or(query.user, |user| &user.id))?,
            outcomes,
        })
    }
}

impl Service {
    /// It first writes down what this server has counted. Other servers' counts are a second behind.
    pub async fn activity_totals(&self, context: &OrgContext, query: &ActivityQuery<'_>) -> Result<ActivityTotals> {
        let filter = context.activity_filter(query)?;
        self.write_activity().await;
        let mut totals = ActivityTotals::default();
        for (outcome, rows, calls) in self.store.activity_totals(&filter).await? {
            totals.rows += rows as usize;
            *match outcome {
                Outcome::Allowed => &mut totals.allowed,
                Outcome::UpstreamFailed => &mut totals.failed,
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
        Ok(self.store.activity(&context.activity_filter(query)?, skip as i64, limit as i64).await?)
    }

    /// The apps that want a sync, each with the tools that the gateway has met and the catalog still lacks.
    pub async fn unsynced_tools<'a>(&self, context: &'a OrgContext) -> Result<Vec<(&'a App, Vec<String>)>> {
        context.check_manages_gateway()?;
        self.write_activity().await;
        let mut by_app = BTreeMap::new();
        for (app, tool) in self.store.unsynced_tools(&context.caller.org).await? {
            if let Some(known) =
                context.app(&app).ok().filter(|it| it.upstream.is_some() && context.lacks_tool(it, &tool))
            {
                by_app.entry(app).or_insert((&**known, Vec::new())).1.push(tool);
            }
        }
        Ok(by_app.into_values().collect())
    }
}
