//! Read-only tools, the rules for other apps, and models.

use serde_json::json;

use crate::support::{Site, Store, assert_contains, assert_includes, on_both_stores};

on_both_stores!(a_role_keeps_every_app_to_its_read_only_tools, a_model_is_kept_to_one_role_and_others_get_the_fallback);

const MAIL: &str = r#"root: POST /v1/apps {"id": "mail", "scopes": [{"id": "all"}], "upstream": {"url": "https://mail.example/mcp"}, "tools": [{"id": "find", "read_only": true}, {"id": "send"}, {"id": "purge", "destructive": true}]} -> 201"#;

fn finding_codes(site: &Site) -> String {
    site.read("/v1/findings")["items"].to_string()
}

fn a_role_keeps_every_app_to_its_read_only_tools(store: &Store) {
    let site = Site::new(store);
    site.play(MAIL);
    assert_contains(&finding_codes(&site), "may call 1 destructive tool unasked: purge in mail.");
    site.play(
        r#"
        root: PATCH /v1/roles/default {"add_on": true, "other_agent_tools": "READ_ONLY", "other_scopes": "NONE"} -> 200
        ana use agent_tool mail/find -> allowed
        ana use agent_tool mail/send -> blocked_by_roles
        ana use server mail -> allowed
        ana use scope mail/all -> blocked_by_roles
        ana use scope chat/read -> allowed
        root: POST /v1/roles/sales/grant {"users": ["ana"]} -> 200
        root: PATCH /v1/roles/sales {"agent_tools": {"mail": "NONE"}} -> 200
        # The rule for other apps never allows, so a restriction beside it binds.
        ana use agent_tool mail/find -> blocked_by_roles
        root: PATCH /v1/roles/sales {"agent_tools": {"mail": "ALL"}} -> 200
        ana use agent_tool mail/purge -> allowed
        root: PATCH /v1/roles/default {"other_agent_tools": "NONE", "disabled_servers": ["mail"]} -> 200
        root: PATCH /v1/roles/sales {"agent_tools": {"mail": "READ_ONLY"}} -> 200
        ana use server mail -> allowed
        ana use agent_tool mail/find -> allowed
        ana use agent_tool mail/purge -> blocked_by_roles
        root: PATCH /v1/apps/mail?dry_run=true {"tools": [{"id": "find"}]} -> 200 {"impact": {"users_gaining": 0}}
        root: PATCH /v1/apps/mail {"tools": [{"id": "find"}, {"id": "list", "read_only": true}]} -> 200
        ana use agent_tool mail/find -> blocked_by_roles
        ana use agent_tool mail/list -> allowed
        root: PATCH /v1/roles/sales {"scopes": {"mail": "READ_ONLY"}} -> 422 is only for `agent_tools`
        root: PATCH /v1/roles/sales {"models": "READ_ONLY"} -> 422 is only for `agent_tools`
        root: PATCH /v1/roles/sales {"tools": "READ_ONLY"} -> 422 is only for `agent_tools`
        root: PATCH /v1/roles/sales {"other_agent_tools": "ALL"} -> 422 READ_ONLY
        root: PATCH /v1/roles/sales {"other_scopes": "READ_ONLY"} -> 422 NONE
        root: PATCH /v1/roles/default {"other_scopes": null} -> 200
        ana use scope mail/all -> allowed
        "#,
    );
    assert!(!finding_codes(&site).contains("destructive_tools_open"));
}

fn a_model_is_kept_to_one_role_and_others_get_the_fallback(store: &Store) {
    let site = Site::new(store);
    let fallback = |user: &str, model: &str| {
        let request = json!({"subject": {"type": "user", "id": user}, "action": {"name": "use"}, "resource": {"type": "model", "id": model}});
        let ask = |path| site.api("root").call(&format!("POST {path} {request}")).ok();
        let named = ask("/access/v1/evaluation")["context"]["fallback"].clone();
        assert_eq!(ask("/v1/explain")["fallback"], named);
        named
    };
    site.play(
        r#"
        root: POST /v1/models {"id": "large"} -> 201
        root: PATCH /v1/roles/default {"models": []} -> 422 an empty list is ambiguous
        root: PATCH /v1/roles/default {"models": ["tiny"]} -> 422 tiny
        root: PATCH /v1/roles/default {"models": ["small"]} -> 200
        root: PATCH /v1/roles/sales {"models": ["large"]} -> 200
        root: POST /v1/roles/sales/grant?dry_run=true {"users": ["ana"]} -> 200 {"impact": {"users_gaining": 1, "overridden": []}}
        root: POST /v1/roles/sales/grant {"users": ["ana"]} -> 200
        ana use model large -> allowed
        ana use model small -> allowed
        root use model large -> blocked_by_roles
        manager: PATCH /v1/organization {"fallback_model": "small"} -> 403
        security: PATCH /v1/organization {"fallback_model": "tiny"} -> 422 tiny
        security: PATCH /v1/organization {"fallback_model": "small"} -> 200
        "#,
    );
    assert_eq!(
        json!([fallback("ben", "large"), fallback("ana", "large"), fallback("ben", "tiny")]),
        json!(["small", null, null])
    );
    site.play(r#"root: PATCH /v1/organization {"blocked_models": ["large"]} -> 200"#);
    assert_eq!(fallback("ana", "large"), "small");
    site.play(r#"root: PATCH /v1/roles/default {"models": "NONE"} -> 200"#);
    assert_eq!(fallback("ben", "large"), json!(null));

    site.play(
        r#"
        root: PATCH /v1/roles/default {"models": ["small"]} -> 200
        root: DELETE /v1/models/small -> 204
        root: GET /v1/roles/default -> 200 {"models": "NONE"}
        "#,
    );
    assert_includes(&store.export(), &json!({"organization": {"fallback_model": null}}));
}
