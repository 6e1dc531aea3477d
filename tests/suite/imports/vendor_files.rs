//! Vendors' real files, which are not ours to ship: they are read from `data` in `../shared`, or in the folder that
//! `ROLECALL_SHARED` names.

use serde_json::{Value, json};

use super::{changes_nothing, import, user_named};
use crate::support::{Store, acme, entry, list, on_both_stores, shared};

on_both_stores!(catalogs_import_with_their_published_counts, four_exports_hold_the_same_three_users);

fn catalogs_import_with_their_published_counts(store: &Store) {
    store.apply(&acme());
    // How many there are, how many are read-only, and how many are destructive.
    for (name, what, app, field, counts) in [
        ("scopes/gmail.v1.json", "catalog", "gmail", "scopes", [26, 0, 0]),
        ("scopes/drive.v3.json", "catalog", "drive", "scopes", [10, 0, 0]),
        ("scopes/slack_web_openapi_v2.json", "catalog", "slack", "scopes", [67, 0, 0]),
        ("mcp/github-mcp-server.tools.json", "catalog --app github", "github", "tools", [117, 58, 10]),
        ("mcp/server-filesystem.tools-list.json", "catalog --app files", "files", "tools", [14, 10, 3]),
    ] {
        let Some(file) = shared(name) else { return };
        import(store, what, &file);
        let export = store.export();
        let parts = list(&entry(&export["catalog"]["apps"], app).unwrap()[field]);
        let marked = |mark| parts.iter().filter(|part| part[mark] == true).count();
        assert_eq!([parts.len(), marked("read_only"), marked("destructive")], counts, "{name}");
        changes_nothing(store, what, &file);
    }
}

fn four_exports_hold_the_same_three_users(store: &Store) {
    for vendor in ["google", "entra", "okta", "slack"] {
        let Some(file) = shared(&format!("users/{vendor}.csv")) else { return };
        store.try_apply(&acme(), &["--prune"]).ok();
        import(store, "users", &file);
        let summary = |user: Value| json!([user["name"], user["active"], user["org_roles"]]);
        assert_eq!(
            ["zoe", "sean.oneil", "misaki"].map(|name| summary(user_named(store, name))),
            [json!(["Zoë Müller", true, []]), json!(["Sean O'Neil, Jr.", true, []]), json!(["美咲 佐藤", false, []])],
            "{vendor}"
        );
        assert_eq!(list(&store.export()["users"]).len(), list(&acme()["users"]).len() + 3);
        changes_nothing(store, "users", &file);
    }
}
