//! Deletes the sign-in rows and the tokens that can no longer be used.

use super::{AuthService, sign_in::BROWSER_MEMORY, throttle::FORGOTTEN_AFTER};
use crate::{clock, service::core::Result};

impl AuthService {
    pub(in crate::service) async fn delete_expired(&self) -> Result<()> {
        let (store, now) = (&self.core.store, clock::now());
        store.forget_ended_sessions(now).await?;
        store.forget_expired_reset_links(now).await?;
        store.forget_expired_sign_in_links(now).await?;
        store.forget_expired_challenges(now).await?;
        store.forget_expired_saml_answers(now).await?;
        store.forget_attempts_before(now - FORGOTTEN_AFTER).await?;
        store.forget_browsers_before(now - BROWSER_MEMORY).await?;
        store.forget_ended_grants(now).await?;
        self.delete_orphaned_tokens().await?;
        self.delete_expired_tokens().await?;
        Ok(store.forget_expired_form_answers(now).await?)
    }
}
