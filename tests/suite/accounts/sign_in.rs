//! Passwords, sessions and throttling.

use serde_json::json;

use crate::support::{Client, PASSWORD, Reply, Site, Store, at_once, eventually, list, on_both_stores, text};

on_both_stores!(
    signing_in_makes_a_new_id_that_is_stored_hashed,
    a_session_ends_after_an_idle_hour_or_a_day,
    every_failure_gets_the_same_answer,
    guessing_is_slowed_without_locking_the_victim_out,
    successful_sign_ins_do_not_keep_the_failures_of_an_address_alive,
    parallel_guesses_are_all_counted,
    changing_a_password_needs_the_old_one_and_ends_every_session,
    no_sign_in_that_is_under_way_outlives_a_new_password,
);

const SESSION: &str = "rolecall_session";
const WRONG: &str = "not the right password";

fn sign_in(client: &Client, name: &str, password: &str) -> Reply {
    client.submit("/o/acme/sign-in", &[("email", &format!("{name}@example.com")), ("password", password)])
}

fn is_signed_in(browser: &Client) -> bool {
    browser.get("/o/acme/me").status == 200
}

/// Keeps each throttling delay from expiring, however slow the test is.
fn stop_the_clock(store: &Store) {
    store.age("attempts", "last_at", -60);
}

fn signing_in_makes_a_new_id_that_is_stored_hashed(store: &Store) {
    let site = Site::new(store);
    site.set_password("ana");
    let planted = site.browser("cy");
    let reply = sign_in(&planted, "ANA", PASSWORD);
    let ana = planted.with_cookies_of(&reply);
    assert!(is_signed_in(&ana) && !is_signed_in(&planted));

    let stored = store.dump();
    for name in [SESSION, "rolecall_browser"] {
        assert!(!stored.contains(reply.cookie(name).unwrap().split_once('=').unwrap().1), "{name}");
    }
    ana.get("/v1/account").problem(401, "Bearer");
    site.play(r#"root: GET /v1/audit?kind=session.sign_in&actor=ana -> 200 {"items": [{"address": "127.0.0.1"}]}"#);

    assert_eq!(ana.call("POST /sign-out").status, 303);
    assert!(!is_signed_in(&ana), "a copy of the cookie outlived signing out");
}

fn a_session_ends_after_an_idle_hour_or_a_day(store: &Store) {
    let site = Site::new(store);
    let idle = site.browser("ana");
    for (minutes, is_live) in [(55, true), (55, true), (61, false)] {
        store.age("sessions", "seen_at", minutes);
        assert_eq!(is_signed_in(&idle), is_live);
    }
    let busy = site.browser("ben");
    for (minutes, is_live) in [(24 * 60 - 5, true), (6, false)] {
        store.age("sessions", "created_at", minutes);
        assert_eq!(is_signed_in(&busy), is_live);
    }
}

fn every_failure_gets_the_same_answer(store: &Store) {
    let site = Site::new(store);
    site.set_password("ana");
    site.set_password("ben");
    site.play(r#"root: PATCH /v1/users/ben {"active": false} -> 200"#);
    // A wrong password, deactivated, no password yet, and unknown.
    let answers = [("ana", WRONG), ("ben", PASSWORD), ("cy", ""), ("stranger", PASSWORD)].map(|(name, password)| {
        let reply = sign_in(&site.server.client(), name, password);
        (reply.status, reply.cookies().count(), reply.body.replace(&format!("{name}@"), "@"))
    });
    assert_eq!((answers[0].0, answers[0].1), (401, 0));
    assert!(answers.iter().all(|answer| *answer == answers[0]), "{answers:#?}");
    assert!(!answers[0].2.contains(WRONG) && store.sql("SELECT user_id FROM sessions").is_empty());
}

fn guessing_is_slowed_without_locking_the_victim_out(store: &Store) {
    let site = Site::with(store, &["--trusted-proxy", "127.0.0.1"]);
    site.set_password("ana");
    site.set_password("ben");
    let from = |address| site.server.client().header("x-forwarded-for", address);
    let office = from("203.0.113.7");
    let known = |name| office.header("cookie", sign_in(&office, name, PASSWORD).cookie("rolecall_browser").unwrap());
    let (anas_browser, bens_browser) = (known("ana"), known("ben"));

    for name in ["ana", "stranger"] {
        assert_eq!([(); 5].map(|()| sign_in(&office, name, WRONG).status), [401; 5]);
        stop_the_clock(store);
        let refused = sign_in(&office, name, PASSWORD);
        assert!(refused.status == 429 && refused.header("retry-after").is_some(), "{refused:?}");
    }
    assert_eq!(sign_in(&bens_browser, "ana", PASSWORD).status, 429, "a browser is known for one account");
    assert_eq!(sign_in(&anas_browser, "ana", PASSWORD).status, 303);
    assert_eq!(sign_in(&from("198.51.100.1"), "ana", PASSWORD).status, 303);
    assert_eq!(sign_in(&office, "ben", PASSWORD).status, 303);

    store.age("attempts", "last_at", 122);
    assert_eq!(sign_in(&office, "ana", PASSWORD).status, 303);
}

fn successful_sign_ins_do_not_keep_the_failures_of_an_address_alive(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let site = Site::new(store);
    site.set_password("ana");
    let attempt = |name: &str, password| sign_in(&site.server.client(), name, password).status;
    // The last free failure is the hundredth.
    for (hour, failures) in [(1, 98), (2, 99)] {
        store.set_clock(&format!("2030-01-01T0{hour}:00:00Z"));
        assert_eq!(attempt("stranger", WRONG), 401);
        store.sql(&format!("UPDATE attempts SET failures = {failures} WHERE failures > 0"));
        for minute in [10, 20] {
            store.set_clock(&format!("2030-01-01T0{hour}:{minute}:00Z"));
            assert_eq!(attempt("ana", PASSWORD), 303);
        }
        assert_eq!(["ben", "cy", "root"].map(|name| attempt(name, WRONG)), [401; 3]);
    }
}

fn parallel_guesses_are_all_counted(store: &Store) {
    let (site, second) = (Site::new(store), store.serve());
    let clients = [site.server.client(), second.client()];
    assert_eq!(sign_in(&clients[0], "ana", WRONG).status, 401);
    // With no trusted proxy, a forged `X-Forwarded-For` does not reset the throttle.
    let guess = |index: usize| {
        sign_in(&clients[index % 2].header("x-forwarded-for", &format!("203.0.113.{index}")), "ana", WRONG).status
    };
    assert_eq!(at_once(4, guess), [401; 4]);
    stop_the_clock(store);
    assert_eq!(at_once(4, guess), [429; 4]);
}

fn changing_a_password_needs_the_old_one_and_ends_every_session(store: &Store) {
    let site = Site::new(store);
    let first = site.browser("ana");
    let listed = site.api("ana").get("/v1/account/sessions").ok();
    let [session] = list(&listed["items"]) else { panic!("{listed}") };
    let second = first.with_cookies_of(&site.sign_in("ana@example.com", PASSWORD));
    let id = text(&session["id"]);
    site.play(&format!("root: DELETE /v1/account/sessions/{id} -> 404\nana: DELETE /v1/account/sessions/{id} -> 204"));
    assert!(!is_signed_in(&first) && is_signed_in(&second));

    let change =
        |old, new| format!("ana: POST /v1/account/password {}", json!({"current_password": old, "password": new}));
    site.play(&format!("{} -> 422 current_password", change(WRONG, "another long password")));
    site.play(&format!("{} -> 422 15 to 256", change(PASSWORD, "short")));
    assert!(is_signed_in(&second));
    site.play(&format!("{} -> 204", change(PASSWORD, "another long password")));
    assert!(!is_signed_in(&second));
    assert_eq!([PASSWORD, "another long password"].map(|it| site.sign_in("ana@example.com", it).status), [401, 303]);
}

fn no_sign_in_that_is_under_way_outlives_a_new_password(store: &Store) {
    let site = Site::new(store);
    let browser = site.server.client();
    for _ in 0..3 {
        site.set_password("cy");
        std::thread::scope(|scope| {
            scope.spawn(|| at_once(3, |_| while sign_in(&browser, "cy", PASSWORD).status == 303 {}));
            eventually(|| store.column("SELECT user_id FROM sessions").pop());
            store.pipe(&["password", "set", "cy"], "another long password").ok();
        });
        assert_eq!(store.column("SELECT user_id FROM sessions"), [""; 0]);
        store.sql("DELETE FROM attempts");
    }
}
