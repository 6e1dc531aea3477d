//! A resource as JSON, and how to read its attributes.

use serde_json::{Map, Value};

/// A resource, with its attributes under their proper names.
pub type Document = Map<String, Value>;

/// Looks up an attribute in any case, as SCIM requires.
pub fn field<'a>(object: &'a Document, name: &str) -> Option<&'a Value> {
    object.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value)
}

/// The members of a list. A single value counts as a list of one, and null as an empty list.
pub fn listed(value: &Value) -> &[Value] {
    match value {
        Value::Array(members) => members,
        Value::Null => &[],
        one => std::slice::from_ref(one),
    }
}

/// Empty where the attribute has no value.
pub fn text<'a>(document: &'a Document, name: &str) -> &'a str {
    document.get(name).and_then(Value::as_str).unwrap_or_default()
}
