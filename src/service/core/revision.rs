//! Writes a change that has been checked as the next revision of its organization.

use super::{change::Effect, differences::Differences, error::Result};
use crate::{
    model::{Changes, Organization, Settings},
    records::NewAuditEntry,
    store::{Connection, Head, Writer},
};

pub struct RevisionWrite<'a> {
    pub number: i64,
    /// `None` for a new organization.
    pub before: Option<&'a Organization>,
    pub settings: &'a Settings,
    pub entries: &'a Changes,
    pub effects: &'a [Box<dyn Effect>],
    /// Without the differences of `entries`, which are added to it.
    pub audit: &'a NewAuditEntry,
}

impl RevisionWrite<'_> {
    /// Returns the new head.
    pub async fn write(&self, connection: &mut Connection) -> Result<Head> {
        let mut writer = Writer { connection, org: &self.settings.id, revision: self.number };
        let head = writer.changes(self.before, self.settings, self.entries).await?;
        for effect in self.effects {
            effect.write(&mut writer).await?;
        }
        writer.cascade(self.before, self.entries, self.audit.at).await?;
        let differences = Differences { before: self.before, changes: self.entries };
        writer.audit_revision(self.audit, differences.count(), differences.iter()).await?;
        Ok(head)
    }
}
