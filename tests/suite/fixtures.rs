//! Stores and a file of each released format, in `tests/fixtures`. Every later version must open them whole.
//!
//! Never change one. For a new format, add its name below and run `scripts/with-postgres cargo test make_fixture -- --ignored`.

use std::{fs, path::PathBuf, process::Command};

use serde_json::{Value, json};
use totp_rs::Totp;

use crate::support::{
    PASSWORD, Site, Store, acme, assert_includes, list, merged, on_both_stores, path_of, required, text,
};

on_both_stores!(every_released_store_opens_whole, every_released_file_applies, a_store_of_a_newer_version_is_refused);

const FORMATS: [&str; 1] = ["format-1"];
const MADE_AT: &str = "2030-01-01T00:00:00Z";
const OPENED_AT: &str = "2030-01-01T00:05:00Z";
const FLAGS: [&str; 2] = ["--secret-key", "the fixtures' key, which guards nothing real"];
/// Routes whose answers are recorded. Later versions must still give those fields.
const READS: [&str; 9] = [
    "app-activity",
    "audit",
    "users/ana/usage",
    "roles/sales/history",
    "group-mapping",
    "groups",
    "invitations",
    "users/cy/sign-in",
    "children",
];

fn path(format: &str, name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/fixtures", format, name].iter().collect()
}

fn read(format: &str, name: &str) -> Value {
    serde_json::from_slice(&fs::read(path(format, name)).unwrap()).unwrap()
}

fn name_of(store: &Store) -> &'static str {
    if store.file().is_some() { "sqlite" } else { "postgres" }
}

fn every_released_store_opens_whole(kind: &Store) {
    for format in FORMATS {
        let (store, known) = (kind.another_unmigrated(), read(format, &format!("{}.json", name_of(kind))));
        match store.file() {
            Some(file) => fs::write(file, fs::read(path(format, "sqlite.store")).unwrap()).unwrap(),
            None => drop(store.sql(&fs::read_to_string(path(format, "postgres.sql")).unwrap())),
        }
        store.set_clock(OPENED_AT);
        assert_includes(&store.run(&["export", "--org", "acme"]).json(), &read(format, "organization.json"));
        let server = store.serve_with(&FLAGS);
        let (anyone, with) = (server.client(), |token: &str| server.client().token(text(&known[token])));
        for (route, then) in known["reads"].as_object().unwrap() {
            assert_includes(&with("admin").get(&format!("/v1/{route}")).ok(), then);
        }
        assert_eq!(
            with("host").decide_all(&["ben use feature export", "ben use node fetch"]),
            ["allowed", "blocked_by_roles"]
        );
        assert_eq!(with("directory").get("/scim/v2/Users/ben").ok()["title"], "Seller");
        let upstream = with("admin").get("/v1/apps/chat/upstream").ok();
        assert!(required(&upstream, "problem").is_null(), "its credential can be decrypted");
        assert!(with("admin").get("/v1/apps/notes/upstream").ok()["last_failure"].is_object());
        assert_eq!(anyone.header("cookie", text(&known["session"])).get("/o/acme/me").status, 200);
        assert!(list(&known["links"]).iter().all(|link| anyone.get(text(link)).status == 200));

        let app = Totp::from_url(text(&known["authenticator"])).unwrap();
        for code in [&code_at(&app, OPENED_AT), text(&known["recovery_code"])] {
            let asked = anyone.submit("/o/acme/sign-in", &[("email", "cy@example.com"), ("password", PASSWORD)]);
            let admitted = anyone.with_cookies_of(&asked).submit("/o/acme/sign-in/second-factor", &[("code", code)]);
            assert!(admitted.cookie("rolecall_session").is_some());
        }
        // Its history was made in one instant, so its first revision is moved back to be asked about.
        let ben = with("admin").get("/v1/users/ben/access").ok();
        assert_eq!(with("admin").call("DELETE /v1/roles/sales").status, 204);
        assert_eq!(with("admin").get(&format!("/v1/users/ben/access?at={MADE_AT}")).ok()["sources"], ben["sources"]);
        store.sql("UPDATE audit_entries SET at = at - 1000000 WHERE revision = 1");
        let first = with("admin").get("/v1/users/ben/access?at=2029-12-31T23:59:59Z").ok();
        assert_includes(
            &first,
            &json!({"revision": 1, "roles": ["default"], "features": [], "limits": {"monthly_credits": 100}}),
        );
        assert_eq!(with("admin").get("/v1/events?limit=1").ok()["items"][0]["type"], "organization.apply");

        assert_eq!(with("admin").post("/v1/roles", &json!({"name": "After"})).status, 201);
    }
}

fn every_released_file_applies(kind: &Store) {
    for format in FORMATS {
        let (store, file) = (kind.another(), read(format, "organization.json"));
        store.apply(&file);
        assert_includes(&store.export(), &file);
    }
}

fn a_store_of_a_newer_version_is_refused(store: &Store) {
    store.apply(&acme());
    store.sql("UPDATE _sqlx_migrations SET version = 9999 WHERE version = (SELECT MAX(version) FROM _sqlx_migrations)");
    for command in [&["export"][..], &["serve", "--listen", "127.0.0.1:0"]] {
        store.run(command).fails(&["a newer version of Rolecall wrote it"]);
    }
    store.try_apply(&merged(acme(), json!({"format": 9999})), &[]).fails(&["this version reads format"]);
}

fn code_at(app: &Totp, time: &str) -> String {
    app.generate(time.parse::<jiff::Timestamp>().unwrap().as_second().unsigned_abs()).to_string()
}

#[test]
#[ignore = "writes the fixture of a new format"]
fn make_fixture() {
    let format = FORMATS[FORMATS.len() - 1];
    fs::create_dir(path(format, "")).expect("a released fixture is never made again");
    for store in [Store::sqlite(), Store::postgres().unwrap()] {
        let write = |name: &str, value: Value| fs::write(path(format, name), format!("{value:#}\n")).unwrap();
        write(&format!("{}.json", name_of(&store)), populate(&store));
        write("organization.json", store.run(&["export", "--org", "acme"]).json());
        if store.file().is_some() {
            store.run(&["backup", path(format, "sqlite.store").to_str().unwrap()]).ok();
        } else {
            let dump = Command::new("pg_dump").args(["--inserts", "--no-owner", &store.url]).output().unwrap();
            let dump = String::from_utf8(dump.stdout).unwrap();
            let statements = dump.lines().filter(|line| !line.is_empty() && !line.starts_with(['\\', '-']));
            fs::write(path(format, "postgres.sql"), statements.map(|line| line.to_owned() + "\n").collect::<String>())
                .unwrap();
        }
    }
}

/// Returns the secrets that were shown, and what the Admin then read.
fn populate(store: &Store) -> Value {
    store.set_clock(MADE_AT);
    let site = Site::with(store, &FLAGS);
    let [admin, host, directory] =
        [["--user", "root"], ["--service", "decide"], ["--service", "scim"]].map(|it| store.token(&it));
    let scim = site.server.client().token(&directory);
    scim.call(r#"PUT /scim/v2/Users/ben {"userName": "ben@example.com", "externalId": "00u1", "title": "Seller"}"#)
        .ok();
    assert_eq!(
        scim.call(r#"POST /scim/v2/Groups {"displayName": "Sellers", "members": [{"value": "ben"}]}"#).status,
        201
    );
    site.play(
        r#"
        root: PUT /v1/group-mapping {"rules": [{"group": "Sellers", "role": "sales", "team": "emea"}]} -> 200
        root: PATCH /v1/organization {"billing_day": 31, "user_defaults": {"concurrent_runs": 2}, "limits": {"monthly_credits": 9000}} -> 200
        root: PATCH /v1/roles/sales {"agent_tools": {"chat": ["send"]}, "scopes": {"chat": "ALL"}, "node_categories": {"messaging": "allow"}, "policies": {"schedule": "block"}, "tools": "ALL", "systems": ["crm"], "limits": {"concurrent_agents": "unlimited"}, "alerts": [80]} -> 200
        root: PATCH /v1/roles/finance {"disabled_servers": ["chat"], "description": "Zoë's team"} -> 200
        root: POST /v1/roles/finance/grant {"users": ["ana"], "expires_at": "2200-01-01T00:00:00Z"} -> 200
        root: POST /v1/users/ana/personal-role {"tools": ["leads"], "systems": "ALL"} -> 200
        root: PATCH /v1/users/developer {"active": false} -> 200
        root: PATCH /v1/items/triage {"team": "emea", "shares": [{"user": "cy", "level": "editor"}], "general": {"audience": "organization", "level": "use_only"}} -> 200
        root: PUT /v1/apps/chat/upstream {"url": "https://mcp.example.com/mcp", "credential": "an upstream's key"} -> 200
        root: POST /v1/apps {"id": "notes", "tools": [{"id": "find"}]} -> 201
        root: PUT /v1/apps/notes/upstream {"url": "http://127.0.0.1:9/mcp"} -> 200
        root: POST /v1/usage/charges {"user": "ana", "credits": 7} -> 201
        root: POST /v1/usage/leases {"user": "ana", "kind": "run", "credits": 3, "ttl_seconds": 3600} -> 201
        "#,
    );
    // The SSRF guard refuses this upstream, so nothing is connected to.
    let call = json!({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "find"}});
    assert_eq!(site.api("cy").post("/mcp/notes", &call).status, 502);
    site.set_password("cy");
    let enrolment = site.api("cy").call("POST /v1/account/second-factor/enrolment").ok();
    let code = code_at(&Totp::from_url(text(&enrolment["uri"])).unwrap(), MADE_AT);
    let proof = json!({"current_password": PASSWORD, "ticket": enrolment["ticket"], "code": code});
    let recovery = site.api("cy").post("/v1/account/second-factor", &proof).ok();
    let joined = site.accept(&site.invite("root", "dee", json!({})).1);
    let dee = site.read("/v1/users/dee@example.com");
    site.set_password("ana");
    let session = site.sign_in("ana@example.com", PASSWORD);
    // The new user's id is random, so they are removed: both stores must export the same file.
    assert!(
        joined.status == 303 && site.api("root").call(&format!("DELETE /v1/users/{}", text(&dee["id"]))).status == 204
    );
    let reset = path_of(text(&site.api("root").call("POST /v1/users/ben/reset-link").ok()["url"]));
    let links = [reset, site.invite("root", "eli", json!({"roles": ["sales"]})).1];
    site.add_organization("kid", Some("acme"));
    json!({
        "admin": admin, "host": host, "directory": directory, "links": links, "session": session.cookie("rolecall_session"),
        "authenticator": enrolment["uri"], "recovery_code": recovery["recovery_codes"][0],
        "reads": Value::from_iter(READS.map(|route| (route, site.read(&format!("/v1/{route}"))))),
    })
}
