//! Writing and reading organization files as plain JSON.

use serde_json::{Value, json};

/// A file for the organization `acme`. Unless `parts` lists the user `root`, they are added last, as an Admin.
pub fn org(parts: Value) -> Value {
    let mut file = merged(json!({"format": 1, "organization": {"id": "acme"}, "users": []}), parts);
    let users = file["users"].as_array_mut().unwrap();
    if users.iter().all(|user| user["id"] != "root") {
        users.push(user("root", json!({"org_roles": ["admin"]})));
    }
    file
}

/// A user whose email is `ID@example.com`, unless `fields` has one.
pub fn user(id: &str, fields: Value) -> Value {
    merged(json!({"id": id, "email": format!("{id}@example.com")}), fields)
}

/// Objects are merged at every depth, and anything else is replaced.
pub fn merged(mut base: Value, changes: Value) -> Value {
    match changes {
        Value::Object(fields) if base.is_object() => {
            for (name, value) in fields {
                base[&name] = merged(base[&name].take(), value);
            }
            base
        }
        other => other,
    }
}

/// Anything but a list counts as empty, since a file leaves empty lists out.
pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The member of a list that has this id.
pub fn entry<'a>(entries: &'a Value, id: &str) -> Option<&'a Value> {
    list(entries).iter().find(|entry| entry["id"] == id)
}

pub fn ids(entries: &Value) -> Vec<&str> {
    list(entries).iter().map(|entry| text(&entry["id"])).collect()
}

#[track_caller]
pub fn text(value: &Value) -> &str {
    match value {
        Value::String(text) => text,
        _ => panic!("expected a string, not {value}"),
    }
}
