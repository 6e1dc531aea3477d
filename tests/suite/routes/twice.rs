//! Each form, sent twice as a double click sends it.

use serde_json::json;

use super::{Fixture, callers::is_api, rows};
use crate::support::{
    Client, MailServer, PASSWORD, Reply, Site, Store, assert_contains, at_once, list, on_both_stores,
};

on_both_stores!(
    a_second_sending_gets_the_first_answer_and_writes_nothing,
    two_sendings_at_once_to_two_servers_make_one_token_and_both_show_it,
    a_link_that_is_used_up_by_the_first_sending_signs_in_the_second,
);

const FIELD: &str = r#"name="form_token" value=""#;

/// The field of a form that has not been sent yet.
fn new_token(number: usize) -> String {
    format!("form_token={number:016x}.{number:064x}")
}

fn outcome(reply: &Reply) -> (u16, Option<&str>, &str) {
    (reply.status, reply.header("location"), &reply.body)
}

fn a_second_sending_gets_the_first_answer_and_writes_nothing(store: &Store) {
    let mail = MailServer::start();
    let fixture = Fixture::new(store, &["--smtp-url", &mail.url]);
    let (browser, written) = (fixture.site.browser("root"), || store.history());
    let mut saved = 0;
    for row in rows().iter().filter(|row| !is_api(row) && row.method == "POST") {
        let form = fixture.request(row);
        let (before, mut more) = (written(), Some(String::new()));
        while let Some(fields) = more {
            let request = format!("{form}&{}&{fields}", new_token(fixture.number()));
            let (first, after_first) = (browser.propose(&request), written());
            assert_eq!(outcome(&browser.propose(&request)), outcome(&first), "{request}");
            assert_eq!(written(), after_first, "{request}");
            more = first.confirmation();
        }
        if written() != before {
            saved += 1;
            fixture.restore("acme");
        }
    }
    assert!(saved >= 15, "only {saved} of the forms wrote anything");
}

#[test]
fn every_form_that_posts_has_a_token() {
    let store = Store::sqlite();
    let fixture = Fixture::new(&store, &[]);
    let (browser, mut forms) = (fixture.site.browser("root"), 0);
    // A row for a post names the dialog that its form is in.
    for row in rows().iter().filter(|row| !is_api(row)) {
        let page = browser.get(&format!("{}{}", fixture.path(row), row.query)).body;
        for form in page.split("<form").skip(1).filter_map(|rest| rest.split("</form>").next()) {
            if form.split('>').next().unwrap().contains(r#"method="post""#) {
                assert!(form.contains(FIELD), "{}{}: <form{form}", row.route, row.query);
                forms += 1;
            }
        }
    }
    assert!(forms > 100, "only {forms} forms were found");
}

fn two_sendings_at_once_to_two_servers_make_one_token_and_both_show_it(store: &Store) {
    let (site, second) = (Site::new(store), store.serve());
    let browser = site.browser("root");
    let request = |number| format!("POST /o/acme/account?dialog=new-token name=Twice&days=30&{}", new_token(number));
    let send = |client: &Client| client.propose(&request(1));
    let clients = [browser.clone(), browser.at(&second.url)];
    let [one, two] = at_once(2, |index| send(&clients[index])).try_into().unwrap();
    assert_eq!(outcome(&one), outcome(&two));
    assert_contains(&one.body, "rc_");
    let made = || list(&site.read("/v1/tokens")["items"]).iter().filter(|token| token["name"] == "Twice").count();
    assert_eq!(made(), 1);

    // The secret is for that session alone, and a form that is opened again is another form.
    assert_ne!(outcome(&send(&site.browser("ben"))), outcome(&one));
    assert_ne!(outcome(&browser.propose(&request(2))), outcome(&one));
    assert_eq!(made(), 3);
}

fn a_link_that_is_used_up_by_the_first_sending_signs_in_the_second(store: &Store) {
    let site = Site::new(store);
    let (_, link) = site.invite("root", "kim", json!({}));
    let visitor = site.browser("nobody");
    let password = PASSWORD.replace(' ', "+");
    let accept = |number| visitor.propose(&format!("POST {link} name=Kim&password={password}&{}", new_token(number)));
    let (first, second) = (accept(1), accept(1));
    assert_eq!((first.status, outcome(&second)), (303, outcome(&first)));
    assert_contains(&visitor.with_cookies_of(&second).get("/o/acme/me").body, "Kim");
    assert_eq!(accept(2).status, 404);

    let forged = visitor.header("sec-fetch-site", "cross-site");
    let forged = forged.propose(&format!("POST {link} name=Kim&password={password}&{}", new_token(1)));
    assert_eq!((forged.status, forged.cookie("rolecall_session")), (403, None));
}

#[test]
fn a_visitors_held_page_opens_only_in_their_browser() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let stranger = site.browser("nobody").header("accept", "text/html");
    let sent = stranger.propose(&format!("POST /o/acme/sign-in email=kim@example.com&password=wrong&{}", new_token(1)));
    let held = sent.header("location").unwrap();
    assert_eq!(stranger.get(held).header("location"), Some("/o/acme/sign-in"));
    assert_contains(&stranger.with_cookies_of(&sent).get(held).body, "kim@example.com");
}

#[test]
fn a_second_sending_gets_the_session_that_the_first_renewed() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let (browser, password) = (site.browser("ana"), PASSWORD.replace(' ', "+"));
    let form = format!("current_password={password}&password={password}+again&{}", new_token(1));
    let [first, second] = [(); 2].map(|()| browser.propose(&format!("POST /o/acme/account?dialog=password {form}")));
    assert_eq!((first.status, outcome(&second)), (303, outcome(&first)));
    assert_eq!(second.cookies().count(), 1, "{:?}", second.headers);
    assert_eq!([&browser, &browser.with_cookies_of(&second)].map(|it| it.get("/o/acme/me").status), [303, 200]);
}
