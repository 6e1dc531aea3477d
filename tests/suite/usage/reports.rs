//! Who may read usage, and the CSV.

use serde_json::json;

use super::site;
use crate::support::{Store, on_both_stores};

on_both_stores!(usage_is_for_analytics_and_for_oneself, the_csv_has_a_row_for_each_user_and_day);

fn usage_is_for_analytics_and_for_oneself(store: &Store) {
    site(store, &json!({}), &json!({})).play(
        r#"
        decide: POST /v1/usage/charges {"user": "ben", "credits": 987} -> 201
        ana, manager, security, scim: POST /v1/usage/charges {"user": "ana", "credits": 1} -> 403
        ben, manager, decide: GET /v1/users/ben/usage -> 200 {"credits_used": 987}
        ana, security, scim: GET /v1/users/ben/usage -> 403
        ana: GET /v1/users/nobody/usage -> 403
        cy: GET /v1/usage/users -> 403
        root: POST /v1/roles/usage/grant {"users": ["cy"]} -> 200
        cy: GET /v1/usage/users -> 200 {"items": [{"user": "ben", "credits_used": 987, "cap": 1000}]}
        "#,
    );
}

fn the_csv_has_a_row_for_each_user_and_day(store: &Store) {
    store.set_clock("2031-03-10T12:00:00Z");
    let site = site(store, &json!({}), &json!({}));
    site.play(
        r#"
        root: PATCH /v1/users/ben {"name": "=1+1"} -> 200
        decide: POST /v1/usage/charges {"user": "ben", "credits": 5} -> 201
        decide: POST /v1/usage/charges {"user": "ana", "credits": 1} -> 201
        decide: POST /v1/usage/charges {"user": "ana", "credits": 2} -> 201
        "#,
    );
    store.set_clock("2031-04-02T00:00:00Z");
    site.play(r#"decide: POST /v1/usage/charges {"user": "ana", "credits": 9} -> 201"#);
    let csv = site.api("manager").get("/v1/usage.csv?month=2031-03").body;
    let expected = [
        "\u{feff}Day (UTC),User id,Email,Name,Credits",
        "2031-03-10,ana,ana@example.com,Ana,3",
        "2031-03-10,ben,ben@example.com,'=1+1,5",
    ];
    assert_eq!(csv.lines().collect::<Vec<_>>(), expected);
}
