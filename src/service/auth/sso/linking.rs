//! Finds the account of a person from the identity provider: by email the first time, and by their subject after that.

use std::net::IpAddr;

use super::SsoService;
use crate::{
    model::{OrgId, UserId, text::quoted},
    oidc::Identity,
    records::{AuditAction, Party, ProviderSettings, SignedIn},
    scim::person,
    secret,
    service::{
        auth::{
            credentials::{account_of, clear_if_unproven},
            sign_in::{failed_sign_in_entry, sign_in_entry},
        },
        core::{Caller, Change, Effect, Error, PendingWrite, Result},
        people,
    },
    store::{
        StoreError, Writer,
        invitations::{self, InvitationQuery},
        sign_in as stored,
    },
};
use async_trait::async_trait;

pub struct SsoSignIn {
    pub signed_in: SignedIn,
    /// Whether the credentials that were set through an invitation's link have just been cleared.
    pub was_cleared: bool,
}

/// Someone whose token has been verified.
struct VerifiedIdentity<'a> {
    org: &'a OrgId,
    provider: &'a ProviderSettings,
    identity: &'a Identity,
    identity_hash: String,
    address: Option<IpAddr>,
}

impl SsoService {
    pub(super) async fn sign_in_identity(
        &self,
        org: &OrgId,
        provider: &ProviderSettings,
        identity: &Identity,
        address: Option<IpAddr>,
    ) -> Result<SsoSignIn> {
        let identity_hash = secret::hash(&format!("{}\n{}", provider.issuer, identity.subject));
        let verified = VerifiedIdentity { org, provider, identity, identity_hash, address };
        let outcome = self.find_and_sign_in(&verified).await;
        if let Err(Error::Forbidden(why)) = &outcome {
            let summary = format!("Failed to sign in with single sign-on: {why}");
            let entry = failed_sign_in_entry("", summary, address);
            self.core.begin(&Caller::system(org.clone())).await?.commit_event(&entry).await?;
        }
        outcome
    }

    async fn find_and_sign_in(&self, verified: &VerifiedIdentity<'_>) -> Result<SsoSignIn> {
        let VerifiedIdentity { org, identity_hash, address, .. } = verified;
        let linked = stored::linked_user(&mut *self.core.store.reader().await?, org, identity_hash).await?;
        let (user, was_cleared) = match linked {
            Some(user) => (user, false),
            None => self.first_match(verified).await?,
        };

        let mut write = self.begin_as(verified, &user).await?;
        let member = write.context.own_access()?.user();
        if member.has_placeholder_email() {
            return Err(refused("the account has no email, and so cannot sign in"));
        }
        let entry = sign_in_entry(member, " with single sign-on", *address);
        let mut policy = stored::policy(&mut write.transaction, org).await?;
        if let Some(provider) = policy.provider.as_mut().filter(|now| *now == verified.provider && !now.has_worked) {
            provider.has_worked = true;
            stored::set_policy(&mut write.transaction, org, &policy).await?;
        }
        write.commit_event(&entry).await?;
        Ok(SsoSignIn {
            signed_in: SignedIn { org: OrgId::clone(org), user, by_sso: true, password_hash: None },
            was_cleared,
        })
    }

    async fn first_match(&self, verified: &VerifiedIdentity<'_>) -> Result<(UserId, bool)> {
        let email = verified.identity.email.as_ref().map_err(refused)?;
        let state = self.core.store.fresh(verified.org).await?;
        let Some(id) = state.and_then(|state| Some(state.snapshot.user_with_email(email)?.id.clone())) else {
            return Ok((self.join_by_invitation(verified, email).await?, false));
        };
        let mut write = self.begin_as(verified, &id).await?;
        let context = write.context.clone();
        let user =
            context.snapshot().user_with_email(email).filter(|user| user.id == id).ok_or_else(changed_meanwhile)?;
        if account_of(&mut write, &id).sign_in_methods().await?.sso {
            return Err(refused(format!(
                "the account of {} is linked to another identity at the provider. An Admin can unlink it",
                quoted(email)
            )));
        }
        let mut change =
            Change::new(AuditAction::UserLinkSso, Party::user(&id), format!("Linked {} to single sign-on", user.name))
                .with_effect(LinkIdentity { user: id.clone(), identity_hash: verified.identity_hash.clone() });
        let was_cleared = clear_if_unproven(&mut write, &id, &mut change).await?;
        self.core.commit(write, change).await.map(|()| (id, was_cleared))
    }

    async fn join_by_invitation(&self, verified: &VerifiedIdentity<'_>, email: &str) -> Result<UserId> {
        let stranger = || refused(format!("{} is not a member, and has no invitation that still holds", quoted(email)));
        let email = crate::model::text::printable(email);
        let which = || InvitationQuery::ForEmail(verified.org, &email);
        let found =
            invitations::find(&mut *self.core.store.reader().await?, which()).await?.pop().ok_or_else(stranger)?;
        let mut write = match self.begin_as(verified, &found.inviter).await {
            Err(Error::Forbidden(_)) => return Err(stranger()),
            write => write?,
        };
        let invitation = invitations::find(&mut write.transaction, which()).await?.pop();
        let invitation =
            invitation.filter(|it| it.secret_hash == found.secret_hash && write.context.now < it.expires_at);
        let name = person::label(verified.identity.name.as_deref().unwrap_or_default());
        let (change, user) = people::acceptance(&write.context, invitation.ok_or_else(stranger)?, &name)?;
        let link = LinkIdentity { user: user.clone(), identity_hash: verified.identity_hash.clone() };
        self.core.commit(write, change.with_effect(link)).await.map(|()| user)
    }

    /// Takes the lock, and checks that the provider which verified them is still the organization's.
    async fn begin_as(&self, verified: &VerifiedIdentity<'_>, user: &UserId) -> Result<PendingWrite> {
        let mut write = match self.core.begin(&Caller::member(verified.org, user, verified.address)).await {
            Err(Error::Unauthenticated(why)) => return Err(refused(why)),
            write => write?,
        };
        let current = stored::policy(&mut write.transaction, verified.org).await?.provider;
        current.filter(|it| it.is_same_client(verified.provider)).map(|_| write).ok_or_else(changed_meanwhile)
    }
}

fn changed_meanwhile() -> Error {
    refused("the account or the single sign-on settings changed during the sign-in")
}

struct LinkIdentity {
    user: UserId,
    identity_hash: String,
}

#[async_trait]
impl Effect for LinkIdentity {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.account(&self.user).link(&self.identity_hash).await
    }
}

pub fn refused(why: impl Into<String>) -> Error {
    Error::Forbidden(why.into())
}
