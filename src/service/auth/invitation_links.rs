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
    /// Creates the user, on the authority that the inviter has now.
    pub async fn accept_invitation(
        &self,
        link: &str,
        name: &str,
        password: &str,
        address: Option<IpAddr>,
    ) -> Result<SignInStep> {
        let (invitation, _) = self.people.open_invitation(link).await?;
        self.check_passwords_allowed(&invitation.org).await?;
        Problems::of_fields([("name", values::label(name)), ("password", check_password(password))])?;
        let hash = self.hasher.hash_new(password).await?;

        let mut write = self
            .core
            .begin(&Caller::member(&invitation.org, &invitation.inviter, address))
            .await
            .map_err(people::no_longer_valid)?;
        let found =
            invitations::find(&mut write.transaction, InvitationQuery::WithSecretHash(&secret::hash(link))).await?;
        let (change, user) = people::acceptance(&write.context, people::first_unexpired(found)?, name)?;
        let unproven = MarkUnproven { user: user.clone(), is_invited_by_admin: write.context.authority().is_admin() };
        let change = change.with_effect(SetPassword { user: user.clone(), hash }).with_effect(unproven);
        self.core.commit(write, change).await?;
        self.step_after_new_password(&invitation.org, &user).await
    }
}

/// Notes that the inviter, who saw the link, could be the one who set this password.
struct MarkUnproven {
    user: UserId,
    is_invited_by_admin: bool,
}

#[async_trait]
impl Effect for MarkUnproven {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.account(&self.user).mark_unproven(self.is_invited_by_admin).await
    }
}
