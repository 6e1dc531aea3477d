//! Signing in with a password.

use std::net::IpAddr;

use jiff::SignedDuration;

use super::{AuthService, credentials::account_of, sign_in_step::SignInStep, throttle::Bucket};
use crate::{
    clock,
    model::{OrgId, User, text},
    records::{AuditAction, AuditActor, NewAuditEntry, Party, SignedIn},
    secret,
    service::core::{Caller, Error, Result, addresses},
    store::{
        Lane, Writer,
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
        let org = attempt.org;
        self.check_passwords_allowed(org).await?;
        let state = self.core.store.fresh(org).await?.ok_or_else(|| Error::not_found("organization", org))?;
        let user = addresses::user_with_email(&state.snapshot, attempt.email.trim());
        // Both spellings of an address share one count of failures.
        let email = addresses::in_ascii(&text::handle_key(attempt.email.trim()));
        let user_id = user.map(|user| user.id.clone()).unwrap_or_default();

        let browser = match attempt.browser {
            Some(browser) if self.core.store.knows_browser(&secret::hash(browser), org, &user_id).await? => {
                Some(browser)
            }
            _ => None,
        };
        let buckets = match browser {
            Some(browser) => Bucket::for_known_browser(&secret::hash(browser)),
            None => Bucket::for_unknown_browser(&format!("{org}\n{email}"), attempt.address),
        };
        let counted = self.count_attempt(org, buckets).await?;

        let hash = self.core.store.password_hash(org, &user_id).await?;
        let was_right = self.hasher.verify(attempt.password, hash.clone()).await?;
        let browser = browser.map_or_else(secret::generate, str::to_owned);

        let lane = if was_right { Lane::Change(org.clone()) } else { Lane::Rows(org.clone()) };
        let mut transaction = self.core.store.begin_write(lane).await?;
        // Hashing may have waited for seconds, so the password is compared again in case it has been changed meanwhile.
        let is_right = was_right && {
            organizations::lock(&mut transaction, org).await?;
            Account { connection: &mut transaction, org, user: &user_id }.password_hash().await? == hash
        };
        let (step, entry) = match user.filter(|user| is_right && user.is_active(clock::now())) {
            None => (None, Some(failed(user, attempt.address))),
            Some(user) => {
                counted.record_success(&mut transaction).await?;
                credentials::remember_browser(&mut transaction, &secret::hash(&browser), (org, &user_id), clock::now())
                    .await?;
                let step = SignInStep::by_password(&mut transaction, org, &user_id).await?;
                let entry = matches!(step, SignInStep::Complete(_)).then(|| sign_in_entry(user, "", attempt.address));
                (Some(step), entry)
            }
        };
        if let Some(entry) = entry {
            Writer { connection: &mut transaction, org, revision: state.head.revision }.audit(&entry).await?;
        }
        transaction.commit().await?;
        Ok((step.ok_or(Error::Unauthenticated(REFUSED))?, browser))
    }

    /// Checks a session that has just been written, in case a change that ends sessions came between the sign-in and it.
    pub async fn confirm_session(&self, signed_in: &SignedIn) -> Result<()> {
        let SignedIn { org, user, by_sso, password_hash } = signed_in;
        let mut write = self.core.begin(&Caller::member(org, user, None)).await?;
        if password_hash.is_some() && account_of(&mut write, user).password_hash().await? != *password_hash {
            return Err(Error::Unauthenticated(REFUSED));
        }
        if *by_sso { Ok(()) } else { self.check_passwords_allowed(org).await }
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
