//! Each route of the API against a `host` token, in every kind of organization that it could name.

use super::{callers::is_api, *};
use crate::support::{MailServer, on_both_stores};

on_both_stores!(a_host_token_is_an_admin_in_a_managed_child_and_nobody_anywhere_else);

/// Where it differs from the child's own Admin: a status, and the starts of methods with routes.
const UNLIKE_AN_ADMIN: [(u16, &[&str]); 4] = [
    (
        403,
        &[
            // It is nobody, and so has no account.
            "GET /v1/account",
            "PATCH /v1/account",
            "POST /v1/account",
            "DELETE /v1/account",
            "GET /v1/connections",
            "PUT /v1/connections",
            "DELETE /v1/connections",
            "GET /v1/requestable-roles",
            "POST /v1/access-requests {",
            "POST /v1/access-requests/{id}/approve",
            "POST /v1/access-requests/{id}/deny",
            "GET /v1/mcp-servers",
            "POST /v1/mail/test",
            "POST /v1/tokens {",
            // It changes nothing of signing in.
            "PUT /v1/sso",
            "DELETE /v1/sso",
            "PUT /v1/second-factor-policy",
            "DELETE /v1/users/{id}/second-factor",
            "DELETE /v1/users/{id}/sso-link",
            // It decides nothing.
            "POST /v1/access-reviews/{id}/",
            // A managed child has no children, and no metrics.
            "POST /v1/children {",
            "POST /v1/children/publish",
            "GET /metrics",
            // These are not for it at all.
            "GET /mcp/",
            "POST /mcp/",
            "DELETE /mcp/",
            "GET /o/",
            "POST /o/",
            "DELETE /o/",
        ],
    ),
    (
        404,
        &[
            "GET /v1/children/{",
            "POST /v1/children/{",
            "PATCH /v1/children/{",
            "DELETE /v1/children/{",
            "POST /v1/approvals/{id}/redeem",
            // The first entry is the parent's.
            "GET /v1/audit/{",
        ],
    ),
    (409, &["POST /v1/approvals {"]),
    (200, &["POST /v1/users/{id}/sign-in-link"]),
];

fn a_host_token_is_an_admin_in_a_managed_child_and_nobody_anywhere_else(store: &Store) {
    let child = |id: &str, parent: &str, managed: bool| {
        merged(file("acme"), json!({"organization": {"id": id, "parent": parent, "managed": managed}}))
    };
    store.apply(&merged(file("acme"), json!({"organization": {"id": "platform"}})));
    let (mail, acme) = (MailServer::start(), child("acme", "platform", true));
    let fixture = Fixture { site: Site::of(store, &acme, &["--smtp-url", &mail.url]), counter: Cell::new(0) };
    for file in [child("free", "platform", false), child("deep", "free", true), child("kid", "platform", true)] {
        store.apply(&file);
    }
    let site = &fixture.site;
    site.add_organization("other", None);
    let elsewhere = || store.column("SELECT id || ' ' || revision FROM organizations WHERE id <> 'acme' ORDER BY id");
    let revision = || site.api("root").ask("root use model small").ok()["context"]["revision"].clone();
    let mut faults = Vec::new();
    let mut refused: Vec<_> =
        ["free", "deep", "platform", "other", "unknown"].map(|org| (format!("platform/host@{org}"), 404)).into();
    refused.extend(["root@acme", "decide@acme", "platform/root@acme"].map(|actor| (actor.to_owned(), 403)));
    refused.iter().for_each(|(actor, _)| drop(site.api(actor)));
    let untouched = elsewhere();

    for row in rows().iter().filter(|row| is_api(row) && row.statuses[0] == 401) {
        let (line, request) = (format!("{} {} {}", row.method, row.route, row.body), fixture.request(row));
        let is_for_parent = ["/v1/children", "/v1/events"].iter().any(|start| row.route.starts_with(start));
        let is_gateway = row.route.contains("/mcp/") || row.route.ends_with("/mcp");
        let (before, without_header) =
            (revision(), (!is_for_parent && !is_gateway).then(|| ("platform/host".to_owned(), 403)));
        for (actor, status) in refused.iter().chain(&without_header) {
            let reply = site.api(actor).call(&request);
            // The gateway refuses the header whatever it names, unless the token is not for its address at all.
            let is_right = if is_gateway { matches!(reply.status, 401 | 403) } else { reply.status == *status };
            if !is_right || ["ana@example.com", "Triage", "Finance"].iter().any(|it| reply.body.contains(it)) {
                faults.push(format!("{actor}: {request} gave {} {:.200}", reply.status, reply.body));
            }
        }
        assert_eq!(revision(), before, "{request}");

        let unlike = UNLIKE_AN_ADMIN.iter().find(|(_, starts)| starts.iter().any(|start| line.starts_with(start)));
        let (expected, reply) =
            (unlike.map_or(row.statuses[6], |(status, _)| *status), site.api("platform/host@acme").call(&request));
        if reply.status != expected && !(is_gateway && reply.status == 401) {
            faults.push(format!("host: {request} gave {} {:.200}, not {expected}", reply.status, reply.body));
        }
        if revision() != before {
            store.try_apply(&acme, &["--prune"]).ok();
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
    assert_eq!(elsewhere(), untouched);
}
