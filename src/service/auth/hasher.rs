//! The rule for passwords, and argon2id.

use std::sync::Arc;

use argon2::{
    Algorithm, Argon2, Block, Params, Version,
    password_hash::{
        self,
        phc::{Output, PasswordHash, Salt},
    },
};
use tokio::sync::Semaphore;
use unicode_normalization::UnicodeNormalization;

use crate::{
    secret,
    service::core::{Error, Result},
};

pub const MIN_PASSWORD_LENGTH: usize = 15;

pub const MAX_PASSWORD_LENGTH: usize = 256;

/// For a program that calls `run` with glibc's allocator. That returns an allocation of over 32 MiB to the system when it
/// is freed, and keeps smaller ones, which after a flood of sign-ins add up to 200 MiB.
const RESERVED_BLOCKS: usize = (33 << 20) / Block::SIZE;

pub fn check_password(password: &str) -> Result<(), String> {
    match password.chars().count() {
        MIN_PASSWORD_LENGTH..=MAX_PASSWORD_LENGTH => Ok(()),
        length => {
            Err(format!("needs {MIN_PASSWORD_LENGTH} to {MAX_PASSWORD_LENGTH} characters, and this has {length}"))
        }
    }
}

/// Hashes on at most half of the cores, so that a flood of sign-ins leaves the rest to decisions.
#[derive(Clone)]
pub struct Hasher {
    running: Arc<Semaphore>,
}

impl Hasher {
    pub fn new() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { running: Arc::new(Semaphore::new((cores / 2).clamp(1, 8))) }
    }

    /// Checks the rule for passwords first.
    pub async fn hash_new(&self, password: &str) -> Result<String> {
        check_password(password).map_err(|message| Error::bad_field("password", message))?;
        self.hash(password).await
    }

    async fn hash(&self, password: &str) -> Result<String> {
        let password = normalised(password);
        let work = move || argon2id(&password, Salt::new(&secret::random_bytes::<16>())?, Params::DEFAULT);
        self.run(work).await?.map(|hash| hash.to_string()).map_err(Error::internal)
    }

    /// Takes as long without a hash as with one, so that the time does not tell who has an account.
    pub async fn verify(&self, password: &str, hash: Option<String>) -> Result<bool> {
        let Some(hash) = hash else { return self.hash(password).await.map(|_| false) };
        let password = normalised(password);
        let is_right = move || {
            let stored = PasswordHash::new(&hash).ok()?;
            let typed = argon2id(&password, stored.salt?, Params::try_from(&stored).ok()?).ok()?;
            // An `Output` compares in constant time.
            Some(typed.hash? == stored.hash?)
        };
        Ok(self.run(is_right).await? == Some(true))
    }

    /// On the caller's thread: every request that hashes has one of its own.
    async fn run<T>(&self, work: impl FnOnce() -> T) -> Result<T> {
        let _running = self.running.acquire().await.map_err(Error::internal)?;
        Ok(work())
    }
}

fn argon2id(password: &[u8], salt: Salt, params: Params) -> password_hash::Result<PasswordHash> {
    let (algorithm, version, mut output) = (Algorithm::Argon2id, Version::V0x13, [0; Params::DEFAULT_OUTPUT_LEN]);
    let mut memory = Vec::with_capacity(RESERVED_BLOCKS);
    memory.resize(params.block_count(), Block::default());
    let written = (&params).try_into()?;
    Argon2::new(algorithm, version, params).hash_password_into_with_memory(password, &salt, &mut output, memory)?;
    let (version, salt, hash) = (Some(version.into()), Some(salt), Some(Output::new(&output)?));
    Ok(PasswordHash { algorithm: algorithm.ident(), version, params: written, salt, hash })
}

/// Keyboards differ in how they compose `é`.
fn normalised(password: &str) -> Vec<u8> {
    password.chars().take(4 * MAX_PASSWORD_LENGTH).nfc().collect::<String>().into_bytes()
}
