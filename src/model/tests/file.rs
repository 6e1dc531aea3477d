//! Reading entries and whole files.

use serde_json::json;

use super::support::acme;
use crate::model::{file::*, *};

#[test]
fn every_fault_of_an_entry_is_reported_at_its_place_as_written() {
    let written = json!({"id": "a", "alerts": ["x", 5, "y"], "colour": 1, "limits": [], "scopes": {"mail": []}});
    let problems = read_entry(Kind::Role, written).unwrap_err().0;
    let mut places: Vec<String> = problems.iter().map(|problem| problem.place.to_string()).collect();
    places.sort();
    assert_eq!(places, ["alerts[0]", "alerts[2]", "colour", "limits", "scopes.mail"]);
}

#[test]
fn an_entry_is_read_into_one_canonical_form() {
    let written = json!({
        "id": "ana", "email": "ana@example.com", "name": " ", "external_id": null, "org_roles": ["member"],
        "roles": ["b", {"id": "a", "expires_at": "2030-01-01T01:00:00.1234567+01:00"}],
    });
    let user = json!(read_entry(Kind::User, written).unwrap());
    assert_eq!((&user["name"], &user["org_roles"]), (&json!("ana"), &json!([])));
    assert_eq!(user["roles"], json!([{"id": "a", "expires_at": "2030-01-01T00:00:00.123456Z"}, "b"]));
}

#[test]
fn a_cap_is_a_whole_number_that_json_holds_exactly_or_unlimited() {
    for (written, expected) in [
        (json!(0), Some(Cap::Limited(0))),
        (json!(Cap::MAX), Some(Cap::Limited(Cap::MAX))),
        (json!("unlimited"), Some(Cap::Unlimited)),
        (json!(Cap::MAX + 1), None),
        (json!(-1), None),
        (json!(1.5), None),
        (json!("5"), None),
    ] {
        assert_eq!(serde_json::from_value(written).ok(), expected);
    }
}

#[test]
fn duplicate_keys_and_deep_nesting_are_refused() {
    let error = |text: &str| serde_json::from_str::<StrictValue>(text).err().map(|error| error.to_string());
    let nested = |depth| "[".repeat(depth) + &"]".repeat(depth);
    assert!(error(r#"{"a": {"b": 1, "b": 2}}"#).unwrap().starts_with("duplicate key `b`"));
    assert_eq!(error(&nested(MAX_DEPTH)), None);
    assert!(error(&nested(MAX_DEPTH + 1)).unwrap().starts_with(&too_deep()));
}

#[test]
fn only_pruning_removes_what_a_file_leaves_out_and_it_spares_the_default_and_built_in_roles() {
    let (org, file) = (acme(), OrgFile::read(json!({"format": 1, "organization": {"id": "acme"}})).unwrap());
    assert!(file.requested(Some(&org), false).changes.is_empty());
    assert_eq!(Vec::from_iter(file.requested(Some(&org), true).changes.removed_ids(Kind::Role)), ["sales"]);
}
