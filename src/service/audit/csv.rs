//! The audit log as a CSV download.

use std::collections::VecDeque;

use futures_util::{Stream, StreamExt, stream};

use super::{AuditService, log::check_may_read_audit};
use crate::{
    formats::{in_words, sheet},
    records::{AuditEntry, AuditFilter, Difference},
    service::core::{Error, OrgContext, Result, csv_time},
};

const CSV_CHUNK: usize = 500;
/// A spreadsheet's cell holds 32,767 characters, so an entry with more changes than this goes on in further rows.
const CHANGES_PER_ROW: usize = 200;
const CHANGES_AT_ONCE: usize = 25 * CHANGES_PER_ROW;

const CSV_HEADING: [&str; 11] = [
    "Id",
    "Time (UTC)",
    "Actor",
    "Actor id",
    "Address",
    "Action",
    "Target kind",
    "Target id",
    "Summary",
    "Changes",
    "Reason",
];

impl AuditService {
    /// Every matching entry, in chunks, so that a long log needs little memory.
    pub async fn csv(
        &self,
        context: &OrgContext,
        filter: AuditFilter,
    ) -> Result<impl Stream<Item = Result<Vec<u8>>> + use<>> {
        check_may_read_audit(context)?;
        self.access.wait_for_lapses(context).await?;
        let filter = self.with_ids(context, filter).await?;
        let rest = Download {
            service: self.clone(),
            context: context.clone(),
            filter,
            before: None,
            due: VecDeque::new(),
            skip: 0,
        };
        let heading = sheet::to_csv([CSV_HEADING.map(str::to_owned).into()]).map_err(Error::internal);
        let rows = stream::try_unfold(rest, async |mut rest| Ok(rest.next_chunk().await?.map(|chunk| (chunk, rest))));
        Ok(stream::iter([heading]).chain(rows))
    }
}

/// What is left of a download.
struct Download {
    service: AuditService,
    context: OrgContext,
    filter: AuditFilter,
    before: Option<i64>,
    /// Read, and not yet written out.
    due: VecDeque<AuditEntry>,
    /// How many changes of the first of them have been written.
    skip: usize,
}

impl Download {
    async fn next_chunk(&mut self) -> Result<Option<Vec<u8>>> {
        let (store, org) = (&self.service.core.store, &self.context.caller.org);
        if self.due.is_empty() {
            self.due = store.audit_entries(org, &self.filter, self.before, CSV_CHUNK).await?.into();
            self.before = self.due.back().map(|entry| entry.id);
        }
        let is_whole = |entry: &&AuditEntry| entry.changes.len() as i64 == entry.change_count;
        let mut rows: Vec<_> = self.due.iter().take_while(is_whole).map(|it| self.row(it, &it.changes)).collect();
        self.due.drain(..rows.len());
        if rows.is_empty() {
            let Some(large) = self.due.front() else { return Ok(None) };
            let changes = store.audit_changes(org, large.id, self.skip, CHANGES_AT_ONCE).await?;
            rows = changes.chunks(CHANGES_PER_ROW).map(|some| self.row(large, some)).collect();
            self.skip += CHANGES_AT_ONCE;
            if self.skip as i64 >= large.change_count {
                self.due.pop_front();
                self.skip = 0;
            }
        }
        sheet::more_csv(rows).map(Some).map_err(Error::internal)
    }

    fn row(&self, entry: &AuditEntry, changes: &[Difference]) -> Vec<String> {
        let described = changes.iter().map(|Difference { target, name, before, after }| {
            let user = self.context.snapshot().org.users.get(&target.id).filter(|_| target.kind == "user");
            let email = user.map(|user| format!(" <{}>", user.email)).unwrap_or_default();
            format!("{} {name}{email}: {}", target.kind, in_words::describe(before.as_ref(), after.as_ref()).join("; "))
        });
        csv_row(entry, described.collect::<Vec<_>>().join("\n"))
    }
}

fn csv_row(entry: &AuditEntry, changes: String) -> Vec<String> {
    vec![
        entry.id.to_string(),
        csv_time(entry.at),
        entry.actor_name.clone(),
        entry.actor.id.clone(),
        entry.address.clone().unwrap_or_default(),
        entry.action.clone(),
        entry.target.kind.clone(),
        entry.target.id.clone(),
        entry.summary.clone(),
        changes,
        entry.reason.clone().unwrap_or_default(),
    ]
}
