//! What Entra and Okta really send.

use serde_json::json;

use super::{create, each, filtered, group, patch, read, scim, values};
use crate::support::{Site, Store, list, on_both_stores};

on_both_stores!(entra_edits_users, entra_edits_groups, okta_edits_users_and_groups);

const ENTERPRISE: &str = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User";

fn entra_edits_users(store: &Store) {
    let site = Site::new(store);
    let id = create(&site, "Users", json!({"userName": "dee", "Name": {"GivenName": "Dee"}, "roles": []}));
    let path = &format!("/Users/{id}");

    let user = patch(
        &site,
        path,
        json!([{"op": "Add", "path": "emails[type eq \"work\"].value", "value": "dee@example.com"}]),
    );
    assert_eq!(user["emails"], json!([{"type": "work", "value": "dee@example.com"}]));
    assert_eq!(site.read("/v1/users/dee@example.com")["id"], id);

    let keys = json!({"name.familyName": "Ray", format!("{ENTERPRISE}:department"): "Sales", format!("{ENTERPRISE}:manager"): "ana"});
    let user = patch(&site, path, json!([{"op": "Replace", "value": keys}]));
    assert_eq!(user["name"], json!({"givenName": "Dee", "familyName": "Ray"}));
    assert_eq!(user[ENTERPRISE], json!({"department": "Sales", "manager": {"value": "ana"}}));
    assert_eq!(
        (&user["schemas"][1], &site.read(&format!("/v1/users/{id}"))["name"]),
        (&json!(ENTERPRISE), &json!("Dee Ray"))
    );
    let user = patch(&site, path, json!([{"op": "Add", "path": "manager", "value": [{"$ref": null, "value": "ben"}]}]));
    assert_eq!(user[ENTERPRISE]["manager"], json!({"value": "ben"}));

    let vendor =
        json!({"op": "Add", "path": "urn:ietf:params:scim:schemas:extension:Contoso:2.0:User:tag", "value": "x"});
    assert_eq!(
        patch(&site, path, json!([vendor, {"op": "Replace", "path": "active", "value": "False"}]))["active"],
        false
    );
    site.play(&format!("{id} use model small -> inactive_user"));
    let found = read(&site, &filtered("Users", r#"emails[type eq "work"].value eq "DEE@example.com""#));
    assert_eq!(each(&found["Resources"], "id"), [id]);
    for filter in [r#"emails[type eq "home"].value eq "dee@example.com""#, r#"userName eq "7f1c2a""#] {
        let found = read(&site, &filtered("Users", filter));
        assert_eq!((&found["totalResults"], &found["Resources"]), (&json!(0), &json!([])));
    }
}

fn entra_edits_groups(store: &Store) {
    let site = Site::new(store);
    let schemas = [
        "urn:ietf:params:scim:schemas:core:2.0:Group",
        "http://schemas.microsoft.com/2006/11/ResourceManagement/ADSCIM/2.0/Group",
    ];
    let id = create(
        &site,
        "Groups",
        json!({"schemas": schemas, "displayName": "Sales", "members": values(&["ana", "ben", "cy"])}),
    );
    let path = &format!("/Groups/{id}");
    let after = |operation| each(&patch(&site, path, json!([operation]))["members"], "value");

    assert_eq!(
        after(json!({"op": "Remove", "path": "members", "value": [{"$ref": null, "value": "ben"}]})),
        ["ana", "cy"]
    );
    assert_eq!(after(json!({"op": "Remove", "path": "members", "value": []})), ["ana", "cy"]);
    let found = read(&site, &(filtered("Groups", r#"displayName eq "sales""#) + "&excludedAttributes=members"));
    assert_eq!((&found["Resources"][0]["id"], found["Resources"][0].get("members")), (&json!(id), None));
    for (member, total) in [("ana", 1), ("ben", 0)] {
        assert_eq!(
            read(&site, &filtered("Groups", &format!(r#"id eq "{id}" and members[value eq "{member}"]"#)))["totalResults"],
            total
        );
    }
    assert!(after(json!({"op": "Remove", "path": "members"})).is_empty());
}

fn okta_edits_users_and_groups(store: &Store) {
    let site = Site::new(store);
    let sales = group(&site, "Sales", &["ana", "ben"]);
    let mut sent = json!({"userName": "dee@example.com", "password": "a-secret-of-okta", "groups": values(&[&sales]), "active": true});
    let path = &format!("/Users/{}", create(&site, "Users", sent.clone()));
    assert!(read(&site, path)["groups"] == json!([]) && !store.dump().contains("a-secret-of-okta"));

    let reply = super::try_patch(&site, path, json!([{"op": "replace", "value": {"active": false}}]));
    assert_eq!((&reply.ok()["active"], &reply.ok()["userName"]), (&json!(false), &sent["userName"]));
    for (active, reason) in [(true, "allowed"), (false, "inactive_user")] {
        sent["active"] = active.into();
        assert_eq!(scim(&site, &format!("PUT {path}"), &sent).ok()["active"], active);
        site.play(&format!("dee@example.com use model small -> {reason}"));
    }

    let path = &format!("/Groups/{sales}");
    let renamed = patch(&site, path, json!([{"op": "replace", "value": {"id": "other", "displayName": "Sellers"}}]));
    assert_eq!(
        (&renamed["id"], &renamed["displayName"], list(&renamed["members"]).len()),
        (&json!(sales), &json!("Sellers"), 2)
    );
    let moves = json!([
        {"op": "remove", "path": "members[value eq \"ana\"]"},
        {"op": "add", "path": "members", "value": [{"value": "cy", "display": "cy@example.com"}]},
    ]);
    assert_eq!(each(&patch(&site, path, moves)["members"], "value"), ["ben", "cy"]);

    let pages = [1, 4, 7].map(|start| read(&site, &format!("/Users?startIndex={start}&count=3")));
    assert_eq!(pages.each_ref().map(|page| page["itemsPerPage"].clone()), [3, 3, 2]);
    assert!(pages.iter().zip([1, 4, 7]).all(|(page, start)| page["totalResults"] == 8 && page["startIndex"] == start));
    let paged: Vec<_> = pages.iter().flat_map(|page| list(&page["Resources"])).cloned().collect();
    assert_eq!(paged, list(&read(&site, "/Users")["Resources"]));
}
