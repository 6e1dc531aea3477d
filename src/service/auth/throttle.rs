//! Slows down guessing without locking anyone out.
//!
//! Failures count against where they come from, never against an account alone: an account at one address, and that
//! address as a whole. A browser that has signed in before is counted by itself instead.

use std::{collections::HashMap, net::IpAddr};

use jiff::{SignedDuration, Timestamp};

use super::AuthService;
use crate::{
    clock,
    model::OrgId,
    secret,
    service::core::{Error, Result},
    store::{
        Batch, Lane,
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
        let network = network_of(address);
        vec![
            Self::new(&["address", &network], FREE_PER_ADDRESS),
            Self::new(&["account", &network, account], FREE_PER_ACCOUNT),
        ]
    }

    fn new(parts: &[&str], free: i64) -> Self {
        Self { key: secret::hash(&parts.join("\n")), free }
    }

    pub fn key(&self) -> &str {
        &self.key
    }

    fn is_address(&self) -> bool {
        self.free == FREE_PER_ADDRESS
    }

    /// The bucket after one more failure, unless the attempt has to wait.
    fn with_another(&self, past: &Attempts, now: Timestamp) -> Result<Attempts> {
        let since = now.duration_since(past.last_at).max(SignedDuration::ZERO);
        let failures = if since > FORGOTTEN_AFTER { 0 } else { past.failures };
        let remaining = self.wait_after(failures) - since;
        if remaining.is_positive() {
            return Err(Error::Throttled { seconds: remaining.as_secs_f64().ceil() as u64 });
        }
        // An address's free failures expire together with its first, or those of a busy office would never be forgotten.
        let keeps_time = self.is_address() && (1..self.free - 1).contains(&failures);
        Ok(Attempts { failures: failures + 1, last_at: if keeps_time { past.last_at } else { now } })
    }

    /// 1, 2, 4 … seconds after the free failures are used up.
    fn wait_after(&self, failures: i64) -> SignedDuration {
        match failures - self.free {
            ..0 => SignedDuration::ZERO,
            excess => SignedDuration::from_secs((1 << excess.min(16)).min(LONGEST_WAIT_SECONDS)),
        }
    }
}

/// An attempt that has been counted as failed, with the time that each bucket had before it.
pub struct CountedAttempt {
    buckets: Vec<(Bucket, Timestamp)>,
    at: Timestamp,
}

impl AuthService {
    /// Counts the attempt as failed in advance, so that parallel guesses cannot slip past. A throttled one is not counted.
    pub(super) async fn count_attempt(&self, org: &OrgId, buckets: Vec<Bucket>) -> Result<CountedAttempt> {
        let mut read = HashMap::new();
        for Bucket { key, .. } in &buckets {
            read.extend(attempts::peek(&mut *self.core.store.reader().await?, key).await?.map(|it| (key.clone(), it)));
        }
        self.count_attempt_after(org, buckets, &read).await
    }

    /// The same, for buckets that have just been `read`. So a flood of throttled attempts writes nothing.
    pub(super) async fn count_attempt_after(
        &self,
        org: &OrgId,
        buckets: Vec<Bucket>,
        read: &HashMap<String, Attempts>,
    ) -> Result<CountedAttempt> {
        let (store, at) = (&self.core.store, clock::now());
        let past = |bucket: &Bucket| read.get(&bucket.key).copied().unwrap_or_default();
        let mut swaps = Vec::new();
        for bucket in &buckets {
            swaps.push((bucket.key(), past(bucket), bucket.with_another(&past(bucket), at)?));
        }
        let swapped = store.swap_attempts(org, &swaps).await?;
        let mut earlier = Vec::from_iter(buckets.iter().map(|bucket| past(bucket).last_at));
        if swapped.len() < buckets.len() {
            // Another attempt came in between. If this one now has to wait, a bucket that was swapped keeps its failure.
            let mut transaction = store.begin_write(Lane::Rows(org.clone())).await?;
            for (bucket, earlier) in buckets.iter().zip(&mut earlier) {
                if !swapped.contains(&bucket.key) {
                    let past = attempts::lock(&mut transaction, &bucket.key).await?;
                    attempts::set(&mut transaction, &bucket.key, &bucket.with_another(&past, at)?).await?;
                    *earlier = past.last_at;
                }
            }
            transaction.commit().await?;
        }
        Ok(CountedAttempt { buckets: buckets.into_iter().zip(earlier).collect(), at })
    }
}

impl CountedAttempt {
    /// Clears the account's failures. The address gets only this attempt back, since otherwise one known password would
    /// allow endless guesses at others.
    pub fn success(&self) -> Batch<'_> {
        let mut batch = Batch::default();
        for (bucket, earlier) in &self.buckets {
            match bucket.is_address() {
                true => attempts::take_back(&mut batch, &bucket.key, (self.at, *earlier), bucket.free - 1),
                false => attempts::clear(&mut batch, &bucket.key),
            }
        }
        batch
    }
}

/// One IPv6 subscriber has a whole /64.
pub fn network_of(address: Option<IpAddr>) -> String {
    match address.map(|address| address.to_canonical()) {
        Some(IpAddr::V6(address)) => format!("{:x}", address.to_bits() >> 64),
        Some(address) => address.to_string(),
        None => String::new(),
    }
}
