//! `ETag` and `If-Match`.

use super::{
    context::OrgContext,
    error::{Error, Result},
};
use crate::{
    model::{Key, Kind},
    records::{ORGANIZATION, Party},
    secret,
};

/// What `If-Match` compares. It follows the content, so a change elsewhere in the organization leaves it alone.
pub fn entity_tag(content: &impl serde::Serialize) -> String {
    let hash = secret::hash(&serde_json::to_string(content).unwrap_or_default());
    format!("\"{}\"", hash.get(..24).unwrap_or_default())
}

/// Fails with [`Error::Stale`] if the caller sent `If-Match`, and `target` has none of its tags.
pub fn check_if_match(context: &OrgContext, target: &Party) -> Result<()> {
    check_tag(context, || match Kind::parse(&target.kind) {
        Some(kind) => context.snapshot().org.get(&Key::new(kind, &target.id)).as_ref().map(entity_tag),
        // Nothing else in a snapshot has a tag, so no tag matches it.
        None => (target.kind == ORGANIZATION).then(|| entity_tag(context.settings())),
    })
}

/// The same, for whatever has the tag `current`.
pub fn check_tag(context: &OrgContext, current: impl FnOnce() -> Option<String>) -> Result<()> {
    let Some(expected) = context.caller.if_match.as_deref().filter(|tags| tags.trim() != "*") else { return Ok(()) };
    let current = current();
    if expected.split(',').any(|tag| Some(tag.trim()) == current.as_deref()) { Ok(()) } else { Err(Error::Stale) }
}
