//! The built-in roles, permissions and organization roles behave as specified.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::{BUILTINS, Library, Store, entry, ids, list, on_both_stores, org, text, user};

on_both_stores!(organization_roles_have_their_capabilities_and_assign_their_roles);

const ORG_ROLES: &str = "admin manager security developer analytics templates member";

/// What may be done, and the organization roles that may do it.
const TABLE: [(&str, &str); 21] = [
    ("use capability billing", "admin"),
    ("use capability sso", "admin"),
    ("use capability members", "admin manager"),
    ("use capability audit_logs", "admin"),
    ("use capability model_access", "admin security"),
    ("use capability app_policies", "admin security"),
    ("use capability custom_roles", "admin security"),
    ("use capability org_credentials", "admin manager"),
    ("use capability analytics", "admin manager analytics"),
    ("use capability templates", "admin manager templates"),
    ("use capability create_content", ORG_ROLES),
    ("use capability create_teams", ORG_ROLES),
    ("use capability mcp_management", "admin security developer"),
    ("use capability team_access", "admin"),
    ("assign org_role admin", "admin"),
    ("assign org_role manager", "admin"),
    ("assign org_role security", "admin"),
    ("assign org_role developer", "admin security"),
    ("assign org_role analytics", "admin manager"),
    ("assign org_role templates", "admin manager"),
    // Everyone holds it already.
    ("assign org_role member", ""),
];

fn organization_roles_have_their_capabilities_and_assign_their_roles(store: &Store) {
    let holder = |role| user(role, if role == "member" { json!({}) } else { json!({"org_roles": [role]}) });
    let (_server, host) = store.host(&org(json!({"users": ORG_ROLES.split(' ').map(holder).collect::<Value>()})));
    for (target, holders) in TABLE {
        for role in ORG_ROLES.split(' ') {
            let expected = if holders.split(' ').any(|holder| holder == role) { "allowed" } else { "not_granted" };
            assert_eq!(host.decide(&format!("{role} {target}")), expected, "{role} {target}");
        }
    }
}

fn permissions_marked(flag: &str) -> impl Iterator<Item = &'static Value> {
    list(&BUILTINS["permissions"]).iter().filter(move |it| it[flag] == true).map(|it| &it["id"])
}

/// With the required permissions, and all that any of them implies.
fn completed<'a>(permissions: impl IntoIterator<Item = &'a Value>) -> BTreeSet<&'a str> {
    let mut all: Vec<&Value> = permissions.into_iter().collect();
    all.extend(permissions_marked("required").collect::<Vec<&Value>>());
    let mut next = 0;
    while let Some(id) = all.get(next) {
        all.extend(list(&entry(&BUILTINS["permissions"], text(id)).unwrap()["implies"]));
        next += 1;
    }
    all.into_iter().map(text).collect()
}

/// The built-in ids in `list` that Ana may use.
fn usable(library: &Library, kind: &str, list: &str) -> BTreeSet<&'static str> {
    ids(&BUILTINS[list]).into_iter().filter(|id| library.decide(&format!("ana use {kind} {id}")) == "allowed").collect()
}

fn ana_holding_only(role: &str, roles: Value) -> Value {
    org(json!({
        "organization": {"role_mode": "single"},
        "catalog": {"systems": [{"id": "crm"}], "tools": [{"id": "sync"}]},
        "roles": roles,
        "users": [user("ana", json!({"roles": [role]}))],
    }))
}

#[track_caller]
fn assert_ana_has(library: &Library, role: &Value) {
    assert_eq!(usable(library, "permission", "permissions"), completed(list(&role["permissions"])), "{role}");
    assert_eq!(usable(library, "feature", "features"), list(&role["features"]).iter().map(text).collect(), "{role}");
    for (field, question) in [("tools", "ana use saved_tool sync"), ("systems", "ana use system crm")] {
        assert_eq!(library.decide(question) == "allowed", role[field] == "ALL", "{field} of {role}");
    }
}

#[test]
fn each_permission_gives_what_it_implies_and_confers_and_no_more() {
    for permission in list(&BUILTINS["permissions"]) {
        let role = json!({"id": "one", "permissions": [permission["id"]]});
        let library = Library::of(&ana_holding_only("one", json!([role])));
        assert_ana_has(&library, &role);
        for capability in list(&BUILTINS["org_roles"][0]["capabilities"]).iter().map(text) {
            let expected = permission["confers"] == capability || capability.starts_with("create_");
            let reason = library.decide(&format!("ana use capability {capability}"));
            assert_eq!(reason == "allowed", expected, "{capability} through {permission}");
        }
    }
}

#[test]
fn only_an_administrative_permission_keeps_a_role_from_being_invitable() {
    for permission in list(&BUILTINS["permissions"]) {
        let file = org(json!({"roles": [{"id": "one", "invitable": true, "permissions": [permission["id"]]}]}));
        let outcome = rolecall::Resolver::from_json(&file.to_string(), std::time::SystemTime::now());
        assert_eq!(outcome.is_err(), permission["administrative"] == true, "{permission}");
    }
}

#[test]
fn each_built_in_role_is_an_add_on_that_gives_what_it_lists() {
    for role in list(&BUILTINS["roles"]) {
        let restricted = json!([{"id": "default", "policies": {"create_agents": "block"}}]);
        let library = Library::of(&ana_holding_only(text(&role["id"]), restricted));
        assert_ana_has(&library, role);
        assert_eq!(library.decide("ana use policy create_agents"), "blocked_by_roles");
    }
}

#[test]
fn the_first_default_role_has_the_default_permissions_and_restricts_nothing() {
    let library = Library::of(&ana_holding_only("default", json!([])));
    let permissions: Vec<_> = permissions_marked("default").collect();
    assert_ana_has(&library, &json!({"permissions": permissions, "tools": "ALL", "systems": "ALL"}));
    assert_eq!(usable(&library, "policy", "policies"), ["create_agents", "modify_agents", "modify_flows"].into());
}
