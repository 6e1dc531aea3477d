//! Accepting an invitation through its link, with a password.

use std::net::IpAddr;

use super::{AuthService, credentials::SetPassword, hasher::check_password, sign_in_step::SignInStep};
use crate::{
    model::{Problems, UserId, validate::values},
    secret,
    service::{
        core::{Caller, Effect, Result},
        people,
    },
    store::{
        StoreError, Writer,
        invitations::{self, InvitationQuery},
    },
};
use async_trait::async_trait;

impl AuthService {
    /// Creates the user, on the authority that the inviter has now. `query` is that of the link.
    pub async fn accept_invitation(
        &self,
        (link, query): (&str, &str),
        name: &str,
        password: &str,
        address: Option<IpAddr>,
    ) -> Result<SignInStep> {
        let (invitation, _) = self.people.open_invitation(link).await?;
        self.check_passwords_allowed(&invitation.org).await?;
        Problems::of_fields([("name", values::label(name)), ("password", check_password(password))])?;
        let hash = self.hasher.hash_new(password).await?;

        let mut write =
            self.core.begin(&Caller::inviter(&invitation, address)).await.map_err(people::no_longer_valid)?;
        let found =
            invitations::find(&mut write.transaction, InvitationQuery::WithSecretHash(&secret::hash(link))).await?;
        let (change, user) = people::acceptance(&write.context, people::first_unexpired(found)?, name)?;
        // Mail services add parameters of their own.
        let is_mailed =
            query.split(['&', '=', '?']).any(|part| Some(secret::hash(part)) == invitation.mail_secret_hash);
        let mut change = change.with_effect(SetPassword { user: user.clone(), hash });
        if !is_mailed && !write.context.authority().is_admin() {
            change = change.with_effect(MarkUnproven(user.clone()));
        }
        self.core.commit(write, change).await?;
        self.step_after_new_password(&invitation.org, &user).await
    }
}

/// Notes that the inviter, who saw the link, could be the one who set this password.
struct MarkUnproven(UserId);

#[async_trait]
impl Effect for MarkUnproven {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.account(&self.0).mark_unproven().await
    }
}
