//! A dry run reports what the import then does, and a page's form is trusted no more than a file.

use serde_json::{Value, json};

use super::{import, sample, upload, user_named};
use crate::support::{Reply, Site, Store, assert_contains, list, merged, on_both_stores, org};

on_both_stores!(a_dry_run_has_the_report_and_the_impact_and_writes_nothing);

fn a_dry_run_has_the_report_and_the_impact_and_writes_nothing(store: &Store) {
    let site = Site::new(store);
    site.api("root");
    for (kind, name, users_gaining, change) in [
        (
            "groups",
            "groups.csv",
            2,
            json!({"type": "record", "id": "first", "action": "read", "gained": 2, "lost": 0, "lost_in_use": 0}),
        ),
        (
            "users",
            "users.csv",
            2,
            json!({"type": "feature", "id": "export", "action": "use", "gained": 2, "lost": 0, "lost_in_use": 0}),
        ),
        (
            "catalog",
            "openapi.yaml",
            9,
            json!({"type": "scope", "id": "parcel/depots:read", "action": "use", "gained": 9, "lost": 0, "lost_in_use": 0}),
        ),
    ] {
        let (file, before) = (sample(name), store.history());
        let printed = import(store, &format!("{kind} --dry-run"), &file);
        let mut preview = upload(&site, "root", &format!("{kind}?dry_run=true"), &file).ok();
        assert_eq!(store.history(), before);

        let impact = preview.as_object_mut().unwrap().remove("impact").unwrap();
        assert!(impact["users_gaining"] == users_gaining && list(&impact["changes"]).contains(&change), "{impact}");
        assert_contains(&printed, "Dry run, so nothing was written.");
        assert_contains(&printed, impact["summary"].as_str().unwrap());
        assert_eq!(upload(&site, "root", kind, &file).ok(), preview);
    }
    upload(&site, "manager", "users?dry_run=true", "email,name\nroot@example.com,R").problem(403, "row 2");
}

/// Posts what a preview's form would, for one row with this email and these organization roles.
fn post_back(site: &Site<'_>, email: &str, org_roles: &str, more: &[(&str, &str)]) -> Reply {
    let columns: Value = ["email", "orgroles"].iter().map(|key| json!({"key": key, "heading": key})).collect();
    let sheet = json!({"columns": columns, "rows": [[2, [email, org_roles]]], "warnings": []});
    let carried = json!({"Users": {"sheet": sheet, "id_seed": "chosen"}}).to_string();
    let part = |(name, value): &(&str, &str)| {
        format!("--cut\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n")
    };
    let parts: String = [("import", &*carried)].iter().chain(more).map(part).collect();
    let browser = site.browser("manager").header("content-type", "multipart/form-data; boundary=cut");
    browser.send("POST", "/o/acme/import/users", &format!("{parts}--cut--\r\n"))
}

fn preview_and_confirm(site: &Site<'_>, email: &str) {
    let page = post_back(site, email, "", &[]).body;
    let seen = |name| page.split_once(&format!("name=\"{name}\" value=\"")).unwrap().1.split('"').next().unwrap();
    let report = seen("seen_report").replace("&quot;", "\"");
    let fields = [("intent", "confirm"), ("seen_report", &*report), ("seen_impact", seen("seen_impact"))];
    post_back(site, email, "", &fields);
}

#[test]
fn a_form_that_is_edited_or_sent_again_takes_nothing_over() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    assert_eq!(post_back(&site, "new@example.com", "admin", &[("intent", "confirm")]).status, 403);

    preview_and_confirm(&site, "new@example.com");
    let promoted = merged(user_named(&store, "new"), json!({"email": "boss@example.com", "org_roles": ["admin"]}));
    store.apply(&org(json!({"users": [promoted]})));
    preview_and_confirm(&site, "new@example.com");
    assert_eq!(user_named(&store, "boss"), promoted);
}
