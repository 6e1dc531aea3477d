//! Signing in with a password.

use std::net::IpAddr;

use jiff::SignedDuration;

use super::{
    AuthService,
    sign_in_policy::sso_is_required,
    sign_in_step::SignInStep,
    throttle::{Bucket, CountedAttempt},
};
use crate::{
    clock,
    model::{OrgId, User, text},
    records::{AuditAction, AuditActor, NewAuditEntry, Party, SignedIn},
    secret,
    service::core::{Caller, Error, Result, addresses, check_is_not_suspended},
    store::{
        Lane, Standing, Writer,
        credentials::{self, Account},
        organizations,
    },
};

/// How long a browser stays known after its last sign-in.
pub const BROWSER_MEMORY: SignedDuration = SignedDuration::from_hours(24 * 180);

const REFUSED: &str = "the email or the password is wrong";

pub struct Attempt<'a> {
    pub org: &'a OrgId,
    pub email: &'a str,
    pub password: &'a str,
    pub address: Option<IpAddr>,
    /// The secret that an earlier sign-in left in this browser.
    pub browser: Option<&'a str>,
}

impl AuthService {
    /// For the sign-in page, which anyone may see.
    pub async fn organization_name(&self, org: &OrgId) -> Result<String> {
        let state = self.core.store.fresh(org).await?.ok_or_else(|| Error::not_found("organization", org))?;
        Ok(state.snapshot.org.settings.name.clone())
    }

    /// What the password leads to, and the secret for the browser to keep.
    ///
    /// An unknown email, a wrong password and a deactivated account all get the same answer, after the same work.
    pub async fn sign_in(&self, attempt: &Attempt<'_>) -> Result<(SignInStep, String)> {
        let (org, store) = (attempt.org, &self.core.store);
        let state = store.fresh(org).await?.ok_or_else(|| Error::not_found("organization", org))?;
        check_is_not_suspended(&state.snapshot.org.settings)?;
        let user = addresses::user_with_email(&state.snapshot, attempt.email.trim());
        let user_id = user.map(|user| user.id.clone()).unwrap_or_default();
        let (standing, counted) = self.count_sign_in(attempt, &user_id).await?;

        let was_right = self.hasher.verify(attempt.password, standing.password_hash.clone()).await?;
        let browser = attempt.browser.filter(|_| standing.knows_browser).map_or_else(secret::generate, str::to_owned);

        let lane = if was_right { Lane::Change(org.clone()) } else { Lane::Rows(org.clone()) };
        let (mut transaction, mut proven) = (store.begin_write(lane).await?, None);
        if was_right {
            // Hashing may have waited for seconds, so the password is compared again in case it has been changed meanwhile.
            organizations::lock(&mut transaction, org).await?;
            let present = Account { connection: &mut transaction, org, user: &user_id }.standing().await?;
            proven = Some(present).filter(|present| present.password_hash == standing.password_hash);
        }
        let mut writer = Writer { connection: &mut transaction, org, revision: state.head.revision };
        let Some((user, standing)) = user.filter(|user| user.is_active(clock::now())).zip(proven) else {
            writer.audit(&failed(user, attempt.address)).await?;
            transaction.commit().await?;
            return Err(Error::Unauthenticated(REFUSED));
        };
        let step = SignInStep::by_standing(writer.connection, (org, &user_id), standing).await?;
        let (entry, mut batch) = (sign_in_entry(user, "", attempt.address), counted.success());
        credentials::remember_browser(&mut batch, secret::hash(&browser), (org, &user_id), clock::now());
        match step {
            SignInStep::Complete(_) => writer.audit_with(&entry, batch).await?,
            SignInStep::Challenged { .. } => batch.run(writer.connection).await?,
        }
        transaction.commit().await?;
        Ok((step, browser))
    }

    async fn count_sign_in(&self, attempt: &Attempt<'_>, user: &str) -> Result<(Standing, CountedAttempt)> {
        // Both spellings of an address share one count of failures.
        let (org, email) = (attempt.org, addresses::in_ascii(&text::handle_key(attempt.email.trim())));
        let browser = attempt.browser.map(secret::hash).unwrap_or_default();
        let (known, unknown) = (
            Bucket::for_known_browser(&browser),
            Bucket::for_unknown_browser(&format!("{org}\n{email}"), attempt.address),
        );
        let keys = [&known[0], &unknown[0], &unknown[1]].map(Bucket::key);
        let standing = Account { connection: &mut *self.core.store.reader().await?, org, user }
            .standing_with(&browser, keys)
            .await?;
        if standing.policy.requires_sso() {
            return Err(sso_is_required());
        }
        let buckets = if standing.knows_browser { known } else { unknown };
        let counted = self.count_attempt_after(org, buckets, &standing.attempts).await?;
        Ok((standing, counted))
    }

    /// Checks a session that has just been written, in case a change that ends sessions came between the sign-in and it.
    ///
    /// It was written under the organization's lock. So such a change shows here, or else comes later and finds it.
    pub async fn confirm_session(&self, signed_in: &SignedIn) -> Result<()> {
        let SignedIn { org, user, by_sso, password_hash } = signed_in;
        let standing = Account { connection: &mut *self.core.store.reader().await?, org, user }.standing().await?;
        self.core.context_at(Caller::member(org, user, None), standing.head).await?;
        if password_hash.is_some() && standing.password_hash != *password_hash {
            return Err(Error::Unauthenticated(REFUSED));
        }
        if !by_sso && standing.policy.requires_sso() { Err(sso_is_required()) } else { Ok(()) }
    }
}

/// `how` follows "Signed in".
pub fn sign_in_entry(user: &User, how: &str, address: Option<IpAddr>) -> NewAuditEntry {
    let (actor, target) = (AuditActor::user(&user.id, &user.name, address), Party::user(&user.id));
    NewAuditEntry::event(clock::now(), actor, AuditAction::SessionSignIn, target, format!("Signed in{how}"))
}

/// `user` is empty if no account is known.
pub fn failed_sign_in_entry(user: &str, summary: String, address: Option<IpAddr>) -> NewAuditEntry {
    let actor = AuditActor::anonymous(address);
    NewAuditEntry::event(clock::now(), actor, AuditAction::SessionSignInFailed, Party::user(user), summary)
}

/// An unknown email is not recorded: people type passwords into that field by mistake.
fn failed(user: Option<&User>, address: Option<IpAddr>) -> NewAuditEntry {
    let (id, name) = user.map_or(("", "an unknown email"), |user| (&user.id, &user.name));
    failed_sign_in_entry(id, format!("Failed to sign in as {name}"), address)
}
