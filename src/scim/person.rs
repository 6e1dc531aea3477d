//! How a SCIM user's attributes and one of our users relate.

use serde_json::{Value, json};

use super::{Document, listed, text};
use crate::model::{
    User,
    text::{fold, handle_key},
    validate::values,
};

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

/// The addresses that could be the user's email, the likeliest first.
pub fn candidate_emails(document: &Document) -> impl Iterator<Item = &str> {
    let mut candidates = [user_name_as_email(document), primary_email(document)];
    candidates.sort_by_key(|candidate| candidate.is_some_and(is_guest_name));
    candidates.into_iter().flatten()
}

/// Entra names a guest like `ana_gmail.com#EXT#@tenant.onmicrosoft.com`, which is no mailbox.
pub fn is_guest_name(name: &str) -> bool {
    name.to_ascii_uppercase().contains("#EXT#@")
}

/// Whether its `userName` is `name` after the 32 hexadecimal digits that Entra puts before a deleted user's.
pub fn is_soft_deletion_of(document: &Document, name: &str) -> bool {
    let parts = text(document, "userName").split_at_checked(32);
    parts.is_some_and(|(id, rest)| id.bytes().all(|it| it.is_ascii_hexdigit()) && handle_key(rest) == handle_key(name))
}

/// A sole email counts as primary, unless it says otherwise.
fn primary_email(document: &Document) -> Option<&str> {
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
