//! "Forgot password". Anyone can ask, so what waits is bounded, and nothing is locked until a link is due.

use std::net::IpAddr;

use jiff::SignedDuration;

use super::AuthService;
use crate::{
    clock,
    model::{OrgId, UserId},
    records::{AuditAction, AuditActor, NewAuditEntry, Party},
    scheduling::{
        KeyedCounter, KeyedSemaphore,
        aside::{self, Priority},
    },
    service::core::{Caller, Error, Result, addresses},
    store::{Connection, reset_links},
};

const LIFETIME: SignedDuration = SignedDuration::from_hours(1);
/// So that nobody can flood a user's inbox.
const MAX_LIVE_LINKS: usize = 3;
const MAX_WAITING_PER_ORG: usize = 1_000;

/// The requests that have been answered, and are still to be carried out.
pub struct Backlog {
    by_user: KeyedCounter<(OrgId, UserId)>,
    by_org: KeyedCounter<OrgId>,
    turns: KeyedSemaphore<OrgId>,
}

impl Default for Backlog {
    fn default() -> Self {
        Self { by_user: KeyedCounter::default(), by_org: KeyedCounter::default(), turns: KeyedSemaphore::new(1) }
    }
}

impl AuthService {
    /// Returns at once, and works in the background, so that neither the answer nor its timing tells who has an account.
    pub fn forgot_password(&self, org: &OrgId, email: &str, address: Option<IpAddr>) {
        let asked = self.clone().queue_reset_link(org.clone(), email.trim().to_owned(), address);
        tokio::spawn(async move {
            if let Err(error) = asked.await {
                tracing::error!("could not queue a reset link: {error}");
            }
        });
    }

    async fn queue_reset_link(self, org: OrgId, email: String, address: Option<IpAddr>) -> Result<()> {
        let state = self.core.store.fresh(&org).await?.filter(|_| self.mail.sends_mail());
        let user = state.and_then(|state| {
            Some(
                addresses::user_with_email(&state.snapshot, &email)
                    .filter(|it| it.is_active(crate::clock::now()))?
                    .id
                    .clone(),
            )
        });
        let (Some(user), backlog) = (user, &self.forgotten_passwords) else { return Ok(()) };
        // Those that wait already will make as many links as the user may have.
        let Some(_of_user) = backlog.by_user.enter((org.clone(), user.clone()), MAX_LIVE_LINKS) else { return Ok(()) };
        let _of_org = backlog.by_org.enter(org.clone(), MAX_WAITING_PER_ORG).ok_or(Error::Busy)?;
        let _turn = backlog.turns.acquire(org.clone()).await;

        let has_enough = has_enough(&mut *self.core.store.reader().await?, &org, &user).await?;
        if has_enough || self.policy_for_visitor(&org).await?.requires_sso() {
            return Ok(());
        }
        aside::run(Priority::Normal, self.clone().mail_reset_link(org, email, address)).await
    }

    /// Audited like a sign-in, without raising the revision: anyone can cause it, and it changes nobody's access.
    async fn mail_reset_link(self, org: OrgId, email: String, address: Option<IpAddr>) -> Result<()> {
        let mut write = self.core.begin(&Caller::system(org.clone())).await?;
        let context = write.context.clone();
        let Some(user) = context.user_with_email(&email).filter(|user| user.is_active(context.now)) else {
            return Ok(());
        };
        if has_enough(&mut write.transaction, &org, &user.id).await? {
            return Ok(());
        }
        let (_, effects) = self.people.reset_link(context.settings(), user, None, context.now + LIFETIME);
        for effect in &effects {
            effect.write(&mut write.writer()).await?;
        }
        let (actor, summary) = (AuditActor::anonymous(address), format!("Asked for a reset link for {}", user.name));
        let entry =
            NewAuditEntry::event(context.now, actor, AuditAction::UserForgotPassword, Party::user(&user.id), summary);
        write.commit_event(&entry).await?;
        effects.iter().for_each(|effect| effect.committed());
        Ok(())
    }
}

/// Links that someone else made for the user last longer, and do not count.
async fn has_enough(connection: &mut Connection, org: &OrgId, user: &UserId) -> Result<bool> {
    // Another server's clock may be a little ahead.
    let (now, margin) = (clock::now(), SignedDuration::from_mins(5));
    Ok(reset_links::count_mailed(connection, (org, user), now, now + LIFETIME + margin).await? >= MAX_LIVE_LINKS)
}
