//! Reading organization files as plain JSON.

use serde_json::Value;

/// Anything but a list counts as empty.
pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().expect("expected a string")
}

pub fn ids(entries: &Value) -> Vec<&str> {
    list(entries).iter().map(|entry| text(&entry["id"])).collect()
}

/// The member of a list that has this id.
pub fn entry<'a>(entries: &'a Value, id: &str) -> Option<&'a Value> {
    list(entries).iter().find(|entry| entry["id"] == id)
}
