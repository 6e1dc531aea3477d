//! Publishing the catalog and the templates, and the parent's blocks.

use super::*;

on_both_stores!(
    a_publication_reaches_every_managed_child_and_leaves_their_own_alone,
    what_is_withdrawn_goes_and_gives_nobody_more,
    the_parents_blocks_bind_without_a_publication,
    a_publication_that_is_killed_halfway_finishes_after_a_restart,
);

#[test]
fn a_new_child_has_what_is_published_and_a_default_of_its_own() {
    let store = Store::sqlite();
    let mut file = platform();
    file["roles"][1]["requests"] = json!({"approvers": ["cy"]});
    file["catalog"]["apps"][0]["owner"] = "developer".into();
    file["catalog"]["apps"][0]["tools"] = json!([{"id": "send"}, {"id": "unread", "held": true}]);
    let site = Site::of(&store, &file, &[]);
    site.play(
        r#"root: PUT /v1/apps/chat/upstream {"url": "https://mcp.example.com/mcp", "credential": "hunter2"} -> 200"#,
    );
    add_tenant(&site, "kid");
    site.play(
        r#"
        kid/root: GET /v1/apps/chat -> 200 {"published": true, "owner": "<absent>", "tools": [{"id": "send"}], "upstream": {"url": "https://mcp.example.com/mcp"}}
        kid/root: GET /v1/roles/sales -> 200 {"published": true, "template": "<absent>", "requests": "<absent>"}
        kid/root: GET /v1/roles/finance -> 404
        kid/root: GET /v1/roles/default -> 200 {"name": "Everyone", "published": "<absent>", "nodes": {"fetch": "block"}}
        kid/root: PATCH /v1/roles/default {"nodes": null} -> 200
        host: POST /v1/children/publish -> 200 {"total": 1, "done": 1, "reported": 0}
        kid/root: GET /v1/roles/default -> 200 {"nodes": {}}
        security: PATCH /v1/roles/finance {"template": true} -> 403 only an Admin
        security: POST /v1/roles {"name": "New", "template": true} -> 403 only an Admin
        security: PATCH /v1/roles/sales {"template": false} -> 403 only an Admin
        security: PATCH /v1/roles/sales {"description": "Still theirs to edit"} -> 200
        root: POST /v1/roles/sales/make-default {"take_old": true} -> 200
        host: POST /v1/children {"id": "late", "name": "Late", "admin_email": "a@example.com", "managed": true} -> 201
        host@late: GET /v1/roles/default -> 200 {"name": "Default", "features": ["export"], "published": "<absent>"}
        host@late: GET /v1/roles/sales -> 200 {"published": true}
        "#,
    );
    assert_eq!(store.column("SELECT org_id FROM upstream_credentials"), ["acme"]);
}

#[test]
fn nothing_that_is_published_changes_by_page_api_import_or_restore() {
    let store = Store::sqlite();
    let site = site(&store, &[]);
    site.play(
        r#"
        root: PATCH /v1/roles/sales {"features": []} -> 200
        root: POST /v1/children/publish -> 200
        kid/root, host@kid: PATCH /v1/nodes/wait {"name": "Mine"} -> 403 published by the parent
        kid/root: PATCH /v1/nodes/wait {"published": false} -> 403 published by the parent
        kid/root: DELETE /v1/nodes/wait -> 403 published by the parent
        kid/root: DELETE /v1/apps/chat -> 403 published by the parent
        kid/root: DELETE /v1/permissions/record.read -> 403 published by the parent
        kid/root: PUT /v1/apps/chat/upstream {"url": "https://mcp.example.com/mcp"} -> 403 published by the parent
        kid/root: POST /v1/apps/chat/approve-tools {"tools": ["send"], "marks": {"send": "read_only"}} -> 403 published by the parent
        kid/root: POST /v1/nodes {"id": "fake", "category": "flow", "published": true} -> 422 published
        kid/root: PATCH /v1/roles/sales {"features": ["export"]} -> 403 copy it
        kid/root: DELETE /v1/roles/sales -> 403 copy it
        kid/root: POST /v1/roles/sales/restore {"revision": 1} -> 403 copy it
        root: PATCH /v1/children/kid/roles/sales {"features": ["export"]} -> 403 copy it
        kid/root: POST /v1/imports/catalog?app=chat {"tools": [{"name": "more", "inputSchema": {}}]} -> 403 published by the parent
        kid/root: POST /o/kid/catalog/nodes?dialog=delete:wait -> 403
        kid/root: POST /o/kid/roles/sales/settings version=1&name=Mine -> 403
        kid/root: GET /o/kid/roles/sales/features -> 200 Acme publishes this role
        # It may use, grant and copy them, and add its own.
        kid/root: POST /v1/roles/sales/grant {"users": ["kim"]} -> 200
        kid/root: POST /v1/nodes {"id": "own", "category": "flow", "server": "chat"} -> 201
        kid/root: POST /v1/imports/catalog?prune=true [{"name": "mine", "displayName": "Mine", "group": ["x"], "properties": []}] -> 200 {"gone": []}
        kid/root: PATCH /v1/organization {"blocked_apps": ["chat"]} -> 200
        kid/root: POST /o/kid/roles/new?copy=sales name=Ours&start=copy&copy=sales -> 303
        kid/root: PATCH /v1/roles/ours {"features": ["export"]} -> 200 {"published": "<absent>"}
        "#,
    );
    let published = |file: Value| (file["catalog"]["apps"].clone(), entry(&file["roles"], "sales").cloned());
    let before = published(store.run(&["export", "--org", "kid"]).json());
    let groups = "group,permission,email\nSales,record.read,kim@example.com\n";
    site.api("kid/root").send("POST", "/v1/imports/groups", groups);
    site.api("kid/scim").post("/scim/v2/Groups", &json!({"displayName": "Sales", "members": [{"value": "kim"}]}));
    store.try_apply(&org(json!({"organization": {"id": "kid"}})), &["--prune"]).ok();
    assert_eq!(published(store.run(&["export", "--org", "kid"]).json()), before);
}

fn a_publication_reaches_every_managed_child_and_leaves_their_own_alone(store: &Store) {
    let site = site(store, &[]);
    add_tenant(&site, "twin");
    site.add_organization("free", Some("acme"));
    site.play(
        r#"
        host: GET /v1/children/publish -> 404
        twin/root: POST /v1/nodes {"id": "sum", "name": "Ours", "category": "own"} -> 201
        twin/root: POST /v1/apps {"id": "mail"} -> 201
        twin/root: POST /v1/roles {"id": "money", "name": "FINANCE"} -> 201
        root: POST /v1/nodes {"id": "sum", "name": "Sum", "category": "flow"} -> 201
        root: POST /v1/apps {"id": "mail", "tools": [{"id": "send"}]} -> 201
        root: POST /v1/nodes {"id": "letter", "category": "flow", "server": "mail"} -> 201
        root: PATCH /v1/roles/finance {"template": true} -> 200
        root: PATCH /v1/roles/sales {"agent_tools": {"mail": ["send"]}} -> 200
        host: POST /v1/children/publish {"dry_run": true} -> 422 dry_run
        "#,
    );
    let (host, before) = (site.api("host"), store.history());
    let preview = host.call("POST /v1/children/publish?dry_run=true").ok();
    let conflicts = json!([{"kind": "app", "id": "mail"}, {"kind": "node", "id": "letter"}, {"kind": "node", "id": "sum"}, {"kind": "role", "id": "finance"}]);
    let expected = json!([{"id": "kid", "entries": 5, "conflicts": [], "impact": {"users_gaining": 3}}, {"id": "twin", "conflicts": conflicts}]);
    assert_includes(&preview, &json!({"total": 2, "children": expected}));
    assert_eq!(
        (store.history(), site.api("host@kid").decide("kim use node sum")),
        (before, "unknown_resource".to_owned())
    );

    let done = host.call("POST /v1/children/publish?reason=Launch").ok();
    assert_includes(
        &done,
        &json!({"number": 1, "total": 2, "done": 2, "children": [{"id": "twin", "conflicts": conflicts, "error": null}]}),
    );
    // One revision for the parent, and one for each child.
    assert_eq!(store.history(), (before.0 + 3, before.1 + 3));
    assert_eq!(site.api("host@kid").decide("kim use node sum"), "allowed");
    site.play(
        r#"
        host@kid: GET /v1/audit?limit=1 -> 200 {"items": [{"action": "organization.publish", "actor": {"kind": "host"}, "reason": "Launch", "change_count": 5}]}
        twin/root: GET /v1/nodes/sum -> 200 {"name": "Ours"}
        twin/root: GET /v1/roles/sales -> 200 {"agent_tools": {"mail": "NONE"}}
        free/root: GET /v1/nodes/sum -> 404
        root: GET /o/acme/tenants -> 200 has its own with this id
        twin/root: DELETE /v1/apps/mail -> 204
        host: POST /v1/children/publish -> 200 {"number": 2}
        twin/root: GET /v1/nodes/letter -> 200
        "#,
    );
    let settled = store.history();
    host.call("POST /v1/children/publish").ok();
    assert_eq!(store.history(), (settled.0 + 1, settled.1 + 1));
}

fn what_is_withdrawn_goes_and_gives_nobody_more(store: &Store) {
    let site = site(store, &[]);
    add_tenant(&site, "twin");
    site.play(
        r#"
        kid/root: POST /v1/roles/sales/grant {"users": ["kim"]} -> 200
        kid/root: POST /v1/nodes {"id": "own", "category": "flow", "server": "chat"} -> 201
        kid/root: POST /v1/app-policies {"id": "hold", "name": "Hold", "app": "chat", "tools": ["send"], "action": "ask"} -> 201
        kid/root: POST /v1/roles {"id": "few", "name": "Few", "nodes": {"wait": "block"}, "models": ["small"]} -> 201
        root: DELETE /v1/apps/chat -> 204
        root: DELETE /v1/nodes/wait -> 204
        root: DELETE /v1/models/small -> 204
        root: PATCH /v1/roles/sales {"template": false} -> 200
        host: POST /v1/children/publish -> 200 {"children": [{"id": "kid", "name": "kid Ltd", "conflicts": [{"id": "sales"}, {"id": "own"}, {"id": "hold"}]}]}
        kid/root: GET /v1/apps/chat -> 404
        kid/root: GET /v1/roles/few -> 200 {"nodes": {}, "models": "NONE"}
        kid/root: PATCH /v1/roles/sales {"name": "Ours now"} -> 200
        twin/root: GET /v1/roles/sales -> 404
        # A child that it would leave invalid gets nothing, and holds up no other.
        kid/root: POST /v1/roles {"id": "guest", "name": "Guest", "invitable": true, "permissions": ["record.read"]} -> 201
        root: PATCH /v1/permissions/record.read {"administrative": true} -> 200
        host: POST /v1/children/publish -> 200 {"done": 2, "reported": 1}
        kid/root: GET /v1/permissions/record.read -> 200 {"administrative": "<absent>"}
        twin/root: GET /v1/permissions/record.read -> 200 {"administrative": true}
        "#,
    );
    assert_contains(text(&site.read("/v1/children/publish")["children"][0]["error"]), "cannot be invitable");
    assert_eq!(site.api("host@kid").decide("kim use feature export"), "allowed");
}

fn the_parents_blocks_bind_without_a_publication(store: &Store) {
    let site = site(store, &[]);
    let ask =
        |child: &str| site.api(&format!("host@{child}")).decide_all(&["root use node post", "root use model small"]);
    site.play(
        r#"
        kid/root: PATCH /v1/organization {"blocked_models": ["small"]} -> 200
        root: PATCH /v1/organization {"blocked_apps": ["chat"], "blocked_models": ["small"]} -> 200
        kid/root: PATCH /v1/organization {"blocked_apps": [], "parent_blocks": null} -> 403
        "#,
    );
    add_tenant(&site, "late");
    assert_eq!([ask("kid"), ask("late")], [["blocked_by_organization"; 2]; 2]);
    site.play(
        r#"
        root: PATCH /v1/organization {"blocked_models": []} -> 200
        root: DELETE /v1/apps/chat -> 204
        "#,
    );
    // Its own block stays, and so does one on an app that it still has.
    assert_eq!([ask("kid"), ask("late")], [["blocked_by_organization"; 2], ["blocked_by_organization", "allowed"]]);
    site.play(
        r#"
        host: POST /v1/children/publish -> 200
        host@late: GET /v1/organization -> 200 {"parent_blocks": "<absent>"}
        "#,
    );
    store.apply(&json!({"format": 1, "organization": {"id": "acme", "blocked_models": ["small"]}}));
    eventually(|| (ask("late")[1] == "blocked_by_organization").then_some(()));
}

fn a_publication_that_is_killed_halfway_finishes_after_a_restart(store: &Store) {
    let site = Site::of(store, &platform(), &[]);
    let (host, children) = (site.api("host"), Vec::from_iter((0..6).map(|number| format!("kid{number}"))));
    for id in &children {
        assert_eq!(
            host.post("/v1/children", &json!({"name": id, "admin_email": "a@example.com", "managed": true})).status,
            201
        );
    }
    site.play(r#"root: POST /v1/nodes {"id": "sum", "category": "flow"} -> 201"#);
    // Two children take no write for now, so that the server is killed with some done and some not.
    let [refuse, allow] = match store.file() {
        Some(_) => [
            "CREATE TRIGGER stuck BEFORE INSERT ON catalog_entries WHEN NEW.org_id IN ('kid2', 'kid4') BEGIN SELECT RAISE(ABORT, 'stuck'); END",
            "DROP TRIGGER stuck",
        ],
        None => [
            "ALTER TABLE catalog_entries ADD CONSTRAINT stuck CHECK (org_id NOT IN ('kid2', 'kid4')) NOT VALID",
            "ALTER TABLE catalog_entries DROP CONSTRAINT stuck",
        ],
    };
    store.sql(refuse);
    std::thread::scope(|scope| {
        scope.spawn(|| host.try_send("POST", "/v1/children/publish", "").ok());
        eventually(|| {
            includes(&host.get("/v1/children/publish").json(), &json!({"done": 4, "total": 6, "finished_at": null}))
                .then_some(())
        });
        site.server.signal("KILL");
    });
    store.sql(allow);
    store.apply(&json!({"format": 1, "organization": {"id": "acme"}, "catalog": {"nodes": [{"id": "draft", "category": "flow"}]}}));

    let servers = [store.serve(), store.serve()];
    eventually(|| host.at(&servers[0].url).get("/v1/children/publish").ok()["finished_at"].as_str().map(drop));
    let having = |node: &str| {
        store.column(&format!(
            "SELECT org_id FROM catalog_entries WHERE id = '{node}' AND org_id <> 'acme' ORDER BY org_id"
        ))
    };
    assert_eq!((having("sum"), having("draft")), (children.clone(), Vec::new()));
    assert_eq!(store.column("SELECT org_id FROM audit_entries WHERE action = 'organization.publish' AND org_id <> 'acme' ORDER BY org_id"), children);
}
