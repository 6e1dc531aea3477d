//! How a SCIM user's attributes and one of our users relate.

use serde_json::{Value, json};

use super::{Document, listed, text};
use crate::model::{User, text::fold, validate::values};

/// A document for a user whom the directory has not provisioned, so that it finds them and creates no duplicate.
pub fn document_of(user: &User) -> Document {
    let fields = [
        ("userName", json!(user.email)),
        ("displayName", json!(user.name)),
        ("emails", json!([{"value": user.email, "type": "work", "primary": true}])),
        ("active", json!(user.active)),
    ];
    fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

pub fn user_name_as_email(document: &Document) -> Option<&str> {
    Some(text(document, "userName").trim()).filter(|name| values::email(name).is_ok())
}

/// A sole email counts as primary, unless it says otherwise.
pub fn primary_email(document: &Document) -> Option<&str> {
    let primary = match emails(document) {
        [only] if only["primary"] != false => Some(only),
        all => all.iter().find(|email| email["primary"] == true),
    };
    primary?["value"].as_str().map(str::trim).filter(|email| values::email(email).is_ok())
}

pub fn emails(document: &Document) -> &[Value] {
    document.get("emails").map_or(&[], listed)
}

/// Put on one line and cut to the longest valid name, so that a name never makes provisioning fail.
pub fn display_name(document: &Document) -> Option<String> {
    let part = |part: &str| document.get("name").and_then(|name| name[part].as_str()).unwrap_or_default();
    let joined = format!("{} {}", part("givenName"), part("familyName"));
    [text(document, "displayName"), part("formatted"), &joined].into_iter().find(|it| !fold(it).is_empty()).map(label)
}

pub fn label(written: &str) -> String {
    let words = written.split(|c: char| c.is_control() || c == ' ').filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ").chars().take(values::MAX_ID_BYTES).collect()
}
