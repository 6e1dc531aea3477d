//! Who waits while an organization's write lock is held. Here it is held to the end, so whoever waits for it fails.

use std::thread;

use serde_json::json;

use crate::support::{MailServer, PASSWORD, Site, Store, acme, at_once, eventually, on_both_stores, text};

on_both_stores!(only_what_really_writes_takes_the_lock);

const LOCK: &str =
    "BEGIN; UPDATE organizations SET revision = revision WHERE id = 'acme'; UPDATE attempts SET failures = failures";

fn only_what_really_writes_takes_the_lock(store: &Store) {
    let mail = MailServer::start();
    let mut site = Site::with(store, &["--smtp-url", &mail.url]);
    let forgot =
        |site: &Site<'_>, email| site.server.client().submit("/o/acme/forgot-password", &[("email", email)]).status;
    let (browser, _) = (site.browser("root"), ["root", "cy", "decide"].map(|actor| site.api(actor)));
    assert_eq!([(); 5].map(|()| site.sign_in("ana@example.com", "wrong").status), [401; 5]);
    store.age("attempts", "last_at", -60);
    for links in 1..=3 {
        forgot(&site, "ben@example.com");
        eventually(|| (store.sql("SELECT user_id FROM reset_links").len() == links).then_some(()));
    }

    let scim = site.api("scim");
    let (user, group) = (r#"{"userName": "dee@example.com"}"#, r#"{"displayName": "Sales"}"#);
    let resent = [("Users", user), ("Groups", group)].map(|(kind, body)| {
        let id = scim.call(&format!("POST /scim/v2/{kind} {body}")).json()["id"].take();
        format!("PUT /scim/v2/{kind}/{} {body}", text(&id))
    });
    let (invitation, _) = site.invite("root", "eve", json!({}));

    let lock = store.hold(LOCK);
    assert_eq!(resent.map(|request| scim.call(&request).status), [200; 2]);
    assert_eq!(["Users", "Groups"].map(|kind| scim.call(&format!("DELETE /scim/v2/{kind}/gone")).status), [404; 2]);
    assert_eq!(scim.call(&format!("POST /scim/v2/Users {user}")).status, 409);
    site.play(&format!("root: DELETE /v1/invitations/{invitation}?dry_run=true -> 200"));
    site.play(
        r#"
        root: POST /v1/roles/sales/grant?dry_run=true {"users": ["cy"]} -> 200
        root: POST /v1/roles/sales/revoke {"users": ["cy"]} -> 200 {"changed": 0}
        root: POST /v1/roles/sales/grant {"users": ["stranger"]} -> 422
        root: POST /v1/roles {"id": "sales"} -> 409
        cy: POST /v1/roles {"name": "Mine"} -> 403
        root: POST /v1/invitations?dry_run=true {"email": "fay@example.com"} -> 200
        root: POST /v1/invitations {"email": "eve@example.com"} -> 409
        root: DELETE /v1/invitations/gone -> 404
        root: POST /v1/children?dry_run=true {"name": "Kid", "admin_email": "kid@example.com"} -> 200
        root: POST /v1/children {"name": "Acme", "admin_email": "kid@example.com"} -> 409
        root: GET /v1/users/cy/history -> 200
        nobody: GET /invite/made-up -> 404
        nobody: POST /invite/made-up name=Dee&password=a+long+enough+password -> 404
        nobody: POST /reset/made-up password=a+long+enough+password -> 404
        nobody: POST /sign-out -> 303
        cy use feature export -> not_granted
        "#,
    );
    let review = browser.propose("POST /o/acme/roles/sales/users intent=grant&users.shown=cy&users.on=cy");
    assert!(review.confirmation().is_some(), "{review:?}");
    assert_eq!(site.sign_in("ana@example.com", "wrong").status, 429);
    assert_eq!(["ben@example.com", "stranger@example.com"].map(|email| forgot(&site, email)), [200; 2]);
    let mut file = acme();
    store.apply(&file);
    file["users"][6]["roles"] = json!(["sales"]);
    store.try_apply(&file, &["--dry-run"]).ok();

    drop(lock);
    assert!(!site.server.stop().contains("reset link"));
    assert_eq!(store.sql("SELECT user_id FROM reset_links").len(), 3);
}

#[test]
fn on_postgres_an_organizations_waiting_writes_hold_up_no_others() {
    let Some(store) = Store::postgres() else { return };
    let site = Site::new(&store);
    site.add_organization("other", None);
    ["ana", "other/kim"].iter().for_each(|user| site.set_password(user));
    let (root, other, visitor) = (site.api("root"), site.api("other/root"), site.server.client());
    let write = |index: usize| match index % 4 {
        0 => visitor.submit("/o/acme/sign-in", &[("email", "ana@example.com"), ("password", PASSWORD)]).status,
        _ => root.post("/v1/teams", &json!({"id": format!("team-{index}")})).status,
    };

    let lock = store.hold(LOCK);
    thread::scope(|scope| {
        // More than the pool has connections.
        let waiting = scope.spawn(|| at_once(16, write));
        let blocked = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        eventually(|| store.sql(blocked).pop());
        for round in 0..5 {
            assert_eq!(other.post("/v1/teams", &json!({"id": format!("team-{round}")})).status, 201);
            let signed_in = visitor.submit("/o/other/sign-in", &[("email", "kim@example.com"), ("password", PASSWORD)]);
            assert_eq!(signed_in.status, 303);
        }
        assert!(store.sql(blocked).len() <= 2 && !waiting.is_finished());
        drop(lock);
        assert_eq!(waiting.join().unwrap(), [303, 201, 201, 201].repeat(4));
    });
}
