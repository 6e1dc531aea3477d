//! Rules that span entries, or that depend on what is stored.

use serde_json::{Value, json};

use super::{sample, sqlite_with_sample};
use crate::support::{Store, entry, merged, on_both_stores, org, user};

on_both_stores!(
    role_names_are_unique_whatever_their_case_form_or_spaces,
    no_two_users_answer_to_one_handle,
    two_roles_swap_names,
    two_users_swap_emails,
    a_new_entry_takes_the_name_or_email_of_a_pruned_one,
    an_active_admin_always_remains,
    single_mode_waits_until_nobody_has_two_roles,
    a_parent_must_exist_and_never_changes,
);

fn roles_named(names: &[(&str, &str)]) -> Value {
    org(json!({"roles": names.iter().map(|(id, name)| json!({"id": id, "name": name})).collect::<Value>()}))
}

fn role_names_are_unique_whatever_their_case_form_or_spaces(store: &Store) {
    store.apply(&roles_named(&[("a", "Équipe")]));
    for name in ["éQUIPE", "E\u{301}quipe", " Équipe ", "general user"] {
        store.refuses(&roles_named(&[("b", name)]), &[], &["roles[0].name", "already named"]);
    }
    store.refuses(&roles_named(&[("b", "Twin"), ("c", "twin")]), &[], &["roles[1].name", "already named"]);
    store.apply(&roles_named(&[("b", "Equipe")]));
}

fn no_two_users_answer_to_one_handle(store: &Store) {
    store.apply(&org(json!({"users": [user("ana", json!({"external_id": "E1"}))]})));
    for (field, handle) in [
        ("email", "ANA@example.com"),
        ("id", "ana@example.com"),
        ("id", "E1"),
        ("external_id", "E1"),
        ("external_id", "ana"),
        ("external_id", "ana@example.com"),
    ] {
        let file = org(json!({"users": [user("ben", json!({field: handle}))]}));
        store.refuses(&file, &[], &[&format!("users[0].{field}"), "already names the user `ana`"]);
    }
}

fn two_roles_swap_names(store: &Store) {
    store.apply(&roles_named(&[("a", "First"), ("b", "Second")]));
    store.apply(&roles_named(&[("a", "Second"), ("b", "First")]));
    let roles = &store.export()["roles"];
    assert_eq!(["a", "b"].map(|id| &entry(roles, id).unwrap()["name"]), ["Second", "First"]);
}

fn two_users_swap_emails(store: &Store) {
    let file = |ana: &str, root: &str| {
        let root = user("root", json!({"email": root, "org_roles": ["admin"]}));
        org(json!({"users": [user("ana", json!({"email": ana})), root]}))
    };
    let questions = ["one@example.com use capability sso", "two@example.com use capability sso"];
    let (_server, host) = store.host(&file("one@example.com", "two@example.com"));
    assert_eq!(host.decide_all(&questions), ["not_granted", "allowed"]);
    store.apply(&file("two@example.com", "one@example.com"));
    assert_eq!(host.decide_all(&questions), ["allowed", "not_granted"]);
}

fn a_new_entry_takes_the_name_or_email_of_a_pruned_one(store: &Store) {
    let (_server, host) = store.host(&sample());
    assert_eq!(host.decide("ana@example.com use capability members"), "not_granted");
    let heir = user("heir", json!({"email": "ana@example.com", "org_roles": ["manager"]}));
    store.try_apply(&org(json!({"roles": [{"id": "new", "name": "Sales"}], "users": [heir]})), &["--prune"]).ok();
    assert_eq!(host.decide("ana@example.com use capability members"), "allowed");
    assert_eq!(host.decide("ana use capability members"), "unknown_user");
}

fn an_active_admin_always_remains(store: &Store) {
    let with_users = |users: Value| merged(org(json!({})), json!({"users": users}));
    let dormant = |id| user(id, json!({"org_roles": ["admin"], "active": false}));
    store.refuses(&with_users(json!([dormant("root")])), &[], &["needs an active user"]);

    store.apply(&org(json!({"users": [dormant("spare")]})));
    for users in [json!([user("root", json!({"roles": ["client-admin"]}))]), json!([dormant("root")]), json!([])] {
        store.refuses(&with_users(users), &["--prune"], &["last active Admin"]);
    }

    store.apply(&with_users(json!([user("root", json!({})), user("spare", json!({"org_roles": ["admin"]}))])));
    assert_eq!(store.check("root use capability sso"), "not_granted");
}

fn single_mode_waits_until_nobody_has_two_roles(store: &Store) {
    let holding = |id, second: Value| user(id, json!({"roles": ["general-user", second]}));
    let lapsed = json!({"id": "workshop-user", "expires_at": "2020-01-01T00:00:00Z"});
    let two = org(json!({"users": [holding("ana", json!("workshop-user")), holding("ben", json!("client-admin"))]}));
    store.apply(&two);
    store.apply(&org(json!({"users": [holding("cy", lapsed)]})));

    let single = org(json!({"organization": {"role_mode": "single"}}));
    store.refuses(&single, &[], &["2 problems", "ana@example.com", "ben@example.com"]);
    store.apply(&merged(single, json!({"users": [user("ana", json!({})), user("ben", json!({}))]})));
    store.refuses(&two, &[], &["users[0].roles", "users[1].roles", "holds one role"]);
}

fn a_parent_must_exist_and_never_changes(store: &Store) {
    let child_of = |parent: Value| org(json!({"organization": {"id": "child", "parent": parent}}));
    for unknown in ["acme", "child"] {
        store.refuses(&child_of(json!(unknown)), &[], &["organization.parent"]);
    }
    store.apply(&sample());
    store.apply(&child_of(json!("acme")));

    store.refuses(&child_of(json!(null)), &[], &["organization.parent", "never changes"]);
    store.refuses(&org(json!({"organization": {"parent": "child"}})), &[], &["never changes"]);
    assert_eq!(store.apply(&org(json!({"organization": {"id": "child"}}))), "No changes.\n");
}

#[test]
fn a_catalog_edit_cannot_break_a_role_that_the_file_leaves_out() {
    let store = sqlite_with_sample();
    let permission = |fields| json!({"permissions": [merged(json!({"id": "read"}), fields)]});
    let role = json!({"id": "guest", "invitable": true, "permissions": ["read"], "agent_tools": {"slack": ["send"]}});
    store.apply(&org(json!({"catalog": permission(json!({})), "roles": [role]})));
    for (catalog, message) in [
        (json!({"apps": [{"id": "slack"}]}), "`send`"),
        (permission(json!({"hidden": true})), "hidden"),
        (permission(json!({"implies": ["users.view.org"]})), "cannot be invitable"),
    ] {
        store.refuses(&org(json!({"catalog": catalog})), &[], &["guest", message]);
    }
}
