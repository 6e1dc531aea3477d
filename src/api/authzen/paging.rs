//! Where a search's page starts and how long it is.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::service::entity_tag;

const MAX_LIMIT: usize = 10_000;

/// Its token holds the last id, so a page neither repeats nor skips anything when access changes in between.
/// It grants nothing: each page is authorised and decided afresh.
#[derive(Serialize, Deserialize)]
pub struct Cursor {
    /// A hash of the search that it belongs to.
    search: String,
    pub limit: usize,
    pub after: String,
}

impl Cursor {
    pub fn read(page: &Value, search: &impl Serialize) -> Result<Self, &'static str> {
        if !page.is_null() && !page.is_object() {
            return Err("`page` must be an object");
        }
        let limit = match &page["limit"] {
            Value::Null => 0,
            limit => limit.as_u64().ok_or("`page.limit` must be a whole number from 0")?,
        };
        // Generated clients send 0 for a number that was not set.
        let limit = (limit > 0).then(|| limit.min(MAX_LIMIT as u64) as usize);
        let search = entity_tag(search).replace('"', "");
        let token = match &page["token"] {
            Value::Null => "",
            token => token.as_str().ok_or("`page.token` must be a string")?,
        };
        if token.is_empty() {
            return Ok(Self { search, limit: limit.unwrap_or(MAX_LIMIT), after: String::new() });
        }
        let cursor = hex::decode(token).ok().and_then(|json| serde_json::from_slice::<Self>(&json).ok());
        match cursor.filter(|cursor| (1..=MAX_LIMIT).contains(&cursor.limit)) {
            None => Err("`page.token` is not the `next_token` of a search"),
            Some(cursor) if cursor.search != search => {
                Err("`page.token` is from another search: send the same subject, action and resource with it")
            }
            Some(cursor) if limit.is_some_and(|limit| limit != cursor.limit) => {
                Err("`page.limit` differs from that of the first page: repeat it, or leave it out")
            }
            Some(cursor) => Ok(cursor),
        }
    }

    pub fn token_after(&self, id: &str) -> String {
        hex::encode(serde_json::json!([self.search, self.limit, id]).to_string())
    }
}
