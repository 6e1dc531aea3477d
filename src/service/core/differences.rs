//! Before and after, for the audit log and for `apply` to print.

use super::error::Result;
use crate::{
    model::{Changes, Entry, Organization},
    records::{Difference, ORGANIZATION, Party},
};

/// `before` is `None` for a new organization.
pub fn differences_of(before: Option<&Organization>, changes: &Changes) -> Result<Vec<Difference>> {
    let mut differences = Vec::new();
    if let Some(settings) = &changes.settings {
        let target = Party::new(ORGANIZATION, &settings.id);
        differences.push(Difference::between(
            target,
            &settings.name,
            before.map(|org| &*org.settings),
            Some(settings),
        )?);
    }
    let stored = |key| before.and_then(|org| org.get(&key));
    let put = changes.put.iter().map(|entry| (stored(entry.key()), Some(entry)));
    let removed = changes.removed.iter().map(|key| (stored(key.clone()), None));
    for (old, new) in put.chain(removed) {
        let Some(entry): Option<&Entry> = new.or(old.as_ref()) else { continue };
        let target = Party::new(entry.kind().as_str(), &entry.key().id);
        differences.push(Difference::between(target, entry.heading().1, old.as_ref(), new)?);
    }
    Ok(differences)
}
