//! Personal and service tokens.

use serde_json::json;

use crate::support::{Site, Store, acme, assert_includes, entry, eventually, on_both_stores, text};

on_both_stores!(
    a_personal_token_acts_with_its_users_authority_at_that_moment,
    a_token_ends_at_its_expiry_and_cannot_be_traded_for_a_longer_one,
    a_tokens_last_use_is_shown_and_its_secret_is_not,
);

fn a_personal_token_acts_with_its_users_authority_at_that_moment(store: &Store) {
    Site::new(store).play(
        r#"
        cy: POST /v1/tokens {"name": "Laptop"} -> 201 {"user": "cy", "service": null}
        cy: POST /v1/tokens {"name": "Laptop", "user": "root"} -> 422 user
        ben, manager: DELETE /v1/tokens/$id -> 404
        ben: GET /v1/tokens -> 200 {"items": [{"user": "ben"}]}
        decide: POST /v1/tokens {"name": "Another", "service": "decide"} -> 403
        # The permission is needed to make one, and not to use or revoke one.
        root: PATCH /v1/roles/default {"permissions": []} -> 200
        cy: POST /v1/tokens {"name": "Another"} -> 403 api_keys.edit.own
        cy: GET /v1/account -> 200 {"id": "cy"}
        cy: DELETE /v1/tokens/$id -> 204
        cy: GET /v1/users/ben/access -> 403 only about yourself
        root: PUT /v1/users/cy/org-roles {"org_roles": ["manager"]} -> 200
        cy: GET /v1/users/ben/access -> 200
        "#,
    );
}

fn a_token_ends_at_its_expiry_and_cannot_be_traded_for_a_longer_one(store: &Store) {
    let site = Site::new(store);
    site.play(r#"root: POST /v1/tokens {"name": "Late", "expires_at": "2020-01-01T00:00:00Z"} -> 422 in the past"#);
    let end = "2100-01-01T00:00:00Z";
    let token = site.api("root").post("/v1/tokens", &json!({"name": "Short", "expires_at": end})).json();
    let holder = site.server.client().token(text(&token["secret"]));
    for longer in
        [json!({"name": "A"}), json!({"name": "B", "service": "decide", "expires_at": "2200-01-01T00:00:00Z"})]
    {
        assert_eq!(holder.post("/v1/tokens", &longer).json()["expires_at"], end);
    }

    store.age("tokens", "expires_at", 90 * 365 * 24 * 60);
    let later = store.serve();
    holder.at(&later.url).get("/v1/account").problem(401, "expired");
    site.api("root").at(&later.url).get("/v1/account").ok();
}

fn a_tokens_last_use_is_shown_and_its_secret_is_not(store: &Store) {
    let site = Site::new(store);
    let token = site.api("root").post("/v1/tokens", &json!({"name": "Host", "service": "decide"})).json();
    let listed = || entry(&site.read("/v1/tokens")["items"], text(&token["id"])).unwrap().clone();
    assert_includes(&listed(), &json!({"last_used_at": null, "secret": "<absent>"}));

    let before = store.history();
    assert_eq!(site.server.client().token(text(&token["secret"])).decide("cy use model small"), "allowed");
    eventually(|| listed()["last_used_at"].is_string().then_some(()));
    assert_eq!(store.history(), before, "use is not a change");
    assert!(!store.dump().contains(text(&token["secret"])));
}

#[test]
fn a_user_has_at_most_10_000_tokens() {
    let store = Store::sqlite();
    store.apply(&acme());
    store.sql(
        "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 9998)
        INSERT INTO tokens (org_id, id, secret_hash, name, user_id, gateway_only, created_at, revision)
        SELECT 'acme', n, n, 'Old', 'cy', 0, 0, 1 FROM numbers",
    );
    Site::new(&store).play(
        r#"
        cy: POST /v1/tokens {"name": "Last"} -> 201
        cy: POST /v1/tokens {"name": "More"} -> 409 at most 10,000 tokens
        cy: DELETE /v1/tokens/$id -> 204
        cy, ben: POST /v1/tokens {"name": "More"} -> 201
        "#,
    );
}
