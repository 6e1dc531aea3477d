//! Users from a plain sheet and from directories' exports.

use serde_json::{Value, json};

use super::{changes_nothing, import, refused, sample, sqlite_with_acme, upload, user_named};
use crate::support::{Site, Store, acme, assert_contains, list, merged, on_both_stores, org, user};

on_both_stores!(
    a_sheet_adds_users_once_with_one_audit_entry,
    a_column_sets_its_field_and_an_absent_one_leaves_it,
    every_bad_row_is_named_and_nothing_is_written,
    an_import_is_seen_by_a_running_server_and_a_deactivation_stops_tokens,
);

fn fields(user: &Value) -> Value {
    ["name", "active", "roles", "org_roles", "teams"].iter().map(|field| user[field].clone()).collect()
}

fn a_sheet_adds_users_once_with_one_audit_entry(store: &Store) {
    store.apply(&acme());
    let report = import(store, "users", sample("users.csv"));
    assert_contains(&report, "+ user ines@example.com: gets Manager, gets the role Finance, gets the role Sales");
    assert_contains(&report, "Imported 3 users: 3 new, 0 updated, 0 unchanged.");
    assert_eq!(
        ["ines", "jo.marsh", "kai"].map(|name| fields(&user_named(store, name))),
        [
            json!(["Inès Côté", true, ["finance", "sales"], ["manager"], {"emea": "admin"}]),
            json!(["Jo \"JJ\" Marsh, Jr.", true, ["sales"], [], {"emea": "member"}]),
            json!(["Kai Öberg", false, [], [], {}]),
        ]
    );
    assert_eq!(store.column("SELECT action FROM audit_entries ORDER BY id"), ["organization.apply", "user.import"]);
    changes_nothing(store, "users", sample("users.csv"));
}

fn a_column_sets_its_field_and_an_absent_one_leaves_it(store: &Store) {
    let timed = json!({"id": "sales", "expires_at": "2200-01-01T00:00:00Z"});
    let dee = json!({"email": "Dee@example.com", "name": "Dee", "external_id": "D", "active": false,
        "org_roles": ["developer"], "roles": ["finance", timed], "teams": {"emea": "admin"}, "personal": {"tools": ["leads"]}});
    store.apply(&acme());
    store.apply(&org(json!({"users": [user("dee", dee)]})));
    let mut expected = user_named(store, "Dee");

    changes_nothing(store, "users", "email,name,status,teams\nDEE@EXAMPLE.COM,,,EMEA\n");
    for (column, cell, change) in [
        ("name", "Dee Dee", json!({"name": "Dee Dee"})),
        ("active", "TRUE", json!({"active": true})),
        ("roles", "\"Sales, everyone, General User\"", json!({"roles": ["general-user", timed]})),
        ("org_roles", "Member|Analytics", json!({"org_roles": ["analytics"]})),
        ("teams", "emea: Member", json!({"teams": {"emea": "member"}})),
        ("roles", "", json!({"roles": []})),
    ] {
        import(store, "users", format!("email,{column}\ndee@example.com,{cell}\n"));
        expected = merged(expected, change);
        assert_eq!(user_named(store, "Dee"), expected);
    }
}

#[test]
fn each_directorys_export_gives_the_same_people_and_no_authority() {
    let exports = [
        "First Name [Required],Last Name [Required],Email Address [Required],Password [Required],Status [READ ONLY],Manager Email\n\
         Lu,Ortiz,Lu@example.com,hunter2,Active,boss@example.com\nMo,Diallo,mo@example.com,****,Suspended,\n",
        "userPrincipalName,displayName,surname,mail,userType,accountEnabled\n\
         lu_example.com#EXT#@tenant.example,Lu Ortiz,Ortiz,lu@example.com,Guest,True\nmo@example.com,Mo Diallo,,,Member,False\n",
        "User,Login,Status\nLu Ortiz,lu@example.com,PASSWORD_EXPIRED\nMo Diallo,mo@example.com,DEPROVISIONED\n",
        "username,email,status,billing-active,fullname,displayname\nlu,lu@example.com,Primary Owner,1,Lu Ortiz,lulu\n\
         mo,mo@example.com,Deactivated,0,,Mo Diallo\nrobot,,Bot,0,Robot,\n",
    ];
    for export in exports {
        let store = sqlite_with_acme();
        assert_contains(&import(&store, "users", export), "Imported 2 users: 2 new");
        let people = ["lu", "mo"].map(|name| fields(&user_named(&store, name)));
        assert_eq!(
            people,
            [json!(["Lu Ortiz", true, [], [], {}]), json!(["Mo Diallo", false, [], [], {}])],
            "{export}"
        );
        assert!(!store.dump().contains("hunter2"));
    }
}

fn every_bad_row_is_named_and_nothing_is_written(store: &Store) {
    store.apply(&acme());
    let odd = [user("x@example.com", json!({"email": "odd@example.com"}))];
    store.apply(&org(json!({"teams": [{"id": "a", "name": "Twin"}, {"id": "b", "name": "twin"}], "users": odd})));
    let file = "Staff\n\nEmail,Name,Status,Roles,Org Roles,Teams\n\
        fine@example.com,Fine\n\
        not-an-address\n\
        ,No Address\n\
        a@example.com,,On leave,Slaes,boss,Twin\n\
        FINE@example.com,Other\n\
        x@example.com\n\
        b@example.com,A\0B\n\
        root@example.com,,no,,admin\n";
    let problems = [
        "has 10 problems",
        "row 5, column `Email`: `not-an-address` is not an email address",
        "row 6, column `Email`: is required",
        "row 7, column `Status`: `On leave` is not a known status",
        "row 7, column `Roles`: unknown role `Slaes`",
        "row 7, column `Org Roles`: unknown organization role `boss`",
        "row 7, column `Teams`: `Twin` fits more than one team, so write an id: `a` and `b`",
        "row 8, column `Name`: `FINE@example.com` is also in row 4, with other values",
        "row 9, column `Email`: `x@example.com` already names the user",
        "row 10, column `Name`: contains the control character U+0000",
        "row 11, column `Status`: the last active Admin",
    ];
    refused(store, "users", file, &problems);
}

#[test]
fn single_role_mode_takes_one_role_in_place_of_the_last() {
    let store = sqlite_with_acme();
    store.apply(&org(json!({"organization": {"role_mode": "single"}})));
    let file = |roles| format!("email,roles\ncy@example.com,{roles}\n");
    refused(&store, "users", file("sales;finance"), &["row 2, column `roles`: in `single` role mode"]);
    for (roles, held) in [("sales", json!(["sales"])), ("finance", json!(["finance"])), ("default", json!([]))] {
        import(&store, "users", file(roles));
        assert_eq!(user_named(&store, "cy")["roles"], held);
    }
}

#[test]
fn it_warns_of_ignored_columns_and_of_a_role_that_lifts_restrictions() {
    let store = sqlite_with_acme();
    store.apply(&org(json!({"roles": [{"id": "wide", "name": "Wide, open"}]})));
    let run = store.pipe(&["import", "users", "-"], "email;roles;taems\ncy@example.com;\"Wide, open; Sales\";emea\n");
    assert_contains(&run.stderr, "warning: ignored columns: `taems`");
    assert_contains(&run.stderr, "warning: `Wide, open` is a standard role, so its silence lifts 2 restrictions");
    assert_eq!(user_named(&store, "cy")["roles"], json!(["sales", "wide"]));
}

fn an_import_is_seen_by_a_running_server_and_a_deactivation_stops_tokens(store: &Store) {
    let site = Site::new(store);
    site.play("cy: GET /v1/account -> 200\nnew@example.com use feature export -> unknown_user");
    import(store, "users", "email,roles,active\nnew@example.com,sales,\ncy@example.com,,no\n");
    site.play("cy: GET /v1/account -> 401\nnew@example.com use feature export -> allowed");

    let reply = upload(&site, "root", "users", "email\nok@example.com\nbad\n");
    reply.problem(422, "not an email address");
    assert_eq!(list(&reply.json()["errors"])[0]["field"], "row 3, column `email`");
}
