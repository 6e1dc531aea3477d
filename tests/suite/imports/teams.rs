//! Teams that a sheet names and the organization lacks.

use serde_json::json;

use super::{changes_nothing, import, refused, upload, user_named};
use crate::support::{Site, Store, assert_contains, assert_includes, on_both_stores};

on_both_stores!(they_are_created_when_that_is_asked_for);

fn they_are_created_when_that_is_asked_for(store: &Store) {
    let site = Site::new(store);
    let file = "Email - Primary Work,Organization roles,Custom roles,Teams\n\
        lee@example.com,Manager,Sales,\"EMEA; Nordics:admin, 東京\"\nben@example.com,,,nordics|大阪\n";
    refused(store, "users", file, &["unknown team `Nordics`", "`--create-teams` creates Nordics, 東京 and 大阪"]);
    refused(store, "users --create-teams", "email,teams\nben@example.com,EMEA_", &["there is a team `EMEA` already"]);
    upload(&site, "manager", "users?create_teams=true", "email,teams\nnew@example.com,Nordics")
        .problem(403, "create_team");

    let preview = upload(&site, "root", "users?create_teams=true&dry_run=true", file).ok();
    assert_includes(&preview, &json!({"new_teams": ["Nordics", "東京", "大阪"]}));
    assert_contains(
        &import(store, "users --create-teams", file),
        "2 users: 1 new, 1 updated, 0 unchanged; 3 new teams.",
    );
    let teams = json!({"emea": "member", "nordics": "admin", "team": "member"});
    assert_includes(&user_named(store, "lee"), &json!({"org_roles": ["manager"], "roles": ["sales"], "teams": teams}));
    assert_eq!(user_named(store, "ben")["teams"], json!({"nordics": "member", "team-2": "member"}));
    changes_nothing(store, "users --create-teams", file);
}
