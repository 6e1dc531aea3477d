//! The record of use, in previews, trimming and unused grants.

use super::*;
use crate::support::{assert_includes, on_both_stores, question};

on_both_stores!(only_a_hosts_allowed_evaluations_are_uses, a_role_is_shrunk_to_its_use, what_former_holders_used_stays);

fn only_a_hosts_allowed_evaluations_are_uses(store: &Store) {
    let mut site = site(store, &[]);
    site.play(r#"root: POST /v1/roles/sales/grant {"users": ["ana", "ben", "cy", "manager"]} -> 200"#);
    let (host, mut probe) = (site.api("decide"), question("ben use feature export"));
    probe["context"] = json!({"probe": true});
    host.post("/access/v1/evaluation", &probe).ok();
    host.post(
        "/access/v1/evaluations",
        &json!({"context": {"probe": true}, "evaluations": [question("ben use feature export")]}),
    )
    .ok();
    for path in ["/v1/explain", "/access/v1/search/resource"] {
        host.post(path, &question("ben use feature export")).ok();
    }
    site.api("ben").ask("ben use feature export").ok();
    host.decide("ben use node fetch");
    site.play(r#"root: GET /v1/roles/sales/use -> 200 {"recorded_since": null, "resources": []}"#);

    host.decide("A-1 use feature export");
    host.decide_all(&["cy use feature export"]);
    let lost = |size: usize| {
        format!(
            r#"root: DELETE /v1/roles/sales?dry_run=true -> 200 {{"impact": {{"recorded_since": "2030-01-01", "changes": [{{"lost": 4, "lost_in_use": {size}}}]}}}}"#
        )
    };
    site.play(&lost(2));
    site.play(
        r#"root: GET /v1/roles/sales/use -> 200 {"resources": [{"type": "feature", "id": "export", "users": 2}]}"#,
    );

    // A server that stops writes them down, and they count for 30 days.
    let root = site.api("root");
    site.server.stop();
    let server = store.serve();
    for (now, size) in [("2030-01-31T12:00:00Z", 2), ("2030-02-01T00:00:00Z", 0)] {
        store.set_clock(now);
        let preview = root.at(&server.url).call("DELETE /v1/roles/sales?dry_run=true").ok();
        assert_includes(&preview, &json!({"impact": {"changes": [{"lost_in_use": size}]}}));
    }
}

fn a_role_is_shrunk_to_its_use(store: &Store) {
    let site = site(store, &[]);
    site.play(
        r#"
        root: PATCH /v1/roles/sales {"nodes": {"fetch": "allow"}, "scopes": {"chat": ["write"]}, "tools": ["leads"], "systems": ["crm"]} -> 200
        root: POST /v1/roles {"id": "strict", "add_on": true, "nodes": {"post": "block"}} -> 201
        root: POST /v1/roles/sales/grant {"users": ["ana", "ben"]} -> 200
        root: POST /v1/roles/strict/grant {"users": ["cy"]} -> 200
        ana use node fetch -> allowed
        ana use scope chat/read -> allowed
        root: POST /v1/roles/sales/trim -> 409 needs 30 days
        "#,
    );
    store.set_clock("2030-02-10T00:00:00Z");
    site.play(
        r#"
        ana use node fetch -> allowed
        ben use scope chat/read -> allowed
        # Features, saved tools and systems stay, since the host never asks about them.
        root: GET /v1/roles/sales/unused-grants -> 200 {"total": 0}
        root: GET /v1/roles/strict/unused-grants -> 200 {"total": 0}
        root: POST /v1/roles/sales/trim {"days": 29} -> 422 from 30 to 400
        root: POST /v1/roles/sales/trim?dry_run=true -> 200 {"impact": {"users_gaining": 0, "changes": [{"id": "chat/write", "lost": 2, "lost_in_use": 0}]}}
        root: POST /v1/roles/sales/trim -> 200 {"scopes": {"chat": "NONE"}, "nodes": {"fetch": "allow"}, "features": ["export"], "tools": ["leads"]}
        ben use scope chat/read -> allowed

        root: PATCH /v1/roles/sales {"features": [], "tools": [], "systems": []} -> 200
        root: POST /v1/roles/sales/grant {"users": ["cy"]} -> 200
        root: GET /v1/roles/sales/unused-grants -> 200 {"items": [{"id": "ben"}]}
        manager: POST /v1/roles/sales/revoke-unused -> 403
        root: POST /v1/roles/sales/revoke-unused {"users": ["ana", "ben", "cy"]} -> 200 {"revoked": 1}
        ana use node fetch -> allowed
        ben use node fetch -> blocked_by_roles
        "#,
    );
}

fn what_former_holders_used_stays(store: &Store) {
    let site = site(store, &[]);
    site.play(
        r#"
        root: PATCH /v1/roles/sales {"nodes": {"fetch": "allow"}, "scopes": {"chat": ["write"]}} -> 200
        root: POST /v1/roles/sales/grant {"users": ["ana"], "ttl_seconds": 60} -> 200
        root: POST /v1/roles/sales/grant {"users": ["ben"]} -> 200
        ana use node fetch -> allowed
        ben use scope chat/write -> allowed
        root: POST /v1/roles/sales/revoke {"users": ["ben"]} -> 200
        "#,
    );
    store.set_clock("2030-02-10T00:00:00Z");
    site.play(
        r#"
        cy use node post -> allowed
        cy use scope chat/read -> allowed
        root: POST /v1/roles/sales/trim -> 200 {"nodes": {"fetch": "allow"}, "scopes": {"chat": ["write"]}}
        root: POST /v1/roles/sales/trim?days=30 {"days": 90} -> 422 differs
        root: POST /v1/roles/sales/trim?days=30 -> 200 {"nodes": {}, "scopes": {"chat": "NONE"}}
        "#,
    );
}
