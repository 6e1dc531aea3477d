//! `/access/v1/search`: paging, who may search, and bad requests. What is found is a property test.

use serde_json::{Value, json};

use crate::support::{Client, Reply, Site, Store, ids, merged, on_both_stores, org, question, text, user};

on_both_stores!(a_page_follows_on_from_the_last_whatever_changed_between, who_may_search_for_what);

const SUBJECTS: &str = "/access/v1/search/subject";

fn who_may_post(client: &Client, page: Value) -> Reply {
    client.post(SUBJECTS, &merged(question("- use node post"), json!({"subject": {"type": "user"}, "page": page})))
}

fn a_page_follows_on_from_the_last_whatever_changed_between(store: &Store) {
    let site = Site::new(store);
    let host = site.api("decide");
    let first = who_may_post(&host, json!({"limit": 2})).ok();
    assert_eq!((ids(&first["results"]), &first["page"]["count"]), (vec!["ana", "ben"], &json!(2)));

    let inactive = json!({"active": false});
    store.apply(&org(json!({"users": [user("ana", inactive.clone()), user("cy", inactive), user("abe", json!({}))]})));
    let other_server = store.serve();
    let second = who_may_post(&host.at(&other_server.url), json!({"token": first["page"]["next_token"]})).ok();
    assert_eq!(ids(&second["results"]), ["developer", "manager"]);
    assert_eq!(second["context"]["revision"], store.history().0);

    let last = who_may_post(&host, json!({"token": second["page"]["next_token"], "limit": 2})).ok();
    assert_eq!((ids(&last["results"]), text(&last["page"]["next_token"])), (vec!["root", "security"], ""));
}

#[test]
fn a_bad_page_is_400_and_an_unset_one_is_the_first() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let host = site.api("decide");
    let token = who_may_post(&host, json!({"limit": 2})).ok()["page"]["next_token"].clone();
    for (page, cause) in [
        (json!(2), "`page` must"),
        (json!({"limit": -1}), "`page.limit` must"),
        (json!({"limit": "2"}), "`page.limit` must"),
        (json!({"token": 7}), "`page.token` must"),
        (json!({"token": "7b7d"}), "not the `next_token`"),
        (json!({"token": &text(&token)[2..]}), "not the `next_token`"),
        (json!({"token": token, "limit": 3}), "`page.limit` differs"),
    ] {
        who_may_post(&host, page).problem(400, cause);
    }
    let elsewhere = merged(question("ana use node fetch"), json!({"page": {"token": token}}));
    host.post(SUBJECTS, &elsewhere).problem(400, "another search");
    for page in [json!(null), json!({"token": "", "limit": 0}), json!({"limit": u64::MAX})] {
        assert_eq!(who_may_post(&host, page).ok()["page"], json!({"next_token": "", "count": 7}));
    }
}

#[test]
fn what_cannot_be_read_is_400_and_the_request_id_comes_back() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let (host, valid) = (site.api("decide").header("X-Request-ID", "r-1"), question("ana use node post").to_string());
    for path in ["subject", "resource", "action"].map(|blank| format!("/access/v1/search/{blank}")) {
        for (media_type, body, status) in [
            ("text/plain", &*valid, 400),
            ("application/json", "", 400),
            ("application/json", "{", 400),
            ("application/json", r#"{"subject": "ana"}"#, 400),
            ("application/json", &valid, 200),
        ] {
            let reply = host.header("content-type", media_type).send("POST", &path, body);
            assert_eq!((reply.status, reply.header("x-request-id")), (status, Some("r-1")), "{path} {body}");
        }
    }
}

fn who_may_search_for_what(store: &Store) {
    let [own, others] = ["cy use node post", "ana use node post"].map(question);
    let odd = merged(own.clone(), json!({"subject": {"type": "robot"}}));
    Site::new(store).play(&format!(
        r#"
        cy: POST /access/v1/search/resource {own} -> 200 {{"results": [{{"type": "node", "id": "post"}}]}}
        cy: POST /access/v1/search/action {own} -> 200 {{"results": [{{"name": "use"}}]}}
        # Their own id in the entity that is searched for does not make it a question about themselves.
        cy: POST /access/v1/search/subject {own} -> 403 only about yourself
        cy: POST /access/v1/search/resource {others} -> 403 only about yourself
        cy: POST /access/v1/search/action {others} -> 403 only about yourself
        scim: POST /access/v1/search/subject {own} -> 403 `scim`
        scim: POST /access/v1/search/resource {odd} -> 403 `scim`
        "#
    ));
}
