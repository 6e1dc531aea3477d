//! Finds the account of a person from the identity provider. It writes nothing, so a test can ask it too.

use super::refused;
use std::net::IpAddr;

use crate::{
    model::{OrgId, RoleId, User, UserId, text::quoted, validate::values},
    records::{Identity, Invitation, ProviderSettings},
    scim, secret,
    service::core::{Caller, OrgContext, Result, addresses, invitation_holds},
    store::{
        Connection,
        directory::{Directory, key},
        invitations::{self, InvitationQuery},
        sign_in as stored,
    },
};

/// A shorter id, such as an employee number, could be someone else's in another system.
const SHORTEST_UNIQUE_ID: usize = 16;

pub enum Match {
    /// They have signed in this way before.
    Linked(UserId),
    ByEmail(UserId),
    ByExternalId(UserId),
    Invited(Box<Invitation>),
    Newcomer {
        email: String,
        role: RoleId,
    },
}

impl Match {
    pub fn member(&self) -> Option<&UserId> {
        match self {
            Self::Linked(user) | Self::ByEmail(user) | Self::ByExternalId(user) => Some(user),
            Self::Invited(_) | Self::Newcomer { .. } => None,
        }
    }

    /// The user on whose authority the sign-in is written, if that is a user's.
    pub fn authority(&self) -> Option<&UserId> {
        if let Self::Invited(invitation) = self { invitation.inviter.user() } else { self.member() }
    }

    /// On whose authority the sign-in is written. For a newcomer that is the server's own.
    pub fn caller(&self, org: &OrgId, address: Option<IpAddr>) -> Caller {
        match self {
            Self::Linked(user) | Self::ByEmail(user) | Self::ByExternalId(user) => Caller::member(org, user, address),
            Self::Invited(invitation) => Caller::inviter(invitation, address),
            Self::Newcomer { .. } => Caller::system(org.clone()),
        }
    }
}

pub fn identity_hash(provider: &ProviderSettings, identity: &Identity) -> String {
    secret::hash(&format!("{}\n{}", provider.issuer, identity.subject))
}

pub struct Matcher<'a> {
    pub connection: &'a mut Connection,
    pub context: &'a OrgContext,
    pub provider: &'a ProviderSettings,
}

impl Matcher<'_> {
    /// Fails with [`crate::service::Error::Forbidden`] for someone who cannot sign in.
    pub async fn find(&mut self, identity: &Identity) -> Result<Match> {
        let (context, org) = (self.context, &self.context.caller.org);
        let found = match stored::linked_user(self.connection, org, &identity_hash(self.provider, identity)).await? {
            Some(user) => Match::Linked(user),
            None => self.first_match(identity).await?,
        };
        let Some(user) = found.member().map(|id| context.user(id)).transpose()? else { return Ok(found) };
        if !user.active {
            Err(refused("the account is deactivated"))
        } else if !user.is_active(context.now) {
            Err(refused("the account has ended"))
        } else if user.lacks_email() {
            Err(refused("the account has no email, and so cannot sign in"))
        } else if !matches!(found, Match::Linked(_)) && stored::is_any_linked(self.connection, org, &[&user.id]).await?
        {
            let email = quoted(&user.email);
            Err(refused(format!(
                "the account of {email} is linked to another identity at the provider. An Admin can unlink it"
            )))
        } else {
            Ok(found)
        }
    }

    /// Whether some active Admin has signed in this way, or would by what a test has shown.
    pub async fn admits_an_admin(&mut self) -> Result<bool> {
        let context = self.context;
        let admins = context.snapshot().org.users.iter().filter(|user| user.is_lasting_admin() && !user.lacks_email());
        let admins: Vec<&str> = admins.map(|user| &*user.id).collect();
        if stored::is_any_linked(self.connection, &context.caller.org, &admins).await? {
            return Ok(true);
        }
        let Some(tested) = &self.provider.tested_admin else { return Ok(false) };
        Ok(self.find(tested).await.is_ok_and(|found| found.member().is_some_and(|id| admins.contains(&&**id))))
    }

    async fn first_match(&mut self, identity: &Identity) -> Result<Match> {
        let email = vouched_email(self.provider, identity);
        let mut provisioned = None;
        // An id that is an address is only as good as the provider's word for it.
        for id in
            [&identity.subject].into_iter().chain(&identity.object_id).filter(|id| email.is_ok() || !id.contains('@'))
        {
            provisioned = provisioned.or(self.provisioned_as(id, identity).await?);
        }
        match (email.as_ref().ok().and_then(|email| self.context.user_with_email(email)), provisioned) {
            (Some(user), Some(other)) if user.id != other => {
                let email = quoted(&user.email);
                return Err(refused(format!(
                    "{email} is one member's email, and your id at the provider is another's"
                )));
            }
            (Some(user), _) => return Ok(Match::ByEmail(user.id.clone())),
            (None, Some(user)) => return Ok(Match::ByExternalId(user)),
            (None, None) => {}
        }
        let email = email.map_err(refused)?;
        if let Some(invitation) = self.invitation_of(email).await? {
            return Ok(Match::Invited(Box::new(invitation)));
        }
        match self.provider.new_user_role.clone().filter(|_| is_trusted(self.provider, email)) {
            Some(role) => Ok(Match::Newcomer { email: email.to_owned(), role }),
            None => Err(refused(format!("{} is not a member, and has no invitation that still holds", quoted(email)))),
        }
    }

    /// The one user to whom directory sync has given this `externalId`.
    async fn provisioned_as(&mut self, id: &str, identity: &Identity) -> Result<Option<UserId>> {
        let context = self.context;
        let mut directory = Directory { connection: self.connection, org: &context.caller.org };
        let holders = directory.users_with(&key("externalId", id)).await?;
        let records = directory.users(&Vec::from_iter(holders.iter().map(String::as_str))).await?;
        let mut exact = records.values().filter(|record| scim::text(&record.document, "externalId") == id);
        let only = exact.next().filter(|_| exact.next().is_none()).and_then(|record| context.user(&record.id).ok());
        let has_same_email = |user: &User| {
            identity.email.as_ref().and_then(|email| context.user_with_email(email)).is_some_and(|it| it.id == user.id)
        };
        // Sync cannot change the external id of someone with authority, so it cannot hand over their account either.
        let is_settled = |user: &User| !context.holds_authority(user) || user.external_id.as_deref() == Some(id);
        let is_them = |user: &&User| is_settled(user) && (id.len() >= SHORTEST_UNIQUE_ID || has_same_email(user));
        Ok(only.filter(is_them).map(|user| user.id.clone()))
    }

    async fn invitation_of(&mut self, email: &str) -> Result<Option<Invitation>> {
        let (context, mut found) = (self.context, Vec::new());
        for spelling in [email.to_owned()].into_iter().chain(addresses::other_spelling(email)) {
            found.extend(
                invitations::find(self.connection, InvitationQuery::ForEmail(&context.caller.org, &spelling)).await?,
            );
        }
        let holds = |it: &Invitation| invitation_holds(context.snapshot(), &it.inviter, &it.offer, context.now);
        Ok(found.into_iter().find(|invitation| context.now < invitation.expires_at && holds(invitation)))
    }
}

/// An email that the provider vouches for, or is trusted for.
fn vouched_email<'a>(provider: &ProviderSettings, identity: &'a Identity) -> Result<&'a str, String> {
    let email = identity.email.as_deref().ok_or("the identity provider sent no email")?;
    values::email(email).map_err(|why| format!("the identity provider's email for you cannot be used: {why}"))?;
    let fault = match identity.is_email_verified {
        _ if is_trusted(provider, email) => return Ok(email),
        Some(true) => return Ok(email),
        Some(false) => format!("marks the email {} as unverified", quoted(email)),
        None => format!("does not say that the email {} is verified", quoted(email)),
    };
    Err(format!("the identity provider {fault}, and its domain is not one that an Admin has trusted"))
}

fn is_trusted(provider: &ProviderSettings, email: &str) -> bool {
    let email = addresses::in_ascii(email).to_ascii_lowercase();
    email.rsplit_once('@').is_some_and(|(_, domain)| provider.trusted_domains.contains(domain))
}
