//! Adding and removing a second factor, and renewing its recovery codes.

use super::{
    SecondFactorService,
    codes::{new_recovery_codes, normalised_code, unix_seconds, wrong_code},
};
use crate::{
    records::AuditAction,
    service::{
        auth::credentials::{account_change, account_of},
        core::{Error, OrgContext, PendingWrite, Result},
    },
    store::sign_in,
};

impl SecondFactorService {
    /// Needs the password, so that a borrowed session or token cannot lock its owner out. Returns the recovery codes.
    pub async fn add(&self, context: &OrgContext, password: &str, ticket: &str, code: &str) -> Result<Vec<String>> {
        self.auth.check_own_password(context, password).await?;
        let step = self.first_step(context, ticket, code)?;
        self.enrol(self.core.begin(&context.caller).await?, ticket, step).await
    }

    pub async fn remove(&self, context: &OrgContext, code: &str) -> Result<()> {
        let user = context.own_access()?.user();
        let mut write = self.begin_with_code(context, code).await?.0;
        if sign_in::policy(&mut write.transaction, &context.caller.org).await?.requires_second_factor {
            return Err(Error::conflict(
                "this organization requires a second factor. For a new device, ask an Admin to clear yours",
            ));
        }
        account_of(&mut write, &user.id).clear_second_factor().await?;
        let summary = "Removed their second factor".to_owned();
        self.core
            .commit(write, account_change(AuditAction::UserRemoveSecondFactor, user, summary, ("second_factor", false)))
            .await
    }

    /// The old ones stop working.
    pub async fn renew_recovery_codes(&self, context: &OrgContext, code: &str) -> Result<Vec<String>> {
        let user = context.own_access()?.user();
        let mut write = self.begin_with_code(context, code).await?.0;
        let codes = new_recovery_codes(&mut account_of(&mut write, &user.id)).await?;
        let summary = "Made new recovery codes".to_owned();
        self.core
            .commit(
                write,
                account_change(AuditAction::UserRenewRecoveryCodes, user, summary, ("new_recovery_codes", true)),
            )
            .await?;
        Ok(codes)
    }

    /// The time step of a code from a new secret.
    pub(super) fn first_step(&self, context: &OrgContext, ticket: &str, code: &str) -> Result<u64> {
        self.totp(context, ticket)?.check(&normalised_code(code), unix_seconds(context)).ok_or_else(wrong_code)
    }

    pub(super) async fn enrol(&self, mut write: PendingWrite, ticket: &str, step: u64) -> Result<Vec<String>> {
        let context = write.context.clone();
        let user = context.own_access()?.user();
        let mut account = account_of(&mut write, &user.id);
        if !account.add_second_factor(ticket, step as i64).await? {
            return Err(Error::conflict("you have a second factor already: remove it first"));
        }
        let codes = new_recovery_codes(&mut account).await?;
        let summary = "Set up a second factor".to_owned();
        self.core
            .commit(write, account_change(AuditAction::UserAddSecondFactor, user, summary, ("second_factor", true)))
            .await?;
        Ok(codes)
    }
}
