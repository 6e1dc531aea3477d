//! The audit log as a CSV download.

use futures_util::{Stream, stream};

use super::{AuditService, log::check_may_read_audit};
use crate::{
    formats::{in_words, sheet},
    model::text::count,
    records::{AuditEntry, AuditFilter},
    service::core::{Error, OrgContext, Result},
};

const CSV_CHUNK: usize = 500;

const CSV_HEADING: [&str; 10] =
    ["Id", "Time (UTC)", "Actor", "Actor id", "Address", "Action", "Target kind", "Target id", "Summary", "Changes"];

impl AuditService {
    /// Every matching entry, in chunks, so that a long log needs little memory.
    pub async fn csv(
        &self,
        context: &OrgContext,
        filter: AuditFilter,
    ) -> Result<impl Stream<Item = Result<Vec<u8>>> + use<>> {
        check_may_read_audit(context)?;
        self.access.wait_for_lapses(context).await?;
        let start = (self.clone(), context.caller.org.clone(), self.with_user_ids(context, filter).await?, None);
        Ok(stream::try_unfold(start, async |(service, org, filter, before)| {
            let entries = service.core.store.audit_entries(&org, &filter, before, CSV_CHUNK).await?;
            let rows = entries.iter().map(csv_row);
            let chunk = match before {
                None => sheet::to_csv([CSV_HEADING.map(str::to_owned).into()].into_iter().chain(rows)),
                Some(_) if entries.is_empty() => return Ok(None),
                Some(_) => sheet::more_csv(rows),
            };
            let next = Some(entries.last().map_or(0, |entry| entry.id));
            Ok(Some((chunk.map_err(Error::internal)?, (service, org, filter, next))))
        }))
    }
}

fn csv_row(entry: &AuditEntry) -> Vec<String> {
    let described = entry.changes.iter().map(|change| {
        format!(
            "{} {}: {}",
            change.target.kind,
            change.name,
            in_words::describe(change.before.as_ref(), change.after.as_ref()).join("; ")
        )
    });
    let changes = match described.reduce(|all, next| format!("{all}\n{next}")) {
        None if entry.change_count > 0 => {
            format!("{}, listed on the entry's own page", count(entry.change_count as usize, "change"))
        }
        changes => changes.unwrap_or_default(),
    };
    vec![
        entry.id.to_string(),
        entry.at.strftime("%Y-%m-%d %H:%M:%S").to_string(),
        entry.actor_name.clone(),
        entry.actor.id.clone(),
        entry.address.clone().unwrap_or_default(),
        entry.action.clone(),
        entry.target.kind.clone(),
        entry.target.id.clone(),
        entry.summary.clone(),
        changes,
    ]
}
