//! TOTP and recovery codes, with the clock stopped.

use serde_json::json;
use totp_rs::Totp;

use crate::support::{
    Client, PASSWORD, Reply, Site, Store, assert_contains, at_once, list, on_both_stores, path_of, text,
};

on_both_stores!(
    a_code_works_once_and_only_near_its_time,
    a_recovery_code_works_once,
    guessing_is_throttled,
    a_reset_link_leaves_it_in_force_and_an_admin_clears_it,
    once_required_no_password_gets_past_it,
);

const CHALLENGE: &str = "/o/acme/sign-in/second-factor";
const START: i64 = 1_893_456_000;

fn set_step(store: &Store, step: i64) {
    store.set_clock(&jiff::Timestamp::from_second(START + 30 * step).unwrap().to_string());
}

fn code(app: &Totp, step: i64) -> String {
    app.generate((START + 30 * step) as u64).to_string()
}

/// Enrols Cy at time step 0. Returns the authenticator and the recovery codes too.
fn enrolled(store: &Store) -> (Site<'_>, Totp, Vec<String>) {
    set_step(store, 0);
    let site = Site::new(store);
    site.set_password("cy");
    let enrolment = site.api("cy").call("POST /v1/account/second-factor/enrolment").ok();
    let app = Totp::from_url(text(&enrolment["uri"])).unwrap();
    let add = |actor, password, step| {
        let body = json!({"current_password": password, "ticket": enrolment["ticket"], "code": code(&app, step)});
        site.api(actor).post("/v1/account/second-factor", &body)
    };
    add("cy", "not their password", 0).problem(422, "current_password");
    add("cy", PASSWORD, 5).problem(422, "code");
    site.set_password("ben");
    add("ben", PASSWORD, 0).problem(422, "code");
    let codes: Vec<String> =
        list(&add("cy", PASSWORD, 0).ok()["recovery_codes"]).iter().map(|it| text(it).to_owned()).collect();
    let dump = store.dump();
    assert!(
        !dump.contains(text(&enrolment["secret"]))
            && !dump.contains(&codes[0].replace('-', ""))
            && !dump.contains(&codes[0])
    );
    (site, app, codes)
}

/// Asserts that a right password has led to the challenge and to no session.
#[track_caller]
fn challenged(site: &Site, reply: &Reply) -> Client {
    assert!(reply.header("location").unwrap().starts_with(CHALLENGE) && reply.cookie("rolecall_session").is_none());
    let browser = site.server.client().with_cookies_of(reply);
    assert_eq!(browser.get("/o/acme/me").status, 303);
    browser
}

fn waiting(site: &Site) -> Client {
    challenged(site, &site.sign_in("cy@example.com", PASSWORD))
}

fn is_admitted(browser: &Client, code: &str) -> bool {
    let reply = browser.submit(CHALLENGE, &[("code", code)]);
    browser.with_cookies_of(&reply).get("/o/acme/me").status == 200
}

fn a_code_works_once_and_only_near_its_time(store: &Store) {
    let (site, app, _) = enrolled(store);
    assert_contains(&waiting(&site).submit(CHALLENGE, &[("code", &code(&app, 0))]).body, "has been used");
    set_step(store, 5);
    let browser = waiting(&site);
    assert_eq!([3, 7, 4].map(|step| is_admitted(&browser, &code(&app, step))), [false, false, true]);
    assert!(!is_admitted(&browser, &code(&app, 5)), "the challenge is spent");

    let browsers = [(); 3].map(|()| waiting(&site));
    assert_eq!(at_once(3, |index| is_admitted(&browsers[index], &code(&app, 6))).iter().filter(|it| **it).count(), 1);
    let late = waiting(&site);
    assert!(!is_admitted(&late, &code(&app, 5)), "a later code has been used");
    set_step(store, 26);
    assert!(!is_admitted(&late, &code(&app, 26)) && is_admitted(&waiting(&site), &code(&app, 26)));
}

fn a_recovery_code_works_once(store: &Store) {
    let (site, _, codes) = enrolled(store);
    assert_eq!([(); 2].map(|()| is_admitted(&waiting(&site), &codes[0].to_uppercase())), [true, false]);
    site.play(r#"cy, manager: GET /v1/users/cy/sign-in -> 200 {"second_factor": true, "recovery_codes": 9}"#);
    let renewed = site.api("cy").post("/v1/account/recovery-codes", &json!({"code": codes[1]})).ok();
    assert!(!is_admitted(&waiting(&site), &codes[2]));
    site.play(&format!(
        r#"
        cy: POST /v1/account/second-factor/remove {{"code": ""}} -> 422 code
        cy: POST /v1/account/second-factor/remove {{"code": {}}} -> 204
        "#,
        renewed["recovery_codes"][0]
    ));
    assert!(site.sign_in("cy@example.com", PASSWORD).cookie("rolecall_session").is_some());
}

fn guessing_is_throttled(store: &Store) {
    let (site, app, _) = enrolled(store);
    // Signing in again does not reset the count of guesses.
    let statuses = [(); 6].map(|()| waiting(&site).submit(CHALLENGE, &[("code", &code(&app, 9))]).status);
    assert_eq!(statuses, [422, 422, 422, 422, 422, 429]);
    assert!(!is_admitted(&waiting(&site), &code(&app, 1)));
    assert_eq!(site.read("/v1/audit?search=Failed+the+second+factor")["total"], 5);
    set_step(store, 1);
    assert!(is_admitted(&waiting(&site), &code(&app, 1)));
}

fn a_reset_link_leaves_it_in_force_and_an_admin_clears_it(store: &Store) {
    let (site, app, _) = enrolled(store);
    let before = waiting(&site);
    let link = path_of(text(&site.api("root").call("POST /v1/users/cy/reset-link").ok()["url"]));
    let after = challenged(&site, &site.accept(&link));
    assert!(!is_admitted(&before, &code(&app, 1)), "the old password's challenge has ended");
    let other = site.api("root").call("POST /v1/account/second-factor/enrolment").ok();
    assert_eq!(after.submit(CHALLENGE, &[("ticket", text(&other["ticket"])), ("code", "000000")]).status, 422);
    assert!(is_admitted(&after, &code(&app, 1)));

    site.play("manager, cy: DELETE /v1/users/cy/second-factor -> 403 Admin");
    assert_contains(&store.pipe(&["password", "set", "cy"], PASSWORD).stderr, "second-factor clear");
    store.run(&["second-factor", "clear", "cy@example.com"]).ok();
    assert!(site.sign_in("cy@example.com", PASSWORD).cookie("rolecall_session").is_some());
}

fn once_required_no_password_gets_past_it(store: &Store) {
    let (site, _, codes) = enrolled(store);
    let (ben, root) = (site.browser("ben"), site.browser("root"));
    site.play(&format!(
        r#"
        root: POST /v1/roles {{"id": "guard", "name": "Guard", "add_on": true, "permissions": ["mfa.manage"]}} -> 201
        root: POST /v1/roles/guard/grant {{"users": ["ana"]}} -> 200
        ana: GET /o/acme/me -> 200 /o/acme/settings/second-factor
        ana: POST /o/acme/settings/second-factor?dialog=require -> 303
        ana: GET /o/acme/settings/second-factor -> 200 Make optional
        cy: POST /v1/account/second-factor/remove {{"code": "{}"}} -> 409 requires
        "#,
        codes[0]
    ));
    assert_eq!([ben, root].map(|browser| browser.get("/o/acme/me").status), [303, 303]);
    challenged(&site, &site.accept(&site.invite("root", "dee", json!({})).1));

    let ben = challenged(&site, &site.sign_in("ben@example.com", PASSWORD));
    assert!(!is_admitted(&ben, "000000"));
    let enrolment = site.api("ben").call("POST /v1/account/second-factor/enrolment").ok();
    let first_code = code(&Totp::from_url(text(&enrolment["uri"])).unwrap(), 0);
    let reply = ben.submit(CHALLENGE, &[("ticket", text(&enrolment["ticket"])), ("code", &first_code)]);
    assert_contains(&reply.body, "Your recovery codes");
    assert_eq!(ben.with_cookies_of(&reply).get("/o/acme/me").status, 200);
}
