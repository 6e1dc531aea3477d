//! Reading, creating, patching and deleting, for any kind of entry.

use serde::Serialize;
use serde_json::Value;

use super::request::{Answer, ApiRequest, created, no_content, tagged};
use crate::{
    model::Kind,
    service::{Editable, Error},
};

pub fn read(request: &ApiRequest, kind: Kind, id: &str) -> Answer {
    tagged(request.context.entry(kind, id)?)
}

pub async fn create(request: &ApiRequest, kind: Kind) -> Answer {
    request.context.check_may_create(kind)?;
    created(tagged(request.service().create(request.caller(), kind, request.object()?).await?))
}

pub async fn patch<T: Editable>(request: &ApiRequest, id: &str) -> Answer {
    request.context.entry(T::KIND, id)?;
    let patch = request.object()?;
    let edit = |stored: &T| T::read(merged(stored, &patch)?);
    tagged(request.service().edit(request.caller(), id, edit).await?)
}

pub async fn delete(request: &ApiRequest, kind: Kind, id: &str) -> Answer {
    request.service().delete(request.caller(), kind, id).await?;
    no_content()
}

/// JSON merge patch (RFC 7396).
pub fn merged(stored: &impl Serialize, patch: &Value) -> Result<Value, Error> {
    let mut written = serde_json::to_value(stored)?;
    json_patch::merge(&mut written, patch);
    Ok(written)
}
