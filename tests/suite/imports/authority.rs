//! An import does nothing that its actor could not do by hand.

use serde_json::json;

use super::{sample, upload};
use crate::support::{Site, Store, on_both_stores, org, user};

on_both_stores!(each_row_needs_its_own_authority, groups_and_catalogs_grant_and_unblock_nothing);

/// Each case is an actor, a file with `/` for its line breaks, and its refusal or else nothing.
#[track_caller]
fn check(site: &Site<'_>, what: &str, cases: &[(&str, &str, &str)]) {
    for (actor, file, refusal) in cases {
        site.api(actor);
        let before = site.store.history();
        let reply = upload(site, actor, what, &file.replace('/', "\n").replace('@', "@example.com"));
        if refusal.is_empty() {
            reply.ok();
        } else {
            reply.problem(403, refusal);
        }
        assert_eq!(site.store.history() != before, refusal.is_empty(), "{actor}: {file}");
    }
}

fn each_row_needs_its_own_authority(store: &Store) {
    let site = Site::new(store);
    let cases = [
        ("manager", "email,org_roles/ok@,/boss@,admin", "row 3, column `org_roles`: you may not assign"),
        ("manager", "email,org_roles/manager@,admin;manager", "row 2, column `org_roles`: you may not assign"),
        ("manager", "email,org_roles/security@,", "row 2, column `org_roles`: you may not assign"),
        ("manager", "email,roles/new@,finance", "row 2, column `roles`: `Finance` is not marked invitable"),
        ("manager", "email,roles/cy@,sales", "row 2, column `roles`: this needs the capability `custom_roles`"),
        ("manager", "email,teams/new@,emea:admin", "row 2, column `teams`: only an admin of the team"),
        ("manager", "email,teams/manager@,emea", "row 2, column `teams`: only an admin of the team"),
        ("manager", "email,name/root@,Renamed", "row 2, column `name`: you cannot change the account"),
        ("manager", "email,active/security@,no", "row 2, column `active`: you cannot change the account"),
        ("manager", "email,roles,org_roles,teams/new@,sales,analytics,emea/root@,,admin,", ""),
        ("manager", "email,name,active/cy@,Cyrus,no", ""),
        ("security", "email/stranger@", "row 2, column `email`: this needs the capability `members`"),
        ("security", "email,active/cy@,yes", "row 2, column `active`: this needs the capability `members`"),
        ("security", "email,roles/security@,people", "row 2, column `roles`: `People` has administrative permissions"),
        ("security", "email,roles,org_roles/ben@,finance,developer", ""),
        ("developer", "email/ben@", "users are imported by"),
        ("decide", "email/ben@", "users are imported by"),
    ];
    check(&site, "users", &cases);

    store.apply(&org(json!({"organization": {"plan": "pro"}})));
    check(&site, "users", &[("root", "email,org_roles/late@,security", "needs the enterprise plan")]);
}

fn groups_and_catalogs_grant_and_unblock_nothing(store: &Store) {
    let site = Site::new(store);
    let cases = [
        (
            "security",
            "group,permission,email/A,users.edit.org,",
            "row 2, column `permission`: `users.edit.org` is admin",
        ),
        ("security", "group,permission,email/A,record.purge,", "row 2, column `permission`: `record.purge` is admin"),
        ("security", "group,permission,email/People,,security@", "row 2, column `email`: `People` has administrative"),
        ("security", "group,permission,email/A,record.read,cy@", ""),
        ("root", "group,permission,email/A,users.edit.org,", ""),
    ];
    check(&site, "groups", &cases);

    // A node that was deleted and added again would have left its blocked app.
    let designer = user("cy", json!({"roles": ["designer"]}));
    store.apply(&org(json!({"organization": {"blocked_apps": ["chat"]}, "users": [designer]})));
    upload(&site, "cy", "catalog?app=chat", &sample("nodes.json")).ok();
    let shorter = r#"[{"name": "acme-nodes.pigeon", "displayName": "Pigeon"}]"#;
    check(&site, "catalog?app=chat&prune=true", &[("cy", shorter, "`app_policies`"), ("security", shorter, "")]);
}
