//! Calls that wait for a person.

use std::thread;

use serde_json::json;

use super::*;
use crate::support::{MailServer, assert_includes, eventually, on_both_stores};

on_both_stores!(
    twenty_racing_calls_on_two_servers_use_one_approval_once,
    each_approver_must_agree_and_arguments_are_kept_secret,
    a_denial_repeats_until_it_lapses,
    a_host_redeems_an_approval_once,
    an_approval_lapses_with_its_role_or_its_app,
);

const NO_WAIT: [&str; 4] = ["--allow-upstream", "127.0.0.1", "--approval-wait", "0"];
const SECRET: &str = "a private word";

/// `ana` approves her own `send`. `ben` holds `finance`, which no policy names yet.
fn asking<'a>(store: &'a Store, upstream: &Upstream, flags: &[&str]) -> Site<'a> {
    let policy = json!({"id": "confirm", "app": "chat", "tools": ["send"], "action": "ask", "message": "Confirm it."});
    let mut file = merged(organization(&upstream.url), json!({"app_policies": [policy]}));
    file["users"][5]["roles"] = json!(["finance"]);
    Site::of(store, &file, flags)
}

/// The id of the approval that the call waits for.
#[track_caller]
fn waiting(reply: &Reply) -> String {
    let error = refused(reply, 200, "needs approval. Confirm it.");
    assert_includes(&error["data"], &json!({"reason": "approval_required", "policy": "confirm", "status": "pending"}));
    assert_contains(text(&error["message"]), text(&error["data"]["url"]));
    text(&error["data"]["approval"]).to_owned()
}

fn press(site: &Site<'_>, user: &str, id: &str, intent: &str) -> Reply {
    site.browser(user).submit(&format!("/o/acme/approvals/{id}"), &[("intent", intent), ("reason", "Not today.")])
}

fn twenty_racing_calls_on_two_servers_use_one_approval_once(store: &Store) {
    let upstream = Upstream::usual();
    let (site, other) = (asking(store, &upstream, &NO_WAIT), store.serve_with(&NO_WAIT));
    let clients = [site.api("ana"), site.api("ana").at(&other.url)];
    let race = || -> Vec<Reply> {
        thread::scope(|scope| {
            let calls = clients.iter().cycle().take(20).map(|client| scope.spawn(|| client.tool("send")));
            calls.collect::<Vec<_>>().into_iter().map(|call| call.join().unwrap()).collect()
        })
    };
    let mut ids: Vec<String> = race().iter().map(waiting).collect();
    ids.dedup();
    let [id] = ids.try_into().unwrap();
    site.play(&format!(
        r#"
        ana: POST /v1/approvals/{id}/approve {{}} -> 403 never with a token
        root, ben, decide: POST /v1/approvals/{id}/approve {{}} -> 404
        root: GET /o/acme/approvals/{id} -> 404
        "#
    ));
    upstream.assert_untouched();

    assert_eq!(press(&site, "ana", &id, "approve").status, 303);
    let (ran, rest): (Vec<Reply>, Vec<Reply>) = race().into_iter().partition(|reply| !reply.body.contains("error"));
    assert_eq!((ran.len(), upstream.take().len()), (1, 1));
    assert!(rest.iter().all(|reply| waiting(reply) != id));
    site.play(&format!(r#"ana: GET /v1/approvals/{id} -> 200 {{"status": "used", "arguments": "<absent>"}}"#));
    assert_eq!(store.column("SELECT status FROM approvals WHERE arguments IS NOT NULL"), ["pending"]);
}

fn each_approver_must_agree_and_arguments_are_kept_secret(store: &Store) {
    let (upstream, mail) = (Upstream::usual(), MailServer::start());
    let mut site = asking(store, &upstream, &[&NO_WAIT[..], &["--smtp-url", &mail.url]].concat());
    site.play(
        r#"
        root: POST /v1/app-policies {"id": "second", "action": "ask", "approvers": {"role": "finance"}} -> 201
        root: POST /v1/roles/finance/grant {"users": ["ana"]} -> 200
        "#,
    );
    let id = waiting(&site.api("ana").tool("send"));
    let emails = mail.emails(store, 2);
    assert_eq!(Vec::from_iter(emails.iter().flat_map(|it| &it.recipients)), ["ana@example.com", "ben@example.com"]);
    assert!(emails.iter().all(|email| email.link().ends_with(&id) && !email.body.contains(SECRET)));
    let agent = site.api("ben").token(&store.token(&["--user", "ben", "--gateway-only"]));
    agent.call(&format!("POST /v1/approvals/{id}/approve {{}}")).problem(403, "gateway only");

    assert_eq!(press(&site, "ana", &id, "approve").status, 303);
    assert_eq!(waiting(&site.api("ana").tool("send")), id);
    assert_eq!(press(&site, "ana", &id, "approve").status, 409);
    site.play(&format!(
        r#"
        ben: GET /v1/approvals?status=pending -> 200 {{"total": 1}}
        cy: GET /v1/approvals -> 200 {{"total": 0}}
        ben: GET /v1/approvals/{id} -> 200 {{"user": "ana", "tool": "chat/send", "arguments": {{"text": "{SECRET}"}}}}
        ben: POST /v1/approvals/{id}/approve {{"reason": "Fine."}} -> 200 {{"status": "approved"}}
        ben: POST /v1/approvals/{id}/deny {{}} -> 409 approved already
        root: GET /v1/audit?kind=approval.approve -> 200 {{"items": [{{"actor": {{"id": "ben"}}}}, {{"actor": {{"id": "ana"}}}}]}}
        root: POST /v1/roles/sales/revoke {{"users": ["ana"]}} -> 200
        "#
    ));
    refused(&site.api("ana").tool("send"), 200, "Blocked by Everyone");
    site.play(r#"root: POST /v1/roles/sales/grant {"users": ["ana"]} -> 200"#);
    upstream.assert_untouched();
    assert!(!store.dump().contains(SECRET));
    assert_passed(&site.api("ana").tool("send"));
    assert!(!site.server.stop().contains(SECRET));
}

fn a_denial_repeats_until_it_lapses(store: &Store) {
    let upstream = Upstream::usual();
    let site = asking(store, &upstream, &NO_WAIT);
    let (denied, ignored) =
        (waiting(&site.api("ana").tool("send")), waiting(&site.api("ana").tool_with("send", json!({}))));
    assert_eq!(press(&site, "ana", &denied, "deny").status, 303);
    let error = refused(&site.api("ana").tool("send"), 200, "Ana has denied this call, so it has not run. Not today.");
    assert_eq!(error["data"]["reason"], "approval_denied");
    assert_eq!(store.column("SELECT id FROM approvals WHERE arguments IS NOT NULL"), [&*ignored]);

    store.age("approvals", "expires_at", 61);
    assert_eq!(press(&site, "ana", &ignored, "approve").status, 409);
    let _other = store.serve();
    eventually(|| store.column("SELECT id FROM approvals WHERE arguments IS NOT NULL").is_empty().then_some(()));
    assert_ne!(waiting(&site.api("ana").tool("send")), denied);
    upstream.assert_untouched();
}

fn a_host_redeems_an_approval_once(store: &Store) {
    let site = asking(store, &Upstream::usual(), &NO_WAIT);
    let call = r#"{"user": "ana@example.com", "tool": "chat/send", "arguments": {"a": 1.0, "b": "x"}}"#;
    site.play(&format!(
        r#"
        root: PATCH /v1/app-policies/confirm {{"approvers": {{"role": "finance"}}}} -> 200
        root: POST /v1/approvals {call} -> 403 `decide` token
        decide: POST /v1/approvals {{"user": "ana", "tool": "chat/find"}} -> 409 needs no approval
        decide: POST /v1/approvals {{"user": "cy", "tool": "chat/send"}} -> 409 blocked_by_roles
        decide: POST /v1/approvals {{"user": "ana", "tool": "send"}} -> 422 unknown tool
        decide: POST /v1/approvals {{"user": "ana", "tool": "chat/send", "arguments": []}} -> 422 must be an object
        decide: POST /v1/approvals {call} -> 201 {{"status": "pending"}}
        decide: POST /v1/approvals/$id/redeem {call} -> 409 still pending
        decide, ana: POST /v1/approvals/$id/approve {{}} -> 403
        ben: POST /v1/approvals/$id/approve {{}} -> 200
        decide: POST /access/v1/evaluation {{"subject": {{"type": "user", "id": "ana"}}, "action": {{"name": "call", "properties": {{"arguments": {{"a": 1.0, "b": "x"}}}}}}, "resource": {{"type": "agent_tool", "id": "chat/send"}}}} -> 200 {{"context": {{"reason": "approval_required"}}}}
        decide: POST /v1/approvals/$id/redeem {{"user": "ana", "tool": "chat/send", "arguments": {{"a": 1, "b": "x"}}}} -> 409 another
        decide: POST /v1/approvals/$id/redeem {{"user": "ben", "tool": "chat/send", "arguments": {{"a": 1.0, "b": "x"}}}} -> 409 another
        root: PATCH /v1/app-policies/confirm {{"approvers": "self"}} -> 200
        decide: POST /v1/approvals/$id/redeem {call} -> 409 other approvers
        root: PATCH /v1/app-policies/confirm {{"approvers": {{"role": "finance"}}}} -> 200
        decide: POST /v1/approvals/$id/redeem {{"user": "ana", "tool": "chat/send", "arguments": {{"b": "\u0078", "a": 1.0}}}} -> 200 {{"status": "used"}}
        decide: POST /v1/approvals/$id/redeem {call} -> 409 has been used
        decide: GET /v1/approvals -> 200 {{"total": 1}}
        "#
    ));
}

#[test]
fn a_held_call_runs_when_the_answer_comes() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = asking(&store, &upstream, &["--allow-upstream", "127.0.0.1", "--approval-wait", "600"]);
    let agent = site.api("ana");
    let held = thread::spawn(move || agent.tool("send"));
    let id = eventually(|| store.column("SELECT id FROM approvals").pop());
    upstream.assert_untouched();
    press(&site, "ana", &id, "approve");
    assert_passed(&held.join().unwrap());
    assert_eq!(upstream.only_request().message()["params"]["arguments"]["text"], SECRET);
}

#[test]
fn a_user_has_eight_calls_held_and_the_next_gets_its_link_at_once() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = asking(&store, &upstream, &["--allow-upstream", "127.0.0.1", "--approval-wait", "600"]);
    let calls = [(); 9].map(|()| site.api("ana")).map(|agent| thread::spawn(move || agent.tool("send")));
    eventually(|| calls.iter().any(thread::JoinHandle::is_finished).then_some(()));
    press(&site, "ana", &store.column("SELECT id FROM approvals")[0], "deny");
    let replies = calls.map(|call| call.join().unwrap());
    assert_eq!(replies.iter().filter(|reply| reply.body.contains("has denied this call")).count(), 8);
}

fn an_approval_lapses_with_its_role_or_its_app(store: &Store) {
    let site = asking(store, &Upstream::usual(), &NO_WAIT);
    let own = waiting(&site.api("ana").tool("send"));
    site.play(r#"root: PATCH /v1/app-policies/confirm {"approvers": {"role": "finance"}} -> 200"#);
    waiting(&site.api("ana").tool_with("send", json!({})));
    site.play("root: DELETE /v1/app-policies/confirm -> 204\nroot: DELETE /v1/roles/finance -> 204");
    let open = || store.column("SELECT id FROM approvals WHERE arguments IS NOT NULL OR status <> 'lapsed'");
    assert_eq!(open(), [own]);
    site.play("root: DELETE /v1/apps/chat -> 204");
    assert!(open().is_empty());
}

#[test]
fn approvals_are_bounded_in_number_and_size_and_shown_as_text() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = asking(&store, &upstream, &NO_WAIT);
    let call = |arguments| site.api("ana").tool_with("send", arguments);
    refused(&call(json!({"text": "x".repeat(1 << 20)})), 200, "larger than the 1 MiB");
    refused(&call(json!(["x"])), 200, "must be an object");
    let id = waiting(&call(json!({"<b>": "<script>a\u{202E}b\u{E0041}", "deep": {"k": "\u{200B}"}})));
    let page = site.browser("ana").get(&format!("/o/acme/approvals/{id}")).body;
    for shown in ["&lt;b&gt;", "&lt;script&gt;a<mark>U+202E</mark>b<mark>U+E0041</mark>", "<mark>U+200B</mark>"] {
        assert_contains(&page, shown);
    }
    (1..50).for_each(|number| drop(waiting(&call(json!({"n": number})))));
    refused(&call(json!({"n": 50})), 429, "50 of the user's calls");
    waiting(&call(json!({"n": 49})));
    upstream.assert_untouched();
}
