//! Browser sessions, for tower-sessions. Ids are stored hashed, and saving never brings an ended session back.

use std::{collections::HashMap, sync::Arc};

use async_trait::async_trait;
use jiff::{SignedDuration, Timestamp};
use parking_lot::Mutex;
use serde::Deserialize;
use tower_sessions::{
    SessionStore,
    session::{Id, Record},
    session_store,
};

use super::{
    Batch, Lane, Lookup, Result, Store, StoreError,
    bulk::{number, text},
    organizations, time,
    writer::Writer,
};
use crate::{
    clock,
    model::{OrgId, UserId},
    records::{Device, LiveSession, SignedIn},
    secret,
};

const IDLE_LIMIT: SignedDuration = SignedDuration::from_hours(1);
const AGE_LIMIT: SignedDuration = SignedDuration::from_hours(24);
/// Activity is noted this often at most, so that reading a page is seldom a write.
const NOTE_ACTIVITY_EVERY: SignedDuration = SignedDuration::from_secs(30);
const MOST_JUST_CREATED: usize = 256;

impl Writer<'_> {
    pub async fn end_session(&mut self, id: &str) -> Result<()> {
        let end = sqlx::query("DELETE FROM sessions WHERE org_id = $1 AND secret_hash = $2");
        end.bind(self.org).bind(id).execute(&mut *self.connection).await?;
        Ok(())
    }
}

pub fn hash_of(id: &Id) -> String {
    secret::hash(&id.to_string())
}

#[derive(Clone)]
pub struct Sessions {
    store: Store,
    /// tower-sessions saves a session again at the end of the request that created it, mostly unchanged.
    just_created: Arc<Mutex<HashMap<Id, Record>>>,
}

impl Sessions {
    pub fn new(store: Store) -> Self {
        Self { store, just_created: Arc::default() }
    }
}

impl std::fmt::Debug for Sessions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Sessions")
    }
}

#[async_trait]
impl SessionStore for Sessions {
    async fn create(&self, record: &mut Record) -> session_store::Result<()> {
        self.store.create_session(record).await?;
        let mut just_created = self.just_created.lock();
        // A request that is cancelled leaves its record here.
        if just_created.len() >= MOST_JUST_CREATED {
            just_created.clear();
        }
        just_created.insert(record.id, record.clone());
        Ok(())
    }

    async fn save(&self, record: &Record) -> session_store::Result<()> {
        let created = self.just_created.lock().remove(&record.id);
        if created.is_none_or(|created| created.data != record.data) {
            self.store.update_session(record).await?;
        }
        Ok(())
    }

    async fn load(&self, id: &Id) -> session_store::Result<Option<Record>> {
        Ok(self.store.load_session(id).await?)
    }

    async fn delete(&self, id: &Id) -> session_store::Result<()> {
        Ok(self.store.delete_session(id).await?)
    }
}

impl From<StoreError> for session_store::Error {
    fn from(error: StoreError) -> Self {
        Self::Backend(error.to_string())
    }
}

impl Store {
    /// Most recently used first.
    pub async fn live_sessions(&self, org: &OrgId, user: &UserId, now: Timestamp) -> Result<Vec<LiveSession>> {
        let rows: Vec<(String, String, i64, i64)> = sqlx::query_as(
            "SELECT secret_hash, data, created_at, seen_at FROM sessions
            WHERE org_id = $1 AND user_id = $2 AND seen_at > $3 AND created_at > $4 ORDER BY seen_at DESC",
        )
        .bind(&**org)
        .bind(&**user)
        .bind((now - IDLE_LIMIT).as_microsecond())
        .bind((now - AGE_LIMIT).as_microsecond())
        .fetch_all(&mut *self.reader().await?)
        .await?;
        let session = |(id, data, created_at, seen_at): (String, String, i64, i64)| {
            let device = Device::deserialize(&serde_json::from_str::<serde_json::Value>(&data)?[Device::KEY])
                .unwrap_or_default();
            Ok(LiveSession { id, device, created_at: time(created_at)?, seen_at: time(seen_at)? })
        };
        rows.into_iter().map(session).collect()
    }

    pub async fn forget_ended_sessions(&self, now: Timestamp) -> Result<()> {
        sqlx::query("DELETE FROM sessions WHERE seen_at <= $1 OR created_at <= $2")
            .bind((now - IDLE_LIMIT).as_microsecond())
            .bind((now - AGE_LIMIT).as_microsecond())
            .execute(&mut *self.writer(Lane::Housekeeping).await?)
            .await?;
        Ok(())
    }

    /// Under the organization's lock, so that a change which ends sessions is either over or will find this one.
    async fn create_session(&self, record: &Record) -> Result<()> {
        let (owner, data) = (owner_of(record)?, serde_json::to_string(&record.data)?);
        let insert = || {
            let [created_at, seen_at] = [(); 2].map(|()| number(clock::now().as_microsecond()));
            let (id, by_sso, mut batch) = (text(hash_of(&record.id)), number(owner.by_sso.into()), Batch::default());
            let row = [id, text(&*owner.org), text(&*owner.user), text(&data), created_at, seen_at, by_sso];
            batch.insert("sessions (secret_hash, org_id, user_id, data, created_at, seen_at, by_sso)", [row], "");
            batch
        };
        let (lock, lane) = ("SELECT 1 FROM organizations WHERE id = $1 FOR SHARE", || Lane::Change(owner.org.clone()));
        if self.file().is_none()
            && insert().run_after(&mut *self.writer(lane()).await?, lock, vec![text(&*owner.org)]).await?.is_some()
        {
            return Ok(());
        }
        let mut transaction = self.begin_write(lane()).await?;
        organizations::lock(&mut transaction, &owner.org).await?;
        insert().run(&mut transaction).await?;
        transaction.commit().await
    }

    async fn update_session(&self, record: &Record) -> Result<()> {
        let update = sqlx::query("UPDATE sessions SET data = $2 WHERE secret_hash = $1").bind(hash_of(&record.id));
        let update = update.bind(serde_json::to_string(&record.data)?);
        update.execute(&mut *self.writer(Lane::Rows(owner_of(record)?.org)).await?).await?;
        Ok(())
    }

    /// Anyone can name a session, so it is looked up before anything is locked.
    async fn delete_session(&self, id: &Id) -> Result<()> {
        let org = sqlx::query_scalar("SELECT org_id FROM sessions WHERE secret_hash = $1").bind(hash_of(id));
        let Some(org): Option<String> = org.fetch_optional(&mut *self.reader().await?).await? else { return Ok(()) };
        let delete = sqlx::query("DELETE FROM sessions WHERE secret_hash = $1").bind(hash_of(id));
        delete.execute(&mut *self.writer(Lane::Rows(org.as_str().into())).await?).await?;
        Ok(())
    }

    async fn load_session(&self, id: &Id) -> Result<Option<Record>> {
        let (hash, now) = (hash_of(id), clock::now());
        let live: Option<(String, String, i64)> = sqlx::query_as(
            "SELECT org_id, data, seen_at FROM sessions WHERE secret_hash = $1 AND seen_at > $2 AND created_at > $3",
        )
        .bind(&hash)
        .bind((now - IDLE_LIMIT).as_microsecond())
        .bind((now - AGE_LIMIT).as_microsecond())
        .fetch_optional(&mut *self.reader_for(Lookup::Session).await?)
        .await?;
        let Some((org, data, seen_at)) = live else { return Ok(None) };
        if seen_at < (now - NOTE_ACTIVITY_EVERY).as_microsecond() {
            let note = sqlx::query("UPDATE sessions SET seen_at = $2 WHERE secret_hash = $1");
            let mut connection = self.writer(Lane::Rows(org.as_str().into())).await?;
            note.bind(&hash).bind(now.as_microsecond()).execute(&mut *connection).await?;
        }
        // The two limits above decide when a session ends; tower-sessions' own date is never stored.
        Ok(Some(Record { id: *id, data: serde_json::from_str(&data)?, expiry_date: ::time::OffsetDateTime::now_utc() }))
    }
}

fn owner_of(record: &Record) -> Result<SignedIn> {
    Ok(SignedIn::deserialize(record.data.get(SignedIn::KEY).unwrap_or_default())?)
}
