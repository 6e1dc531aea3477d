//! Rows that depend on entries in ways that no foreign key can express. They follow each change, whichever path made it.

use jiff::Timestamp;

use super::{Result, writer::Writer};
use crate::model::{Changes, Key, Kind, Organization, User};

impl Writer<'_> {
    /// Runs after `changes` have been written. `before` is `None` for a new organization.
    pub async fn cascade(&mut self, before: Option<&Organization>, changes: &Changes, now: Timestamp) -> Result<()> {
        self.take_out_of_invitations(&changes.removed).await?;
        self.directory().take_out_of_mapping(&changes.removed).await?;
        if changes.removed.iter().any(|key| key.kind == Kind::Role) {
            self.replace_new_user_role(|role| changes.removed.contains(&Key::new(Kind::Role, role)), None).await?;
        }
        self.clear_credentials_of_old_urls(changes).await?;
        self.forget_definitions_of_deleted_tools(before, changes).await?;
        self.lapse_approvals_of_deleted(changes).await?;
        self.schedule_checks(before, changes, now).await?;
        self.expect_lapses(changes, now).await?;

        let inactive: Vec<&str> = changes.users().filter(|user| !user.active).map(|user| &*user.id).collect();
        self.sign_out(&inactive).await?;

        let old = |user: &User| before?.users.get(&user.id);
        if changes.users().any(|user| old(user).is_none_or(|old| old.email != user.email)) {
            self.void_reset_links_to_old_emails().await?;
            self.void_invitations_of_members().await?;
        }
        Ok(())
    }

    async fn sign_out(&mut self, users: &[&str]) -> Result<()> {
        self.for_ids("DELETE FROM sessions WHERE org_id = $1 AND user_id IN", users).await?;
        self.for_ids("DELETE FROM reset_links WHERE org_id = $1 AND user_id IN", users).await?;
        self.for_ids("DELETE FROM challenges WHERE org_id = $1 AND user_id IN", users).await
    }
}
