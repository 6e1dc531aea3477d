//! Passwords: their rule, and argon2id off the async threads.

use std::sync::Arc;

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

use super::{
    Caller, Error, Result, Service,
    write::{Change, Effect},
};
use crate::store::audit::Party;

pub const MIN_LENGTH: usize = 15;
pub const MAX_LENGTH: usize = 256;
/// Past this many hashes running or waiting, a request is turned away at once.
const MAX_QUEUED: usize = 64;

pub fn check(password: &str) -> Result<(), String> {
    match password.chars().count() {
        MIN_LENGTH..=MAX_LENGTH => Ok(()),
        length => Err(format!("needs {MIN_LENGTH} to {MAX_LENGTH} characters, and this has {length}")),
    }
}

/// Leaves half of the cores to decisions, however many people sign in at once.
#[derive(Clone)]
pub(super) struct Hasher {
    running: Arc<Semaphore>,
    queued: Arc<Semaphore>,
}

impl Hasher {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            running: Arc::new(Semaphore::new((cores / 2).clamp(1, 8))),
            queued: Arc::new(Semaphore::new(MAX_QUEUED)),
        }
    }

    /// Checks the rule for passwords first.
    pub async fn hash_new(&self, password: &str) -> Result<String> {
        check(password).map_err(|message| Error::bad_field("password", message))?;
        self.hash(password).await
    }

    async fn hash(&self, password: &str) -> Result<String> {
        let password = normalised(password);
        self.run(move || Argon2::default().hash_password(&password).map(|hash| hash.to_string()))
            .await?
            .map_err(Error::internal)
    }

    /// Takes as long without a hash as with one, so that the time does not tell who has an account.
    pub async fn verify(&self, password: &str, hash: Option<String>) -> Result<bool> {
        let Some(hash) = hash else { return self.hash(password).await.map(|_| false) };
        let password = normalised(password);
        self.run(move || {
            PasswordHash::new(&hash).is_ok_and(|hash| Argon2::default().verify_password(&password, &hash).is_ok())
        })
        .await
    }

    async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let _queued = self.queued.try_acquire().map_err(|_| Error::Busy)?;
        let running = Arc::clone(&self.running).acquire_owned().await.map_err(Error::internal)?;
        // The permit goes with the work, which carries on even if the request is cancelled.
        let work = move || (work(), drop(running)).0;
        tokio::task::spawn_blocking(work).await.map_err(Error::internal)
    }
}

/// Keyboards differ in how they compose `é`.
fn normalised(password: &str) -> Vec<u8> {
    password.chars().take(4 * MAX_LENGTH).nfc().collect::<String>().into_bytes()
}

impl Service {
    /// The operator's way back in after a lockout. It ends the user's sessions.
    pub async fn set_password(&self, caller: &Caller, user: &str, password: &str) -> Result<()> {
        let hash = self.hasher.hash_new(password).await?;
        self.write(caller, |view| {
            view.authority().require_admin()?;
            let user = view.user(user)?;
            let change = Change::new(
                "user.set_password",
                Party::new("user", &user.id),
                format!("Set the password of {}", user.name),
            );
            Ok((change.with_effects([Effect::SetPassword { user: user.id.clone(), hash }]), ()))
        })
        .await
    }
}
