//! A loss of access goes through, whatever else its request holds.

use serde_json::{Value, json};

use super::{assert_refused, create, each, filtered, group, patch, read, scim, try_patch, values};
use crate::support::{Site, Store, assert_contains, assert_includes, on_both_stores, text};

on_both_stores!(a_deactivation_outlasts_any_fault_beside_it, a_member_leaves_whatever_else_the_request_names);

const DELETED: &str = "0123456789abcdef0123456789ABCDEF";

fn replace(path: &str, value: impl Into<Value>) -> Value {
    json!({"op": "Replace", "path": path, "value": value.into()})
}

fn last_summary(site: &Site) -> String {
    text(&site.read("/v1/audit?limit=1")["items"][0]["summary"]).to_owned()
}

fn a_deactivation_outlasts_any_fault_beside_it(store: &Store) {
    let site = Site::new(store);
    site.read("/v1/account");
    create(&site, "Users", json!({"userName": "taken"}));
    let deactivates = |request: &str, body: &str, skipped: &str| {
        let client = site.api("scim").header("content-type", "text/plain");
        assert_includes(&client.send(request, "/scim/v2/users/ana", body).ok(), &json!({"active": false}));
        let summary = last_summary(&site);
        assert!(summary.starts_with("Deactivated") && summary.contains(skipped), "{body:.200}: {summary}");
        site.play("ana use model small -> inactive_user");
        patch(&site, "/Users/ana", json!([replace("active", true)]));
    };
    for (fault, skipped) in [
        (replace(r#"phoneNumbers[type eq "work"].value"#, "555"), ""),
        (replace(r#"phoneNumbers[type sw "m"].value"#, "555"), "matches none of `phoneNumbers`"),
        (replace("favouriteColour", "red"), "`favouriteColour` names no attribute"),
        (replace("emails[type eq", "x"), "cannot be read"),
        (replace("title", json!({"text": "Lead"})), "`title` must be a string"),
        (replace("title", "x".repeat(70_000)), "64 KiB"),
        (replace("id", "other"), "read-only"),
        (replace("userName", "taken"), "another user has"),
        (replace("userName", "root@example.com"), "another user has"),
        (json!({"op": "Remove", "path": "userName"}), "is required"),
        (json!({"op": "Add", "path": "title"}), "has no `value`"),
        (json!({"op": "move"}), "`op` must be"),
    ] {
        deactivates("PATCH", &json!({"Operations": [fault, replace("active", "False"), fault]}).to_string(), skipped);
    }
    deactivates("PATCH", &json!({"Operations": replace("active", json!({"active": false}))}).to_string(), "");
    assert_eq!(read(&site, "/Users/ana")["phoneNumbers"], json!([{"type": "work", "value": "555"}]));
    for (body, skipped) in [
        (r#"{"userName": "ana@example.com", "active": false, "title": "a", "title": "b", "x": 1e999}"#, ""),
        (r#"{"active": false}"#, "`userName` is required"),
        (
            r#"{"userName": "ana@example.com", "name": 7, "title": "Left", "active": "false"}"#,
            "`name` must be an object",
        ),
        (r#"{"userName": "ana@example.com", "title": "Cut \ud83d", "active": 0}"#, ""),
        (r#"{"userName": "ana@example.com", "active": [{"value": "False"}]}"#, ""),
    ] {
        deactivates("PUT", body, skipped);
    }
    assert_eq!(site.read("/v1/users/ana")["email"], "ana@example.com");

    // A request that leaves the user active is still all or nothing.
    let undone = json!([replace("active", false), replace("favouriteColour", "red"), replace("active", true)]);
    assert_refused(&try_patch(&site, "/Users/ana", undone), 400, "invalidPath");
}

fn a_member_leaves_whatever_else_the_request_names(store: &Store) {
    let site = Site::new(store);
    group(&site, "Taken", &[]);
    let path = &format!("/Groups/{}", group(&site, "Sales", &["ana", "ben", "cy"]));
    site.play(
        r#"
        root: PUT /v1/group-mapping {"rules": [{"group": "Sales", "role": "sales"}]} -> 200
        root: DELETE /v1/users/cy -> 204
        "#,
    );
    let leaves = |method: &str, body: Value, skipped: &str| {
        site.play("ben use feature export -> allowed");
        assert!(scim(&site, &format!("{method} {path}"), &body).status < 300, "{body}");
        assert_contains(&last_summary(&site), skipped);
        site.play("ben use feature export -> not_granted");
        let back = patch(&site, path, json!([{"op": "add", "path": "members", "value": values(&["ben", "gone"])}]));
        assert_eq!(
            (each(&back["members"], "value"), text(&back["displayName"])),
            (vec!["ana".into(), "ben".into()], "Sales")
        );
    };
    for (name, members, skipped) in [
        (json!("Sales"), values(&["ana", "cy"]), "1 member left; skipped 1 unknown member (`cy`)"),
        (json!("Sales"), json!([{"value": "ana"}, {"display": "Nobody"}]), "a member needs a user's id"),
        (json!("Sales"), json!([{"$ref": "https://example.com/scim/v2/Users/ana"}]), "1 member left"),
        (json!("taken"), values(&["ana"]), "another group is called `taken`"),
        (Value::Null, values(&["ana"]), "`displayName` is required"),
    ] {
        leaves("PUT", json!({"displayName": name, "members": members}), skipped);
    }
    for (fault, skipped) in [
        (json!({"op": "add", "path": "members", "value": [{"value": "nested", "type": "Group"}]}), "(`nested`)"),
        (replace("description", "Sellers"), "names no attribute"),
        (replace("members", json!([{"display": "Ana"}])), "a member needs a user's id"),
    ] {
        leaves("PATCH", json!({"Operations": [{"op": "remove", "path": "members[value eq ben]"}, fault]}), skipped);
    }
    leaves(
        "PATCH",
        json!({"Operations": [{"op": "remove", "path": r#"members[value eq "ben" and type eq "User"]"#}]}),
        "1 member left",
    );
    let deleted = json!({"op": "add", "path": "members", "value": [{"value": "ben", "operation": "delete"}]});
    leaves("PATCH", json!({"Operations": [deleted]}), "1 member left");
    let unreadable = json!({"displayName": "Sales", "members": [{"display": "Ana"}]});
    assert_refused(&scim(&site, &format!("PUT {path}"), &unreadable), 400, "invalidValue");
}

#[test]
fn what_is_never_used_holds_up_no_sync() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let roles = json!([{"value": "a", "primary": "True"}, {"value": "b", "primary": true}]);
    let path = &format!("/Users/{}", create(&site, "Users", json!({"userName": "dee", "roles": roles, "title": 7})));
    let user = patch(
        &site,
        path,
        json!([replace("x509Certificates[primary eq true].value", "AA=="), replace("nickName", json!(["D"]))]),
    );
    assert_includes(&user, &json!({"roles": [{"primary": true}, {"primary": false}], "title": "7", "nickName": "D"}));

    group(&site, "Sales team", &["gone"]);
    for (endpoint, filter, total) in [
        ("users", "userName eq ana@example.com", 1),
        ("USERS", "userName eq 'ana@example.com' and active eq true", 1),
        ("Users", "(emails[type eq work].value eq ana@example.com) or userName eq dee", 2),
        ("Users", "externalId eq 007", 0),
        ("groups", "displayName eq Sales team", 1),
    ] {
        assert_eq!(read(&site, &filtered(endpoint, filter))["totalResults"], total, "{filter}");
    }
}

#[test]
fn entras_names_for_guests_and_deleted_users_are_no_email() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    let email_of = |id: &str| text(&site.read(&format!("/v1/users/{id}"))["email"]).to_owned();
    let name = "dee_gmail.com#EXT#@acme.onmicrosoft.com";
    let guest =
        create(&site, "Users", json!({"userName": name, "emails": [{"value": "dee@gmail.com", "primary": true}]}));
    assert_eq!(email_of(&guest), "dee@gmail.com");

    let eli = create(&site, "Users", json!({"userName": "eli@example.com"}));
    for (id, name) in [(&*eli, "eli@example.com"), ("developer", "developer@example.com"), (&guest, name)] {
        let (path, email) = (&format!("/Users/{id}"), email_of(id));
        patch(&site, path, json!([replace("userName", format!("{DELETED}{name}"))]));
        patch(&site, path, json!([replace("active", "False")]));
        assert_eq!(email_of(id), email);
    }

    // Entra has freed the name, so a newcomer may have it. Someone with authority keeps theirs.
    let newcomer = create(&site, "Users", json!({"userName": "eli@example.com"}));
    assert_eq!(email_of(&newcomer), "eli@example.com");
    assert!(newcomer != eli && email_of(&eli).ends_with("@no-email.invalid"));
    assert_refused(&scim(&site, "POST /Users", &json!({"userName": "developer@example.com"})), 409, "uniqueness");
}
