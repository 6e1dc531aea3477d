//! Lists, merge patch and entity tags.

use serde_json::json;

use crate::support::{Site, Store, at_once, ids, on_both_stores, required, text};

on_both_stores!(
    every_list_pages_through_all_of_its_items,
    a_cursor_survives_changes_to_the_list,
    lists_are_searched_and_filtered,
    a_patch_changes_only_what_it_names,
    a_stale_tag_is_refused,
    of_writers_with_one_tag_only_one_wins,
);

fn every_list_pages_through_all_of_its_items(store: &Store) {
    let site = Site::new(store);
    for name in ["a", "b", "c"] {
        site.invite("root", name, json!({}));
        site.api("root").post("/v1/tokens", &json!({"name": name}));
    }
    for path in ["users", "roles", "roles/default/users", "org-roles", "invitations", "tokens", "audit"] {
        let whole = site.read(&format!("/v1/{path}"));
        assert!(required(&whole, "next_cursor").is_null(), "{path}");
        assert!(whole["total"].as_u64() > Some(2), "{path}");
        let (mut paged, mut cursor) = (Vec::new(), Some(String::new()));
        while let Some(after) = cursor {
            let page = site.read(&format!("/v1/{path}?limit=2&cursor={after}"));
            let items = page["items"].as_array().unwrap();
            assert!(page["total"] == whole["total"] && (1..=2).contains(&items.len()), "{path}: {page}");
            paged.extend(items.iter().map(|item| item["id"].clone()));
            cursor = required(&page, "next_cursor").as_str().map(str::to_owned);
        }
        assert_eq!(paged, Vec::from_iter(whole["items"].as_array().unwrap().iter().map(|item| item["id"].clone())));
    }
}

fn a_cursor_survives_changes_to_the_list(store: &Store) {
    let site = Site::new(store);
    let first = site.read("/v1/users?limit=2");
    assert_eq!(ids(&first["items"]), ["ana", "ben"]);
    site.play("root: DELETE /v1/users/ana -> 204\nroot: DELETE /v1/users/ben -> 204");
    let second = site.read(&format!("/v1/users?limit=2&cursor={}", text(&first["next_cursor"])));
    assert_eq!(ids(&second["items"]), ["cy", "developer"]);
}

fn lists_are_searched_and_filtered(store: &Store) {
    Site::new(store).play(
        r#"
        root: PATCH /v1/users/cy {"name": "Émile", "active": false, "roles": ["sales"]} -> 200
        root: GET /v1/users?search=EMILE -> 200 {"items": [{"id": "cy"}], "total": 1, "next_cursor": null}
        root: GET /v1/users?search=ben%40example -> 200 {"items": [{"id": "ben"}]}
        root: GET /v1/users?search=%25 -> 200 {"items": [], "total": 0}
        root: GET /v1/users?active=false -> 200 {"items": [{"id": "cy"}]}
        root: GET /v1/users?role=sales -> 200 {"items": [{"id": "cy"}]}
        root: GET /v1/users?org_role=manager -> 200 {"items": [{"id": "manager"}]}
        root: GET /v1/users?team=emea&search=b -> 200 {"items": [{"id": "ben"}]}
        root: GET /v1/roles/sales/users?holding=false -> 200 {"total": 6}
        root: GET /v1/nodes?search=FET -> 200 {"items": [{"id": "fetch"}]}
        root: GET /v1/role-comparison?roles=sales,finance&differences=true -> 200 {"roles": [{"id": "sales"}, {"id": "finance"}]}
        root: GET /v1/role-comparison?roles=sales -> 422 2 to 10
        root: GET /v1/users?limit=0 -> 422 limit
        root: GET /v1/users?limit=many -> 422 limit
        root: GET /v1/users?cursor=zz -> 422 cursor
        root: GET /v1/audit?cursor=-1 -> 422 cursor
        root: GET /v1/users?active=maybe -> 422 active
        "#,
    );
}

fn a_patch_changes_only_what_it_names(store: &Store) {
    let site = Site::new(store);
    site.play(
        r#"
        root: PATCH /v1/roles/default {"nodes": {"post": "block"}} -> 200 {"name": "Everyone", "nodes": {"fetch": "block", "post": "block"}}
        cy use node post -> blocked_by_roles
        root: PATCH /v1/roles/default {"nodes": {"fetch": null}} -> 200 {"scopes": {"chat": ["read"]}}
        cy use node fetch -> allowed
        cy use node post -> blocked_by_roles
        # All, only these and none are each spelled out.
        root: PATCH /v1/roles/default {"scopes": {"chat": []}} -> 422 NONE
        root: POST /v1/roles {"name": "New", "agent_tools": {"chat": []}} -> 422 ALL
        root: PATCH /v1/roles/default {"scopes": {"chat": ["write"]}} -> 200
        cy use scope chat/read -> blocked_by_roles
        cy use scope chat/write -> allowed
        root: PATCH /v1/roles/default {"scopes": {"chat": "NONE"}, "systems": "ALL"} -> 200
        cy use scope chat/write -> blocked_by_roles
        cy use system crm -> allowed
        root: PATCH /v1/roles/default {"systems": []} -> 200
        cy use system crm -> not_granted
        # So are zero, unlimited and unset.
        root: PATCH /v1/organization {"user_defaults": {"concurrent_runs": 3}} -> 200 {"name": "Acme"}
        root: PATCH /v1/roles/default {"limits": {"concurrent_runs": 0}} -> 200
        cy: GET /v1/users/cy/access -> 200 {"limits": {"concurrent_runs": 0, "monthly_credits": 100}}
        root: PATCH /v1/roles/default {"limits": {"concurrent_runs": null, "monthly_credits": "unlimited"}} -> 200
        cy: GET /v1/users/cy/access -> 200 {"limits": {"concurrent_runs": 3, "monthly_credits": "unlimited"}}
        root: PATCH /v1/users/ana {"name": "Anna"} -> 200 {"external_id": "A-1", "teams": {"emea": "admin"}}
        "#,
    );
    let (root, before) = (site.api("root"), store.history());
    for path in ["roles/default", "users/ana", "items/triage", "apps/chat", "organization"] {
        let read = site.read(&format!("/v1/{path}"));
        let patcher = root.header("content-type", "application/merge-patch+json");
        for nothing_new in ["{}".to_owned(), read.to_string()] {
            assert_eq!(patcher.send("PATCH", &format!("/v1/{path}"), &nothing_new).ok(), read);
        }
    }
    assert_eq!(store.history(), before);
}

fn a_stale_tag_is_refused(store: &Store) {
    let site = Site::new(store);
    let root = site.api("root");
    for path in ["roles/sales", "users/cy", "teams/emea", "items/triage", "nodes/fetch", "organization"] {
        let path = format!("/v1/{path}");
        let tag = root.get(&path).header("etag").unwrap().to_owned();
        site.play(
            r#"root: POST /v1/roles {"id": "elsewhere"} -> 201
                     root: DELETE /v1/roles/elsewhere -> 204"#,
        );
        let holder = root.header("if-match", &tag);
        let edited = holder.call(&format!(r#"PATCH {path} {{"name": "First"}}"#));
        assert_eq!((edited.status, edited.header("etag")), (200, root.get(&path).header("etag")));

        let before = store.history();
        holder.call(&format!(r#"PATCH {path} {{"name": "Second"}}"#)).problem(412, "changed");
        if path != "/v1/organization" {
            holder.call(&format!("DELETE {path}")).problem(412, "changed");
        }
        assert_eq!((store.history(), text(&site.read(&path)["name"])), (before, "First"));
        for (tags, name) in [(format!("{tag}, {}", edited.header("etag").unwrap()), "Listed"), ("*".to_owned(), "Any")]
        {
            root.header("if-match", &tags).call(&format!(r#"PATCH {path} {{"name": "{name}"}}"#)).ok();
        }
    }
}

fn of_writers_with_one_tag_only_one_wins(store: &Store) {
    let site = Site::new(store);
    let holder = site.api("root").header("if-match", site.api("root").get("/v1/roles/sales").header("etag").unwrap());
    let mut statuses =
        at_once(5, |index| holder.call(&format!(r#"PATCH /v1/roles/sales {{"name": "{index}"}}"#)).status);
    statuses.sort_unstable();
    assert_eq!(statuses, [200, 412, 412, 412, 412]);
}
