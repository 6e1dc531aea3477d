//! Explanations and "who can do this?", in worked examples.

use serde_json::json;

use super::site_with;
use crate::support::{Store, assert_contains, question};

#[test]
fn an_explanation_gives_each_vote_and_what_would_change_it() {
    let store = Store::sqlite();
    let open = json!({"id": "open", "add_on": true, "nodes": {"fetch": "allow"}, "tools": ["leads"]});
    let site = site_with(&store, &[(json!({"id": "big"}), &["ben"]), (open, &["cy"])]);
    let [ana, ben, tool, item, anyone] = [
        "ana use node fetch",
        "ben use node fetch",
        "cy use saved_tool leads",
        "ana edit item triage",
        "- use item triage",
    ]
    .map(question);
    site.play(&format!(
        r#"
        ana, decide: POST /v1/explain {ana} -> 200 {{"decision": false, "reason": "blocked_by_roles", "votes": [{{"role": "default", "vote": "block"}}], "fixes": [{{"action": "grant", "role": "open", "lifts": 0}}, {{"action": "grant", "role": "big", "lifts": 2}}]}}
        ben: POST /v1/explain {ben} -> 200 {{"decision": true, "votes": [{{"vote": "block"}}, {{"role": "big", "vote": "silent", "counts_as": "allow"}}], "fixes": [{{"action": "revoke", "type": "role", "role": "big"}}]}}
        cy: POST /v1/explain {tool} -> 200 {{"reason": "missing_system", "depends_on": [{{"type": "system", "id": "crm", "decision": false}}]}}
        ana: POST /v1/explain {item} -> 200 {{"summary": "The user owns the item.", "depends_on": [{{"id": "agents.edit.own"}}, {{"id": "modify_agents"}}]}}
        decide: POST /v1/explain {anyone} -> 200 {{"reason": "not_shared", "fixes": []}}
        ana, scim: POST /v1/explain {ben} -> 403
        ana: POST /v1/explain {anyone} -> 403
        root: POST /v1/explain {{"subject": {{"type": "user"}}}} -> 400 `subject.id` is required

        root: GET /v1/who-can?type=node&id=fetch -> 200 {{"total": 2, "items": [{{"id": "ben", "through": [{{"type": "role_silence", "id": "big"}}]}}, {{"id": "cy", "through": [{{"type": "role", "id": "open"}}]}}]}}
        root: PATCH /v1/items/triage {{"team": "emea"}} -> 200
        root: GET /v1/who-can?type=item&id=triage&action=view -> 200 {{"items": [{{"id": "ana", "through": [{{"type": "team"}}, {{"type": "owner"}}]}}, {{"id": "ben", "through": [{{"type": "team", "name": "EMEA"}}]}}, {{"id": "root", "through": [{{"type": "org_role", "id": "admin"}}]}}]}}
        root: GET /v1/who-can?type=node -> 422 id
        "#
    ));
    let printed = store.run(&["check", "ana", "use", "node", "fetch"]).stdout;
    assert_contains(
        &printed,
        "Any one of these would allow it:\n  Grant the role open\n  Grant the role big (a standard role, which lifts 2",
    );
}

#[test]
fn a_member_finds_only_their_own_teams_and_items() {
    let store = Store::sqlite();
    let site = site_with(&store, &[]);
    for (actor, knows) in [("ana", true), ("cy", false), ("manager", true)] {
        for (query, name) in [("thing=agent+tri", "Triage"), ("type=item&id=triage", "Triage"), ("thing=eme", "EMEA")] {
            let page = site.browser(actor).get(&format!("/o/acme/check?{query}"));
            assert_eq!((page.status, page.body.contains(name)), (200, knows), "{actor} {query}");
        }
    }
    assert!(!site.browser("cy").get("/o/acme/check?person=ana").body.contains("ana@example.com"));
}
