//! A list as one parameter. `sqlx::Any` binds no arrays, so it is bound as an array's text, and cast.

use std::fmt::Write;

use crate::store::bulk::{Value, text};

/// Adds the parameter to `bound`, and returns the SQL for the array. The inner `SELECT` makes Postgres parse it once.
pub fn bind_array<'v>(members: impl Iterator<Item = &'v Value<'v>>, bound: &mut Vec<Value<'_>>) -> String {
    let (mut literal, mut kind) = (String::from("{"), "TEXT");
    for (position, member) in members.enumerate() {
        literal.extend((position > 0).then_some(','));
        match member {
            Value::Text(Some(member)) => push_quoted(&mut literal, member),
            Value::Number(Some(number)) => _ = write!(literal, "{number}"),
            Value::Text(None) | Value::Number(None) | Value::Lead => literal.push_str("NULL"),
        }
        if matches!(member, Value::Number(_)) {
            kind = "BIGINT";
        }
    }
    bound.push(text(literal + "}"));
    format!("(SELECT CAST(${} AS {kind}[]))", bound.len())
}

/// Between quotes, only `"` and `\` mean anything.
fn push_quoted(literal: &mut String, member: &str) {
    literal.push('"');
    let mut from = 0;
    for at in memchr::memchr2_iter(b'"', b'\\', member.as_bytes()) {
        literal.extend([&member[from..at], "\\"]);
        from = at;
    }
    literal.extend([&member[from..], "\""]);
}
