//! Each kind of finding, and the comparison of roles.

use serde_json::{Value, json};

use super::support::{NOW, completed, load};
use crate::{
    model::Role,
    resolve::{Snapshot, findings::FindingCode},
};

/// Has no finding until `sales`, the fields of the role that `ana` holds, gives it one.
fn with_sales(mut sales: Value) -> Snapshot {
    sales["id"] = "sales".into();
    load(&completed(json!({
        "organization": {"limits": {"concurrent_runs": 5}},
        "catalog": {
            "nodes": [{"id": "fetch", "category": "web"}, {"id": "query", "category": "data"}],
            "systems": [{"id": "crm"}],
            "tools": [{"id": "leads", "systems": ["crm"]}],
        },
        "roles": [{"id": "default", "nodes": {"fetch": "block"}}, sales],
        "users": [{"id": "ana", "roles": ["sales"], "org_roles": ["admin"]}],
    })))
}

fn found(snapshot: &Snapshot) -> Vec<(FindingCode, String)> {
    snapshot
        .findings(None, Default::default(), NOW)
        .describe_all()
        .iter()
        .map(|it| (it.code, it.fix_label().unwrap_or_default()))
        .collect()
}

#[test]
fn each_mistake_in_a_role_is_found_alone_with_its_fix() {
    use FindingCode::*;
    assert_eq!(found(&with_sales(json!({"add_on": true}))), []);
    for (sales, code, fix) in [
        (json!({}), LiftsRestrictions, "Make it an add-on"),
        (json!({"add_on": true, "nodes": {"query": "block"}}), RestrictionBindsNobody, "Make default an add-on"),
        (json!({"add_on": true, "tools": ["leads"]}), ToolLacksSystems, "Add missing systems"),
        (json!({"add_on": true, "limits": {"concurrent_runs": 6}}), CapAboveCeiling, "Lower to the ceiling"),
        (json!({"nodes": {"fetch": "block"}}), IdenticalRoles, "Merge into default"),
    ] {
        assert_eq!(found(&with_sales(sales)), [(code, fix.to_owned())]);
    }
}

#[test]
fn a_sole_admin_comes_before_an_unused_role() {
    let snapshot = load(&completed(json!({"roles": [{"id": "spare", "add_on": true}]})));
    assert_eq!(
        found(&snapshot),
        [(FindingCode::SoleAdmin, String::new()), (FindingCode::UnusedRole, "Delete role".to_owned())]
    );
}

#[test]
fn a_comparison_of_two_versions_shows_a_change_to_any_field() {
    let snapshot = load(&completed(json!({"catalog": {
        "apps": [{"id": "mail", "scopes": [{"id": "read"}], "tools": [{"id": "send"}]}],
        "nodes": [{"id": "fetch", "category": "web"}],
    }})));
    let edits = json!({
        "name": "Sales", "description": "Sells", "add_on": true, "invitable": true,
        "scopes": {"mail": "NONE"}, "agent_tools": {"mail": "NONE"}, "disabled_servers": ["mail"],
        "other_scopes": "NONE", "other_agent_tools": "READ_ONLY", "models": "ALL",
        "nodes": {"fetch": "block"}, "node_categories": {"web": "block"},
        "features": ["create_team"], "policies": {"modify_flows": "block"}, "permissions": ["models.manage"],
        "tools": "ALL", "systems": "ALL", "limits": {"concurrent_runs": 1}, "alerts": [50],
    });
    let blank = Role::default();
    assert_eq!(snapshot.compare_versions(&blank, &blank).rows().count(), 0);
    for field in
        json!(blank).as_object().unwrap().keys().chain(edits.as_object().unwrap().keys()).filter(|field| *field != "id")
    {
        let edited = serde_json::from_value(json!({field: edits.get(field).expect(field)})).unwrap();
        assert_ne!(snapshot.compare_versions(&blank, &edited).rows().count(), 0, "no row shows `{field}`");
    }
}
