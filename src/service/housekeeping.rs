//! What a server does unasked. Nothing is allowed for longer if it does not run.

use std::time::Duration;

use jiff::SignedDuration;

use super::{BROWSER_MEMORY, Result, Service, throttle};
use crate::clock;

const ROUND: Duration = Duration::from_secs(10);
const ROUNDS_PER_TIDYING: u64 = 60;
const KEYS_KEPT: SignedDuration = SignedDuration::from_hours(24);
const RELEASED_LEASES_KEPT: SignedDuration = SignedDuration::from_hours(24 * 7);
const ABANDONED_LEASES_KEPT: SignedDuration = SignedDuration::from_hours(24 * 90);

impl Service {
    /// Runs for as long as the server does.
    pub async fn keep_house(self) {
        for round in 0.. {
            tokio::time::sleep(ROUND).await;
            self.record_lapses().await;
            if round % ROUNDS_PER_TIDYING == 0
                && let Err(error) = self.tidy().await
            {
                tracing::warn!("could not clear out old rows: {error}");
            }
        }
    }

    async fn tidy(&self) -> Result<()> {
        let now = clock::now();
        self.store.forget_ended_sessions(now).await?;
        self.store.forget_expired_reset_links(now).await?;
        self.store.forget_expired_challenges(now).await?;
        self.store.forget_expired_mail(now).await?;
        self.store.forget_idempotency_keys_before(now - KEYS_KEPT).await?;
        self.store.forget_leases(now - RELEASED_LEASES_KEPT, now - ABANDONED_LEASES_KEPT).await?;
        self.store.forget_attempts_before(now - throttle::FORGOTTEN_AFTER).await?;
        Ok(self.store.forget_browsers_before(now - BROWSER_MEMORY).await?)
    }
}
