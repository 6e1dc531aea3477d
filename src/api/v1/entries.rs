//! Reading, creating, patching and deleting, for any kind of entry.

use serde::Serialize;
use serde_json::Value;

use super::request::{Answer, ApiRequest, created, no_content, ok, tagged};
use crate::{
    model::Kind,
    service::{
        Error,
        entries::{self, Editable},
    },
};

pub fn read(request: &ApiRequest, kind: Kind, id: &str) -> Answer {
    tagged(entries::visible_entry(&request.context, kind, id)?)
}

pub async fn create(request: &ApiRequest, kind: Kind) -> Answer {
    entries::check_may_create(&request.context, kind)?;
    created(tagged(request.service().entries.create(request.caller(), kind, request.object()?).await?))
}

pub async fn patch<T: Editable>(request: &ApiRequest, id: &str) -> Answer {
    entries::visible_entry(&request.context, T::KIND, id)?;
    let patch = request.object()?;
    let edit = |stored: &T| T::read(merged(stored, &patch)?);
    tagged(request.service().entries.edit(request.caller(), id, edit).await?)
}

pub async fn delete(request: &ApiRequest, kind: Kind, id: &str) -> Answer {
    request.service().entries.delete(request.caller(), kind, id).await?;
    no_content()
}

pub fn uses(request: &ApiRequest, kind: Kind, id: &str) -> Answer {
    ok(entries::preview_removal(&request.context, kind, id)?)
}

/// JSON merge patch (RFC 7396).
pub fn merged(stored: &impl Serialize, patch: &Value) -> Result<Value, Error> {
    let mut written = serde_json::to_value(stored)?;
    json_patch::merge(&mut written, patch);
    Ok(written)
}
