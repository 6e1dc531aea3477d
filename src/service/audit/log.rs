//! Reading the audit log.

use super::AuditService;
use crate::{
    model::{Capability, User},
    records::{AuditEntry, AuditFilter, Difference, ServiceKind},
    service::core::{Authority, Error, OrgContext, Result},
};

pub struct AuditPage {
    pub entries: Vec<AuditEntry>,
    /// How many entries match, on all pages.
    pub total: usize,
    /// Where the next, older page starts.
    pub next: Option<i64>,
}

pub fn check_may_read_audit(context: &OrgContext) -> Result<()> {
    match context.authority() {
        Authority::Service(ServiceKind::Audit) => Ok(()),
        authority => authority.require(Capability::AuditLogs),
    }
}

impl AuditService {
    pub async fn page(
        &self,
        context: &OrgContext,
        filter: AuditFilter,
        before: Option<i64>,
        limit: usize,
    ) -> Result<AuditPage> {
        check_may_read_audit(context)?;
        self.load_page(context, &self.with_ids(context, filter).await?, before, limit).await
    }

    /// The newest entries that are not about signing in.
    pub async fn latest_changes(&self, context: &OrgContext, limit: usize) -> Result<Vec<AuditEntry>> {
        check_may_read_audit(context)?;
        let filter = AuditFilter { without_sign_ins: true, ..AuditFilter::default() };
        Ok(self.core.store.audit_entries(&context.caller.org, &filter, None, limit).await?)
    }

    pub async fn entry(&self, context: &OrgContext, id: &str) -> Result<AuditEntry> {
        check_may_read_audit(context)?;
        let unknown = || Error::not_found("audit entry", id);
        let filter = AuditFilter {
            id: Some(id.parse().ok().filter(|id| *id > 0).ok_or_else(unknown)?),
            ..AuditFilter::default()
        };
        self.core.store.audit_entries(&context.caller.org, &filter, None, 1).await?.pop().ok_or_else(unknown)
    }

    pub async fn changes(
        &self,
        context: &OrgContext,
        entry: &AuditEntry,
        skip: usize,
        limit: usize,
    ) -> Result<Vec<Difference>> {
        check_may_read_audit(context)?;
        Ok(self.core.store.audit_changes(&context.caller.org, entry.id, skip, limit).await?)
    }

    /// What has been done to a user. They may read it themselves, without what it says about other people.
    pub async fn history(
        &self,
        context: &OrgContext,
        user: &User,
        before: Option<i64>,
        limit: usize,
    ) -> Result<AuditPage> {
        let may_read_all = check_may_read_audit(context);
        if !context.authority().is(user) {
            may_read_all.clone()?;
        }
        // An entry that only mentions the user is about something else, which they may not be allowed to see.
        let (target_kind, target_id) = ("user".to_owned(), user.id.to_string());
        let filter = AuditFilter { target_kind, target_id, without_mentions: true, ..AuditFilter::default() };
        let mut page = self.load_page(context, &filter, before, limit).await?;
        for entry in &mut page.entries {
            entry.changes.retain(|change| change.target.kind == "user" && change.target.id == *user.id);
            entry.change_count = entry.changes.len() as i64;
            if may_read_all.is_err() && !entry.action.starts_with("session.") {
                entry.address = None;
            }
            // It may be about all the people in the entry.
            entry.reason.take_if(|_| may_read_all.is_err());
        }
        Ok(page)
    }

    async fn load_page(
        &self,
        context: &OrgContext,
        filter: &AuditFilter,
        before: Option<i64>,
        limit: usize,
    ) -> Result<AuditPage> {
        self.access.wait_for_lapses(context).await?;
        let mut entries = self.core.store.audit_entries(&context.caller.org, filter, before, limit + 1).await?;
        let has_more = entries.len() > limit;
        entries.truncate(limit);
        let next = entries.last().filter(|_| has_more).map(|entry| entry.id);
        Ok(AuditPage { entries, total: self.core.store.audit_count(&context.caller.org, filter).await?, next })
    }
}
