//! Clears out rows that have run their time. Nothing is wrong if this never runs: every read checks the time itself.

use jiff::Timestamp;

use super::{BROWSER_MEMORY, Result, Service, throttle};

impl Service {
    pub async fn tidy(&self) -> Result<()> {
        let now = Timestamp::now();
        self.store.forget_ended_sessions(now).await?;
        self.store.forget_expired_reset_links(now).await?;
        self.store.forget_expired_mail(now).await?;
        self.store.forget_attempts_before(now - throttle::FORGOTTEN_AFTER).await?;
        Ok(self.store.forget_browsers_before(now - BROWSER_MEMORY).await?)
    }
}
