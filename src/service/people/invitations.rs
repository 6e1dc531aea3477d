//! Inviting people. An invitation carries no more than its inviter may give, when it is made and when it is accepted.

use std::collections::HashSet;

use async_trait::async_trait;
use jiff::SignedDuration;
use serde_json::json;

use super::{PeopleService, member_edits::check_may_assign};
use crate::{
    clock,
    model::{
        text::{count, quoted},
        validate::values,
        *,
    },
    records::{AuditAction, AuditActor, Difference, Invitation, Inviter, Party},
    secret,
    service::{
        access,
        core::{
            Caller, Change, Effect, Error, OrgContext, Result, check_is_not_suspended, invitation_holds,
            validate_changes,
        },
        mail,
    },
    store::{
        Connection, StoreError, Writer,
        invitations::{self, InvitationQuery},
    },
};

const KIND: &str = "invitation";
const LIFETIME: SignedDuration = SignedDuration::from_hours(24 * 7);
const MAX_AT_ONCE: usize = 200;

/// An invitation with its link, which is never shown again.
pub struct IssuedInvitation {
    pub invitation: Invitation,
    pub url: String,
}

pub fn check_may_invite(context: &OrgContext) -> Result<()> {
    context.authority().require(Capability::Members)
}

/// Why the caller cannot put this role in an invitation, if they cannot.
pub fn check_may_offer(context: &OrgContext, role: &Role) -> Result<()> {
    context.authority().check_may_offer(&context.snapshot().org, role)
}

/// Whether its link could still be used, apart from its time: its sender is active, and may give all that it offers.
pub fn is_backed(context: &OrgContext, invitation: &Invitation) -> bool {
    invitation_holds(context.snapshot(), &invitation.inviter, &invitation.offer, context.now)
}

fn check_authority_for(context: &OrgContext, offer: &Offer) -> Result<()> {
    // Anyone who may invite may offer plain membership of any team.
    let Offer { org_roles, roles, teams: _, user_expires_at: _ } = offer;
    let org = &context.snapshot().org;
    check_may_invite(context)?;
    check_may_assign(context, org_roles.iter(), std::iter::empty())?;
    roles.iter().filter_map(|held| org.roles.get(&held.role)).try_for_each(|role| check_may_offer(context, role))
}

/// The user that accepting would make, if the caller may make them.
fn invitee(context: &OrgContext, offer: &Offer, email: &str, name: &str) -> Result<User> {
    check_authority_for(context, offer)?;
    values::email(email).map_err(|message| Error::bad_field("email", message))?;
    if (User { email: email.to_owned(), ..User::default() }).lacks_email() {
        return Err(Error::bad_field("email", format!("{} is a placeholder, which cannot sign in", quoted(email))));
    }
    if context.user(email).is_ok() {
        return Err(Error::conflict_at("email", format!("{} is already a member", quoted(email))));
    }
    let user = offer.to_user(secret::random_id().as_str().into(), email, name);
    validate_changes(context, &Changes::putting([user.clone()]))?;
    Ok(user)
}

/// Makes the invitee a user. `context` is the inviter's, whose authority it needs, but the audit log names the invitee.
pub fn acceptance(context: &OrgContext, invitation: Invitation, name: &str) -> Result<(Change, UserId)> {
    let Invitation { id, email, offer, .. } = invitation;
    check_is_not_suspended(context.settings())?;
    if offer.user_expires_at.is_some_and(|end| end <= context.now) {
        return Err(already_ended());
    }
    let name = Some(name.trim()).filter(|name| !name.is_empty()).unwrap_or(&email);
    let user = invitee(context, &offer, &email, name).map_err(no_longer_valid)?;
    let (party, inviter) = (Party::user(&user.id), context.audit_actor().name);
    let mut change = Change::new(AuditAction::InvitationAccept, party, format!("{name} joined, invited by {inviter}"))
        .with_entries(Changes::putting([user.clone()]))
        .with_effect(DeleteInvitation(id));
    change.actor = Some(AuditActor::user(&user.id, &user.name, context.caller.address));
    Ok((change, user.id))
}

impl PeopleService {
    /// Newest first. Expired ones stay, so that they can be sent again.
    pub async fn invitations(&self, context: &OrgContext) -> Result<Vec<Invitation>> {
        check_may_invite(context)?;
        let org = &context.caller.org;
        Ok(invitations::find(&mut *self.core.store.scanner(org).await?, InvitationQuery::AllOf(org)).await?)
    }

    /// All or nothing.
    pub async fn invite(&self, caller: &Caller, emails: &[&str], offer: Offer) -> Result<Vec<IssuedInvitation>> {
        let (context, mut connection) = self.core.look_ahead(caller, check_may_invite).await?;
        let (mut change, _) = self.plan_invitations(&context, &mut connection, emails, offer.clone()).await?;
        drop(connection);
        let mut write = self.core.begin_checked(&context, &mut change).await?;
        let (change, issued) = self.plan_invitations(&write.context, &mut write.transaction, emails, offer).await?;
        self.core.commit(write, change).await.map(|()| issued)
    }

    /// Makes a new link, as the caller's own invitation. The old link stops working.
    pub async fn resend_invitation(&self, caller: &Caller, id: &str) -> Result<IssuedInvitation> {
        let (context, mut connection) = self.core.look_ahead(caller, check_may_invite).await?;
        let (mut change, _) = self.plan_resending(&context, &mut connection, id).await?;
        drop(connection);
        let mut write = self.core.begin_checked(&context, &mut change).await?;
        let (change, issued) = self.plan_resending(&write.context, &mut write.transaction, id).await?;
        self.core.commit(write, change).await.map(|()| issued)
    }

    pub async fn revoke_invitation(&self, caller: &Caller, id: &str) -> Result<Invitation> {
        let (context, mut connection) = self.core.look_ahead(caller, check_may_invite).await?;
        let (mut change, _) = plan_revocation(&context, &mut connection, id).await?;
        drop(connection);
        let mut write = self.core.begin_checked(&context, &mut change).await?;
        let (change, invitation) = plan_revocation(&write.context, &mut write.transaction, id).await?;
        self.core.commit(write, change).await.map(|()| invitation)
    }

    async fn plan_invitations(
        &self,
        context: &OrgContext,
        connection: &mut Connection,
        emails: &[&str],
        mut offer: Offer,
    ) -> Result<(Change, Vec<IssuedInvitation>)> {
        offer.org_roles.remove(&OrgRole::Member);
        offer.roles.retain(|held| held.role != context.settings().default_role);
        check_authority_for(context, &offer)?;
        match emails.len() {
            0 => return Err(Error::bad_field("email", "must have at least one address")),
            1..=MAX_AT_ONCE => {}
            size => {
                return Err(Error::bad_field(
                    "email",
                    format!("invite at most {MAX_AT_ONCE} people at once, not {size}"),
                ));
            }
        }

        let (mut seen, mut issued, mut problems) = (HashSet::new(), Vec::new(), Problems::none());
        let mut change = Change::new(AuditAction::InvitationCreate, Party::new(KIND, ""), String::new());
        for email in emails.iter().filter(|email| seen.insert(text::handle_key(email).into_owned())) {
            match check_invitable(context, connection, &offer, email).await {
                Ok(()) => issued.push(self.issue(context, &mut change, secret::random_id(), email, &offer)?),
                // All bad addresses are reported together. Any other error would be the same for each.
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
        Ok((change, issued))
    }

    async fn plan_resending(
        &self,
        context: &OrgContext,
        connection: &mut Connection,
        id: &str,
    ) -> Result<(Change, IssuedInvitation)> {
        let old = pending(context, connection, id).await?;
        invitee(context, &old.offer, &old.email, &old.email)?;
        let summary = format!("Sent the invitation of {} again", old.email);
        let mut change = Change::new(AuditAction::InvitationResend, Party::new(KIND, id), summary);
        let issued = self.issue(context, &mut change, old.id, &old.email, &old.offer)?;
        Ok((change, issued))
    }

    /// For the page that a link opens: the invitation, and the organization as its inviter sees it.
    pub async fn open_invitation(&self, link: &str) -> Result<(Invitation, OrgContext)> {
        let found = invitations::find(
            &mut *self.core.store.reader().await?,
            InvitationQuery::WithSecretHash(&secret::hash(link)),
        )
        .await?;
        let invitation = first_unexpired(found)?;
        let context = self.core.context(Caller::inviter(&invitation, None)).await.map_err(no_longer_valid)?;
        check_is_not_suspended(context.settings())?;
        invitee(&context, &invitation.offer, &invitation.email, &invitation.email).map_err(no_longer_valid)?;
        if invitation.offer.user_expires_at.is_some_and(|end| end <= context.now) {
            return Err(already_ended());
        }
        Ok((invitation, context))
    }

    /// Adds a new link and its mail to `change`.
    fn issue(
        &self,
        context: &OrgContext,
        change: &mut Change,
        id: String,
        email: &str,
        offer: &Offer,
    ) -> Result<IssuedInvitation> {
        let (link, end) = (secret::generate(), context.now + LIFETIME);
        let (inviter, sender, expires_at) = match context.host_token() {
            Some(host) => (Inviter::Host(host.clone()), context.home_settings().name.clone(), host.cut_short(end)),
            None => {
                let user = context.own_access()?.user();
                (Inviter::User(user.id.clone()), format!("{} ({})", user.name, user.email), end)
            }
        };
        // Whoever brings this has read the mail, and so is not the inviter. An Admin could take the account anyway.
        let mail_secret = (!context.authority().is_admin()).then(secret::generate);
        let invitation = Invitation {
            org: context.caller.org.clone(),
            id,
            secret_hash: secret::hash(&link),
            mail_secret_hash: mail_secret.as_deref().map(secret::hash),
            email: email.to_owned(),
            offer: offer.clone(),
            inviter,
            created_at: context.now,
            expires_at,
            mail_error: None,
        };
        let url = self.core.public_url.one_time_link("invite", &link);
        change.details.push(Difference::created(Party::new(KIND, &invitation.id), email, audited(&invitation)));
        change.effects.push(Box::new(PutInvitation(invitation.clone())));
        let mailed = mail_secret.map_or_else(|| url.clone(), |secret| format!("{url}?{secret}"));
        let mail = mail::invitation_mail(context.settings(), &sender, &invitation, &mailed);
        change.effects.extend(self.mail.queue(mail));
        Ok(IssuedInvitation { invitation, url })
    }
}

/// Someone else's invitation can be revoked only by a caller who could have given all that it offers.
async fn plan_revocation(context: &OrgContext, connection: &mut Connection, id: &str) -> Result<(Change, Invitation)> {
    let invitation = pending(context, connection, id).await?;
    if context.authority().person().is_none_or(|user| invitation.inviter.user() != Some(&user.id)) {
        check_may_assign(context, std::iter::empty(), invitation.offer.org_roles.iter())?;
        check_authority_for(context, &Offer { org_roles: Default::default(), ..invitation.offer.clone() })?;
    }
    let summary = format!("Revoked the invitation of {}", invitation.email);
    let change = Change::new(AuditAction::InvitationRevoke, Party::new(KIND, id), summary)
        .with_detail(Difference::deleted(Party::new(KIND, id), &invitation.email, audited(&invitation)))
        .with_effect(DeleteInvitation(invitation.id.clone()));
    Ok((change, invitation))
}

async fn check_invitable(context: &OrgContext, connection: &mut Connection, offer: &Offer, email: &str) -> Result<()> {
    access::check_time_bound_grants(context, &User::default(), &invitee(context, offer, email, email)?)?;
    let earlier = invitations::find(connection, InvitationQuery::ForEmail(&context.caller.org, email)).await?;
    if earlier.iter().any(|invitation| context.now < invitation.expires_at) {
        return Err(Error::conflict_at(
            "email",
            format!("{} already has an invitation: send it again, or revoke it", quoted(email)),
        ));
    }
    Ok(())
}

async fn pending(context: &OrgContext, connection: &mut Connection, id: &str) -> Result<Invitation> {
    check_may_invite(context)?;
    let found = invitations::find(connection, InvitationQuery::WithId(&context.caller.org, id)).await?;
    found.into_iter().next().ok_or_else(|| Error::not_found(KIND, id))
}

pub fn first_unexpired(found: Vec<Invitation>) -> Result<Invitation> {
    let live = found.into_iter().find(|invitation| clock::now() < invitation.expires_at);
    live.ok_or_else(|| {
        Error::NotFound(
            "this invitation has been used, replaced or revoked, or has expired. Ask for a new one".to_owned(),
        )
    })
}

fn already_ended() -> Error {
    Error::Forbidden("this invitation is for an account whose end has passed. Ask for a new one".to_owned())
}

/// The invitee is not told the details of someone else's authority.
pub fn no_longer_valid(error: Error) -> Error {
    match error {
        Error::Unauthenticated(_) | Error::Forbidden(_) | Error::Invalid(_) => Error::Forbidden(
            "this invitation is no longer valid: its sender can no longer give what it offers, or you are already a member. Ask for a new one"
                .to_owned(),
        ),
        other => other,
    }
}

fn audited(invitation: &Invitation) -> serde_json::Value {
    let Offer { org_roles, roles, teams, user_expires_at } = &invitation.offer;
    let mut audited = json!({"email": invitation.email, "org_roles": org_roles, "roles": roles, "teams": teams, "expires_at": invitation.expires_at});
    if let Some(end) = user_expires_at {
        audited["user_expires_at"] = json!(end);
    }
    audited
}

struct PutInvitation(Invitation);

#[async_trait]
impl Effect for PutInvitation {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.put_invitation(&self.0).await
    }
}

/// Names it by its id.
struct DeleteInvitation(String);

#[async_trait]
impl Effect for DeleteInvitation {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.delete_invitation(&self.0).await
    }
}
