//! Before and after, for the audit log and for `apply` to print.

use serde::Serialize;
use serde_json::Value;

use super::Result;
use crate::{
    model::{Changes, Entry, Kind, Organization},
    store::audit::{Difference, Party},
};

pub const ORGANIZATION: &str = "organization";

/// `before` is `None` for a new organization.
pub fn of(before: Option<&Organization>, changes: &Changes) -> Result<Vec<Difference>> {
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

impl Difference {
    /// Of something edited, only the fields that differ are kept.
    pub(super) fn between<T: Serialize>(target: Party, name: &str, old: Option<&T>, new: Option<&T>) -> Result<Self> {
        let (mut before, mut after) =
            (old.map(serde_json::to_value).transpose()?, new.map(serde_json::to_value).transpose()?);
        // A role stays whole, because these rows are its history.
        if let (Some(Value::Object(before)), Some(Value::Object(after))) = (&mut before, &mut after)
            && target.kind != Kind::Role.as_str()
        {
            before.retain(|field, value| after.get(field) != Some(value) || after.shift_remove(field).is_none());
        }
        Ok(Self { target, name: name.to_owned(), before, after })
    }

    pub(super) fn created(target: Party, name: &str, after: Value) -> Self {
        Self { target, name: name.to_owned(), before: None, after: Some(after) }
    }

    pub(super) fn deleted(target: Party, name: &str, before: Value) -> Self {
        Self { target, name: name.to_owned(), before: Some(before), after: None }
    }

    /// The fields whose values differ; none for something created or deleted.
    pub fn changed_fields(&self) -> Vec<&str> {
        let (Some(Value::Object(before)), Some(Value::Object(after))) = (&self.before, &self.after) else {
            return Vec::new();
        };
        let fields = before.keys().chain(after.keys().filter(|field| !before.contains_key(*field)));
        fields.filter(|field| before.get(*field) != after.get(*field)).map(String::as_str).collect()
    }
}
