//! A member's own password and sessions.

use super::{
    Error, Result, Service, View, passwords,
    throttle::{self, Bucket},
    write::{Change, Effect},
};
use crate::store::{StoreError, audit::Party, sessions::LiveSession};

impl Service {
    /// Needs the current password, so that a borrowed session or token cannot take the account. Ends every session.
    pub async fn change_password(&self, view: &View, current: &str, new: &str) -> Result<()> {
        let (caller, user) = (&view.caller, &view.own_access()?.user().id);
        passwords::check(new).map_err(|message| Error::bad_field("password", message))?;
        let proven = self.check_own_password(view, current).await?;
        let hash = self.hasher.hash_new(new).await?;
        let mut writing = self.begin(caller).await?;
        if writing.account(user).password_hash().await? != proven {
            return Err(wrong_password());
        }
        let change = Change::new("user.change_password", Party::new("user", user), "Changed their password".to_owned());
        self.commit(writing, change.with_effects([Effect::SetPassword { user: user.clone(), hash }])).await
    }

    /// Returns the hash that it matched.
    pub(super) async fn check_own_password(&self, view: &View, password: &str) -> Result<Option<String>> {
        let (caller, user) = (&view.caller, &view.own_access()?.user().id);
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

    pub async fn own_sessions(&self, view: &View) -> Result<Vec<LiveSession>> {
        Ok(self.store.live_sessions(&view.caller.org, &view.own_access()?.user().id, view.now).await?)
    }

    pub async fn end_own_session(&self, view: &View, id: &str) -> Result<()> {
        let session = self.own_sessions(view).await?.into_iter().find(|session| session.id == id);
        let session = session.ok_or_else(|| Error::not_found("session", id))?;
        self.write(&view.caller, |view| {
            let change = Change::new(
                "session.end",
                Party::new("user", &view.own_access()?.user().id),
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
