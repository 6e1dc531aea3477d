//! AuthZEN's part of the OpenAPI document. Its requests are read by hand, so no type describes them.

use serde_json::{Value, json};

/// A path under `/access/v1`, its summary, and the schemas of its request and its answer.
const ROUTES: [(&str, &str, &str, &str); 5] = [
    ("evaluation", "Ask for a decision", "DecisionRequest", "Decision"),
    ("evaluations", "Ask for up to 1,000 decisions", "BatchRequest", "Decisions"),
    ("search/subject", "Search for the users who may", "SearchRequest", "SearchResults"),
    ("search/resource", "Search for the resources that a user may act on", "SearchRequest", "SearchResults"),
    ("search/action", "Search for what a user may do with a resource", "SearchRequest", "SearchResults"),
];

pub fn add_to_openapi(document: &mut Value, organization_header: &Value) {
    let content = |name: &str| json!({"application/json": {"schema": named(name)}});
    for (path, summary, request, answer) in ROUTES {
        document["paths"][format!("/access/v1/{path}")] = json!({"post": {
            "operationId": format!("post_{}", path.replace('/', "_")),
            "tags": ["authzen"],
            "summary": summary,
            "parameters": [organization_header],
            "requestBody": {"required": true, "content": content(request)},
            "responses": {
                "200": {"description": "OK", "content": content(answer)},
                "default": {"description": "A problem document, with a stable `code`", "content": {"application/problem+json": {"schema": named("Problem")}}},
            },
        }});
    }
    for (name, schema) in requests().into_iter().chain(answers()) {
        document["components"]["schemas"][name] = schema;
    }
}

fn named(name: &str) -> Value {
    json!({"$ref": format!("#/components/schemas/{name}")})
}

fn object(required: &[&str], properties: Value) -> Value {
    json!({"type": "object", "required": required, "properties": properties})
}

fn field(kind: &str, description: &str) -> Value {
    json!({"type": kind, "description": description})
}

fn list_of(items: Value) -> Value {
    json!({"type": "array", "items": items})
}

fn requests() -> [(&'static str, Value); 7] {
    let free = |description| json!({"type": "object", "description": description, "additionalProperties": true});
    let context =
        object(&[], json!({"probe": field("boolean", "The host only wants to know, so no use is recorded.")}));
    let parts = json!({"subject": named("AuthzenSubject"), "action": named("AuthzenAction"), "resource": named("AuthzenResource"), "context": context});
    let with = |more: Value| {
        let mut all = parts.clone();
        json_patch::merge(&mut all, &more);
        all
    };
    let semantic = json!({"type": "string", "enum": ["execute_all", "deny_on_first_deny", "permit_on_first_permit"]});
    let batch = json!({"evaluations": list_of(named("BatchEntry")), "options": object(&[], json!({"evaluations_semantic": semantic}))});
    let page = json!({"limit": field("integer", "10,000 at most."), "token": field("string", "The `next_token` of the previous page.")});
    let subject = json!({
        "type": field("string", "`user`, `identity` or `anonymous`."),
        "id": field("string", "An id, email or external id. Left out for `anonymous`, and in a search for subjects."),
    });
    let resource = json!({"type": field("string", "Such as `node` or `agent_tool`."), "id": field("string", "Left out in a search for resources.")});
    let action = json!({"name": field("string", "Such as `use`."), "properties": free("For `call` on an `agent_tool`, its `arguments` are the call's.")});
    [
        ("AuthzenSubject", object(&["type"], subject)),
        ("AuthzenAction", object(&["name"], action)),
        ("AuthzenResource", object(&["type"], resource)),
        ("DecisionRequest", object(&["subject", "action", "resource"], parts.clone())),
        ("BatchEntry", object(&[], parts.clone())),
        ("BatchRequest", object(&[], with(batch))),
        ("SearchRequest", object(&["subject", "resource"], with(json!({"page": object(&[], page)})))),
    ]
}

fn answers() -> [(&'static str, Value); 3] {
    let (text, number) = (json!({"type": "string"}), json!({"type": "integer"}));
    let context = json!({
        "reason": field("string", "Such as `allowed` or `blocked_by_roles`."),
        "revision": number,
        "fallback": field("string", "The model to offer in place of a blocked one."),
        "check_call": field("boolean", "An App Policy depends on the call, so ask again with its arguments."),
        "policy": field("string", "The App Policy that decided."),
        "message": field("string", "What that policy tells the user."),
        "tags": list_of(text.clone()),
        "error": object(&["status", "message"], json!({"status": number, "message": text})),
    });
    let decision = json!({"decision": {"type": "boolean"}, "context": object(&["reason", "revision"], context)});
    let mut decisions = decision.clone();
    decisions["evaluations"] = list_of(named("Decision"));
    let mut decisions = object(&[], decisions);
    decisions["description"] = "A request without `evaluations` is answered as a single one.".into();
    let results = json!({
        "results": list_of(object(&[], json!({"type": text, "id": text, "name": field("string", "Of an action.")}))),
        "page": object(&["next_token", "count"], json!({"next_token": field("string", "Empty on the last page."), "count": number})),
        "context": object(&["revision"], json!({"revision": number})),
    });
    [
        ("Decision", object(&["decision", "context"], decision)),
        ("Decisions", decisions),
        ("SearchResults", object(&["results", "page", "context"], results)),
    ]
}
