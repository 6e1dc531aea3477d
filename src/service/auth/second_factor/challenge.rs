//! The step between a right password and a session.

use std::net::IpAddr;

use super::SecondFactorService;
use crate::{
    clock,
    model::{OrgId, UserId},
    records::SignedIn,
    secret,
    service::{
        auth::{
            credentials::account_of,
            sign_in::{failed_sign_in_entry, sign_in_entry},
        },
        core::{Caller, Error, OrgContext, PendingWrite, Result},
    },
};

impl SecondFactorService {
    /// For the page that asks for the code: the organization as the challenged user sees it.
    pub async fn open_challenge(&self, org: &OrgId, secret: &str, address: Option<IpAddr>) -> Result<OrgContext> {
        let found = self.core.store.challenged_user(&secret::hash(secret), clock::now()).await?;
        let (_, user) = found.filter(|(home, _)| home == org).ok_or_else(expired)?;
        self.core.context(Caller::member(org, &user, address)).await
    }

    /// `context` is from [`Self::open_challenge`].
    pub async fn answer_challenge(&self, context: &OrgContext, secret: &str, code: &str) -> Result<SignedIn> {
        let user = context.own_access()?.user();
        let (mut write, is_recovery) = match self.begin_with_code(context, code).await {
            Err(refusal @ Error::Invalid(_)) => {
                let summary = format!("Failed the second factor of {}, after a right password", user.name);
                let entry = failed_sign_in_entry(&user.id, summary, context.caller.address);
                self.core.begin(&context.caller).await?.commit_event(&entry).await?;
                return Err(refusal);
            }
            begun => begun?,
        };
        let signed_in = end(&mut write, &user.id, secret).await?;
        let how = if is_recovery { " with a recovery code" } else { " with a second factor" };
        write.commit_event(&sign_in_entry(user, how, context.caller.address)).await?;
        Ok(signed_in)
    }

    /// For someone who must have a second factor and has none. Also returns their recovery codes.
    pub async fn enrol_at_sign_in(
        &self,
        context: &OrgContext,
        secret: &str,
        ticket: &str,
        code: &str,
    ) -> Result<(SignedIn, Vec<String>)> {
        let (user, step) = (context.own_access()?.user(), self.first_step(context, ticket, code)?);
        let mut write = self.core.begin(&context.caller).await?;
        let signed_in = end(&mut write, &user.id, secret).await?;
        let codes = self.enrol(write, ticket, step).await?;
        let entry = sign_in_entry(user, " with a second factor", context.caller.address);
        self.core.begin(&context.caller).await?.commit_event(&entry).await?;
        Ok((signed_in, codes))
    }
}

async fn end(write: &mut PendingWrite, user: &UserId, secret: &str) -> Result<SignedIn> {
    account_of(write, user).end_challenge(&secret::hash(secret)).await?.then_some(()).ok_or_else(expired)?;
    let password_hash = account_of(write, user).password_hash().await?;
    Ok(SignedIn::by_password(&write.context.caller.org, user, password_hash))
}

fn expired() -> Error {
    Error::Unauthenticated("this sign-in has expired: start again")
}
