//! CSRF and the other attacks through a person's browser.

use std::{
    io::{Write, read_to_string},
    net::TcpStream,
};

use crate::support::{PASSWORD, Site, Store, assert_contains, on_both_stores};

on_both_stores!(a_post_from_another_site_is_refused, cookies_are_secure_where_the_public_url_is_https);

const FORM: [(&str, &str); 2] = [("email", "ana@example.com"), ("password", PASSWORD)];

fn a_post_from_another_site_is_refused(store: &Store) {
    let site = Site::new(store);
    let (root, ours, theirs) = (site.browser("root"), site.server.url.as_str(), "https://other.example");
    let cases = [
        (Some("cross-site"), None, 403),
        (Some("same-site"), None, 403),
        (Some("cross-site"), Some(ours), 403),
        (None, Some(theirs), 403),
        (None, Some("null"), 403),
        (None, Some(&format!("{ours}.other.example")), 403),
        (Some("same-origin"), Some(theirs), 303),
        (None, Some(ours), 303),
    ];
    for (index, (fetch_site, origin, status)) in cases.into_iter().enumerate() {
        let headers = [("sec-fetch-site", fetch_site), ("origin", origin)];
        let browser =
            headers.iter().fold(root.clone(), |all, (name, it)| it.map_or(all.clone(), |it| all.header(name, it)));
        let before = store.history();
        let reply = browser.submit("/o/acme/roles/new", &[("name", &format!("Role {index}"))]);
        assert_eq!((reply.status, store.history() == before), (status, status == 403), "{headers:?}");
        assert_eq!(browser.get("/o/acme/roles").status, 200, "a link from elsewhere still opens");
    }
}

fn cookies_are_secure_where_the_public_url_is_https(store: &Store) {
    let (site, secure) = (Site::new(store), store.serve_with(&["--public-url", "https://roles.example.com"]));
    site.set_password("ana");
    for (server, is_secure) in [(&site.server, false), (&secure, true)] {
        let reply = server.client().submit("/o/acme/sign-in", &FORM);
        assert_eq!((reply.cookies().count(), reply.header("strict-transport-security").is_some()), (2, is_secure));
        for cookie in reply.cookies() {
            assert_eq!(
                (cookie.contains("; Secure"), cookie.starts_with("__Host-")),
                (is_secure, is_secure),
                "{cookie}"
            );
            assert!(cookie.contains("; HttpOnly") && cookie.contains("; SameSite=") && !cookie.contains("Domain"));
        }
    }
    let from = |origin| secure.client().header("origin", origin).submit("/o/acme/sign-in", &FORM).status;
    assert_eq!(["https://roles.example.com", "http://roles.example.com", &secure.url].map(from), [303, 403, 403]);
}

#[test]
fn every_page_has_a_strict_policy_and_is_not_cached() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    for path in ["/o/acme/sign-in", "/o/acme/roles", "/o/acme/me", "/invite/unknown", "/no/such/page"] {
        let reply = site.browser("root").get(path);
        let policy = reply.header("content-security-policy").unwrap();
        for part in ["default-src 'none'", "script-src 'self';", "form-action 'self'", "frame-ancestors 'none'"] {
            assert_contains(policy, part);
        }
        assert!(!policy.contains("unsafe") && !policy.contains('*'), "{policy}");
        let others = ["cache-control", "x-content-type-options", "referrer-policy"].map(|name| reply.header(name));
        assert_eq!(others, ["no-store", "nosniff", "same-origin"].map(Some), "{path}");
    }
}

#[test]
fn signing_in_leads_only_to_the_organizations_own_pages() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    site.set_password("ana");
    let destination = |next: &str| {
        let reply = site.server.client().submit("/o/acme/sign-in", &[FORM[0], FORM[1], ("next", next)]);
        reply.header("location").unwrap().to_owned()
    };
    assert_eq!(destination("/o/acme/roles?search=a"), "/o/acme/roles?search=a");
    let home = destination("");
    for next in [
        "https://other.example/o/acme/",
        "//other.example/o/acme/",
        "/\\other.example",
        "/o/acme/../..//other.example",
        "/o/acme/\r\nlocation: https://other.example",
        "/o/acme/%2e%2E/other/roles",
        "/o/other/roles",
        "javascript:alert(1)",
    ] {
        assert_eq!(destination(next), home, "{next}");
    }
}

#[test]
fn nothing_that_a_client_writes_hides_the_address_that_the_proxy_adds() {
    let store = Store::sqlite();
    let site = Site::with(&store, &["--trusted-proxy", "127.0.0.1"]);
    let mut connection = TcpStream::connect(site.server.url.trim_start_matches("http://")).unwrap();
    let head = "POST /o/acme/sign-in HTTP/1.1\r\nhost: here\r\nconnection: close\r\ncontent-length: 7";
    write!(connection, "{head}\r\nx-forwarded-for: é, 203.0.113.9\r\n\r\nemail=a").unwrap();
    assert_contains(&read_to_string(connection).unwrap(), " 401 ");
    assert_eq!(store.column("SELECT address FROM audit_entries WHERE address IS NOT NULL"), ["203.0.113.9"]);
}
