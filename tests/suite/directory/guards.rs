//! What directory sync does to a user's own fields, and what it may not do.

use serde_json::{Value, json};

use super::{assert_refused, create, each, filtered, group, patch, read, scim, try_patch};
use crate::support::{PASSWORD, Site, Store, assert_includes, on_both_stores, text};

on_both_stores!(
    a_leaver_loses_everything_at_once,
    the_last_admin_stays,
    a_leaver_has_no_invitation_to_come_back_with,
    an_admins_edit_lasts_until_the_directory_changes_that_field,
    adopting_a_user_keeps_their_id_and_all_that_they_have,
    the_email_is_the_user_name_or_a_free_primary_email_or_a_placeholder,
    the_email_of_someone_with_authority_is_out_of_reach,
    a_scim_token_stays_in_its_organization_and_its_protocol,
);

fn replacing(path: &str, value: impl Into<Value>) -> Value {
    json!([{"op": "replace", "path": path, "value": value.into()}])
}

fn a_leaver_loses_everything_at_once(store: &Store) {
    let site = Site::new(store);
    let other = store.serve();
    let (token, browser) = (site.api("ana").at(&other.url), site.browser("ana").at(&other.url));
    let statuses = || {
        [token.get("/v1/account"), browser.get("/o/acme/me"), site.sign_in("ana@example.com", PASSWORD)]
            .map(|it| it.status)
    };
    assert_eq!(statuses(), [200, 200, 303]);
    patch(&site, "/Users/ana", replacing("active", false));
    assert_eq!(statuses(), [401, 303, 401]);
    assert_eq!(site.read("/v1/audit?kind=user")["items"][0]["action"], "user.deactivate");

    // A request that omits `active` does not reactivate the user.
    patch(&site, "/Users/ana", json!([{"op": "remove", "path": "active"}]));
    assert_eq!(scim(&site, "PUT /Users/ana", &json!({"userName": "ana@example.com"})).ok()["active"], false);
    let sales = group(&site, "Sales", &["ana"]);
    assert_eq!(scim(&site, "DELETE /Users/ana", &Value::Null).status, 204);
    assert_eq!(read(&site, &format!("/Groups/{sales}"))["members"], json!([]));
    site.play(r#"root: GET /v1/items/triage -> 200 {"owner": "root"}"#);
    assert_ne!(create(&site, "Users", json!({"userName": "ana@example.com"})), "ana");
}

fn the_last_admin_stays(store: &Store) {
    let site = Site::new(store);
    let put = json!({"userName": "root@example.com", "active": false});
    assert_refused(&try_patch(&site, "/Users/root", replacing("active", false)), 409, "");
    assert_refused(&scim(&site, "PUT /Users/root", &put), 409, "");
    assert_refused(&scim(&site, "DELETE /Users/root", &Value::Null), 409, "");
    site.play(r#"root: PUT /v1/users/ana/org-roles {"org_roles": ["admin"]} -> 200"#);
    assert_eq!(scim(&site, "PUT /Users/root", &put).ok()["active"], false);
}

fn adopting_a_user_keeps_their_id_and_all_that_they_have(store: &Store) {
    let site = Site::new(store);
    site.play(r#"root: POST /v1/roles/sales/grant {"users": ["ana"]} -> 200"#);
    let before = site.read("/v1/users/ana");
    assert_eq!(each(&read(&site, &filtered("Users", r#"userName eq "ana@example.com""#))["Resources"], "id"), ["ana"]);
    let adopted =
        scim(&site, "PUT /Users/ana", &json!({"id": "00u1", "externalId": "00u1", "userName": "ana@example.com"})).ok();
    assert_eq!((text(&adopted["id"]), text(&adopted["externalId"])), ("ana", "00u1"));
    assert_eq!(site.read("/v1/users/ana"), before, "the host product's external id stays too");

    // An external id that the host product did not set follows the directory's, unless that names another user.
    for (sent, ours) in [("00u2", Some("00u2")), ("00u3", Some("00u3")), ("root", None)] {
        assert_eq!(patch(&site, "/Users/ben", replacing("externalId", sent))["externalId"], sent);
        assert_includes(&site.read("/v1/users/ben"), &json!({"external_id": ours}));
    }
}

fn the_email_is_the_user_name_or_a_free_primary_email_or_a_placeholder(store: &Store) {
    let site = Site::new(store);
    let email_of = |name: &str, primary: &str| {
        let emails = json!([{"value": "spare@example.com"}, {"value": primary, "primary": true}]);
        let id = create(&site, "Users", json!({"userName": name, "emails": emails}));
        assert_eq!(read(&site, &format!("/Users/{id}"))["emails"], emails);
        text(&site.read(&format!("/v1/users/{id}"))["email"]).to_owned()
    };
    assert_eq!(email_of("dee@example.com", "other@example.com"), "dee@example.com");
    assert_eq!(email_of("eli", "eli@example.com"), "eli@example.com");
    for placeholder in [email_of("fay", "ROOT@example.com"), email_of("gus", "no address")] {
        assert!(placeholder.ends_with("@no-email.invalid"), "{placeholder}");
        store.pipe(&["password", "set", &placeholder], PASSWORD).ok();
        assert_eq!(site.sign_in(&placeholder, PASSWORD).status, 401);
        site.play(&format!("root: POST /v1/users/{placeholder}/reset-link -> 409 cannot sign in"));
    }
}

fn the_email_of_someone_with_authority_is_out_of_reach(store: &Store) {
    let site = Site::new(store);
    site.play(r#"root: POST /v1/roles/people/grant {"users": ["ben"], "expires_at": "2200-01-01T00:00:00Z"} -> 200"#);
    for id in ["developer", "ben"] {
        let (path, own) = (format!("/Users/{id}"), format!("{id}@example.com"));
        let moved = json!({"userName": "moved@example.com", "externalId": "moved"});
        assert_refused(&try_patch(&site, &path, replacing("userName", "moved@example.com")), 403, "");
        assert_refused(&scim(&site, &format!("PUT {path}"), &json!({"userName": "no-address"})), 403, "");
        assert_eq!(patch(&site, &path, replacing("title", "Lead"))["title"], "Lead");

        // A deactivation goes through, and is no way round the rule.
        patch(
            &site,
            &path,
            json!([{"op": "replace", "value": moved}, {"op": "replace", "path": "active", "value": false}]),
        );
        patch(&site, &path, replacing("active", true));
        let user = site.read(&format!("/v1/users/{id}"));
        assert_includes(&user, &json!({"email": own, "external_id": null}));
        patch(&site, &path, replacing("userName", own));
    }
    patch(&site, "/Users/cy", replacing("userName", "moved@example.com"));
    assert_eq!(site.read("/v1/users/cy")["email"], "moved@example.com");
}

fn a_scim_token_stays_in_its_organization_and_its_protocol(store: &Store) {
    let site = Site::new(store);
    site.add_organization("other", None);
    let sales = group(&site, "Sales", &["ana"]);
    for path in ["Users/ana", &format!("Groups/{sales}")] {
        assert_refused(&site.api("other/scim").get(&format!("/scim/v2/{path}")), 404, "");
    }
    site.play(
        r#"
        scim: POST /v1/roles/people/grant {"users": ["cy"]} -> 403
        scim: PATCH /v1/users/cy {"roles": ["people"]} -> 403
        scim: PUT /v1/group-mapping {} -> 403
        scim: POST /v1/invitations {"email": "new@example.com"} -> 403
        security, manager: POST /v1/tokens {"name": "Okta", "service": "scim"} -> 403 `sso`
        root: POST /v1/tokens {"name": "Okta", "service": "scim"} -> 201
        "#,
    );
}

fn a_leaver_has_no_invitation_to_come_back_with(store: &Store) {
    let site = Site::new(store);
    let (_, link) = site.invite("root", "dee", json!({}));
    let dee = create(&site, "Users", json!({"userName": "Dee@example.com"}));
    assert_eq!(scim(&site, &format!("DELETE /Users/{dee}"), &Value::Null).status, 204);
    site.assert_dead(&link, 404);
}

fn an_admins_edit_lasts_until_the_directory_changes_that_field(store: &Store) {
    let site = Site::new(store);
    patch(&site, "/Users/cy", replacing("title", "Clerk"));
    site.play(r#"root: PATCH /v1/users/cy {"name": "Cyrus", "email": "cyrus@example.com"} -> 200"#);
    patch(&site, "/Users/cy", replacing("title", "Lead"));
    site.play(r#"root: GET /v1/users/cy -> 200 {"name": "Cyrus", "email": "cyrus@example.com"}"#);
    patch(&site, "/Users/cy", replacing("displayName", "Cy Lee"));
    site.play(r#"root: GET /v1/users/cy -> 200 {"name": "Cy Lee", "email": "cyrus@example.com"}"#);
}
