//! Access reviews.

use rolecall::test_support::{brute_force::Decisions, dice::tape, generate::samples};

use super::*;
use crate::{
    properties::previews::previewed,
    support::{assert_contains, assert_includes, eventually, merged, on_both_stores},
};

on_both_stores!(
    a_review_is_answered_closed_and_read_by_an_auditor,
    closing_uses_the_closers_authority,
    a_quarterly_review_starts_again_once,
    closing_does_exactly_what_its_preview_said,
);

fn start(site: &Site<'_>, starter: &str, more: Value) -> String {
    let body = json!({"name": "Winter", "reviewers": ["ana"], "due_at": "2030-01-20T00:00:00Z"});
    format!("/v1/access-reviews/{}", create(site, starter, "/v1/access-reviews", &merged(body, more)))
}

fn a_review_is_answered_closed_and_read_by_an_auditor(store: &Store) {
    let site = site(store, &[]);
    site.play(
        r#"
        root: POST /v1/roles {"id": "twin", "name": "=Twin", "add_on": true, "features": ["export"], "permissions": []} -> 201
        root: POST /v1/roles/sales/grant {"users": ["ana", "ben", "cy"], "reason": "They sell"} -> 200
        root: POST /v1/roles/twin/grant {"users": ["ben"]} -> 200
        cy use feature export -> allowed
        "#,
    );
    store.set_clock("2030-01-02T00:00:00Z");
    let review = start(&site, "security", json!({"roles": ["sales", "twin"]}));
    assert_includes(
        &site.api("ana").get(&format!("{review}/rows")).ok()["items"],
        &json!([
            {"id": 1, "user": "ana", "marks": [], "last_used": null, "granted": {"at": START, "why": "They sell"}},
            {"id": 2, "user": "ben", "role": "sales", "marks": ["adds_nothing"], "takes": ""},
            {"id": 3, "user": "ben", "role": "twin", "marks": ["adds_nothing"]},
            {"id": 4, "user": "cy", "last_used": "2030-01-01"},
        ]),
    );
    site.play(
        &r#"
        ben, developer: GET $review -> 404
        ana: POST $review/decide {"keep": [1], "revoke": [2]} -> 403 your own access
        security: POST $review/decide {"keep": [1]} -> 403 only its reviewers
        ana: POST $review/decide {"keep": [5]} -> 422 no row
        ana: POST $review/decide {"keep": [2], "revoke": [2]} -> 422 both
        ana: POST $review/decide-rest {"decision": "revoke", "mark": "adds_nothing", "reason": "Twice"} -> 200 {"changed": 2}
        ana: POST $review/decide-rest {"decision": "keep"} -> 200 {"changed": 1}
        ana: GET $review -> 200 {"progress": {"keep": 1, "revoke": 2, "unanswered": 1}}
        ana: GET $review/rows?decision=revoke&limit=1 -> 200 {"total": 2, "next_cursor": "2", "items": [{"id": 2}]}
        ana: POST $review/close -> 403
        ben use feature export -> allowed
        # Each of Ben's roles looks needless alone, and together they are not.
        security: POST $review/close?dry_run=true -> 200 {"impact": {"losing": ["ben"], "changes": [{"id": "export", "lost": 1, "lost_in_use": 1}]}}
        security: POST $review/close {"reason": "Signed"} -> 200 {"status": "closed", "closing": {"user": "security", "revoked": 2, "reason": "Signed"}}
        ben use feature export -> not_granted
        ana use feature export -> allowed
        security: POST $review/close -> 409 closed
        security: DELETE $review -> 409 closed
        security: PATCH $review {"reviewers": ["cy"]} -> 409 closed
        ana: POST $review/decide {"keep": [2]} -> 403 closed
        developer: GET /v1/access-reviews -> 200 {"total": 1}
        "#
        .replace("$review", &review),
    );
    let download = || site.api("developer").get(&format!("{review}/rows.csv")).body;
    let signed_off = download();
    assert_contains(&signed_off, ",twin,'=Twin,");
    assert_contains(&signed_off, ",revoke,Ana,2030-01-02 00:00:00,Twice,revoked,Winter,");
    site.play("root: DELETE /v1/users/ben -> 204 \n root: DELETE /v1/roles/sales -> 204");
    assert_eq!(download(), signed_off);
}

fn closing_uses_the_closers_authority(store: &Store) {
    let site = site(store, &[]);
    let body = r#"{"name": "All", "reviewers": ["ana"], "due_at": "2030-02-01T00:00:00Z", "org_roles": true, "unanswered": "revoke"}"#;
    site.play(&format!(
        r#"
        security: POST /v1/access-reviews {body} -> 403 for an Admin
        root: POST /v1/access-reviews {body} -> 201 {{"row_count": 5}}
        security: POST /v1/access-reviews/$id/close -> 403 for an Admin
        root: POST /v1/access-reviews/$id/close -> 409 Admin
        ana: POST /v1/access-reviews/$id/decide-rest {{"decision": "keep", "role": "admin"}} -> 200 {{"changed": 1}}
        # A later user with this id, below, loses nothing.
        root: DELETE /v1/users/manager -> 204
        "#
    ));
    let review = &column(&site.read("/v1/access-reviews"), "id")[0];
    site.play(&format!(
        r#"
        root: POST /v1/users {{"id": "manager", "email": "next@example.com", "org_roles": ["manager"]}} -> 201
        root: POST /v1/access-reviews/{review}/close -> 200 {{"closing": {{"revoked": 3}}}}
        security use capability custom_roles -> not_granted
        manager use capability members -> allowed
        "#
    ));
}

fn a_quarterly_review_starts_again_once(store: &Store) {
    let (site, _other) = (site(store, &[]), store.serve());
    let first = start(&site, "root", json!({}));
    let editor = site.api("root").header("if-match", site.api("root").get(&first).header("etag").unwrap());
    editor.call(&format!(r#"PATCH {first} {{"repeat": "quarterly"}}"#)).ok();
    editor.call(&format!(r#"PATCH {first} {{"repeat": "once"}}"#)).problem(412, "changed");
    site.api("root").call(&format!("POST {first}/close")).ok();
    site.play("root: DELETE /v1/users/ana -> 204");
    store.set_clock("2030-04-01T00:00:00Z");
    let _starts_a_round = store.serve();
    let both = eventually(|| Some(site.read("/v1/access-reviews")).filter(|all| all["total"] != 1));
    assert_includes(
        &both["items"],
        &json!([
            {"status": "open", "due_at": "2030-04-20T00:00:00Z", "next_at": "2030-07-01T00:00:00Z", "reviewers": [{"id": "root"}]},
            {"status": "closed", "next_at": null},
        ]),
    );
}

fn closing_does_exactly_what_its_preview_said(kind: &Store) {
    let mut revoked = 0;
    for (seed, recipe) in (0..).zip(samples(4)) {
        let (store, mut file) = (kind.another(), recipe.crowded_file());
        let closer = json!({"id": "closer", "email": "closer@example.com", "org_roles": ["admin"]});
        file["users"].as_array_mut().unwrap().push(closer);
        store.apply(&file);
        let server = store.serve();
        let closer = server.client().token(&store.token(&["--user", "closer"]));
        let due_at = jiff::Timestamp::now() + jiff::SignedDuration::from_hours(24);
        let started = closer
            .post(
                "/v1/access-reviews",
                &json!({"name": "Any", "org_roles": true, "reviewers": ["closer"], "due_at": due_at}),
            )
            .json();
        let review = format!("/v1/access-reviews/{}", text(&started["id"]));
        let rows = closer.get(&format!("{review}/rows")).ok();
        let chosen =
            list(&rows["items"]).iter().zip(tape(seed)).filter(|(row, luck)| row["user"] != "closer" && luck % 2 == 0);
        let chosen: Vec<_> = chosen.map(|(row, _)| &row["id"]).collect();
        closer.post(&format!("{review}/decide"), &json!({"revoke": chosen})).ok();

        let (before, preview) =
            (Decisions::of(&store.export()), closer.call(&format!("POST {review}/close?dry_run=true")).ok());
        let closed = closer.call(&format!("POST {review}/close")).ok();
        assert_eq!(
            (&closed["closing"]["revoked"], &closed["closing"]["summary"]),
            (&json!(chosen.len()), &preview["impact"]["summary"])
        );
        assert_eq!(previewed(&preview), before.difference(&Decisions::of(&store.export())));
        revoked += chosen.len();
    }
    assert!(revoked > 10, "only {revoked} revocations were tried");
}
