//! Postgres as providers offer it: behind PgBouncer, over TLS, and with URLs that are written for libpq.

use std::path::Path;

use serde_json::json;

use crate::support::{
    PASSWORD, PgBouncer, Run, Server, Site, Store, acme, assert_contains, at_once, certificate, ids, rolecall, user,
};

fn run(url: &str, args: &[&str], input: &str) -> Run {
    Run::of(rolecall(args).args(["--database", url]), input.as_bytes())
}

fn two_servers_and_the_commands_work_through(pool_mode: &str) {
    let Some(store) = Store::postgres().map(|kind| kind.another_unmigrated()) else { return };
    // Few connections in transaction mode, so that each is shared.
    let size = if pool_mode == "transaction" { 4 } else { 60 };
    let Some(pooler) = PgBouncer::start(&store, &format!("pool_mode = {pool_mode}\ndefault_pool_size = {size}")) else {
        return;
    };
    let url = &pooler.url;
    let servers =
        at_once(2, |_| Server::start(&mut rolecall(&["serve", "--listen", "127.0.0.1:0", "--database", url])));
    run(url, &["apply", "-"], &acme().to_string()).ok();
    run(url, &["password", "set", "root"], PASSWORD).ok();
    let token = run(url, &["token", "create", "--name", "Test", "--user", "root"], "").ok();
    let clients: Vec<_> = servers.iter().map(|server| server.client().token(token.trim())).collect();

    at_once(3, |index| {
        let user = ["ana", "ben", "cy"][index];
        for round in 0..10 {
            for (verb, reason) in [("grant", "allowed"), ("revoke", "not_granted")] {
                clients[round % 2].post(&format!("/v1/roles/sales/{verb}"), &json!({"users": [user]})).ok();
                assert_eq!(clients[1 - round % 2].decide(&format!("{user} use feature export")), reason);
            }
        }
    });
    let signed_in =
        servers[0].client().submit("/o/acme/sign-in", &[("email", "root@example.com"), ("password", PASSWORD)]);
    assert_eq!(servers[1].client().with_cookies_of(&signed_in).get("/o/acme/audit").status, 200);
    assert_eq!(ids(&run(url, &["export"], "").json()["users"]).len(), 7);
    let locks = "SELECT 1 FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = current_database()";
    assert!(store.sql(locks).is_empty());
}

#[test]
fn pgbouncer_in_session_mode() {
    two_servers_and_the_commands_work_through("session");
}

#[test]
fn pgbouncer_in_transaction_mode() {
    two_servers_and_the_commands_work_through("transaction");
}

#[test]
fn a_root_certificate_is_checked_whenever_tls_is_required() {
    let (Some(store), folder) = (Store::postgres(), tempfile::tempdir().unwrap()) else { return };
    store.apply(&acme());
    let [own, strangers] = ["own", "strangers"].map(|name| certificate(&folder.path().join(name)));
    let settings =
        format!("client_tls_sslmode = require\nclient_tls_cert_file = {0}\nclient_tls_key_file = {0}", own.display());
    let Some(pooler) = PgBouncer::start(&store, &settings) else { return };
    let export = |mode: &str, root: &Path| {
        run(&format!("{}?sslmode={mode}&sslrootcert={}", pooler.url, root.display()), &["export"], "")
    };

    for mode in ["require", "verify-ca", "verify-full"] {
        export(mode, &own).ok();
        export(mode, &strangers).fails(&["certificate"]);
        export(mode, Path::new("system")).fails(&["certificate"]);
    }
    for parameters in ["sslmode=verify-full", "sslrootcert=system"] {
        let mut command = rolecall(&["export", "--database", &format!("{}?{parameters}", pooler.url)]);
        Run::of(command.env("SSL_CERT_FILE", &own), b"").ok();
    }
    for unchecked in ["require", "prefer", "allow"] {
        run(&format!("{}?sslmode={unchecked}", pooler.url), &["export"], "").ok();
    }
}

#[test]
fn a_parameter_that_has_no_effect_is_named_and_its_value_is_not() {
    let Some(store) = Store::postgres() else { return };
    store.apply(&acme());
    let separator = if store.url.contains('?') { '&' } else { '?' };
    let warnings = |parameters: &str| {
        let export = run(&format!("{}{separator}{parameters}", store.url), &["export"], "");
        assert_eq!(export.code, Some(0), "{export:?}");
        export.stderr
    };
    assert_contains(&warnings("sslmdoe=require"), "`sslmdoe` is unknown");
    assert_contains(&warnings("channel_binding=require"), "`channel_binding` cannot be honoured");
    assert!(!warnings("pasword=private").contains("private"));
    assert_eq!(warnings("channel_binding=prefer&application_name=rolecall&target_session_attrs=any"), "");
}

#[test]
fn the_planner_knows_of_a_large_write_before_autovacuum_comes_by() {
    let Some(store) = Store::postgres() else { return };
    let users = Vec::from_iter((0..2_000).map(|n| user(&format!("u{n}"), json!({"roles": ["sales"]}))));
    let mut file = acme();
    file["users"].as_array_mut().unwrap().extend(users);
    let site = Site::of(&store, &file, &[]);
    let review = json!({"name": "All", "reviewers": ["root"], "due_at": jiff::Timestamp::now() + jiff::SignedDuration::from_hours(24)});
    assert_eq!(site.api("root").post("/v1/access-reviews", &review).status, 201);
    let analyzed = store.column("SELECT CAST(tablename AS TEXT) FROM pg_stats WHERE attname = 'org_id'");
    for table in ["users", "role_assignments", "audit_changes", "review_rows"] {
        assert!(analyzed.iter().any(|it| it == table), "{table}");
    }
}
