//! Writes a change that has been checked as the next revision of its organization.

use super::{change::Effect, differences::Differences, error::Result};
use crate::{
    model::{Changes, Organization, Settings},
    records::{Difference, NewAuditEntry},
    store::{Connection, Writer, organizations},
};

const DIFFERENCES_AT_ONCE: usize = 1_152;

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
    pub async fn write(&self, connection: &mut Connection) -> Result<()> {
        organizations::advance(connection, self.settings, self.number).await?;
        let mut writer = Writer { connection, org: &self.settings.id, revision: self.number };
        if self.before.is_none() {
            writer.builtin_roles().await?;
        }
        writer.changes(self.before, self.entries).await?;
        for effect in self.effects {
            effect.write(&mut writer).await?;
        }
        writer.cascade(self.before, self.entries, self.audit.at).await?;

        let differences = Differences { before: self.before, changes: self.entries };
        let count = differences.count();
        let (entry, mut rest) = (writer.audit_revision(self.audit, count).await?, differences.iter());
        loop {
            let some = rest.by_ref().take(DIFFERENCES_AT_ONCE).collect::<Result<Vec<Difference>>>()?;
            if some.is_empty() {
                return Ok(writer.finish_revision(count).await?);
            }
            writer.audit_changes(entry, &some).await?;
        }
    }
}
