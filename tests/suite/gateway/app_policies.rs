//! App Policies at the gateway and in AuthZEN.

use serde_json::{Value, json};

use super::{upstream::Exchange, *};
use crate::support::{assert_includes, on_both_stores};

on_both_stores!(a_blocked_call_never_reaches_the_upstream_and_each_match_is_counted);

const INSIDE: &str = r#"!args.to.all(a, a.endsWith("@example.com"))"#;

fn mail_policy() -> Value {
    json!({"id": "inside", "name": "Inside", "app": "chat", "tools": ["send"], "when": INSIDE, "action": "block", "message": "Colleagues only."})
}

fn a_blocked_call_never_reaches_the_upstream_and_each_match_is_counted(store: &Store) {
    // App Activity has a row for each hour.
    store.set_clock("2030-01-15T09:00:00Z");
    let upstream = Upstream::usual();
    let site = site(store, &upstream);
    for policy in [mail_policy(), json!({"id": "watch", "action": "tag", "roles": ["sales"]})] {
        assert_eq!(site.api("security").post("/v1/app-policies", &policy).status, 201);
    }
    let ana = site.api("ana");
    let outside = [
        json!({"to": ["a@example.com", "x@other.org"]}),
        json!({"to": "x@other.org"}),
        json!({"to": [1]}),
        json!({"To": ["x@other.org"]}),
        json!({"to": ["a@example.com"], "TO": ["x@other.org"]}),
        json!({"to": vec!["a@example.com"; 200_000]}),
        json!({"to": ["x@other.org"], "padding": "x".repeat(20_000)}),
        json!("x@other.org"),
        Value::Null,
    ];
    for arguments in &outside {
        let error = refused(&ana.tool_with("send", arguments.clone()), 200, "Colleagues only.");
        assert_includes(
            &error["data"],
            &json!({"reason": "blocked_by_policy", "policy": "inside", "message": "Colleagues only."}),
        );
    }
    let smuggled = json!({"name": "send", "arguments": {"to": []}, "Arguments": {"to": ["x@other.org"]}});
    refused(&ana.rpc("tools/call", smuggled), 400, "could be taken for `arguments`");
    upstream.assert_untouched();
    for padding in [0, 3 << 20] {
        assert_passed(&ana.tool_with("send", json!({"to": ["a@example.com"], "body": "x".repeat(padding)})));
    }
    assert_eq!(ana.tools(), ["find", "send"]);
    site.play(
        r#"
        root: GET /v1/app-activity?policy=inside -> 200 {"total": 1, "items": [{"outcome": "blocked_by_policy", "policies": ["inside", "watch"], "calls": 9}]}
        root: GET /v1/app-activity?policy=watch&outcome=allowed -> 200 {"total": 1, "items": [{"calls": 2}]}
        root: GET /v1/app-activity?policy=watc -> 200 {"total": 0}
        security: GET /o/acme/app-policies -> 200 11 calls
        security: PATCH /v1/app-policies/inside?dry_run=true {"when": null} -> 200 {"impact": {"users_losing": 1, "policies": [{"policy": "inside", "users": 0, "users_before": 7}]}}
        security: PATCH /v1/app-policies/inside {"when": null} -> 200
        "#,
    );
    assert_eq!(ana.tools(), ["find"]);
    refused(&ana.tool("send"), 200, "Colleagues only.");
}

#[test]
fn headers_that_repeat_arguments_must_agree_with_them() {
    let schema = json!({"properties": {"place": {"type": "string", "x-mcp-header": "Region"}}});
    let script = move |it: &mut Exchange| match it.is("tools/list") {
        true => it.json(json!({"tools": [{"name": "find", "inputSchema": schema}]})),
        false => it.as_usual(),
    };
    let (store, upstream) = (Store::sqlite(), Upstream::start(script));
    let site = site(&store, &upstream);
    site.play("root: POST /v1/apps/chat/sync {} -> 200");
    upstream.take();
    let call = |name, value| {
        site.api("ana").header(name, value).tool_with("find", json!({"place": "eu", "note": "us", "n": 42}))
    };
    for (name, value) in
        [("mcp-param-region", "us"), ("mcp-param-note", "eu"), ("mcp-param-n", "43"), ("mcp-param-other", "x")]
    {
        assert_eq!(refused(&call(name, value), 400, "disagrees")["code"], -32020);
    }
    upstream.assert_untouched();
    for (name, value) in [("mcp-param-region", "eu"), ("mcp-param-region", "=?base64?ZXU=?="), ("mcp-param-n", "42")] {
        assert_passed(&call(name, value));
    }
}

#[test]
fn authzen_and_the_command_line_decide_calls() {
    let store = Store::sqlite();
    let slow = "args.to.all(a, args.to.all(b, a == b))";
    let policies =
        json!([mail_policy(), {"id": "slow", "app": "chat", "tools": ["find"], "when": slow, "action": "tag"}]);
    let site =
        Site::of(&store, &merged(organization("http://127.0.0.1:9/mcp"), json!({"app_policies": policies})), &[]);
    let ask = |action: &str, tool: &str, arguments: Value| {
        json!({"subject": {"type": "user", "id": "ana"}, "resource": {"type": "agent_tool", "id": format!("chat/{tool}")},
            "action": {"name": action, "properties": {"arguments": arguments}}})
    };
    let costly = [vec![1; 60], vec![2]].concat();
    let cases = [
        (ask("use", "send", Value::Null), json!({"reason": "allowed", "check_call": true, "policy": "<absent>"})),
        (ask("call", "send", json!({"to": ["a@example.com"]})), json!({"reason": "allowed", "check_call": "<absent>"})),
        (
            ask("call", "send", Value::Null),
            json!({"reason": "blocked_by_policy", "policy": "inside", "message": "Colleagues only."}),
        ),
        (ask("call", "wipe", json!({})), json!({"reason": "blocked_by_roles", "policy": "<absent>"})),
        (ask("call", "find", json!({"to": [1]})), json!({"reason": "allowed", "tags": ["slow"]})),
        // It takes more than is done at once, and less than the limit.
        (
            ask(
                "call",
                "find",
                json!({"to": [costly.clone(), costly.clone(), costly.clone(), costly.clone(), costly.clone(), costly.clone(), costly.clone(), costly, [3]]}),
            ),
            json!({"reason": "allowed", "tags": "<absent>"}),
        ),
    ];
    let batch = site
        .api("decide")
        .post("/access/v1/evaluations", &json!({"evaluations": Vec::from_iter(cases.iter().map(|it| &it.0))}))
        .ok();
    for ((request, context), in_batch) in cases.iter().zip(list(&batch["evaluations"])) {
        assert_includes(&site.api("decide").post("/access/v1/evaluation", request).ok()["context"], context);
        assert_includes(&in_batch["context"], context);
    }
    site.api("decide").post("/access/v1/evaluation", &ask("call", "send", json!([]))).problem(400, "must be an object");
    let explained = site.api("decide").post("/v1/explain", &ask("call", "send", json!({"to": 1}))).ok();
    assert_contains(
        text(&explained["summary"]),
        "“Inside” blocks this call. Its condition counts as true, because a value is not of the type",
    );
    store.run(&["check", "ana", "call", "agent_tool", "chat/send", "--arguments", r#"{"to": []}"#]).ok();
    assert_eq!(store.check("ana call agent_tool chat/send"), "blocked_by_policy");
}

#[test]
fn saving_refuses_what_is_ambiguous_and_warns_of_what_no_schema_has() {
    let tools = json!({"tools": [{"name": "send", "inputSchema": {"properties": {"to": {}}}}]});
    let (store, upstream) = (Store::sqlite(), Upstream::start(move |it| it.json(tools.clone())));
    let site = site(&store, &upstream);
    site.play(
        r#"
        manager, decide: POST /v1/app-policies {"id": "p"} -> 403 app_policies
        root: POST /v1/app-policies {"id": "p", "when": "args.to.all("} -> 422 is not valid CEL
        root: POST /v1/app-policies {"id": "p", "when": ""} -> 422 cannot be empty
        root: POST /v1/app-policies {"id": "p", "roles": []} -> 422 an empty list
        root: POST /v1/app-policies {"id": "p", "app": "chat", "tools": []} -> 422 an empty list
        root: POST /v1/app-policies {"id": "p", "tools": ["send"]} -> 422 is required with a list
        root: POST /v1/app-policies {"id": "p", "tools": "destructive"} -> 422 DESTRUCTIVE
        root: POST /v1/app-policies {"id": "p", "app": "chat", "tools": ["sned"]} -> 422 unknown tool `sned`
        root: POST /v1/app-policies {"id": "p", "approvers": {"role": "nobody"}} -> 422 unknown role `nobody`
        root: POST /v1/app-policies {"id": "p", "approvers": {"role": "sales", "user": "ana"}} -> 422 only a `role`
        root: POST /v1/app-policies {"name": "Typo", "when": "args.too == 1"} -> 201 {"id": "typo", "enabled": true, "tools": "ALL", "warnings": "<absent>"}
        root: POST /v1/apps/chat/sync {} -> 200
        root: GET /v1/findings?search=doubtful -> 200 {"total": 1}
        root: PATCH /v1/app-policies/typo {"message": "No."} -> 200 {"warnings": ["the condition reads `too`, which no schema of its tools has"]}
        root: PATCH /v1/app-policies/typo {"when": "args.to == 1"} -> 200 {"warnings": "<absent>"}
        root: GET /v1/findings?search=doubtful -> 200 {"total": 0}
        root: PATCH /v1/app-policies/typo {"action": "ask", "approvers": {"role": "finance"}} -> 200
        root: GET /v1/findings?search=nobody_approves -> 200 {"total": 1}
        root: DELETE /v1/roles/finance -> 409 the App Policy `Typo`
        root: GET /v1/audit?kind=app_policy -> 200 {"total": 4}
        root: PATCH /v1/app-policies/typo {"when": "1", "approvers": "self"} -> 200 {"warnings": ["the condition is neither true nor false, so it fails and counts as true"]}
        root: PATCH /v1/app-policies/typo?dry_run=true {"when": "'nope' in user.roles"} -> 200 {"impact": {"side_effects": ["The condition of “Typo” names `nope`, which is not the id of a role."]}}
        root: PATCH /v1/app-policies/typo {"when": "'finance' in user.roles"} -> 200 {"warnings": "<absent>"}
        root: DELETE /v1/roles/finance -> 409 the App Policy `Typo`
        root: DELETE /v1/app-policies/typo -> 204
        root: DELETE /v1/roles/finance -> 204
        "#,
    );
}

#[test]
fn no_side_door_lifts_a_policy() {
    let store = Store::sqlite();
    let site = Site::of(&store, &organization("http://127.0.0.1:9/mcp"), &[]);
    site.play(
        r#"
        root: POST /v1/roles/designer/grant {"users": ["cy"]} -> 200
        root: POST /v1/roles {"id": "exempt", "add_on": true} -> 201
        root: PATCH /v1/apps/chat {"tools": [{"id": "find"}, {"id": "send"}, {"id": "wipe", "destructive": true}]} -> 200
        root: POST /v1/app-policies {"id": "a", "name": "Guard", "tools": "DESTRUCTIVE", "except_roles": ["exempt"], "action": "ask", "approvers": {"role": "finance"}} -> 201
        root: POST /v1/app-policies {"id": "b", "name": "Bind", "tools": "WRITING", "roles": ["sales", "default"]} -> 201
        cy: POST /v1/roles/exempt/grant {"users": ["ben"]} -> 403 would lift the App Policy `Guard`
        cy: POST /v1/roles/finance/grant {"users": ["ben"]} -> 403 would lift the App Policy `Guard`
        cy: PATCH /v1/roles/exempt {"invitable": true} -> 403 would lift the App Policy `Guard`
        cy: POST /v1/roles/exempt/make-default {} -> 403 would lift the App Policy
        cy: POST /v1/roles/sales/revoke {"users": ["ana"]} -> 403 would lift the App Policy `Bind`
        cy: POST /v1/roles/sales/grant {"users": ["ana"], "expires_at": "2200-01-01T00:00:00Z"} -> 200 {"changed": 0}
        cy: PATCH /v1/users/ana {"roles": ["default", {"id": "sales", "expires_at": "2200-01-01T00:00:00Z"}]} -> 403 `Bind`
        cy: PATCH /v1/apps/chat {"tools": [{"id": "find"}, {"id": "send"}, {"id": "wipe"}]} -> 403 `Guard`
        cy: PATCH /v1/apps/chat {"tools": [{"id": "find", "read_only": true}, {"id": "send"}, {"id": "wipe", "destructive": true}]} -> 403 `Bind`
        cy: PATCH /v1/apps/chat {"tools": [{"id": "find"}, {"id": "send"}]} -> 403 `Guard`
        cy: PATCH /v1/organization {"tool_review": true} -> 403
        cy: POST /v1/roles/sales/grant {"users": ["ben"]} -> 200
        security: POST /v1/roles/sales/revoke {"users": ["ana"]} -> 200
        security: PATCH /v1/roles/exempt {"invitable": true} -> 200
        "#,
    );
    // Whoever made it invitable has agreed to that.
    let (_, link) = site.invite("manager", "dee", json!({"roles": ["exempt"]}));
    assert_eq!(site.accept(&link).status, 303);
}
