//! Undoes revisions, from what the audit log says that each entry was before them.

use std::collections::HashMap;

use serde_json::{Map, Value};

use crate::{
    model::{Changes, Entry, Key, Kind, Organization},
    records::ORGANIZATION,
    service::core::Result,
    store::Store,
};

type Fields = Map<String, Value>;

/// The changes that take `org` from the revision `to` back to `from`.
pub async fn undoing(store: &Store, org: &Organization, (from, to): (i64, i64)) -> Result<Changes> {
    // By key, with `None` for the settings. An entry that did not exist yet has no fields.
    let mut earlier = HashMap::<Option<Key>, Option<Fields>>::new();
    let undo = |kind: &str, id: &str, [before, after]: [Option<&str>; 2]| {
        let key = Kind::parse(kind).map(|kind| Key::new(kind, id));
        // Invitations, tokens and child organizations are in the log too.
        if key.is_none() && (kind != ORGANIZATION || id != &*org.settings.id) {
            return Ok(());
        }
        let mut fields: Option<Fields> = before.map(serde_json::from_str).transpose()?;
        // An edit holds only the fields that it changed.
        if let Some((before, after)) = fields.as_mut().zip(after) {
            let whole = match (earlier.get_mut(&key), &key) {
                (Some(known), _) => known.take(),
                (None, Some(key)) => fields_of(org.get(key))?,
                (None, None) => fields_of(&org.settings)?,
            };
            // A note on a user's password or second factor may come in the revision that adds or removes them.
            let Some(mut whole) = whole else { return Ok(()) };
            serde_json::from_str::<Fields>(after)?.keys().for_each(|field| drop(whole.swap_remove(field)));
            whole.append(before);
            *before = whole;
        }
        earlier.insert(key, fields);
        Ok(())
    };
    store.each_change(&org.settings.id, (from, to), undo).await?;

    let mut changes = Changes::default();
    for (key, fields) in earlier {
        match (key, fields.map(Value::Object)) {
            (Some(key), Some(fields)) => changes.put.push(Entry::deserialize(key.kind, fields)?),
            (Some(key), None) => changes.removed.extend(org.get(&key).map(|_| key)),
            (None, fields) => changes.settings = fields.map(serde_json::from_value).transpose()?,
        }
    }
    changes.put.sort_by_cached_key(Entry::key);
    Ok(changes)
}

fn fields_of(entry: impl serde::Serialize) -> serde_json::Result<Option<Fields>> {
    Ok(if let Value::Object(fields) = serde_json::to_value(entry)? { Some(fields) } else { None })
}
