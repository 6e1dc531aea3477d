//! The step between a right password and a session.

use std::net::IpAddr;

use jiff::SignedDuration;

use crate::{
    clock,
    model::{OrgId, UserId},
    secret,
    service::{Caller, Error, OrgContext, Result, Service, sign_in, sign_in_policy::sso_is_required, write::Writing},
    store::{
        Connection, StoreError,
        audit::{NewEntry, Party},
        credentials::Account,
        sessions::SignedIn,
        sign_in::policy,
    },
};

pub const CHALLENGE_LIFETIME: SignedDuration = SignedDuration::from_mins(10);

/// What a right password leads to.
pub enum SignInStep {
    Whole(SignedIn),
    /// The browser keeps `secret`, and comes back with a code.
    Challenged {
        org: OrgId,
        secret: String,
    },
}

impl SignInStep {
    pub fn org(&self) -> &OrgId {
        let (Self::Whole(SignedIn { org, .. }) | Self::Challenged { org, .. }) = self;
        org
    }

    /// Every way of proving a password ends here: signing in, a reset link and an invitation.
    pub(in crate::service) async fn by_password(
        connection: &mut Connection,
        org: &OrgId,
        user: &UserId,
    ) -> Result<Self> {
        let policy = policy(connection, org).await?;
        if policy.requires_sso() {
            return Err(sso_is_required());
        }
        let mut account = Account { connection, org, user };
        if !policy.requires_second_factor && account.second_factor().await?.is_none() {
            return Ok(Self::Whole(SignedIn::by_password(org, user, account.password_hash().await?)));
        }
        let secret = secret::generate();
        account.add_challenge(&secret::hash(&secret), clock::now() + CHALLENGE_LIFETIME).await?;
        Ok(Self::Challenged { org: org.clone(), secret })
    }
}

impl Service {
    /// For someone who has just set their password through a link.
    pub(in crate::service) async fn admit_new_password(&self, org: &OrgId, user: &UserId) -> Result<SignInStep> {
        let mut transaction = self.store.begin_write().await?;
        let step = SignInStep::by_password(&mut transaction, org, user).await?;
        transaction.commit().await.map_err(StoreError::from)?;
        Ok(step)
    }

    /// For the page that asks for the code: the organization as the challenged user sees it.
    pub async fn open_challenge(&self, org: &OrgId, secret: &str, address: Option<IpAddr>) -> Result<OrgContext> {
        let found = self.store.challenged_user(&secret::hash(secret), clock::now()).await?;
        let (_, user) = found.filter(|(home, _)| home == org).ok_or_else(expired)?;
        self.context(Caller::member(org, &user, address)).await
    }

    /// `view` is from [`Self::open_challenge`].
    pub async fn answer_challenge(&self, context: &OrgContext, secret: &str, code: &str) -> Result<SignedIn> {
        let user = context.own_access()?.user();
        let (mut writing, is_recovery) = match self.begin_with_code(context, code).await {
            Err(refusal @ Error::Invalid(_)) => {
                let summary = format!("Failed the second factor of {}, after a right password", user.name);
                let entry = NewEntry::anonymous(
                    "session.sign_in_failed",
                    Party::new("user", &user.id),
                    summary,
                    context.caller.address,
                );
                self.begin(&context.caller).await?.only_audit(&entry).await?;
                return Err(refusal);
            }
            begun => begun?,
        };
        let signed_in = end(&mut writing, &user.id, secret).await?;
        let how = if is_recovery { " with a recovery code" } else { " with a second factor" };
        writing.only_audit(&sign_in::admitted(user, how, context.caller.address)).await?;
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
        let user = context.own_access()?.user();
        let mut writing = self.begin(&context.caller).await?;
        let signed_in = end(&mut writing, &user.id, secret).await?;
        let codes = self.enrol(writing, ticket, code).await?;
        let entry = sign_in::admitted(user, " with a second factor", context.caller.address);
        self.begin(&context.caller).await?.only_audit(&entry).await?;
        Ok((signed_in, codes))
    }
}

async fn end(writing: &mut Writing, user: &UserId, secret: &str) -> Result<SignedIn> {
    writing.account(user).end_challenge(&secret::hash(secret)).await?.then_some(()).ok_or_else(expired)?;
    let password_hash = writing.account(user).password_hash().await?;
    Ok(SignedIn::by_password(&writing.context.caller.org, user, password_hash))
}

fn expired() -> Error {
    Error::Unauthenticated("this sign-in has expired: start again")
}
