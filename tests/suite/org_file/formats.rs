//! JSON, YAML and text encodings.

use serde_json::json;

use crate::support::{Store, assert_contains, ids, org};

const HEADER: &str = "format: 1\norganization: {id: acme}\n";
const YAML: &str = "
# Zoë's organization
format: 1
organization:
  id: acme
  name: Zoë & Co
roles:
  - id: no
    limits: &caps {monthly_credits: unlimited, concurrent_runs: 0}
  - id: on
    add_on: true
    limits: *caps
users:
  - id: root
    email: root@example.com
    org_roles: [admin]
    roles:
      - id: no
        expires_at: 2030-01-01T00:00:00Z
";

fn as_json() -> String {
    let limits = json!({"monthly_credits": "unlimited", "concurrent_runs": 0});
    let mut file = org(json!({
        "organization": {"name": "Zoë & Co"},
        "roles": [{"id": "no", "limits": limits}, {"id": "on", "add_on": true, "limits": limits}],
    }));
    file["users"][0]["roles"] = json!([{"id": "no", "expires_at": "2030-01-01T00:00:00Z"}]);
    file.to_string()
}

#[test]
fn yaml_and_every_usual_encoding_mean_the_same() {
    let store = Store::sqlite();
    store.pipe(&["apply", "-"], as_json()).ok();
    assert_eq!(ids(&store.export()["roles"]), ["default", "no", "on"]);

    for text in [as_json(), YAML.to_owned(), YAML.replace('\n', "\r\n")] {
        for text in [format!("\u{feff}{text}"), text] {
            let utf16 = |order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
            for bytes in [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                let run = store.pipe(&["apply", "-"], &bytes);
                assert_eq!((&*run.stdout, &*run.stderr), ("No changes.\n", ""), "{:x?}", &bytes[..8]);
            }
        }
    }
}

#[test]
fn windows_1252_is_read_with_a_warning() {
    let store = Store::sqlite();
    let run = store.pipe(&["apply", "-"], as_json().chars().map(|letter| letter as u8).collect::<Vec<_>>());
    assert_contains(&run.stderr, "Windows-1252");
    assert_eq!(store.export()["organization"]["name"], "Zoë & Co");
}

#[test]
fn an_unreadable_file_is_refused_with_the_cause() {
    let store = Store::sqlite();
    let rows: [(&[u8], &str); 10] = [
        (b"", "empty"),
        (b"[]", "expected an object"),
        (b"{\n\"format\": 1,,}", "line 2"),
        (br#"{"format": 1, "organization": {"id": "acme"}} {}"#, "not valid JSON"),
        (br#"{"organization": {"id": "acme"}}"#, "format: is required"),
        (br#"{"format": 2, "organization": {"id": "acme"}}"#, "reads format 1"),
        (b"format: 1\norganization: [", "not valid YAML"),
        (b"format: 1\n---\nformat: 1\n", "not valid YAML"),
        (b"name: Zo\xC3\xAB\nid: Zo\xEB", "line 2 is not valid UTF-8"),
        (b"\xFF\xFE\0\0{\0\0\0", "UTF-32"),
    ];
    for (bytes, cause) in rows {
        store.pipe(&["apply", "-"], bytes).fails(&[cause]);
    }
    store.run(&["export"]).fails(&["no organization"]);
}

#[test]
fn a_duplicate_key_is_refused() {
    let store = super::sqlite_with_sample();
    let nodes = r#"[{"id": "a", "nodes": {"post": "block", "post": "allow"}}]"#;
    let as_json = format!(r#"{{"format": 1, "organization": {{"id": "acme"}}, "roles": {nodes}}}"#);
    for file in [as_json, format!("{HEADER}roles: {nodes}")] {
        store.pipe(&["apply", "-"], file).fails(&["duplicate", "post"]);
    }
    assert_eq!(store.history(), (1, 1));
}

#[test]
fn aliases_that_expand_without_bound_are_refused() {
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9));
    let file = format!("{HEADER}a0: &a0 [x]\n{}", (1..=12).map(level).collect::<String>());
    Store::sqlite().pipe(&["apply", "-"], file).fails(&["aliases repeat too much"]);
}

#[test]
fn every_user_of_a_large_organization_may_merge_one_anchor() {
    let user = |n| format!("  - {{<<: *admin, id: n{n}, email: n{n}@example.com}}\n");
    let users: String = (0..10_001).map(user).collect();
    let file = format!("{HEADER}users:\n  - &admin {{id: root, email: root@example.com, org_roles: [admin]}}\n{users}");
    assert_contains(&Store::sqlite().pipe(&["apply", "-", "--dry-run"], file).ok(), "+ user n10000\n");
}

/// A browser test puts the schema to a real validator.
#[test]
fn the_schemas_spell_each_keyword_as_a_file_does() {
    let store = Store::sqlite();
    let (schema, api) = (store.run(&["schema"]).json(), store.serve().client().get("/v1/openapi.json").ok());
    for definitions in [&schema["definitions"], &api["components"]["schemas"]] {
        assert_eq!(definitions["Level"]["enum"], json!(["use_only", "viewer", "editor"]));
    }
    assert_eq!(api["components"]["schemas"]["Kind"]["enum"][4], "saved_tool");
}

#[test]
fn nesting_stops_at_64_levels() {
    let store = Store::sqlite();
    for start in [r#"{"format": 1, "organization": {"id": "acme"}, "deep": "#, &format!("{HEADER}deep: ")] {
        let end = if start.starts_with('{') { "}" } else { "" };
        let nested = |levels: usize| format!("{start}{}{}{end}", "[".repeat(levels - 1), "]".repeat(levels - 1));
        store.pipe(&["apply", "-"], nested(64)).fails(&["deep: unknown field"]);
        for levels in [65, 100_000] {
            store.pipe(&["apply", "-"], nested(levels)).fails(&["limit of 64 levels"]);
        }
    }
}
