//! What a right password leads to: a session, or first a second factor.

use jiff::SignedDuration;

use super::{AuthService, sign_in_policy::sso_is_required};
use crate::{
    clock,
    model::{OrgId, UserId},
    records::SignedIn,
    secret,
    service::core::Result,
    store::{Connection, Lane, Standing, credentials::Account},
};

pub const CHALLENGE_LIFETIME: SignedDuration = SignedDuration::from_mins(10);

/// What a right password leads to.
pub enum SignInStep {
    Complete(SignedIn),
    /// The browser keeps `secret`, and comes back with a code.
    Challenged {
        org: OrgId,
        secret: String,
    },
}

impl SignInStep {
    pub fn org(&self) -> &OrgId {
        let (Self::Complete(SignedIn { org, .. }) | Self::Challenged { org, .. }) = self;
        org
    }

    /// Every way of proving a password ends here: signing in, a reset link and an invitation. So does a host's link.
    pub(in crate::service) async fn by_password(
        connection: &mut Connection,
        org: &OrgId,
        user: &UserId,
    ) -> Result<Self> {
        let standing = Account { connection, org, user }.standing().await?;
        Self::by_standing(connection, (org, user), standing).await
    }

    pub(super) async fn by_standing(
        connection: &mut Connection,
        (org, user): (&OrgId, &UserId),
        standing: Standing,
    ) -> Result<Self> {
        if standing.policy.requires_sso() {
            return Err(sso_is_required());
        }
        if !standing.policy.requires_second_factor && !standing.has_second_factor {
            return Ok(Self::Complete(SignedIn::by_password(org, user, standing.password_hash)));
        }
        let mut account = Account { connection, org, user };
        let secret = secret::generate();
        account.add_challenge(&secret::hash(&secret), clock::now() + CHALLENGE_LIFETIME).await?;
        Ok(Self::Challenged { org: org.clone(), secret })
    }
}

impl AuthService {
    /// For someone who has just set their password through a link.
    pub(in crate::service) async fn step_after_new_password(&self, org: &OrgId, user: &UserId) -> Result<SignInStep> {
        let mut transaction = self.core.store.begin_write(Lane::Rows(org.clone())).await?;
        let step = SignInStep::by_password(&mut transaction, org, user).await?;
        transaction.commit().await?;
        Ok(step)
    }
}
