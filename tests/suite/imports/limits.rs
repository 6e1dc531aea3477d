//! Large files, and files past a limit.

use super::{refused, sqlite_with_acme, upload};
use crate::support::{Site, Store, assert_contains};

fn users(count: usize) -> String {
    (0..count).fold("email\n".to_owned(), |sheet, number| sheet + &format!("u{number}@example.com\n"))
}

#[test]
fn a_long_import_says_how_far_it_is_and_a_short_one_does_not() {
    let store = sqlite_with_acme();
    assert_eq!(store.pipe(&["import", "users", "-"], users(3)).stderr, "");
    let run = store.pipe(&["import", "users", "-"], users(10_003));
    assert_eq!(run.stderr, "Checking 10,003 rows\nWriting 10,000 changes\n");
    assert_contains(&run.ok(), "Imported 10,003 users: 10,000 new, 0 updated, 3 unchanged.");
}

#[test]
fn a_file_past_a_limit_is_refused_with_the_limit() {
    let store = sqlite_with_acme();
    refused(&store, "users", users(200_001), &["limit of 200,000 rows"]);
    refused(&store, "users", format!("email\na@example.com{}", ",".repeat(20_000)), &["row 2", "16,384 cells"]);
    refused(&store, "catalog --app a", format!("[{}\"a\"]", "\"a\",".repeat(100_000)), &["at most 100,000"]);
    for start in ["", "openapi: "] {
        refused(&store, "catalog", format!("{start}{}", "[".repeat(100_000)), &["limit of 64 levels"]);
    }
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9));
    let laughs = format!("openapi: 3.0.0\na0: &a0 [x]\n{}", (1..=12).map(level).collect::<String>());
    refused(&store, "catalog", laughs, &["aliases repeat too much"]);

    let sparse = tempfile::NamedTempFile::new().unwrap();
    sparse.as_file().set_len((256 << 20) + 1).unwrap();
    store.run(&["import", "users", sparse.path().to_str().unwrap()]).fails(&["limit of 256 MiB"]);
}

#[test]
fn an_upload_may_be_larger_than_other_requests_up_to_32_mib() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let tools = r#"{"tools": ["find"]}"#;
    let padded = |size: usize| tools.to_owned() + &" ".repeat(size - tools.len());
    assert_eq!(upload(&site, "root", "catalog?app=notes", &padded(32 << 20)).ok()["added"][0]["id"], "find");
    upload(&site, "root", "catalog?app=notes", &padded((32 << 20) + 1)).problem(413, "32 MiB");

    let page = |size| {
        let part = "--cut\r\nContent-Disposition: form-data; name=\"file\"; filename=\"tools.json\"\r\n\r\n";
        let browser = site.browser("root").header("content-type", "multipart/form-data; boundary=cut");
        browser.send("POST", "/o/acme/import/catalog", &format!("{part}{}\r\n--cut--\r\n", padded(size)))
    };
    assert_contains(&page(32 << 20).body, "“tools.json” has been read");
    let too_large = page((32 << 20) + 1);
    assert!(too_large.status == 413 && too_large.body.contains("limit of 32 MiB"));
}
