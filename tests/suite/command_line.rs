//! What the commands share, and `check`, `serve` and `demo`.

use std::{collections::BTreeSet, fs, net::TcpListener, path::Path};

use serde_json::json;

use crate::support::{Run, Server, Store, assert_contains, list, on_both_stores, org, rolecall, user};

on_both_stores!(org_is_needed_only_among_several, only_an_empty_store_prints_a_setup_link);

fn run_in(folder: &Path, args: &[&str]) -> Run {
    Run::of(rolecall(args).current_dir(folder), b"")
}

#[test]
fn check_explains_and_exits_0_if_allowed_and_1_if_denied() {
    let store = Store::sqlite();
    store.apply(&org(json!({
        "roles": [{"id": "default", "name": "Staff", "policies": {"modify_flows": "block"}}, {"id": "Blank"}],
        "users": [user("ana", json!({"roles": ["Blank"]}))],
    })));
    for (user, code, verdict, vote) in [
        ("ANA@example.com", 0, "allowed", "Blank (standard): silent, which counts as allow"),
        ("root", 1, "denied (blocked_by_roles)", "Staff (standard): block"),
        ("nobody", 1, "denied (unknown_user)", "nobody"),
    ] {
        let run = store.run(&["check", user, "use", "policy", "modify_flows"]);
        assert_eq!((run.code, run.stdout.lines().next(), &*run.stderr), (Some(code), Some(verdict), ""));
        assert_contains(&run.stdout, vote);
    }
    assert_eq!(store.history(), (1, 1));
}

#[test]
fn a_mistake_exits_2_and_prints_no_result() {
    let folder = tempfile::tempdir().unwrap();
    for (args, message) in [
        ("frobnicate", "frobnicate"),
        ("check ana use node", "<ID>"),
        ("check ana use node fetch", "no organization"),
        ("apply missing.json", "cannot read `missing.json`"),
        ("apply .", "cannot read `.`"),
        ("export --database rolecall.db", "sqlite://"),
        ("export --database sqlite://no/such/folder.db", "cannot open the store"),
        ("serve --listen 127.0.0.1:0 --public-url example", "--public-url"),
    ] {
        run_in(folder.path(), &args.split(' ').collect::<Vec<_>>()).fails(&[message]);
    }
}

#[test]
fn the_store_is_the_flag_else_the_variable_else_a_file_here() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("acme.json"), org(json!({})).to_string()).unwrap();
    run_in(folder.path(), &["apply", "acme.json"]).ok();

    let (elsewhere, here) = (Store::sqlite(), format!("sqlite://{}", folder.path().join("rolecall.db").display()));
    Run::of(elsewhere.command(&["export"]).current_dir(folder.path()), b"").fails(&["no organization"]);
    assert_eq!(elsewhere.run(&["export", "--database", &here]).json()["organization"]["id"], "acme");
}

#[test]
fn a_refused_database_password_is_not_printed() {
    let Some(store) = Store::postgres() else { return };
    let mut url = url::Url::parse(&store.url).unwrap();
    url.set_password(Some("not-for-the-log")).unwrap();
    url.set_path("rolecall_no_such_database");
    let error = store.run(&["export", "--database", url.as_str()]).fails(&["cannot open the store"]);
    assert!(!error.contains("not-for-the-log"), "{error}");
}

fn org_is_needed_only_among_several(store: &Store) {
    store.apply(&org(json!({})));
    assert_eq!(store.export()["organization"]["id"], "acme");
    store.apply(&org(json!({"organization": {"id": "other"}})));

    store.run(&["export"]).fails(&["--org", "`acme`", "`other`"]);
    store.run(&["export", "--org", "third"]).fails(&["unknown organization `third`"]);
    assert_eq!(store.run(&["export", "--org", "other"]).json()["organization"]["id"], "other");
    store.refuses(&org(json!({"teams": [{"id": "emea"}]})), &["--org", "other"], &["the file is for `acme`"]);
}

fn only_an_empty_store_prints_a_setup_link(kind: &Store) {
    let store = &kind.another_unmigrated();
    let links = || store.column("SELECT secret_hash FROM setup_links");
    let server = store.serve_with(&["--public-url", "https://roles.example.com"]);
    let link = server.output.after("https://roles.example.com/");
    assert!(matches!(&links()[..], [hash] if !link.contains(hash)), "{link}");

    store.apply(&org(json!({})));
    let _second = store.serve();
    assert_eq!(links(), [""; 0]);
}

#[test]
fn serve_names_an_address_that_is_taken() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    Store::sqlite().run(&["serve", "--listen", &address]).fails(&["cannot listen on", &address]);
}

#[test]
fn the_demo_prints_what_is_needed_to_use_it_and_keeps_to_its_own_store() {
    let (untouched, folder) = (Store::sqlite(), tempfile::tempdir().unwrap());
    let demo = Server::start(untouched.command(&["demo", "--listen", "127.0.0.1:0"]).env("TMPDIR", folder.path()));
    assert_contains(&demo.output.after("demo is at"), &format!("{}/o/", demo.url));
    let sign_ins = ["Admin", "Security", "Manager", "Member"].map(|role| demo.output.after(role));
    let (emails, passwords): (Vec<_>, BTreeSet<_>) = sign_ins.iter().map(|it| it.split_once(' ').unwrap()).unzip();
    assert!(passwords.len() == 4 && passwords.iter().all(|it| it.trim().len() >= 15), "{passwords:?}");

    let host = demo.client().token(demo.output.after("Bearer").trim_end_matches(['\'', ' ', '\\']));
    let example = serde_json::from_str(demo.output.after("-d '").trim_end_matches('\'')).unwrap();
    assert_eq!(host.post("/access/v1/evaluation", &example).ok()["context"]["reason"], "blocked_by_roles");
    let may = |it| Vec::from_iter(emails.iter().map(|email| host.decide(&format!("{email} {it}")) == "allowed"));
    assert_eq!(may("use capability custom_roles"), [true, true, false, false]);
    assert_eq!(may("use capability members"), [true, false, true, false]);

    let file = untouched.run(&["export", "--database", &demo.output.after("--database")]).json();
    assert!(list(&file["users"]).len() > 500 && list(&file["roles"]).len() >= 10);
    untouched.run(&["export"]).fails(&["no organization"]);
}

#[test]
fn the_demo_listens_on_loopback_only() {
    // The port is taken, so that on Linux a broken rule fails to bind instead of exposing the demo.
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("0.0.0.0:{}", taken.local_addr().unwrap().port());
    Store::sqlite().run(&["demo", "--listen", &address]).fails(&["loopback only"]);
}

#[test]
fn a_command_in_the_wrong_folder_leaves_no_store_there() {
    let folder = tempfile::tempdir().unwrap();
    for args in
        [&["export"][..], &["token", "create", "--service", "decide", "--name", "Host"], &["password", "set", "ana"]]
    {
        Run::of(rolecall(args).current_dir(&folder), b"").fails(&["there is none at `rolecall.db`"]);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
