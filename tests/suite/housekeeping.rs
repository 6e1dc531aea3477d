//! What a store forgets, so that it does not grow without end.

use serde_json::json;

use crate::support::{Site, Store, eventually, on_both_stores};

on_both_stores!(old_deletions_and_long_expired_tokens_are_forgotten_and_no_server_is_misled);

fn old_deletions_and_long_expired_tokens_are_forgotten_and_no_server_is_misled(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let site = Site::new(store);
    let root = site.api("root");
    for (name, end) in [("Long ago", "2030-01-02T00:00:00Z"), ("Lately", "2030-02-01T00:00:00Z")] {
        assert_eq!(root.post("/v1/tokens", &json!({"name": name, "expires_at": end})).status, 201);
    }
    assert_eq!(root.decide("cy use model small"), "allowed");
    let mut file = store.export();
    file["users"].as_array_mut().unwrap().retain(|user| user["id"] != "cy");
    store.try_apply(&file, &["--prune"]).ok();
    let deleted_users = || store.column("SELECT id FROM deletions WHERE kind = 'user'");
    assert_eq!(deleted_users(), ["cy"]);

    store.set_clock("2030-02-10T00:00:00Z");
    let _cleaner = store.serve();
    eventually(|| deleted_users().is_empty().then_some(()));
    assert_eq!(store.column("SELECT name FROM tokens ORDER BY name"), ["Lately", "Test"]);
    site.play(
        r#"
        cy use model small -> unknown_user
        root: GET /v1/audit?kind=token.expire -> 200 {"items": [{"summary": "Deleted 1 expired token"}]}
        "#,
    );
}
