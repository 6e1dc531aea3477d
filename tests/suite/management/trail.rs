//! The audit log answers what happened to one role or one person.

use serde_json::json;

use crate::support::{Site, Store, acme, assert_contains, list, on_both_stores, text};

on_both_stores!(
    every_entry_that_touched_a_role_is_found_by_its_name,
    a_former_name_is_found_in_any_case_and_is_no_pattern,
    the_download_lists_everyone_in_a_bulk_grant
);

/// Oldest first.
fn actions(site: &Site, query: &str) -> Vec<String> {
    let log = site.read(&format!("/v1/audit?{query}"));
    list(&log["items"]).iter().rev().map(|entry| text(&entry["action"]).to_owned()).collect()
}

fn every_entry_that_touched_a_role_is_found_by_its_name(store: &Store) {
    let site = Site::new(store);
    site.play(
        r#"
        root: PATCH /v1/roles/sales {"name": "Field Sales", "nodes": {"post": "allow"}} -> 200
        root: POST /v1/teams {"id": "sales", "name": "Sellers"} -> 201
        root: DELETE /v1/nodes/post -> 204
        root: POST /v1/roles/finance/grant {"users": ["cy"]} -> 200
        root: POST /v1/roles/finance/reassign {"users": ["cy"], "to": "sales"} -> 200
        root: PATCH /v1/items/triage {"shares": [{"user": "cy", "level": "viewer"}]} -> 200
        "#,
    );
    let of_role = ["organization.apply", "role.update", "node.delete", "role.reassign"];
    assert_eq!(actions(&site, "target=field%20sales"), of_role);
    assert_eq!(actions(&site, "target=sales&target_kind=role"), of_role);
    assert_eq!(actions(&site, "target=sales&target_kind=team"), ["team.create"]);
    assert_eq!(actions(&site, "target=Cy"), ["organization.apply", "role.grant", "role.reassign", "item.share"]);

    // A store from before mentions were kept gets them when it is opened.
    store.sql("DELETE FROM audit_mentions");
    assert_eq!(actions(&site, "target=sales&target_kind=role").len(), 3);
    store.sql("INSERT INTO audit_backlog SELECT id FROM audit_entries");
    store.export();
    assert_eq!(actions(&site, "target=sales&target_kind=role"), of_role);

    site.play("root: DELETE /v1/roles/sales -> 204");
    assert_eq!(actions(&site, "target=Field%20Sales"), [&of_role[..], &["role.delete"]].concat());
    site.play(
        r#"
        root: POST /v1/teams {"id": "namesake", "name": "Field Sales"} -> 201
        root: GET /o/acme/audit?target=Field+Sales -> 200 the role Field Sales (deleted)
        root: PATCH /v1/teams/sales {"name": "Vendors"} -> 200
        root: GET /o/acme/audit?target=Sellers -> 200 the team Vendors (formerly Sellers)
        root: DELETE /v1/users/cy -> 204
        root: PATCH /v1/users/ben {"name": "cy"} -> 200
        root: GET /v1/audit?target=cy&limit=1 -> 200 {"items": [{"target": {"id": "cy"}}]}
        "#,
    );
}

fn a_former_name_is_found_in_any_case_and_is_no_pattern(store: &Store) {
    let site = Site::of(store, &acme(), &[]);
    let (root, name) = (site.api("root"), r"Équipe Σ [a-z]* ^(ß)? \d.$ 100%");
    assert_eq!(root.post("/v1/teams", &json!({"id": "gone", "name": name})).status, 201);
    site.play("root: DELETE /v1/teams/gone -> 204");
    let found = |typed: &str| {
        actions(&site, &format!("target={}", String::from_iter(url::form_urlencoded::byte_serialize(typed.as_bytes()))))
    };
    for typed in [name, r"éQUIPE σ [A-Z]* ^(ß)? \D.$ 100%"] {
        assert_eq!(found(typed), ["team.create", "team.delete"], "{typed}");
    }
    for typed in ["Équipe", "Équipe*", "Équipe.*", "[É]quipe%", "(", "\\", &name.replace('Σ', "?"), &"é".repeat(1_001)]
    {
        assert_eq!(found(typed), [""; 0], "{typed}");
    }
}

fn the_download_lists_everyone_in_a_bulk_grant(store: &Store) {
    let (mut file, ids) = (acme(), Vec::from_iter((0..450).map(|number| format!("u{number}"))));
    let users = ids.iter().map(|id| json!({"id": id, "email": format!("{id}@example.com")}));
    file["users"].as_array_mut().unwrap().extend(users);
    let site = Site::of(store, &file, &[]);
    site.api("root").post("/v1/roles/sales/grant", &json!({"users": ids})).ok();
    let sheet = site.api("root").get("/v1/audit.csv?kind=role.grant").body;
    ids.iter().for_each(|id| assert_contains(&sheet, &format!("<{id}@example.com>")));
}
