//! What browsers' forms were answered with. Each row is found and opened by a secret that only its browser has.

use std::io::{self, Read, Write};

use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};
use jiff::{SignedDuration, Timestamp};
use serde::{Serialize, de::DeserializeOwned};

use super::{
    Batch, Checkout, Result, Store, StoreError,
    bulk::{self, number, text},
};
use crate::{clock, model::OrgId, sealing::Key, secret};

const KEPT_PER_OWNER: i64 = 60;
/// Of one row, compressed.
const MOST_BYTES: usize = 512 << 10;

/// The rows of one member, or of one network's visitors.
#[derive(Clone)]
pub struct FormAnswers {
    store: Store,
    /// `None` for visitors.
    org: Option<OrgId>,
    owner: String,
}

pub enum Found<T> {
    Nothing,
    /// It has been claimed, and has no value yet.
    Pending,
    Value(T),
}

impl FormAnswers {
    pub fn new(store: Store, org: Option<OrgId>, owner: String) -> Self {
        Self { store, org, owner }
    }

    /// Any owner's, since a form may have signed its sender in or out.
    pub async fn find<T: DeserializeOwned>(&self, secret: &str) -> Result<Found<T>> {
        let row = sqlx::query_scalar("SELECT sealed FROM form_answers WHERE secret_hash = $1 AND expires_at > $2");
        let row = row.bind(secret::hash(secret)).bind(clock::now().as_microsecond());
        let row: Option<Option<String>> = row.fetch_optional(&mut *self.connection().await?).await?;
        Ok(match row {
            None => Found::Nothing,
            Some(None) => Found::Pending,
            Some(Some(sealed)) => open(secret, &sealed).map_or(Found::Nothing, Found::Value),
        })
    }

    /// False if someone else has claimed it first.
    pub async fn claim(&self, secret: &str, lifetime: SignedDuration) -> Result<bool> {
        let now = clock::now();
        let claim = sqlx::query(
            "INSERT INTO form_answers (secret_hash, org_id, owner, flow, created_at, expires_at)
            VALUES ($1, $2, $3, '', $4, $5) ON CONFLICT (secret_hash) DO UPDATE
            SET sealed = NULL, created_at = $4, expires_at = $5 WHERE form_answers.expires_at <= $4",
        );
        let claim = claim.bind(secret::hash(secret)).bind(self.org()).bind(&self.owner);
        let claim = claim.bind(now.as_microsecond()).bind((now + lifetime).as_microsecond());
        Ok(claim.execute(&mut *self.connection().await?).await?.rows_affected() > 0)
    }

    /// Keeps `value` until its time is up, its `flow` is ended, or newer ones push it out. False if it is too large.
    pub async fn put(
        &self,
        secret: &str,
        flow: &str,
        value: &impl Serialize,
        lifetime: SignedDuration,
    ) -> Result<bool> {
        self.put_with(Batch::default(), (secret, flow), value, lifetime).await
    }

    /// Keeps the `value` that `flow` ended with, and forgets its earlier answers.
    pub async fn put_last(
        &self,
        secret: &str,
        flow: &str,
        value: &impl Serialize,
        lifetime: SignedDuration,
    ) -> Result<bool> {
        let (mut batch, values) = (Batch::default(), [text(self.org()), text(&self.owner), text(flow)]);
        batch.statement("DELETE FROM form_answers WHERE org_id = $1 AND owner = $2 AND flow = $3", values);
        self.put_with(batch, (secret, ""), value, lifetime).await
    }

    async fn put_with<'a>(
        &'a self,
        mut batch: Batch<'a>,
        (secret, flow): (&str, &'a str),
        value: &impl Serialize,
        lifetime: SignedDuration,
    ) -> Result<bool> {
        let sealed = seal(secret, value).map_err(|error| StoreError::Unavailable(error.to_string()))?;
        let is_kept = sealed.is_some();
        if let Some(sealed) = sealed {
            let (hash, org, owner) = (text(secret::hash(secret)), text(self.org()), text(&self.owner));
            let [now, end] = [SignedDuration::ZERO, lifetime].map(|it| bulk::time(Some(clock::now() + it)));
            let trim =
                "DELETE FROM form_answers WHERE org_id = $1 AND owner = $2 AND secret_hash <> $3 AND created_at <
                (SELECT created_at FROM form_answers WHERE org_id = $1 AND owner = $2 AND secret_hash <> $3
                ORDER BY created_at DESC LIMIT 1 OFFSET $4)";
            batch.statement(trim, [org.clone(), owner.clone(), hash.clone(), number(KEPT_PER_OWNER - 2)]);
            let again = "ON CONFLICT (secret_hash) DO UPDATE SET flow = excluded.flow, sealed = excluded.sealed,
                created_at = excluded.created_at, expires_at = excluded.expires_at";
            let table = "form_answers (secret_hash, org_id, owner, flow, sealed, created_at, expires_at)";
            batch.insert(table, [[hash, org, owner, text(flow), text(sealed), now, end]], again);
        }
        batch.run(&mut *self.connection().await?).await.map(|()| is_kept)
    }

    pub async fn remove(&self, secret: &str) -> Result<()> {
        let remove = sqlx::query("DELETE FROM form_answers WHERE secret_hash = $1").bind(secret::hash(secret));
        remove.execute(&mut *self.connection().await?).await?;
        Ok(())
    }

    fn org(&self) -> &str {
        self.org.as_deref().unwrap_or_default()
    }

    async fn connection(&self) -> Result<Checkout> {
        self.store.form_answers(self.org.clone()).await
    }
}

impl Store {
    pub async fn forget_expired_form_answers(&self, now: Timestamp) -> Result<()> {
        let forget = sqlx::query("DELETE FROM form_answers WHERE expires_at <= $1").bind(now.as_microsecond());
        forget.execute(&mut *self.form_answers(None).await?).await?;
        Ok(())
    }
}

/// Not the hash that the row is found by, which the store knows.
fn key_of(secret: &str) -> Option<Key> {
    secret::hash(&format!("form answer\n{secret}")).parse().ok()
}

fn seal(secret: &str, value: &impl Serialize) -> io::Result<Option<String>> {
    let mut packer = DeflateEncoder::new(Vec::new(), Compression::fast());
    packer.write_all(&serde_json::to_vec(value)?)?;
    let packed = Some(packer.finish()?).filter(|packed| packed.len() <= MOST_BYTES);
    Ok(packed.and_then(|packed| key_of(secret)?.seal(&[], &packed).ok()))
}

fn open<T: DeserializeOwned>(secret: &str, sealed: &str) -> Option<T> {
    let mut json = Vec::new();
    DeflateDecoder::new(&*key_of(secret)?.open(&[], sealed)?).read_to_end(&mut json).ok()?;
    serde_json::from_slice(&json).ok()
}
