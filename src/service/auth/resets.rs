//! Reset links: sending one on a member's behalf, and using one.

use std::net::IpAddr;

use jiff::SignedDuration;

use super::{AuthService, credentials::SetPassword, sign_in_step::SignInStep};
use crate::{
    clock,
    records::{AuditAction, Party, ResetLink},
    secret,
    service::{
        core::{Caller, Change, Error, OrgContext, Result},
        people,
    },
    store::reset_links,
};

const SENT_LIFETIME: SignedDuration = SignedDuration::from_hours(24);

#[derive(serde::Serialize, utoipa::ToSchema)]
pub struct ResetSent {
    /// Only an Admin sees the link.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    pub mailed: bool,
}

impl AuthService {
    pub async fn send_reset_link(&self, caller: &Caller, handle: &str) -> Result<ResetSent> {
        let passwords_allowed = self.check_passwords_allowed(&caller.org).await;
        self.core
            .write(caller, |context| {
                let user = people::visible_user(context, handle)?;
                people::check_may_change_account(context, user)?;
                passwords_allowed.clone()?;
                if user.lacks_email() {
                    return Err(Error::conflict(format!("{} has no email, and so cannot sign in", user.name)));
                }
                if !user.is_active(context.now) {
                    return Err(Error::conflict(format!("{} is deactivated, or their account has ended", user.name)));
                }
                let shown_to = people::link_reader(context);
                if shown_to.is_none() && !self.mail.sends_mail() {
                    return Err(Error::conflict("no mail server is set up, and only an Admin may see a reset link"));
                }
                let (url, effects) =
                    self.people.reset_link(context.settings(), user, shown_to.clone(), context.now + SENT_LIFETIME);
                let change = Change::new(
                    AuditAction::UserResetLink,
                    Party::user(&user.id),
                    format!("Made a reset link for {}", user.name),
                );
                Ok((
                    change.with_effects(effects),
                    ResetSent { url: shown_to.map(|_| url), mailed: self.mail.sends_mail() },
                ))
            })
            .await
    }

    /// For the page that a link opens: the organization as the link's user sees it.
    pub async fn open_reset_link(&self, link: &str) -> Result<OrgContext> {
        let found = reset_links::find(&mut *self.core.store.reader().await?, &secret::hash(link), clock::now()).await?;
        let found = found.ok_or_else(spent_link)?;
        self.check_passwords_allowed(&found.org).await?;
        let context = self.core.context(Caller::member(&found.org, &found.user, None)).await?;
        self.check_link_holds(Some(found)).await.map(|()| context)
    }

    /// Ends the user's sessions and other links. Their second factor stays in force.
    pub async fn reset_password(&self, link: &str, password: &str, address: Option<IpAddr>) -> Result<SignInStep> {
        let caller = Caller { address, ..self.open_reset_link(link).await?.caller };
        let hash = self.hasher.hash_new(password).await?;
        let mut write = self.core.begin(&caller).await?;
        let found = reset_links::find(&mut write.transaction, &secret::hash(link), write.context.now).await?;
        self.check_link_holds(found).await?;
        let user = write.context.own_access()?.user().id.clone();
        let change = Change::new(
            AuditAction::UserResetPassword,
            Party::user(&user),
            "Set a password with a reset link".to_owned(),
        );
        self.core.commit(write, change.with_effect(SetPassword { user: user.clone(), hash })).await?;
        self.step_after_new_password(&caller.org, &user).await
    }

    /// A link that an Admin has seen works only while they are an Admin, or they could use it after being demoted.
    async fn check_link_holds(&self, link: Option<ResetLink>) -> Result<()> {
        let Some((org, admin)) = link.ok_or_else(spent_link)?.shown_to else { return Ok(()) };
        let home = self.core.store.fresh(&org).await?;
        let is_admin = home.is_some_and(|home| {
            home.snapshot.org.users.get(&admin).is_some_and(|user| user.is_active_admin(crate::clock::now()))
        });
        if is_admin { Ok(()) } else { Err(spent_link()) }
    }
}

fn spent_link() -> Error {
    Error::NotFound("this link has been used, or is no longer valid. Ask for a new one".to_owned())
}
