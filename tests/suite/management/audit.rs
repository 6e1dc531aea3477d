//! The audit log.

use serde_json::{Value, json};

use crate::support::{PASSWORD, Site, Store, list, on_both_stores, required, text};

on_both_stores!(
    every_write_leaves_one_entry,
    an_entry_has_before_and_after_and_no_secret,
    entries_are_filtered,
    a_spreadsheet_runs_no_cell_of_the_download,
    a_forwarded_address_is_believed_only_from_a_trusted_proxy,
);

fn newest(site: &Site) -> Value {
    site.read("/v1/audit?limit=1")["items"][0].clone()
}

fn every_write_leaves_one_entry(store: &Store) {
    let site = Site::new(store);
    let (root, mut last_id) = (site.api("root"), String::new());
    for (action, request) in [
        ("role.create", r#"POST /v1/roles {"name": "New"}"#),
        ("role.update", r#"PATCH /v1/roles/new {"add_on": true}"#),
        ("role.grant", r#"POST /v1/roles/new/grant {"users": ["ana", "ben", "cy"]}"#),
        ("role.revoke", r#"POST /v1/roles/new/revoke {"users": ["ana"]}"#),
        ("role.reassign", r#"POST /v1/roles/new/reassign {"users": ["ben"], "to": "sales"}"#),
        ("role.delete", "DELETE /v1/roles/new"),
        ("role.make_default", "POST /v1/roles/sales/make-default"),
        ("user.set_roles", r#"PUT /v1/users/cy/org-roles {"org_roles": ["analytics"]}"#),
        ("user.set_personal_role", r#"POST /v1/users/cy/personal-role {"tools": "ALL"}"#),
        ("user.reset_link", "POST /v1/users/cy/reset-link"),
        ("user.deactivate", r#"PATCH /v1/users/cy {"active": false}"#),
        ("user.remove", "DELETE /v1/users/cy"),
        ("invitation.create", r#"POST /v1/invitations {"email": "new@example.com"}"#),
        ("invitation.resend", "POST /v1/invitations/$id/resend"),
        ("invitation.revoke", "DELETE /v1/invitations/$id"),
        ("token.create", r#"POST /v1/tokens {"name": "New"}"#),
        ("token.revoke", "DELETE /v1/tokens/$id"),
        ("team.create", r#"POST /v1/teams {"name": "New"}"#),
        ("team.set_member", r#"POST /v1/teams/new/members {"users": ["ana"]}"#),
        ("team.remove_member", "DELETE /v1/teams/new/members/ana"),
        ("team.delete", "DELETE /v1/teams/new"),
        ("item.share", r#"PATCH /v1/items/triage {"team": "emea"}"#),
        ("item.transfer", r#"PATCH /v1/items/triage {"owner": "ben"}"#),
        ("item.delete", "DELETE /v1/items/triage"),
        ("system.create", r#"POST /v1/systems {"id": "erp"}"#),
        ("app.delete", "DELETE /v1/apps/chat"),
        ("organization.update", r#"PATCH /v1/organization {"billing_day": 9}"#),
        ("organization.create_child", r#"POST /v1/children {"name": "Kid", "admin_email": "kim@example.com"}"#),
    ] {
        let before = site.read("/v1/audit?limit=1");
        let reply = root.call(&request.replace("$id", &last_id));
        assert!(reply.status < 300, "{request}: {}", reply.body);
        if reply.status == 201 {
            last_id = text(&reply.json()["id"]).to_owned();
        }
        let after = site.read("/v1/audit?limit=1");
        let (entry, growth) =
            (&after["items"][0], |at| after.pointer(at)?.as_i64()?.checked_sub(before.pointer(at)?.as_i64()?));
        assert_eq!((growth("/total"), growth("/items/0/revision")), (Some(1), Some(1)), "{request}");
        assert_eq!([&entry["action"], &entry["actor"]["id"], &entry["address"]], [action, "root", "127.0.0.1"]);
        assert_eq!(list(required(entry, "changes")).is_empty(), action == "user.reset_link", "{entry}");
    }
}

fn an_entry_has_before_and_after_and_no_secret(store: &Store) {
    let site = Site::new(store);
    site.play(r#"manager: PATCH /v1/users/cy {"name": "Cyrus"} -> 200"#);
    let edit = &site.read("/v1/audit?kind=user.update")["items"][0]["changes"][0];
    assert_eq!((&edit["before"], &edit["after"]), (&json!({"name": "Cy"}), &json!({"name": "Cyrus"})));

    let token = site.api("root").post("/v1/tokens", &json!({"name": "New"})).json();
    let reset = site.api("root").call("POST /v1/users/cy/reset-link").ok();
    let (_, invitation) = site.invite("root", "new", json!({}));
    let hashes = store.column("SELECT secret_hash FROM tokens UNION SELECT secret_hash FROM invitations");
    assert_eq!(site.accept(&invitation).status, 303);
    site.sign_in("a password in the wrong field", "a mistyped password");

    let log = site.read("/v1/audit").to_string() + &site.api("root").get("/v1/audit.csv").body;
    let shown_once =
        [text(&token["secret"]), text(&reset["url"]), &invitation].map(|it| it.rsplit('/').next().unwrap());
    let typed = [PASSWORD, "argon2", "wrong field", "mistyped"];
    for secret in shown_once.into_iter().chain(typed).chain(hashes.iter().map(String::as_str)) {
        assert!(!log.contains(secret), "{secret}");
    }
    assert!(log.contains("invitation.accept") && log.contains("session.sign_in_failed"));
}

#[test]
fn the_page_has_a_filter_for_the_kind_of_each_action() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    site.play(
        r#"
        root: POST /v1/systems {"id": "erp"} -> 201
        root: POST /v1/permissions {"id": "reports.read"} -> 201
        root: POST /v1/features {"id": "voice"} -> 201
        root: POST /v1/policies {"id": "uploads", "mode": "denied_if_all_deny"} -> 201
        root: POST /v1/resources {"type": "report", "id": "sales"} -> 201
        root: POST /v1/imports/catalog?app=wiki {"tools": [{"name": "find"}]} -> 200
        "#,
    );
    let lease = site.api("root").call(r#"POST /v1/usage/leases {"user": "ana", "kind": "run"}"#).json();
    site.play(&format!("root: DELETE /v1/usage/leases/{} -> 204", text(&lease["id"])));

    let page = site.browser("root").get("/o/acme/audit").body;
    for kind in ["system", "permission", "feature", "policy", "resource", "catalog", "lease"] {
        assert!(page.contains(&format!(r#"<option value="{kind}""#)), "no option for `{kind}`");
        assert_eq!(site.read(&format!("/v1/audit?kind={kind}"))["total"], 1, "{kind}");
    }
}

fn entries_are_filtered(store: &Store) {
    let site = Site::new(store);
    site.play(r#"security: POST /v1/roles/sales/grant {"users": ["ben", "cy"]} -> 200"#);
    store.sql("UPDATE audit_entries SET at = 1700000000000000");
    site.play(
        r#"
        manager: PATCH /v1/users/cy {"name": "100% Cy"} -> 200
        root: GET /v1/audit?actor=SECURITY@example.com -> 200 {"items": [{"action": "role.grant", "at": "2023-11-14T22:13:20Z"}]}
        root: GET /v1/audit?target=cy -> 200 {"items": [{"action": "user.update"}, {"action": "role.grant"}, {"actor": {"kind": "operator"}}]}
        root: GET /v1/audit?kind=role -> 200 {"total": 1}
        root: GET /v1/audit?kind=rol -> 200 {"total": 0}
        root: GET /v1/audit?search=%25 -> 200 {"items": [{"action": "user.update"}]}
        root: GET /v1/audit?target=cy&from=2023-11-15 -> 200 {"total": 1}
        root: GET /v1/audit?target=cy&to=2023-11-14 -> 200 {"total": 2}
        root: GET /v1/audit?to=2023-11-14T22:13:20Z -> 200 {"total": 0}
        root: GET /v1/audit?from=yesterday -> 422 from
        # One's own history says nothing of the others, or of where the actor was.
        ben: GET /v1/users/ben/history?limit=1 -> 200 {"items": [{"address": null, "changes": [{"target": {"id": "ben"}}]}]}
        ben, manager: GET /v1/users/cy/history -> 403
        "#,
    );
}

fn a_spreadsheet_runs_no_cell_of_the_download(store: &Store) {
    let site = Site::new(store);
    for (name, id) in [("=1+1", "=A1"), ("+1", "+A1"), ("-1", "-A1"), ("@SUM(A1)", "@A1"), ("\",=1", "a\",=A1")] {
        site.api("root").call(&format!("PATCH /v1/users/root {}", json!({"name": name}))).ok();
        assert_eq!(site.api("root").post("/v1/models", &json!({"id": id})).status, 201);
    }
    let download = site.api("root").get("/v1/audit.csv?actor=root");
    assert_eq!(download.header("content-type"), Some("text/csv; charset=utf-8"));
    let rows: Vec<_> = csv::Reader::from_reader(download.body.as_bytes()).records().map(Result::unwrap).collect();
    let cells: Vec<&str> = rows.iter().flatten().collect();
    assert!(rows.len() == 10 && cells.contains(&"'=A1") && cells.contains(&"a\",=A1"), "{rows:?}");
    assert!(cells.iter().all(|cell| !cell.trim_start().starts_with(['=', '+', '-', '@'])), "{rows:?}");
}

fn a_forwarded_address_is_believed_only_from_a_trusted_proxy(store: &Store) {
    let site = Site::new(store);
    let elsewhere = store.serve_with(&["--trusted-proxy", "10.0.0.0/8"]);
    let behind = store.serve_with(&["--trusted-proxy", "127.0.0.1,10.0.0.0/8"]);
    for (server, forwarded, recorded) in [
        (&site.server, "203.0.113.7", "127.0.0.1"),
        (&elsewhere, "203.0.113.7", "127.0.0.1"),
        (&behind, "203.0.113.7", "203.0.113.7"),
        (&behind, "198.51.100.1, 203.0.113.8, 10.1.2.3", "203.0.113.8"),
        (&behind, "198.51.100.1, nonsense", "127.0.0.1"),
    ] {
        let client = site.api("root").at(&server.url).header("x-forwarded-for", forwarded);
        assert_eq!(client.post("/v1/tokens", &json!({"name": "New"})).status, 201);
        assert_eq!(newest(&site)["address"], recorded, "{forwarded}");
    }
}

#[test]
fn an_apps_scopes_are_described_by_id() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    site.play(r#"root: PATCH /v1/apps/chat {"scopes": [{"id": "read", "name": "Read all"}, {"id": "admin"}]} -> 200"#);
    let csv = site.api("root").get("/v1/audit.csv?kind=app").body;
    assert!(
        csv.contains("Scopes: added admin; Scopes: removed write; Scopes › read › name: from read to “Read all”"),
        "{csv}"
    );
}
