//! Filters, patches, selections and errors, as RFC 7644 has them.

use serde_json::{Value, json};

use super::{assert_refused, create, each, filtered, group, patch, read, scim, try_patch};
use crate::support::{Site, Store, at_once, on_both_stores};

on_both_stores!(
    filters_find_exactly_their_matches,
    patches_edit_lists_and_parts,
    attributes_are_selected,
    a_bad_request_is_named_and_writes_nothing,
    simultaneous_requests_lose_nothing,
);

fn dee() -> Value {
    json!({
        "userName": "Dee",
        "externalId": "X-1",
        "title": "Head of \"Ops\"].x",
        "name": {"givenName": "Dee", "familyName": "Ray"},
        "emails": [{"type": "work", "value": "dee@example.org", "primary": true}, {"type": "home", "value": "d@home.example"}],
    })
}

fn filters_find_exactly_their_matches(store: &Store) {
    let site = Site::new(store);
    create(&site, "Users", dee());
    let eli = create(&site, "Users", json!({"userName": "Éli\u{0}", "active": false}));
    let sales = group(&site, "Sales", &[&eli, "cy"]);
    for (filter, expected) in [
        (r#"USERNAME Eq "dEE""#, "Dee"),
        (r#"userName eq "éLI\u0000""#, "Éli\0"),
        (r#"userName eq "ANA@example.com""#, "ana@example.com"),
        (r#"userName eq "ana""#, ""),
        (r#"externalId eq "X-1""#, "Dee"),
        (r#"externalId eq "x-1""#, ""),
        (r#"id eq "ben" or name.familyName sw "r""#, "Dee ben@example.com"),
        (r#"emails co "HOME""#, "Dee"),
        (r#"emails[type eq "home" and value ew ".org"]"#, ""),
        (r#"emails[type eq "home" or type eq "x"].value pr and title pr"#, "Dee"),
        (r#"title eq "Head of \"Ops\"].x""#, "Dee"),
        (r#"not (emails pr) and active eq false"#, "Éli\0"),
        (r#"meta.lastModified gt "2001-01-01T00:00:00+02:00" and title eq null"#, "Éli\0"),
        (r#"urn:ietf:params:scim:schemas:core:2.0:User:userName lt "b""#, "ana@example.com"),
        (&format!(r#"groups.value eq "{sales}" and title ne "x""#), "cy@example.com Éli\0"),
    ] {
        assert_eq!(
            each(&read(&site, &filtered("Users", filter))["Resources"], "userName").join(" "),
            expected,
            "{filter}"
        );
    }
    let everything =
        scim(&site, "POST /.search", &json!({"filter": "displayName sw \"s\"", "attributes": ["displayName"]})).ok();
    assert_eq!(each(&everything["Resources"], "displayName"), ["Sales", "security"]);
    let counted = read(&site, "/Users/?count=-1&startIndex=0");
    assert_eq!(["totalResults", "itemsPerPage", "startIndex"].map(|field| counted[field].clone()), [9, 0, 1]);
}

fn patches_edit_lists_and_parts(store: &Store) {
    let site = Site::new(store);
    let path = &format!("/Users/{}", create(&site, "Users", dee()));
    let user = patch(
        &site,
        path,
        json!([
            {"op": "add", "path": "emails", "value": [{"type": "other", "value": "new@example.org", "primary": true}]},
            {"op": "remove", "path": "emails[type eq \"home\"]"},
            {"op": "replace", "path": "name", "value": {"familyName": "Lee"}},
            {"op": "replace", "path": "title", "value": null},
        ]),
    );
    let emails = json!([
        {"type": "work", "value": "dee@example.org", "primary": false},
        {"type": "other", "value": "new@example.org", "primary": true},
    ]);
    assert_eq!(
        (&user["emails"], &user["name"], user.get("title")),
        (&emails, &json!({"givenName": "Dee", "familyName": "Lee"}), None)
    );
    assert_eq!(site.read("/v1/users/X-1")["email"], "new@example.org");

    let before = store.history();
    assert_eq!(patch(&site, path, json!([{"op": "add", "path": "emails", "value": [emails[1]]}])), user);
    assert_eq!(store.history(), before, "a request that changes nothing is not recorded");
    let user = patch(
        &site,
        path,
        json!([{"op": "remove", "path": "name.givenName"}, {"op": "remove", "path": "name.familyName"}]),
    );
    assert_eq!(user.get("name"), None);
}

fn attributes_are_selected(store: &Store) {
    let site = Site::new(store);
    let id = create(&site, "Users", dee());
    let schemas = ["urn:ietf:params:scim:schemas:core:2.0:User"];
    assert_eq!(
        read(&site, &format!("/Users/{id}?attributes=name.GIVENNAME,emails.type,nothing")),
        json!({"schemas": schemas, "id": id, "name": {"givenName": "Dee"}, "emails": [{"type": "work"}, {"type": "home"}]})
    );
    assert_eq!(
        read(&site, &format!("/Users/{id}?excludedAttributes=id,meta,emails,groups,title,name.givenName,externalId")),
        json!({"schemas": schemas, "id": id, "userName": "Dee", "name": {"familyName": "Ray"}, "active": true})
    );
}

fn a_bad_request_is_named_and_writes_nothing(store: &Store) {
    let site = Site::new(store);
    let user = &format!("/Users/{}", create(&site, "Users", dee()));
    let sales = &format!("/Groups/{}", group(&site, "Sales", &["ana"]));
    let before = store.history();
    let deep = format!("{}title pr{}", "not (".repeat(100), ")".repeat(100));
    for filter in
        ["userName eq", "nothing eq \"x\"", "active gt true", "name eq \"x\"", "emails[type eq \"x\"].", "\"", &deep]
    {
        assert_refused(&scim(&site, &format!("GET {}", filtered("Users", filter)), &Value::Null), 400, "invalidFilter");
    }
    for (request, body, status, scim_type) in [
        ("POST /Users", json!({"userName": "DEE"}), 409, "uniqueness"),
        ("POST /Users", json!({"userName": "Ana@example.com"}), 409, "uniqueness"),
        ("POST /Users", json!({"userName": " "}), 400, "invalidValue"),
        ("POST /Users", json!({"userName": "x", "active": "maybe"}), 400, "invalidValue"),
        ("POST /Users", json!({"userName": "x", "title": "x".repeat(70_000)}), 400, "invalidValue"),
        ("POST /Users", json!({"userName": "x", "USERNAME": "y"}), 400, "invalidSyntax"),
        ("POST /Users", json!([]), 400, "invalidSyntax"),
        ("POST /Groups", json!({"displayName": "sales"}), 409, "uniqueness"),
        ("POST /Groups", json!({"displayName": "x", "members": [{"display": "Ana"}]}), 400, "invalidValue"),
        ("GET /Users?count=many", Value::Null, 400, "invalidValue"),
        ("GET /Users/ana@example.com", Value::Null, 404, ""),
        ("PUT /Groups/a%00b", json!({"displayName": "x"}), 404, ""),
        ("DELETE /Users", Value::Null, 405, ""),
        ("POST /Bulk", json!({}), 501, ""),
    ] {
        assert_refused(&scim(&site, request, &body), status, scim_type);
    }
    for (path, operation, scim_type) in [
        (user, json!({"op": "move", "path": "title"}), "invalidSyntax"),
        (user, json!({"op": "remove"}), "noTarget"),
        (user, json!({"op": "replace", "path": "emails[type sw \"x\"].value", "value": "y"}), "noTarget"),
        (user, json!({"op": "add", "path": "nothing", "value": "y"}), "invalidPath"),
        (user, json!({"op": "replace", "path": "id", "value": "y"}), "mutability"),
        (user, json!({"op": "remove", "path": "userName"}), "mutability"),
        (sales, json!({"op": "remove", "path": "members[value sw \"a\"]"}), "invalidFilter"),
        (sales, json!({"op": "remove", "path": "members", "value": [{"display": "Ana"}]}), "invalidValue"),
    ] {
        let good = json!({"op": "replace", "path": "displayName", "value": "Changed"});
        assert_refused(&try_patch(&site, path, json!([good, operation])), 400, scim_type);
    }
    let only_strangers = json!([{"op": "add", "path": "members", "value": [{"value": "a\u{0}"}]}]);
    assert_refused(&try_patch(&site, sales, only_strangers), 400, "invalidValue");
    assert_eq!(store.history(), before);
    assert_refused(&site.api("nobody").get("/scim/v2/Users"), 401, "");
    assert_refused(&site.api("root").get("/scim/v2/Users"), 403, "");
}

fn simultaneous_requests_lose_nothing(store: &Store) {
    let site = Site::new(store);
    let (path, client) = (format!("/Groups/{}", group(&site, "Sales", &[])), site.api("scim"));
    let users = ["ana", "ben", "cy", "developer", "manager", "security"];
    let mut statuses = at_once(users.len(), |index| {
        let add = json!({"Operations": [{"op": "add", "path": "members", "value": [{"value": users[index]}]}]});
        assert_eq!(client.call(&format!("PATCH /scim/v2{path} {add}")).status, 204);
        client.post("/scim/v2/Users", &json!({"userName": "dee"})).status
    });
    statuses.sort();
    assert_eq!(statuses, [201, 409, 409, 409, 409, 409]);
    assert_eq!(each(&read(&site, &path)["members"], "value"), users);
}
