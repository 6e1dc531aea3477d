//! The secret key, which is kept outside the store.

use std::{fs, os::unix::fs::PermissionsExt, path::Path};

use serde_json::json;

use super::{credentials::set_credential, *};
use crate::support::{MailServer, eventually, on_both_stores, path_of};

on_both_stores!(waiting_mail_is_encrypted_and_left_for_a_server_with_its_key);

const KEY: &str = "a key of at least thirty-two characters";
const ANOTHER_KEY: &str = "another key of thirty-two characters";

#[test]
fn the_key_is_made_on_first_use_and_no_other_opens_a_credential() {
    let (store, upstream) = (Store::sqlite(), Upstream::usual());
    let site = site(&store, &upstream);
    let file = Path::new(store.url.strip_prefix("sqlite://").unwrap()).with_file_name("rolecall.key");
    assert!(!file.exists());
    set_credential(&site, &upstream);
    let key = fs::read_to_string(&file).unwrap();
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
    assert!(!store.dump().contains(key.trim()));

    let serve = |key: &str| store.serve_with(&[&ALLOW_LOOPBACK[..], &["--secret-key", key]].concat());
    let (same, another) = (serve(&key), serve(ANOTHER_KEY));
    refused(&site.api("ben").at(&another.url).tool("find"), 502, "encrypted with another secret key");
    upstream.assert_untouched();
    assert_passed(&site.api("ben").at(&same.url).tool("find"));

    // Someone who can write to the store still cannot have the credential sent to another URL.
    store.sql("UPDATE upstream_credentials SET header = 'X-Echoed'");
    let restarted = serve(&key);
    refused(&site.api("ben").at(&restarted.url).tool("find"), 502, "enter the credential again");

    assert!(
        !store
            .run(&["serve", "--listen", "127.0.0.1:0", "--secret-key", "tiny"])
            .fails(&["at least 32"])
            .contains("tiny")
    );
    fs::write(&file, "").unwrap();
    store.run(&["serve", "--listen", "127.0.0.1:0"]).fails(&["rolecall.key", "at least 32"]);
}

fn waiting_mail_is_encrypted_and_left_for_a_server_with_its_key(store: &Store) {
    let mail = MailServer::start();
    mail.refuse("RCPT", "451 Try later");
    store.set_clock("2030-01-01T00:00:00Z");
    let mut site = Site::with(store, &["--smtp-url", &mail.url, "--secret-key", KEY]);
    let (_, link) = site.invite("root", "new", json!({}));
    let error = || store.column("SELECT last_error FROM outbox WHERE last_error IS NOT NULL").pop();
    eventually(error);
    assert!(!store.dump().contains(&link));
    site.server.stop();

    store.sql("UPDATE outbox SET last_error = NULL");
    store.set_clock("2030-01-01T00:01:00Z");
    let _stranger = store.serve_with(&["--smtp-url", &mail.url, "--secret-key", ANOTHER_KEY]);
    assert_contains(&eventually(error), "another server's secret key");

    store.set_clock("2030-01-01T00:02:00Z");
    let _owner = store.serve_with(&["--smtp-url", &mail.url, "--secret-key", KEY]);
    assert_eq!(path_of(mail.emails(store, 1)[0].link()), link);
}

#[test]
fn a_server_that_cannot_keep_a_key_still_sends_mail_and_stores_no_credential() {
    let (store, mail, folder) = (Store::sqlite(), MailServer::start(), tempfile::tempdir().unwrap());
    let nowhere = folder.path().join("missing/rolecall.key");
    let site = Site::with(&store, &["--smtp-url", &mail.url, "--secret-key-file", nowhere.to_str().unwrap()]);
    let (_, link) = site.invite("root", "new", json!({}));
    assert_eq!(path_of(mail.emails(&store, 1)[0].link()), link);
    site.play(
        r#"root: PUT /v1/apps/chat/upstream {"url": "https://example.com", "credential": "x"} -> 409 ROLECALL_SECRET_KEY"#,
    );
}
