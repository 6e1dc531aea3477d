//! Slows down guessing without locking anyone out.
//!
//! Failures count against where they come from, never against an account alone: an account at one address, and that
//! address as a whole. A browser that has signed in before is counted by itself instead.

use std::net::IpAddr;

use jiff::SignedDuration;

use super::AuthService;
use crate::{
    clock, secret,
    service::core::{Error, Result},
    store::{
        Connection, StoreError,
        attempts::{self, Attempts},
    },
};

const FREE_PER_ACCOUNT: i64 = 5;
const FREE_PER_ADDRESS: i64 = 100;
const LONGEST_WAIT_SECONDS: i64 = 60;
pub const FORGOTTEN_AFTER: SignedDuration = SignedDuration::from_mins(15);

pub struct Bucket {
    key: String,
    /// How many failures pass before any wait.
    free: i64,
}

impl Bucket {
    pub fn for_known_browser(secret_hash: &str) -> Vec<Self> {
        vec![Self::new(&["browser", secret_hash], FREE_PER_ACCOUNT)]
    }

    /// Counted by account, whatever the address: the guesser has the password, and more addresses must not help them.
    pub fn for_second_factor(org: &str, user: &str) -> Vec<Self> {
        vec![Self::new(&["second factor", org, user], FREE_PER_ACCOUNT)]
    }

    /// `account` may be any text, so that unknown accounts are throttled exactly as real ones are.
    pub fn for_unknown_browser(account: &str, address: Option<IpAddr>) -> Vec<Self> {
        let network = match address.map(|address| address.to_canonical()) {
            // One IPv6 subscriber has a whole /64.
            Some(IpAddr::V6(address)) => format!("{:x}", address.to_bits() >> 64),
            Some(address) => address.to_string(),
            None => String::new(),
        };
        vec![
            Self::new(&["address", &network], FREE_PER_ADDRESS),
            Self::new(&["account", &network, account], FREE_PER_ACCOUNT),
        ]
    }

    fn new(parts: &[&str], free: i64) -> Self {
        Self { key: secret::hash(&parts.join("\n")), free }
    }

    /// 1, 2, 4 … seconds after the free failures are used up.
    fn wait_after(&self, failures: i64) -> SignedDuration {
        match failures - self.free {
            ..0 => SignedDuration::ZERO,
            excess => SignedDuration::from_secs((1 << excess.min(16)).min(LONGEST_WAIT_SECONDS)),
        }
    }
}

impl AuthService {
    /// Counts the attempt as failed in advance, so that parallel guesses cannot slip past. A throttled one is not counted.
    pub(super) async fn count_attempt(&self, buckets: &[Bucket]) -> Result<()> {
        let mut transaction = self.core.store.begin_write().await?;
        for bucket in buckets {
            let past = attempts::lock(&mut transaction, &bucket.key).await?;
            let now = clock::now();
            let since = now.duration_since(past.last_at).max(SignedDuration::ZERO);
            let failures = if since > FORGOTTEN_AFTER { 0 } else { past.failures };
            let remaining = bucket.wait_after(failures) - since;
            if remaining.is_positive() {
                return Err(Error::Throttled { seconds: remaining.as_secs_f64().ceil() as u64 });
            }
            attempts::set(&mut transaction, &bucket.key, &Attempts { failures: failures + 1, last_at: now }).await?;
        }
        Ok(transaction.commit().await.map_err(StoreError::from)?)
    }
}

/// Clears the account's failures. The address gets only this attempt back, since otherwise one known password would
/// allow endless guesses at others.
pub async fn record_success(connection: &mut Connection, buckets: &[Bucket]) -> Result<()> {
    for bucket in buckets {
        let past = attempts::lock(connection, &bucket.key).await?;
        let failures = if bucket.free == FREE_PER_ADDRESS { (past.failures - 1).max(0) } else { 0 };
        attempts::set(connection, &bucket.key, &Attempts { failures, ..past }).await?;
    }
    Ok(())
}
