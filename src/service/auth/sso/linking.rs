//! Signs in a person from the identity provider, and the first time links them to their account or creates it.

use std::net::IpAddr;

use async_trait::async_trait;

use super::{
    SsoService,
    matching::{Match, Matcher, identity_hash},
    refused,
};
use crate::{
    model::{Assignment, Changes, Offer, OrgId, RoleId, UserId, text},
    records::{AuditAction, AuditActor, Identity, Party, ProviderSettings, SignedIn},
    scim::person,
    secret,
    service::{
        auth::{
            credentials::clear_if_unproven,
            sign_in::{failed_sign_in_entry, sign_in_entry},
        },
        core::{Caller, Change, Effect, Error, OrgContext, PendingWrite, Result, check_is_not_suspended},
        people,
    },
    store::{StoreError, Writer, sign_in as stored},
};

pub struct SsoSignIn {
    pub signed_in: SignedIn,
    /// Whether the credentials that were set through an invitation's link have just been cleared.
    pub was_cleared: bool,
}

/// Someone whom the provider has named under its signature.
struct Arrival<'a> {
    org: &'a OrgId,
    provider: &'a ProviderSettings,
    identity: &'a Identity,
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
        let outcome = self.find_and_sign_in(&Arrival { org, provider, identity, address }).await;
        if let Err(Error::Forbidden(why)) = &outcome {
            let summary = format!("Failed to sign in with single sign-on: {why}");
            let entry = failed_sign_in_entry("", summary, address);
            self.core.begin(&Caller::system(org.clone())).await?.commit_event(&entry).await?;
        }
        outcome
    }

    async fn find_and_sign_in(&self, arrival: &Arrival<'_>) -> Result<SsoSignIn> {
        let Arrival { org, provider, identity, address } = *arrival;
        let (context, mut connection) = self.core.look_ahead(&Caller::system(org.clone()), |_| Ok(())).await?;
        check_is_not_suspended(context.settings())?;
        let found = Matcher { connection: &mut connection, context: &context, provider }.find(identity).await?;
        drop(connection);
        let (user, was_cleared) = match found {
            Match::Linked(user) => (user, false),
            first => self.link(arrival, &first).await?,
        };

        let (mut write, _) = self.begin_as(arrival, Caller::member(org, &user, address)).await?;
        let entry = sign_in_entry(write.context.own_access()?.user(), " with single sign-on", address);
        let mut policy = stored::policy(&mut write.transaction, org).await?;
        if let Some(now) = policy.provider.as_mut().filter(|now| *now == provider && !now.has_worked) {
            now.has_worked = true;
            stored::set_policy(&mut write.transaction, org, &policy).await?;
        }
        write.commit_event(&entry).await?;
        Ok(SsoSignIn { signed_in: SignedIn { org: org.clone(), user, by_sso: true, password_hash: None }, was_cleared })
    }

    /// Returns the user, and whether their credentials were cleared.
    async fn link(&self, arrival: &Arrival<'_>, expected: &Match) -> Result<(UserId, bool)> {
        let (mut write, provider) = self.begin_as(arrival, expected.caller(arrival.org, arrival.address)).await?;
        let context = &write.context.clone();
        let found =
            Matcher { connection: &mut write.transaction, context, provider: &provider }.find(arrival.identity).await?;
        let name = person::label(arrival.identity.name.as_deref().unwrap_or_default());
        let linking = |user: UserId, by: &str| {
            let summary = format!("Linked {} to single sign-on, by their {by}", context.user(&user)?.name);
            Ok::<_, Error>((Change::new(AuditAction::UserLinkSso, Party::user(&user), summary), user))
        };
        let (mut change, user) = match found {
            // Another tab of theirs was quicker.
            Match::Linked(user) => return Ok((user, false)),
            _ if found.authority() != expected.authority() => return Err(changed_meanwhile()),
            Match::ByEmail(user) => linking(user, "email")?,
            Match::ByExternalId(user) => linking(user, "external id")?,
            Match::Invited(invitation) => people::acceptance(context, *invitation, &name)?,
            Match::Newcomer { email, role } => joining(context, (&email, &name), role, arrival.address),
        };
        let was_cleared = clear_if_unproven(&mut write, &user, &mut change).await?;
        let link = LinkIdentity { user: user.clone(), identity_hash: identity_hash(&provider, arrival.identity) };
        match self.core.commit(write, change.with_effect(link)).await {
            Err(Error::Invalid(problems)) => Err(refused(format!("your account could not be created: {problems}"))),
            outcome => outcome.map(|()| (user, was_cleared)),
        }
    }

    /// Takes the lock, and checks that the provider which named them is still the organization's.
    async fn begin_as(&self, arrival: &Arrival<'_>, caller: Caller) -> Result<(PendingWrite, ProviderSettings)> {
        let Arrival { org, provider, .. } = *arrival;
        let mut write = match self.core.begin(&caller).await {
            Err(Error::Unauthenticated(why)) => return Err(refused(why)),
            write => write?,
        };
        let current = stored::policy(&mut write.transaction, org).await?.provider;
        current.filter(|it| it.is_same_client(provider)).map(|current| (write, current)).ok_or_else(changed_meanwhile)
    }
}

fn joining(
    context: &OrgContext,
    (email, name): (&str, &str),
    role: RoleId,
    address: Option<IpAddr>,
) -> (Change, UserId) {
    let email = text::handle_key(email);
    let name = if text::fold(name).is_empty() { &email } else { name };
    let given = context.snapshot().org.roles.get(&role).map_or("", |role| &role.name);
    let summary = format!("{name} joined through single sign-on, with the role {given}");
    let roles = Vec::from_iter((role != context.settings().default_role).then(|| Assignment::lasting(role)));
    let user = Offer { roles, ..Offer::default() }.to_user(secret::random_id().as_str().into(), &email, name);
    let mut change = Change::new(AuditAction::UserJoinBySso, Party::user(&user.id), summary);
    change.actor = Some(AuditActor::user(&user.id, &user.name, address));
    let id = user.id.clone();
    (change.with_entries(Changes::putting([user])), id)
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
