//! Comparing JSON with what a test expects. Indexing a `Value` gives null for a missing field, and these do not.

use serde_json::{Value, json};

/// In the expected part of [`includes`], says that the field must be missing.
const ABSENT: &str = "<absent>";

/// An object may have further fields; a list may not have further members. A field that is `"<absent>"` must be missing.
pub fn includes(whole: &Value, part: &Value) -> bool {
    match (whole, part) {
        (Value::Object(all), Value::Object(fields)) if !fields.is_empty() => {
            fields.iter().all(|(name, part)| match all.get(name) {
                Some(whole) => part != ABSENT && includes(whole, part),
                None => part == ABSENT,
            })
        }
        (Value::Array(all), Value::Array(members)) => {
            all.len() == members.len() && all.iter().zip(members).all(|(whole, part)| includes(whole, part))
        }
        _ => whole == part,
    }
}

#[track_caller]
pub fn assert_includes(whole: &Value, part: &Value) {
    assert!(includes(whole, part), "{whole}\nlacks some of\n{part}");
}

/// A field that must be there, even if it is null or empty.
#[track_caller]
pub fn required<'a>(object: &'a Value, name: &str) -> &'a Value {
    match object.get(name) {
        Some(value) => value,
        None => panic!("expected the field `{name}` in {object}"),
    }
}

#[test]
fn includes_tells_null_from_missing() {
    for (whole, part, expected) in [
        (json!({"a": null, "b": 1}), json!({"a": null}), true),
        (json!({"b": 1}), json!({"a": null}), false),
        (json!({"a": 0}), json!({"a": null}), false),
        (json!({"a": [{"b": {"c": 1}}]}), json!({"a": [{"b": {"d": null}}]}), false),
        (json!({"b": 1}), json!({"a": ABSENT}), true),
        (json!({"a": null}), json!({"a": ABSENT}), false),
        (json!({"a": ABSENT}), json!({"a": ABSENT}), false),
        (json!({}), json!({"a": {"b": ABSENT}}), false),
    ] {
        assert_eq!(includes(&whole, &part), expected, "{part} in {whole}");
    }
}

#[test]
fn includes_allows_further_fields_but_not_further_members() {
    assert!(includes(&json!([{"a": 1, "b": 2}]), &json!([{"a": 1}])));
    assert!(!includes(&json!([1, 2]), &json!([1])));
    assert!(!includes(&json!({"a": 1}), &json!({})));
}

#[test]
#[should_panic(expected = "expected the field `b`")]
fn required_gives_a_null_and_refuses_a_missing_field() {
    let object = json!({"a": null});
    assert!(required(&object, "a").is_null());
    required(&object, "b");
}

/// Whether the statement asserts something about both an indexed field and null.
fn compares_an_index_with_null(statement: &str) -> bool {
    let ends_a_value = |last: char| last.is_alphanumeric() || ")]".contains(last);
    let Some((_, assertion)) = statement.split_once("assert") else { return false };
    assertion.match_indices("[\"").any(|(at, _)| assertion[..at].ends_with(ends_a_value))
        && [".is_null()", "Value::Null", "json!(null)"].iter().any(|null| assertion.contains(null))
}

#[test]
fn no_test_expects_null_from_an_index() {
    assert!(compares_an_index_with_null(r#"assert!(page["next"].is_null())"#));
    assert!(compares_an_index_with_null(r#"assert_eq!(read()["next"], Value::Null)"#));
    let sources = super::sources("tests/suite").into_iter().filter(|(path, _)| !path.ends_with("support/expect.rs"));
    for (path, source) in sources {
        let found = source.split(";\n").find(|statement| compares_an_index_with_null(statement));
        assert_eq!(found, None, "in {path:?}, this passes if the field is gone: use `assert_includes` or `required`");
    }
}
