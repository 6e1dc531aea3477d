//! A member's own password and sessions.

use super::{
    Error, OrgContext, Result, Service, passwords,
    throttle::{self, Bucket},
    write::{Change, Effect},
};
use crate::store::{StoreError, audit::Party, sessions::LiveSession};

impl Service {
    /// Needs the current password, so that a borrowed session or token cannot take the account. Ends every session.
    pub async fn change_password(&self, context: &OrgContext, current: &str, new: &str) -> Result<()> {
        let (caller, user) = (&context.caller, &context.own_access()?.user().id);
        passwords::check(new).map_err(|message| Error::bad_field("password", message))?;
        let proven = self.check_own_password(context, current).await?;
        let hash = self.hasher.hash_new(new).await?;
        let mut writing = self.begin(caller).await?;
        if writing.account(user).password_hash().await? != proven {
            return Err(wrong_password());
        }
        let change = Change::new("user.change_password", Party::new("user", user), "Changed their password".to_owned());
        self.commit(writing, change.with_effects([Effect::SetPassword { user: user.clone(), hash }])).await
    }

    /// Returns the hash that it matched.
    pub(super) async fn check_own_password(&self, context: &OrgContext, password: &str) -> Result<Option<String>> {
        let (caller, user) = (&context.caller, &context.own_access()?.user().id);
        let buckets = Bucket::for_stranger(&format!("{}\n{user}", caller.org), caller.address);
        self.admit(&buckets).await?;
        let hash = self.store.password_hash(&caller.org, user).await?;
        if !self.hasher.verify(password, hash.clone()).await? {
            return Err(wrong_password());
        }
        let mut transaction = self.store.begin_write().await?;
        throttle::forgive(&mut transaction, &buckets).await?;
        transaction.commit().await.map_err(StoreError::from)?;
        Ok(hash)
    }

    pub async fn own_sessions(&self, context: &OrgContext) -> Result<Vec<LiveSession>> {
        Ok(self.store.live_sessions(&context.caller.org, &context.own_access()?.user().id, context.now).await?)
    }

    pub async fn end_own_session(&self, context: &OrgContext, id: &str) -> Result<()> {
        let session = self.own_sessions(context).await?.into_iter().find(|session| session.id == id);
        let session = session.ok_or_else(|| Error::not_found("session", id))?;
        self.write(&context.caller, |context| {
            let change = Change::new(
                "session.end",
                Party::new("user", &context.own_access()?.user().id),
                "Signed a device out".to_owned(),
            );
            Ok((change.with_effects([Effect::EndSession(session.id)]), ()))
        })
        .await
    }
}

fn wrong_password() -> Error {
    Error::bad_field("current_password", "is not right")
}
