//! The answers to requests that carried an `Idempotency-Key`, so that a retry gets the same one.

use std::collections::HashMap;

use jiff::Timestamp;

use super::{
    Batch, Result, Store,
    bulk::{number, text},
};
use crate::model::OrgId;

pub struct StoredResponse {
    pub request_hash: String,
    /// As JSON.
    pub answer: String,
}

/// `answers` are by the hash of the key. They are read with the rest of [`super::usage::InUse`].
pub fn remember<'a>(
    batch: &mut Batch<'a>,
    org: &'a OrgId,
    answers: &'a HashMap<String, StoredResponse>,
    now: Timestamp,
) {
    let rows = answers.iter().map(move |(key, it)| {
        [text(&**org), text(key), text(&it.request_hash), text(&it.answer), number(now.as_microsecond())]
    });
    batch.insert("idempotency_keys (org_id, key_hash, request_hash, answer, created_at)", rows, "");
}

impl Store {
    pub async fn forget_idempotency_keys_before(&self, cutoff: Timestamp) -> Result<()> {
        self.forget("DELETE FROM idempotency_keys WHERE created_at < $1", cutoff).await
    }
}
