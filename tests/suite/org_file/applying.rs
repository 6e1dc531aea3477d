//! What a good file does to the store.

use serde_json::{Value, json};

use super::sample;
use crate::support::{Store, assert_contains, entry, ids, merged, on_both_stores, org, user};

on_both_stores!(
    an_entry_is_replaced_whole,
    what_is_left_out_stays,
    prune_deletes_what_is_left_out_but_not_credentials_or_history,
    a_dry_run_prints_the_changes_and_writes_nothing,
    each_change_has_one_revision_and_one_audit_entry,
    the_export_is_in_a_stable_order,
    unset_zero_and_unlimited_stay_distinct,
    awkward_text_survives,
    organizations_share_nothing,
);

fn an_entry_is_replaced_whole(store: &Store) {
    store.apply(&sample());
    let printed = store.apply(&org(json!({"roles": [{"id": "sales"}], "users": [user("ana", json!({}))]})));
    assert_contains(&printed, "Created 0, updated 2 and deleted 0.");

    let fresh = store.another();
    fresh.apply(&merged(sample(), org(json!({"roles": [{"id": "sales"}], "users": [user("ana", json!({}))]}))));
    assert_eq!(store.export(), fresh.export());
    assert_eq!(store.check("ana use feature create_team"), "not_granted");
    assert_eq!(store.check("ana view team emea"), "not_granted");
}

fn what_is_left_out_stays(store: &Store) {
    store.apply(&sample());
    let mut expected = store.export();
    expected["organization"]["billing_day"] = json!(31);
    store.apply(&json!({"format": 1, "organization": {"id": "acme", "billing_day": 31}}));
    assert_eq!(store.export(), expected);
}

fn prune_deletes_what_is_left_out_but_not_credentials_or_history(store: &Store) {
    let (_server, host) = store.host(&sample());
    store.pipe(&["password", "set", "root"], "correct horse battery").ok();
    let (passwords, (_, entries)) = (store.column("SELECT hash FROM passwords"), store.history());

    assert_contains(&store.try_apply(&org(json!({})), &["--prune"]).ok(), "Created 0, updated 0 and deleted 8.");

    let fresh = store.another();
    fresh.apply(&org(json!({"organization": sample()["organization"]})));
    assert_eq!(store.export(), fresh.export());
    assert_eq!(host.decide("root use node post"), "unknown_resource");
    assert_eq!((store.column("SELECT hash FROM passwords"), store.history().1), (passwords, entries + 1));
}

fn a_dry_run_prints_the_changes_and_writes_nothing(store: &Store) {
    assert_contains(&store.try_apply(&sample(), &["--dry-run"]).ok(), "+ user ana");
    store.run(&["export"]).fails(&["no organization"]);

    store.apply(&sample());
    let before = (store.export(), store.history());
    let file = merged(sample(), json!({"teams": [{"id": "emea", "name": "EMEA"}, {"id": "apac"}], "items": []}));
    let preview = store.try_apply(&file, &["--dry-run", "--prune"]).ok();
    assert_eq!((store.export(), store.history()), before);

    let changes =
        |printed: &str| Vec::from_iter(printed.lines().filter(|it| it.starts_with(['+', '~', '-']))).join("\n");
    assert_eq!(changes(&preview), changes(&store.try_apply(&file, &["--prune"]).ok()));
    for line in ["~ team emea: name", "+ team apac", "- item triage", "would create 1, update 1 and delete 1"] {
        assert_contains(&preview, line);
    }
}

fn each_change_has_one_revision_and_one_audit_entry(store: &Store) {
    store.apply(&sample());
    assert_eq!(store.history(), (1, 1));
    assert_eq!(store.apply(&sample()), "No changes.\n");
    assert_eq!(store.history(), (1, 1));

    store.apply(&merged(sample(), json!({"teams": [{"id": "apac"}, {"id": "latam"}]})));
    assert_eq!(store.history(), (2, 2));
    let audited = "SELECT c.target_id FROM audit_changes c JOIN audit_entries e ON e.id = c.entry_id \
                   WHERE e.revision = 2 ORDER BY 1";
    assert_eq!(store.column(audited), ["apac", "latam"]);
    assert_eq!(store.run(&["check", "--json", "ana", "use", "node", "post"]).json()["revision"], 2);
}

fn the_export_is_in_a_stable_order(store: &Store) {
    let teams = |ids: &[&str]| org(json!({"teams": ids.iter().map(|id| json!({"id": id})).collect::<Value>()}));
    store.apply(&teams(&["é", "b"]));
    store.apply(&teams(&["a", "Z"]));
    let sqlite = Store::sqlite();
    sqlite.apply(&teams(&["Z", "b", "a", "é"]));
    assert_eq!(store.run(&["export"]).ok(), sqlite.run(&["export"]).ok());
}

fn unset_zero_and_unlimited_stay_distinct(store: &Store) {
    let limits = json!({"concurrent_runs": 0, "monthly_credits": "unlimited"});
    store.apply(&org(json!({"roles": [{"id": "capped", "limits": limits}]})));
    assert_eq!(entry(&store.export()["roles"], "capped").unwrap()["limits"], limits);
}

fn awkward_text_survives(store: &Store) {
    let text = r#"O'Neil "$1" 100%_\ ?; -- </textarea> 美咲 🦀"#;
    let ana = user("ana", json!({"name": text, "roles": [text]}));
    store.apply(&org(json!({"roles": [{"id": text, "features": ["create_team"]}], "users": [ana]})));
    assert_eq!(entry(&store.export()["users"], "ana").unwrap()["name"], text);
    assert_eq!(store.check("ana use feature create_team"), "allowed");
}

fn organizations_share_nothing(store: &Store) {
    let (_server, acme) = store.host(&sample());
    let before = store.export();
    let other = org(json!({"organization": {"id": "other"}, "users": [user("ana", json!({}))]}));
    store.try_apply(&other, &["--prune"]).ok();

    let other = acme.token(&store.token(&["--service", "decide", "--org", "other"]));
    let questions = ["ana@example.com use feature create_team", "ana use node post"];
    assert_eq!(acme.decide_all(&questions), ["allowed", "allowed"]);
    assert_eq!(other.decide_all(&questions), ["not_granted", "unknown_resource"]);
    assert_eq!(store.run(&["export", "--org", "acme"]).json(), before);
}

#[test]
fn a_file_that_names_another_default_gets_no_role_called_default() {
    let store = Store::sqlite();
    store.apply(&org(json!({"organization": {"default_role": "staff"}, "roles": [{"id": "staff"}]})));
    assert_eq!(ids(&store.export()["roles"]), ["staff"]);
}

#[test]
fn a_file_that_changes_the_default_assigns_only_what_it_lists() {
    let store = super::sqlite_with_sample();
    assert_eq!(store.check("ana use system crm"), "allowed");
    store.apply(&org(json!({"organization": {"default_role": "sales"}})));
    assert_eq!(store.check("ana use system crm"), "not_granted");
}

#[test]
fn an_enterprise_role_on_the_pro_plan_is_warned_of_and_gives_nothing() {
    let store = Store::sqlite();
    let file =
        org(json!({"organization": {"plan": "pro"}, "users": [user("sam", json!({"org_roles": ["security"]}))]}));
    assert_contains(&store.try_apply(&file, &[]).stderr, "warning: `security` gives nothing");
    assert_eq!(store.check("sam use capability custom_roles"), "not_granted");
}

#[test]
fn a_dry_run_can_exit_with_one_on_drift() {
    let (store, file) = (Store::sqlite(), crate::support::acme());
    let code = |file: &serde_json::Value, more: &[&str]| {
        store.try_apply(file, &[&["--dry-run", "--exit-code"], more].concat()).code
    };
    assert_eq!(code(&file, &[]), Some(1));
    store.apply(&file);
    assert_eq!(code(&file, &[]), Some(0));

    // What the file leaves out is drift only where it would be deleted.
    let mut fewer = file.clone();
    fewer["roles"].as_array_mut().unwrap().pop();
    assert_eq!(
        [code(&fewer, &[]), code(&fewer, &["--prune"]), code(&fewer, &["--prune", "--json"])],
        [Some(0), Some(1), Some(1)]
    );
    store.try_apply(&fewer, &["--exit-code"]).fails(&["--dry-run"]);
}
