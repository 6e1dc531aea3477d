//! The answers to requests that carried an `Idempotency-Key`, so that a retry gets the same one.

use std::collections::HashMap;

use jiff::Timestamp;

use super::{
    Connection, Result, Store,
    bulk::{self, number, text},
};
use crate::model::OrgId;

pub struct StoredResponse {
    pub request_hash: String,
    /// As JSON.
    pub answer: String,
}

/// By the hash of the key.
pub async fn recall(
    connection: &mut Connection,
    org: &OrgId,
    key_hashes: &[&str],
) -> Result<HashMap<String, StoredResponse>> {
    let known = "SELECT key_hash, request_hash, answer FROM idempotency_keys WHERE org_id = $1 AND key_hash IN";
    let rows: Vec<(String, String, String)> =
        bulk::select(connection, (known, ""), &[text(&**org)], key_hashes).await?;
    Ok(rows.into_iter().map(|(key, request_hash, answer)| (key, StoredResponse { request_hash, answer })).collect())
}

pub async fn remember(
    connection: &mut Connection,
    org: &OrgId,
    answers: &HashMap<String, StoredResponse>,
    now: Timestamp,
) -> Result<()> {
    let rows = answers.iter().map(|(key, it)| {
        [text(&**org), text(key), text(&it.request_hash), text(&it.answer), number(now.as_microsecond())]
    });
    bulk::insert(
        connection,
        "idempotency_keys (org_id, key_hash, request_hash, answer, created_at)",
        rows.collect(),
        "",
    )
    .await
}

impl Store {
    pub async fn forget_idempotency_keys_before(&self, cutoff: Timestamp) -> Result<()> {
        self.forget("DELETE FROM idempotency_keys WHERE created_at < $1", cutoff).await
    }
}
