//! Reading the records of single calls, with the filters of App Activity.

use std::sync::Arc;

use futures_util::Stream;

use super::{ActivityQuery, GatewayService, activity::filter_within};
use crate::{
    records::{ActivityFilter, ActivityOutcome, CallRecord},
    service::core::{OrgContext, Result, csv_stream, csv_time},
};

const HEADING: [&str; 12] = [
    "Time (UTC)",
    "User id",
    "Email",
    "Through",
    "Token",
    "Client",
    "Address",
    "App",
    "Tool",
    "Outcome",
    "App Policies",
    "Duration (ms)",
];

impl GatewayService {
    /// It waits for this server's calls to be written.
    async fn call_filter(&self, context: &OrgContext, query: &ActivityQuery<'_>) -> Result<ActivityFilter> {
        let filter = filter_within(context, query, context.settings().days_of_call_records().into())?;
        self.events.wait_for_feed(context).await.map(|()| filter)
    }

    /// How many match, and the latest below the position `before`, each with its own.
    pub async fn calls(
        &self,
        context: &OrgContext,
        query: &ActivityQuery<'_>,
        before: Option<i64>,
        limit: usize,
    ) -> Result<(usize, Vec<(i64, CallRecord)>)> {
        let filter = self.call_filter(context, query).await?;
        Ok((self.core.store.call_count(&filter).await?, self.core.store.calls(&filter, before, limit).await?))
    }

    pub async fn calls_csv(
        &self,
        context: &OrgContext,
        query: &ActivityQuery<'_>,
    ) -> Result<impl Stream<Item = Result<Vec<u8>>> + use<>> {
        let shared = Arc::new((self.core.store.clone(), context.clone(), self.call_filter(context, query).await?));
        Ok(csv_stream(HEADING.map(str::to_owned).into(), None, move |before| {
            let shared = Arc::clone(&shared);
            async move {
                let (store, context, filter) = &*shared;
                let calls = store.calls(filter, before, 2_000).await?;
                let last = calls.last().map(|(position, _)| *position);
                Ok((calls.into_iter().map(|(_, call)| cells(context, call)).collect(), last))
            }
        }))
    }
}

fn cells(context: &OrgContext, call: CallRecord) -> Vec<String> {
    vec![
        csv_time(call.at),
        call.user.to_string(),
        context.snapshot().org.users.get(&call.user).map(|user| user.email.clone()).unwrap_or_default(),
        call.through,
        call.token.unwrap_or_default(),
        call.client.unwrap_or_default(),
        call.address.unwrap_or_default(),
        call.app.to_string(),
        call.tool.to_string(),
        call.outcome.map_or("", ActivityOutcome::as_str).to_owned(),
        Vec::from_iter(call.policies.iter().map(|id| &**id)).join("; "),
        call.duration_ms.to_string(),
    ]
}
