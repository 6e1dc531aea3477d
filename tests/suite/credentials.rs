//! `token create` and `password set`.

use argon2::{
    Argon2,
    password_hash::{PasswordVerifier, phc::PasswordHash},
};
use serde_json::json;

use crate::support::{PASSWORD, Store, on_both_stores, org, user};

on_both_stores!(secrets_are_audited_and_never_stored_or_exported, a_new_password_replaces_the_old_one);

fn add_ana(store: &Store) {
    store.apply(&org(json!({"users": [user("ana", json!({}))]})));
}

fn is_the_only_password(store: &Store, password: &str) -> bool {
    let [hash] = store.column("SELECT hash FROM passwords").try_into().unwrap();
    assert!(hash.starts_with("$argon2id$"), "{hash}");
    Argon2::default().verify_password(password.as_bytes(), &PasswordHash::new(&hash).unwrap()).is_ok()
}

fn secrets_are_audited_and_never_stored_or_exported(store: &Store) {
    add_ana(store);
    let export = store.export();
    let printed = store.run(&["token", "create", "--name", "Laptop", "--user", "ANA@example.com"]).ok();
    let token = printed.strip_suffix('\n').unwrap();
    assert!(token.len() >= 32 && !token.contains(char::is_whitespace), "{printed}");
    assert_ne!(store.token(&["--user", "ana"]), token);
    store.pipe(&["password", "set", "ana@example.com"], PASSWORD).ok();

    assert_eq!((store.history(), store.export()), ((4, 4), export));
    let stored = store.dump();
    assert!(stored.contains("Laptop") && !stored.contains(&token[token.len() - 16..]) && !stored.contains(PASSWORD));
}

fn a_new_password_replaces_the_old_one(store: &Store) {
    add_ana(store);
    store.pipe(&["password", "set", "ana"], "an earlier password").ok();
    store.pipe(&["password", "set", "ana"], PASSWORD).ok();
    assert!(is_the_only_password(store, PASSWORD) && !is_the_only_password(store, "an earlier password"));
}

#[test]
fn a_token_needs_a_name_and_exactly_one_known_holder() {
    let store = Store::sqlite();
    add_ana(&store);
    for (args, message) in [
        ("--user ana", "--name"),
        ("--name= --user ana", "name: is required"),
        ("--name Test", "--user"),
        ("--name Test --user ana --service decide", "cannot be used with"),
        ("--name Test --user ben", "`ben`"),
        ("--name Test --service admin", "decide, scim"),
    ] {
        store.run(&["token", "create"].into_iter().chain(args.split(' ')).collect::<Vec<_>>()).fails(&[message]);
    }
    assert_eq!(store.history(), (1, 1));
}

#[test]
fn a_password_has_15_to_256_characters_and_a_known_user() {
    let store = Store::sqlite();
    add_ana(&store);
    let set = |user, length| store.pipe(&["password", "set", user], "é".repeat(length));
    for length in [0, 14, 257] {
        set("ana", length).fails(&["15 to 256 characters"]);
    }
    set("ben", 15).fails(&["`ben`"]);
    assert_eq!(store.history(), (1, 1));

    set("ana", 15).ok();
    set("ana", 256).ok();
}

#[test]
fn a_piped_password_loses_its_line_ending_and_keeps_its_spaces() {
    let store = Store::sqlite();
    add_ana(&store);
    store.pipe(&["password", "set", "ana"], format!("\u{feff} {PASSWORD} \r\nanother line")).ok();
    assert!(is_the_only_password(&store, &format!(" {PASSWORD} ")));
}
