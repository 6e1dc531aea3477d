//! Reading, creating, patching and deleting, for any kind of entry.

use serde::Serialize;
use serde_json::Value;

use super::call::{Answer, Call, created, no_content, tagged};
use crate::{
    model::Kind,
    service::{Editable, Error},
};

pub fn read(call: &Call, kind: Kind, id: &str) -> Answer {
    tagged(call.view.entry(kind, id)?)
}

pub async fn create(call: &Call, kind: Kind) -> Answer {
    call.view.check_may_create(kind)?;
    created(tagged(call.service().create(call.caller(), kind, call.object()?).await?))
}

pub async fn patch<T: Editable>(call: &Call, id: &str) -> Answer {
    call.view.entry(T::KIND, id)?;
    let patch = call.object()?;
    let edit = |stored: &T| T::read(merged(stored, &patch)?);
    tagged(call.service().edit(call.caller(), id, edit).await?)
}

pub async fn delete(call: &Call, kind: Kind, id: &str) -> Answer {
    call.service().delete(call.caller(), kind, id).await?;
    no_content()
}

/// JSON merge patch (RFC 7396).
pub fn merged(stored: &impl Serialize, patch: &Value) -> Result<Value, Error> {
    let mut written = serde_json::to_value(stored)?;
    json_patch::merge(&mut written, patch);
    Ok(written)
}
