//! Which account a person from the identity provider is. An email decides once, and their subject from then on.

use std::net::IpAddr;

use super::refused;
use crate::{
    model::{OrgId, UserId, text::quoted},
    oidc::Identity,
    scim::person,
    secret,
    service::{
        Caller, Error, Result, Service, sign_in,
        write::{Change, Effect, Writing},
    },
    store::{
        audit::{NewEntry, Party},
        invitations::{self, Which},
        sessions::SignedIn,
        sign_in::{self as stored, ProviderSettings},
    },
};

pub struct Arrival {
    pub signed_in: SignedIn,
    /// Whether the credentials that were set through an invitation's link have just been cleared.
    pub was_cleared: bool,
}

/// Someone whose token has been verified.
struct Arriving<'a> {
    org: &'a OrgId,
    provider: &'a ProviderSettings,
    identity: &'a Identity,
    identity_hash: String,
    address: Option<IpAddr>,
}

impl Service {
    pub(super) async fn admit_identity(
        &self,
        org: &OrgId,
        provider: &ProviderSettings,
        identity: &Identity,
        address: Option<IpAddr>,
    ) -> Result<Arrival> {
        let identity_hash = secret::hash(&format!("{}\n{}", provider.issuer, identity.subject));
        let arriving = Arriving { org, provider, identity, identity_hash, address };
        let outcome = self.admit_arriving(&arriving).await;
        if let Err(Error::Forbidden(why)) = &outcome {
            let summary = format!("Failed to sign in with single sign-on: {why}");
            let entry = NewEntry::anonymous("session.sign_in_failed", Party::new("user", ""), summary, address);
            self.begin(&Caller::operator(org.clone())).await?.only_audit(&entry).await?;
        }
        outcome
    }

    async fn admit_arriving(&self, arriving: &Arriving<'_>) -> Result<Arrival> {
        let Arriving { org, identity_hash, address, .. } = arriving;
        let linked = stored::linked_user(&mut *self.store.reader().await?, org, identity_hash).await?;
        let (user, was_cleared) = match linked {
            Some(user) => (user, false),
            None => self.first_match(arriving).await?,
        };

        let mut writing = self.begin_as(arriving, &user).await?;
        let member = writing.context.own_access()?.user();
        if member.has_placeholder_email() {
            return Err(refused("the account has no email, and so cannot sign in"));
        }
        let entry = sign_in::admitted(member, " with single sign-on", *address);
        let mut policy = stored::policy(&mut writing.transaction, org).await?;
        if let Some(provider) = policy.provider.as_mut().filter(|now| *now == arriving.provider && !now.has_worked) {
            provider.has_worked = true;
            stored::set_policy(&mut writing.transaction, org, &policy).await?;
        }
        writing.only_audit(&entry).await?;
        Ok(Arrival {
            signed_in: SignedIn { org: OrgId::clone(org), user, by_sso: true, password_hash: None },
            was_cleared,
        })
    }

    async fn first_match(&self, arriving: &Arriving<'_>) -> Result<(UserId, bool)> {
        let email = arriving.identity.email.as_ref().map_err(refused)?;
        let state = self.store.fresh(arriving.org).await?;
        let Some(id) = state.and_then(|state| Some(state.snapshot.user_with_email(email)?.id.clone())) else {
            return Ok((self.join_by_invitation(arriving, email).await?, false));
        };
        let mut writing = self.begin_as(arriving, &id).await?;
        let context = writing.context.clone();
        let user =
            context.snapshot().user_with_email(email).filter(|user| user.id == id).ok_or_else(changed_meanwhile)?;
        if writing.account(&id).sign_in_methods().await?.sso {
            return Err(refused(format!(
                "the account of {} is linked to another identity at the provider. An Admin can unlink it",
                quoted(email)
            )));
        }
        let mut change =
            Change::new("user.link_sso", Party::new("user", &id), format!("Linked {} to single sign-on", user.name))
                .with_effects([Effect::Link { user: id.clone(), identity_hash: arriving.identity_hash.clone() }]);
        let was_cleared = writing.clear_if_unproven(&id, &mut change).await?;
        self.commit(writing, change).await.map(|()| (id, was_cleared))
    }

    async fn join_by_invitation(&self, arriving: &Arriving<'_>, email: &str) -> Result<UserId> {
        let stranger = || refused(format!("{} is not a member, and has no invitation that still holds", quoted(email)));
        let email = crate::model::text::printable(email);
        let which = || Which::ForEmail(arriving.org, &email);
        let found = invitations::find(&mut *self.store.reader().await?, which()).await?.pop().ok_or_else(stranger)?;
        let mut writing = match self.begin_as(arriving, &found.inviter).await {
            Err(Error::Forbidden(_)) => return Err(stranger()),
            writing => writing?,
        };
        let invitation = invitations::find(&mut writing.transaction, which()).await?.pop();
        let invitation =
            invitation.filter(|it| it.secret_hash == found.secret_hash && writing.context.now < it.expires_at);
        let name = person::label(arriving.identity.name.as_deref().unwrap_or_default());
        let (change, user) = writing.context.acceptance(invitation.ok_or_else(stranger)?, &name)?;
        let link = Effect::Link { user: user.clone(), identity_hash: arriving.identity_hash.clone() };
        self.commit(writing, change.with_effects([link])).await.map(|()| user)
    }

    /// Takes the lock, and checks that the provider which vouched is still the organization's.
    async fn begin_as(&self, arriving: &Arriving<'_>, user: &UserId) -> Result<Writing> {
        let mut writing = match self.begin(&Caller::member(arriving.org, user, arriving.address)).await {
            Err(Error::Unauthenticated(why)) => return Err(refused(why)),
            writing => writing?,
        };
        let current = stored::policy(&mut writing.transaction, arriving.org).await?.provider;
        current.filter(|it| it.is_same_client(arriving.provider)).map(|_| writing).ok_or_else(changed_meanwhile)
    }
}

fn changed_meanwhile() -> Error {
    refused("the account or the single sign-on settings changed during the sign-in")
}
