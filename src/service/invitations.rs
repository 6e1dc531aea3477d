//! Inviting people. An invitation carries no more than its inviter may give, when it is made and when it is accepted.

use std::{collections::HashSet, net::IpAddr};

use jiff::SignedDuration;
use serde_json::json;

use super::{
    Caller, Error, OrgContext, Result, Service, SignInStep,
    authority::allow_if,
    letters, passwords,
    write::{Change, Effect, Writing},
};
use crate::{
    clock,
    model::{
        text::{count, quoted},
        validate::values,
        *,
    },
    secret,
    store::{
        audit::{Difference, Party},
        invitations::{self, Invitation, Which},
    },
};

const KIND: &str = "invitation";
const LIFETIME: SignedDuration = SignedDuration::from_hours(24 * 7);
const MAX_AT_ONCE: usize = 200;

/// An invitation with its link, which is never shown again.
pub struct Issued {
    pub invitation: Invitation,
    pub url: String,
}

impl OrgContext {
    pub fn check_may_invite(&self) -> Result<&Organization> {
        self.authority().require(Capability::Members)?;
        Ok(&self.snapshot().org)
    }

    /// Why the caller cannot put this role in an invitation, if they cannot.
    pub fn check_may_offer(&self, role: &Role) -> Result<()> {
        let authority = self.authority();
        allow_if(role.invitable || authority.has(Capability::CustomRoles), || {
            format!("{} is not marked invitable", quoted(&role.name))
        })?;
        allow_if(authority.withheld_in(&self.snapshot().org, role).is_empty(), || {
            format!("{} has administrative permissions that you lack", quoted(&role.name))
        })
    }

    fn check_authority_for(&self, offer: &Offer) -> Result<()> {
        let org = self.check_may_invite()?;
        self.check_may_assign(offer.org_roles.iter(), std::iter::empty())?;
        offer.roles.iter().filter_map(|held| org.roles.get(&held.role)).try_for_each(|role| self.check_may_offer(role))
    }

    /// The user that accepting would make, if the caller may make them.
    fn invitee(&self, offer: &Offer, email: &str, name: &str) -> Result<User> {
        self.check_authority_for(offer)?;
        values::email(email).map_err(|message| Error::bad_field("email", message))?;
        if (User { email: email.to_owned(), ..User::default() }).has_placeholder_email() {
            return Err(Error::bad_field("email", format!("{} is a placeholder, which cannot sign in", quoted(email))));
        }
        if self.user(email).is_ok() {
            return Err(Error::conflict_at("email", format!("{} is already a member", quoted(email))));
        }
        let user = offer.to_user(secret::random_id().as_str().into(), email, name);
        self.trial(&Changes::putting([user.clone()]))?;
        Ok(user)
    }

    /// Makes the invitee a user, as their own act and on the authority of the caller, who invited them.
    pub(super) fn acceptance(&self, invitation: Invitation, name: &str) -> Result<(Change, UserId)> {
        let Invitation { id, email, offer, .. } = invitation;
        let name = Some(name.trim()).filter(|name| !name.is_empty()).unwrap_or(&email);
        let user = self.invitee(&offer, &email, name).map_err(no_longer_valid)?;
        let (party, inviter) = (Party::new("user", &user.id), self.audit_actor().1);
        let mut change =
            Change::new("invitation.accept", party.clone(), format!("{name} joined, invited by {inviter}"))
                .with_entries(Changes::putting([user.clone()]))
                .with_effects([Effect::DeleteInvitation(id)]);
        change.actor = Some((party, user.name));
        Ok((change, user.id))
    }
}

impl Service {
    /// Newest first. Expired ones stay, so that they can be sent again.
    pub async fn invitations(&self, context: &OrgContext) -> Result<Vec<Invitation>> {
        context.check_may_invite()?;
        Ok(invitations::find(&mut *self.store.reader().await?, Which::AllOf(&context.caller.org)).await?)
    }

    /// All or nothing.
    pub async fn invite(&self, caller: &Caller, emails: &[&str], mut offer: Offer) -> Result<Vec<Issued>> {
        let mut writing = self.begin(caller).await?;
        let context = writing.context.clone();
        offer.org_roles.remove(&OrgRole::Member);
        offer.roles.retain(|held| held.role != context.settings().default_role);
        context.check_authority_for(&offer)?;
        match emails.len() {
            0 => return Err(Error::bad_field("email", values::REQUIRED)),
            1..=MAX_AT_ONCE => {}
            size => {
                return Err(Error::bad_field(
                    "email",
                    format!("invite at most {MAX_AT_ONCE} people at once, not {size}"),
                ));
            }
        }

        let (mut seen, mut issued, mut problems) = (HashSet::new(), Vec::new(), Problems::none());
        let mut change = Change::new("invitation.create", Party::new(KIND, ""), String::new());
        for email in emails.iter().filter(|email| seen.insert(text::handle_key(email).into_owned())) {
            match check_invitable(&mut writing, &offer, email).await {
                Ok(()) => issued.push(self.issue(&context, &mut change, secret::random_id(), email, &offer)?),
                // Every bad address is named at once. Anything else is wrong with them all.
                Err(Error::Invalid(found)) if found.0.iter().all(|it| it.place.field_path() == "email") => {
                    problems.0.extend(found.0)
                }
                Err(error) => return Err(error),
            }
        }
        problems.into_result()?;
        (change.target.id, change.summary) = match issued.as_slice() {
            [only] => (only.invitation.id.clone(), format!("Invited {}", only.invitation.email)),
            many => (String::new(), format!("Invited {}", count(many.len(), "user"))),
        };
        self.commit(writing, change).await?;
        Ok(issued)
    }

    /// Makes a new link, as the caller's own invitation. The old link stops working.
    pub async fn resend_invitation(&self, caller: &Caller, id: &str) -> Result<Issued> {
        let mut writing = self.begin(caller).await?;
        let old = pending(&mut writing, id).await?;
        writing.context.invitee(&old.offer, &old.email, &old.email)?;
        let mut change = Change::new(
            "invitation.resend",
            Party::new(KIND, id),
            format!("Sent the invitation of {} again", old.email),
        );
        let issued = self.issue(&writing.context, &mut change, old.id, &old.email, &old.offer)?;
        self.commit(writing, change).await?;
        Ok(issued)
    }

    /// Like an account, an invitation is safe from those with less authority than it carries.
    pub async fn revoke_invitation(&self, caller: &Caller, id: &str) -> Result<Invitation> {
        let mut writing = self.begin(caller).await?;
        let invitation = pending(&mut writing, id).await?;
        let context = &writing.context;
        if !context.own_access()?.user().id.eq(&invitation.inviter) {
            context.check_may_assign(std::iter::empty(), invitation.offer.org_roles.iter())?;
            context.check_authority_for(&Offer { org_roles: Default::default(), ..invitation.offer.clone() })?;
        }
        let change = Change::new(
            "invitation.revoke",
            Party::new(KIND, id),
            format!("Revoked the invitation of {}", invitation.email),
        )
        .with_detail(Difference::deleted(Party::new(KIND, id), &invitation.email, audited(&invitation)))
        .with_effects([Effect::DeleteInvitation(invitation.id.clone())]);
        self.commit(writing, change).await?;
        Ok(invitation)
    }

    /// For the page that a link opens: the invitation, and the organization as its inviter sees it.
    pub async fn open_invitation(&self, link: &str) -> Result<(Invitation, OrgContext)> {
        let found =
            invitations::find(&mut *self.store.reader().await?, Which::WithSecretHash(&secret::hash(link))).await?;
        let invitation = live(found)?;
        let context =
            self.context(Caller::member(&invitation.org, &invitation.inviter, None)).await.map_err(no_longer_valid)?;
        context.invitee(&invitation.offer, &invitation.email, &invitation.email).map_err(no_longer_valid)?;
        Ok((invitation, context))
    }

    /// Creates the user, on the authority that the inviter has now.
    pub async fn accept_invitation(
        &self,
        link: &str,
        name: &str,
        password: &str,
        address: Option<IpAddr>,
    ) -> Result<SignInStep> {
        let (invitation, _) = self.open_invitation(link).await?;
        self.check_passwords_allowed(&invitation.org).await?;
        Problems::of_fields([("name", values::label(name)), ("password", passwords::check(password))])?;
        let hash = self.hasher.hash_new(password).await?;

        let mut writing = self
            .begin(&Caller::member(&invitation.org, &invitation.inviter, address))
            .await
            .map_err(no_longer_valid)?;
        let found = invitations::find(&mut writing.transaction, Which::WithSecretHash(&secret::hash(link))).await?;
        let (change, user) = writing.context.acceptance(live(found)?, name)?;
        let unproven =
            Effect::MarkUnproven { user: user.clone(), is_invited_by_admin: writing.context.authority().is_admin() };
        let credentials = [Effect::SetPassword { user: user.clone(), hash }, unproven];
        self.commit(writing, change.with_effects(credentials)).await?;
        self.admit_new_password(&invitation.org, &user).await
    }

    /// Adds a new link and its mail to `change`.
    fn issue(
        &self,
        context: &OrgContext,
        change: &mut Change,
        id: String,
        email: &str,
        offer: &Offer,
    ) -> Result<Issued> {
        let (inviter, link) = (context.own_access()?.user(), secret::generate());
        let invitation = Invitation {
            org: context.caller.org.clone(),
            id,
            secret_hash: secret::hash(&link),
            email: email.to_owned(),
            offer: offer.clone(),
            inviter: inviter.id.clone(),
            created_at: context.now,
            expires_at: context.now + LIFETIME,
            mail_error: None,
        };
        let url = self.public_url.one_time_link("invite", &link);
        change.details.push(Difference::created(Party::new(KIND, &invitation.id), email, audited(&invitation)));
        change.effects.push(Effect::PutInvitation(invitation.clone()));
        change.effects.extend(self.sending(letters::invitation(context.settings(), inviter, &invitation, &url)));
        Ok(Issued { invitation, url })
    }
}

async fn check_invitable(writing: &mut Writing, offer: &Offer, email: &str) -> Result<()> {
    let context = &writing.context;
    context.check_time_bound_grants(&User::default(), &context.invitee(offer, email, email)?)?;
    let earlier = invitations::find(&mut writing.transaction, Which::ForEmail(&context.caller.org, email)).await?;
    if earlier.iter().any(|invitation| context.now < invitation.expires_at) {
        return Err(Error::conflict_at(
            "email",
            format!("{} already has an invitation: send it again, or revoke it", quoted(email)),
        ));
    }
    Ok(())
}

async fn pending(writing: &mut Writing, id: &str) -> Result<Invitation> {
    writing.context.check_may_invite()?;
    let found = invitations::find(&mut writing.transaction, Which::WithId(&writing.context.caller.org, id)).await?;
    found.into_iter().next().ok_or_else(|| Error::not_found(KIND, id))
}

fn live(found: Vec<Invitation>) -> Result<Invitation> {
    let live = found.into_iter().find(|invitation| clock::now() < invitation.expires_at);
    live.ok_or_else(|| {
        Error::NotFound(
            "this invitation has been used, replaced or revoked, or has expired. Ask for a new one".to_owned(),
        )
    })
}

/// The invitee is not told the details of someone else's authority.
fn no_longer_valid(error: Error) -> Error {
    match error {
        Error::Unauthenticated(_) | Error::Forbidden(_) | Error::Invalid(_) => Error::Forbidden(
            "this invitation is no longer valid: its sender can no longer give what it offers, or you are already a member. Ask for a new one"
                .to_owned(),
        ),
        other => other,
    }
}

fn audited(invitation: &Invitation) -> serde_json::Value {
    let Offer { org_roles, roles, teams } = &invitation.offer;
    json!({"email": invitation.email, "org_roles": org_roles, "roles": roles, "teams": teams, "expires_at": invitation.expires_at})
}
