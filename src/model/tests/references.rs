//! What a deletion does to the entries that refer to what is deleted.

use serde_json::json;

use super::support::{acme, problems, putting, removing};
use crate::model::{file::Export, *};

#[test]
fn a_deletion_leaves_no_mention_and_edits_only_the_entries_that_had_one() {
    let org = acme();
    for (kind, id, edited) in [
        (Kind::App, "chat", "sales"),
        (Kind::Node, "post", "sales"),
        (Kind::Model, "large", ""),
        (Kind::SavedTool, "leads", "sales ana"),
        (Kind::Feature, "export", "sales"),
        (Kind::Policy, "schedule", "sales"),
        (Kind::Team, "emea", "ana bot"),
        (Kind::User, "ana", "bot"),
    ] {
        let changes = removing(kind, id).without_dangling_references(&org);
        assert_eq!(problems(&org, &changes), "");
        assert_eq!(Vec::from_iter(changes.put.iter().map(|entry| entry.heading().0)).join(" "), edited);
        assert!(!json!(Export(&org.with(&changes))).to_string().contains(&format!("\"{id}\"")), "{id}");
    }
}

#[test]
fn a_deleted_permission_leaves_roles_other_permissions_and_resources() {
    let org = acme();
    let changes = removing(Kind::Permission, "read").without_dangling_references(&org);
    assert_eq!(problems(&org, &changes), "");
    assert_eq!(Vec::from_iter(changes.put.iter().map(Entry::kind)), [Kind::Role, Kind::Permission, Kind::Resource]);
}

#[test]
fn a_role_whose_last_listed_scope_is_deleted_blocks_the_rest() {
    let org = acme();
    let changes =
        putting(Kind::App, json!({"id": "mail", "scopes": [{"id": "send"}]})).without_dangling_references(&org);
    assert_eq!(org.with(&changes).roles.get("sales").unwrap().scopes["mail"], Selection::None);
}

#[test]
fn what_cannot_be_dropped_safely_is_left_for_validation_to_refuse() {
    let org = acme();
    for (kind, id, expected) in [
        (Kind::App, "mail", "node `post`, server: unknown app `mail`"),
        (Kind::System, "crm", "saved tool `leads`, systems: unknown system `crm`"),
        (Kind::User, "ben", "item `bot`, owner: unknown user `ben`"),
    ] {
        assert_eq!(problems(&org, &removing(kind, id).without_dangling_references(&org)), expected);
    }
}
