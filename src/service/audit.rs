//! Reading the audit log.

use futures_util::{Stream, stream};

use super::{Error, OrgContext, Result, Service};
use crate::{
    formats::{in_words, sheet},
    model::{Capability, User, text::count},
    store::{
        audit::Difference,
        audit_search::{AuditEntry, Filter},
    },
};

const CSV_CHUNK: usize = 500;
const CSV_HEADING: [&str; 10] =
    ["Id", "Time (UTC)", "Actor", "Actor id", "Address", "Action", "Target kind", "Target id", "Summary", "Changes"];

pub struct AuditPage {
    pub entries: Vec<AuditEntry>,
    /// Of all that match.
    pub total: usize,
    /// Where the next, older page starts.
    pub next: Option<i64>,
}

impl OrgContext {
    pub fn check_may_read_audit(&self) -> Result<()> {
        self.authority().require(Capability::AuditLogs)
    }
}

impl Service {
    pub async fn audit(
        &self,
        context: &OrgContext,
        filter: Filter,
        before: Option<i64>,
        limit: usize,
    ) -> Result<AuditPage> {
        context.check_may_read_audit()?;
        self.audit_page(context, &self.with_user_ids(context, filter).await?, before, limit).await
    }

    pub async fn audit_entry(&self, context: &OrgContext, id: &str) -> Result<AuditEntry> {
        context.check_may_read_audit()?;
        let unknown = || Error::not_found("audit entry", id);
        let filter =
            Filter { id: Some(id.parse().ok().filter(|id| *id > 0).ok_or_else(unknown)?), ..Filter::default() };
        self.store.audit_entries(&context.caller.org, &filter, None, 1).await?.pop().ok_or_else(unknown)
    }

    pub async fn audit_changes(
        &self,
        context: &OrgContext,
        entry: &AuditEntry,
        skip: usize,
        limit: usize,
    ) -> Result<Vec<Difference>> {
        context.check_may_read_audit()?;
        Ok(self.store.audit_changes(&context.caller.org, entry.id, skip, limit).await?)
    }

    /// What has been done to a user. They may read it themselves, without what it says about other people.
    pub async fn history(
        &self,
        context: &OrgContext,
        user: &User,
        before: Option<i64>,
        limit: usize,
    ) -> Result<AuditPage> {
        let may_read_all = context.check_may_read_audit();
        if !context.authority().is(user) {
            may_read_all.clone()?;
        }
        let filter = Filter { target_kind: "user".to_owned(), target_id: user.id.to_string(), ..Filter::default() };
        let mut page = self.audit_page(context, &filter, before, limit).await?;
        for entry in &mut page.entries {
            entry.changes.retain(|change| change.target.kind == "user" && change.target.id == *user.id);
            entry.change_count = entry.changes.len() as i64;
            if may_read_all.is_err() && !entry.action.starts_with("session.") {
                entry.address = None;
            }
        }
        Ok(page)
    }

    /// Every matching entry, in chunks, so that a long log needs little memory.
    pub async fn audit_csv(
        &self,
        context: &OrgContext,
        filter: Filter,
    ) -> Result<impl Stream<Item = Result<Vec<u8>>> + use<>> {
        context.check_may_read_audit()?;
        self.record_lapses().await;
        let start = (self.clone(), context.caller.org.clone(), self.with_user_ids(context, filter).await?, None);
        Ok(stream::try_unfold(start, async |(service, org, filter, before)| {
            let entries = service.store.audit_entries(&org, &filter, before, CSV_CHUNK).await?;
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

    /// Lets an email or an external id stand for a user, as it does everywhere else. An email also finds one who has left.
    async fn with_user_ids(&self, context: &OrgContext, mut filter: Filter) -> Result<Filter> {
        for handle in [&mut filter.actor_id, &mut filter.target_id] {
            let id = match context.user(handle) {
                Ok(user) => Some(user.id.to_string()),
                Err(_) if handle.contains('@') => {
                    self.store.removed_user_with_email(&context.caller.org, handle).await?
                }
                Err(_) => None,
            };
            *handle = id.unwrap_or_else(|| handle.clone());
        }
        Ok(filter)
    }

    async fn audit_page(
        &self,
        context: &OrgContext,
        filter: &Filter,
        before: Option<i64>,
        limit: usize,
    ) -> Result<AuditPage> {
        self.record_lapses().await;
        let mut entries = self.store.audit_entries(&context.caller.org, filter, before, limit + 1).await?;
        let has_more = entries.len() > limit;
        entries.truncate(limit);
        let next = entries.last().filter(|_| has_more).map(|entry| entry.id);
        Ok(AuditPage { entries, total: self.store.audit_count(&context.caller.org, filter).await?, next })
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
