//! Rows that depend on entries in ways that no foreign key can express. They follow each change, whichever path made it.

use jiff::Timestamp;

use super::{Result, writer::Writer};
use crate::model::{Changes, Key, Kind, Organization, User};

impl Writer<'_> {
    /// Runs after `changes` have been written. `before` is `None` for a new organization.
    pub async fn cascade(&mut self, before: Option<&Organization>, changes: &Changes, now: Timestamp) -> Result<()> {
        if let Some(settings) = &changes.settings {
            self.index_as_child(before.map(|before| &*before.settings), settings).await?;
        }
        self.take_out_of_invitations(&changes.removed).await?;
        self.directory().take_out_of_mapping(&changes.removed).await?;
        if changes.removed.iter().any(|key| key.kind == Kind::Role) {
            self.replace_new_user_role(|role| changes.removed.contains(&Key::new(Kind::Role, role)), None).await?;
        }
        if let Some(before) = before {
            self.erase_secrets_of_old_upstreams(before, changes).await?;
        }
        self.take_deleted_apps_out_of_tokens(changes).await?;
        self.end_grants_for_deleted_apps(changes).await?;
        self.forget_definitions_of_deleted_tools(before, changes).await?;
        self.lapse_approvals_of_deleted(changes).await?;
        self.lapse_requests_of_closed_roles(before, changes, now).await?;
        self.take_out_of_reviews(changes).await?;
        self.forget_uses_of(&changes.removed_ids(Kind::User).collect::<Vec<_>>()).await?;
        self.schedule_checks(before, changes, now).await?;
        self.expect_lapses(before, changes, now).await?;

        let old = |user: &User| before?.users.get(&user.id);
        // An account that has ended by itself still has its sessions, which a later end must not bring back.
        let was_inactive = |user: &User| old(user).is_some_and(|old| !old.is_active(now));
        let inactive: Vec<&str> =
            changes.users().filter(|user| !user.is_active(now) || was_inactive(user)).map(|user| &*user.id).collect();
        self.sign_out(&inactive).await?;

        if changes.users().any(|user| old(user).is_none_or(|old| old.email != user.email)) {
            self.void_reset_links_to_old_emails().await?;
            self.void_invitations_of_members().await?;
        }
        Ok(())
    }

    async fn sign_out(&mut self, users: &[&str]) -> Result<()> {
        self.for_ids("DELETE FROM sessions WHERE org_id = $1 AND user_id IN", users).await?;
        self.for_ids("DELETE FROM reset_links WHERE org_id = $1 AND user_id IN", users).await?;
        self.for_ids("DELETE FROM sign_in_links WHERE org_id = $1 AND user_id IN", users).await?;
        self.for_ids("DELETE FROM challenges WHERE org_id = $1 AND user_id IN", users).await
    }
}
