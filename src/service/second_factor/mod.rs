//! A member's second factor: a TOTP secret in an authenticator app, and recovery codes.

mod challenge;
mod codes;

pub use self::{
    challenge::{CHALLENGE_LIFETIME, SignInStep},
    codes::Enrolment,
};
use super::{Error, OrgContext, Result, Service, sign_in_policy::account_change, write::Writing};
use crate::store::sign_in;

impl Service {
    /// Needs the password, so that a borrowed session or token cannot lock its owner out. Returns the recovery codes.
    pub async fn add_second_factor(
        &self,
        context: &OrgContext,
        password: &str,
        ticket: &str,
        code: &str,
    ) -> Result<Vec<String>> {
        self.check_own_password(context, password).await?;
        self.enrol(self.begin(&context.caller).await?, ticket, code).await
    }

    pub async fn remove_second_factor(&self, context: &OrgContext, code: &str) -> Result<()> {
        let user = context.own_access()?.user();
        let mut writing = self.begin_with_code(context, code).await?.0;
        if sign_in::policy(&mut writing.transaction, &context.caller.org).await?.requires_second_factor {
            return Err(Error::conflict(
                "this organization requires a second factor. For a new device, ask an Admin to clear yours",
            ));
        }
        writing.account(&user.id).clear_second_factor().await?;
        let summary = "Removed their second factor".to_owned();
        self.commit(writing, account_change("remove_second_factor", user, summary, ("second_factor", false))).await
    }

    /// The old ones stop working.
    pub async fn renew_recovery_codes(&self, context: &OrgContext, code: &str) -> Result<Vec<String>> {
        let user = context.own_access()?.user();
        let mut writing = self.begin_with_code(context, code).await?.0;
        let codes = codes::new_recovery_codes(&mut writing.account(&user.id)).await?;
        let summary = "Made new recovery codes".to_owned();
        self.commit(writing, account_change("renew_recovery_codes", user, summary, ("new_recovery_codes", true)))
            .await?;
        Ok(codes)
    }

    async fn enrol(&self, mut writing: Writing, ticket: &str, code: &str) -> Result<Vec<String>> {
        let context = writing.context.clone();
        let user = context.own_access()?.user();
        let step = self
            .totp(&context, ticket)?
            .check(&codes::plain(code), codes::seconds(&context))
            .ok_or_else(codes::wrong_code)?;
        let mut account = writing.account(&user.id);
        if !account.add_second_factor(ticket, step as i64).await? {
            return Err(Error::conflict("you have a second factor already: remove it first"));
        }
        let codes = codes::new_recovery_codes(&mut account).await?;
        let summary = "Set up a second factor".to_owned();
        self.commit(writing, account_change("add_second_factor", user, summary, ("second_factor", true))).await?;
        Ok(codes)
    }
}
