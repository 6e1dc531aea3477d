//! Answers for a past moment.

use rolecall::test_support::generate::{TAPES, samples};

use super::*;
use crate::support::{Client, assert_contains, eventually, on_both_stores, question, user};

on_both_stores!(
    the_past_needs_the_audit_log_alone,
    every_earlier_moment_answers_as_it_did_then,
    checkpoints_change_no_answer,
);

fn the_past_needs_the_audit_log_alone(store: &Store) {
    let site = site(store, &[]);
    site.play(r#"root: POST /v1/roles/sales/grant {"users": ["ana"], "expires_at": "2030-01-05T00:00:00Z"} -> 200"#);
    store.set_clock("2030-02-01T00:00:00Z");
    site.play(
        r#"
        root: DELETE /v1/roles/sales -> 204
        root: DELETE /v1/users/ana -> 204
        root: DELETE /v1/features/export -> 204
        developer: GET /v1/who-can?type=node&id=post -> 403
        developer: GET /v1/who-can?type=feature&id=export&at=2030-01-04T23:59:59Z -> 200 {"items": [{"id": "ana"}, {"id": "root"}]}
        developer: GET /v1/who-can?type=feature&id=export&at=2030-01-05T01:00:00+01:00 -> 200 {"items": [{"id": "root"}]}
        developer: GET /v1/users/ana@example.com/access?at=2030-01-02T00:00:00Z -> 200 {"features": ["export"]}
        security, decide, audit, ben: GET /v1/users/ben/access?at=2030-01-02T00:00:00Z -> 403 audit_logs
        developer: GET /v1/users/ben/access?at=2029-12-31T23:59:59Z -> 422 before the history begins
        developer: GET /v1/users/ben/access?at=2030-02-01T00:00:01Z -> 422 in the future
        developer: GET /v1/users/ben/access?at=2030-01-02 -> 422 not a time
        developer: GET /v1/users?role=sales&at=2030-01-02T00:00:00Z -> 200 {"items": [{"id": "ana"}]}
        root: GET /v1/roles/finance/users?at=2030-01-02T00:00:00Z -> 422 only about the present
        developer: GET /v1/users/ben/access?at= -> 422 not a time
        developer: GET /o/acme/check?user=ana&type=feature&id=export&at=2030-01-02T00:00:00Z -> 200 Ana may use
        developer: GET /o/acme/check?user=ana&type=feature&id=export&at=yesterday -> 422 not a time
        "#,
    );
    let auditor = site.api("developer");
    assert_contains(
        &auditor.get("/v1/who-can.csv?type=feature&id=export&at=2030-01-02T00:00:00Z").body,
        "ana,Ana,ana@example.com,",
    );
    assert_contains(&auditor.get("/v1/users.csv?at=2030-01-02T00:00:00Z").body, "Sales (until 2030-01-05 00:00:00)");
    assert_contains(
        &store.run(&["check", "ana", "use", "feature", "export", "--at", "2030-01-02T00:00:00Z"]).ok(),
        "allowed",
    );

    // What counts is the capability now, and not then.
    site.play(
        r#"
        root: POST /v1/roles/auditor/revoke {"users": ["developer"]} -> 200
        developer: GET /v1/users/ben/access?at=2030-01-02T00:00:00Z -> 403
        "#,
    );
}

/// Everything that everyone has, and one explanation.
fn answers(admin: &Client, users: &[String], query: &str) -> Vec<String> {
    let access = users.iter().map(|user| admin.get(&format!("/v1/users/{user}/access{query}")).body);
    let explained = admin.post(&format!("/v1/explain{query}"), &question(&format!("{} use node fetch", users[0]))).body;
    access.chain([explained, admin.get(&format!("/v1/users.csv{query}")).body]).collect()
}

fn every_earlier_moment_answers_as_it_did_then(store: &Store) {
    let mut recipes = samples(TAPES + 6);
    let mut recipe = recipes.next().unwrap();
    let with_admin = |mut file: Value| {
        file["users"].as_array_mut().unwrap().push(user("keeper", json!({"org_roles": ["admin"]})));
        // A role cannot be deleted while a condition tests it.
        file["app_policies"]
            .as_array_mut()
            .unwrap()
            .retain(|it| !it["when"].as_str().is_some_and(|when| when.contains("'sales'")));
        file
    };
    store.set_clock(START);
    store.apply(&with_admin(recipe.file()));
    let (token, scim, server) =
        (store.token(&["--user", "keeper"]), store.token(&["--service", "scim"]), store.serve());
    let (admin, directory, mut moments) = (server.client().token(&token), server.client().token(&scim), Vec::new());
    let mut written = 0;
    for (step, mut other) in recipes.enumerate() {
        let users = column(&admin.get("/v1/users").ok(), "id");
        let roles = column(&admin.get("/v1/roles").ok(), "id");
        let (someone, role) =
            (users.iter().filter(|id| *id != "keeper").cycle().nth(step).unwrap(), &roles[step % roles.len()]);
        let requests = [
            format!(r#"POST /v1/roles/{role}/grant {{"users": ["{someone}"], "ttl_seconds": 5000}}"#),
            format!(
                r#"PATCH /v1/users/{someone} {{"name": "Name {step}", "description": "Said", "active": {}}}"#,
                step % 3 > 0
            ),
            format!(r#"PATCH /v1/roles/{role} {{"add_on": {}, "models": null}}"#, step % 2 == 0),
            format!("POST /v1/imports/users email,name\nnew{step}@example.com,New"),
            format!(r#"PUT /scim/v2/Users/{someone} {{"userName": "moved{step}@example.com", "active": true}}"#),
            format!("POST /v1/roles/{role}/make-default"),
            format!("DELETE /v1/roles/{role}"),
            format!("DELETE /v1/users/{someone}"),
        ];
        let mut note = |minute: usize, change: &mut dyn FnMut()| {
            let now = format!("2030-01-{:02}T{:02}:00:00Z", 2 + step, minute);
            store.set_clock(&now);
            change();
            moments.push((now, users.clone(), answers(&admin, &users, "")));
        };
        for (number, request) in requests.iter().enumerate().filter(|(number, _)| (number + step) % 3 == 0) {
            note(number, &mut || {
                written +=
                    usize::from(if request.contains("/scim/") { &directory } else { &admin }.call(request).status < 300)
            });
        }
        recipe.0[step % TAPES] = other.0.swap_remove(step % TAPES);
        note(20, &mut || {
            written += usize::from(store.try_apply(&with_admin(recipe.file()), &["--prune"]).code == Some(0))
        });
    }
    assert!(written > moments.len() / 2, "only {written} of {} changes were made", moments.len());
    for (then, users, expected) in moments {
        let found = answers(&admin, &users, &format!("?at={then}"));
        for (found, expected) in found.iter().zip(&expected).filter(|(_, expected)| !expected.contains("request_url")) {
            assert_eq!(found, expected, "at {then}");
        }
    }
}

fn checkpoints_change_no_answer(store: &Store) {
    let mut file = organization();
    let people: Vec<String> = (0..600).map(|number| format!("u{number}")).collect();
    file["users"].as_array_mut().unwrap().extend(people.iter().map(|id| user(id, json!({}))));
    store.set_clock(START);
    let site = Site::of(store, &file, &[]);
    let (admin, mut moments) = (site.api("root"), Vec::new());
    for day in 2..9 {
        let now = format!("2030-01-0{day}T00:00:00Z");
        store.set_clock(&now);
        let (role, verb) = (["sales", "finance"][day / 2 % 2], ["grant", "revoke"][day % 2]);
        admin.post(&format!("/v1/roles/{role}/{verb}"), &json!({"users": people[day..]})).ok();
        admin.call(&format!("DELETE /v1/users/u{}", day - 2));
        moments.push((now, admin.get("/v1/users.csv").body));
    }
    let _starts_a_round = store.serve();
    eventually(|| (!store.sql("SELECT 1 FROM checkpoint_marks WHERE revision > 10").is_empty()).then_some(()));
    assert!(store.sql("SELECT DISTINCT revision FROM checkpoints").len() > 2);
    for (then, expected) in moments {
        assert!(admin.get(&format!("/v1/users.csv?at={then}")).body == expected, "at {then}");
    }
}
