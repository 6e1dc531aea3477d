//! Changing a password, and a member's own sessions.

use super::{
    AuthService,
    credentials::{SetPassword, account_of},
    hasher::check_password,
    throttle::Bucket,
};
use crate::{
    records::{AuditAction, LiveSession, Party},
    service::core::{Caller, Change, Effect, Error, OrgContext, Result},
    store::{Lane, StoreError, Writer},
};
use async_trait::async_trait;

impl AuthService {
    /// The operator's way back in after a lockout. It ends the user's sessions.
    pub async fn set_password(&self, caller: &Caller, user: &str, password: &str) -> Result<()> {
        let hash = self.hasher.hash_new(password).await?;
        self.core
            .write(caller, |context| {
                context.authority().require_admin()?;
                let user = context.user(user)?;
                if user.is_service() {
                    return Err(Error::conflict(format!("{} is a service account, which never signs in", user.name)));
                }
                let change = Change::new(
                    AuditAction::UserSetPassword,
                    Party::user(&user.id),
                    format!("Set the password of {}", user.name),
                );
                Ok((change.with_effect(SetPassword { user: user.id.clone(), hash: hash.clone() }), ()))
            })
            .await
    }

    /// Needs the current password, so that a borrowed session or token cannot take the account. Ends every session.
    pub async fn change_password(&self, context: &OrgContext, current: &str, new: &str) -> Result<()> {
        let (caller, user) = (&context.caller, &context.own_access()?.user().id);
        check_password(new).map_err(|message| Error::bad_field("password", message))?;
        let proven = self.check_own_password(context, current).await?;
        let hash = self.hasher.hash_new(new).await?;
        let mut write = self.core.begin(caller).await?;
        if account_of(&mut write, user).password_hash().await? != proven {
            return Err(wrong_password());
        }
        let change =
            Change::new(AuditAction::UserChangePassword, Party::user(user), "Changed their password".to_owned());
        self.core.commit(write, change.with_effect(SetPassword { user: user.clone(), hash })).await
    }

    /// Returns the stored hash that the password matched.
    pub(super) async fn check_own_password(&self, context: &OrgContext, password: &str) -> Result<Option<String>> {
        let (caller, user) = (&context.caller, &context.own_access()?.user().id);
        let buckets = Bucket::for_unknown_browser(&format!("{}\n{user}", caller.org), caller.address);
        let attempt = self.count_attempt(&caller.org, buckets).await?;
        let hash = self.core.store.password_hash(&caller.org, user).await?;
        if !self.hasher.verify(password, hash.clone()).await? {
            return Err(wrong_password());
        }
        let mut transaction = self.core.store.begin_write(Lane::Rows(caller.org.clone())).await?;
        attempt.success().run(&mut transaction).await?;
        transaction.commit().await?;
        Ok(hash)
    }

    pub async fn own_sessions(&self, context: &OrgContext) -> Result<Vec<LiveSession>> {
        Ok(self.core.store.live_sessions(&context.caller.org, &context.own_access()?.user().id, context.now).await?)
    }

    pub async fn end_own_session(&self, context: &OrgContext, id: &str) -> Result<()> {
        let session = self.own_sessions(context).await?.into_iter().find(|session| session.id == id);
        let session = session.ok_or_else(|| Error::not_found("session", id))?;
        self.core
            .write(&context.caller, |context| {
                let change = Change::new(
                    AuditAction::SessionEnd,
                    Party::user(&context.own_access()?.user().id),
                    "Signed a device out".to_owned(),
                );
                Ok((change.with_effect(EndSession(session.id.clone())), ()))
            })
            .await
    }
}

fn wrong_password() -> Error {
    Error::bad_field("current_password", "is not right")
}

/// Names the session by the hash of its secret.
struct EndSession(String);

#[async_trait]
impl Effect for EndSession {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.end_session(&self.0).await
    }
}
