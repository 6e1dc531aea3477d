//! A form keeps the rules even where the page would not have offered the control.

use crate::support::{Site, Store, on_both_stores};

on_both_stores!(a_forged_form_gives_no_more_than_the_page_offers, a_parent_reaches_only_the_role_pages_of_a_child);

fn a_forged_form_gives_no_more_than_the_page_offers(store: &Store) {
    Site::new(store).play(
        r#"
        manager: POST /o/acme/members?dialog=roles:manager org_roles.shown=admin&org_roles.on=admin -> 403
        manager: POST /o/acme/members?dialog=roles:root org_roles.shown=admin&org_roles.was=admin -> 403
        manager: POST /o/acme/members?dialog=roles:cy roles.shown=sales&roles.on=sales -> 403
        security: POST /o/acme/members?dialog=roles:security roles.shown=people&roles.on=people -> 403 Edit members
        manager: POST /o/acme/members?dialog=roles:cy org_roles.shown=analytics&org_roles.on=analytics -> 303
        cy use capability analytics -> allowed

        manager: POST /o/acme/members?dialog=details:cy email=mine@example.com&email.was=cy@example.com -> 403
        manager: POST /o/acme/members?dialog=reset:root -> 403
        manager: POST /o/acme/members?dialog=remove:security -> 403
        root: POST /o/acme/members?dialog=roles:root org_roles.shown=admin&org_roles.was=admin -> 409 last active Admin
        root: POST /o/acme/members?dialog=deactivate:root -> 409 last active Admin
        root: POST /o/acme/account?dialog=leave -> 409 last active Admin

        manager: POST /o/acme/invitations/new email=a@example.com&org_roles.shown=admin&org_roles.on=admin -> 403
        manager: POST /o/acme/invitations/new email=a@example.com&role=finance -> 403 invitable
        manager: POST /o/acme/invitations/new email=a@example.com,ana@example.com -> 409 already a member
        security: POST /o/acme/roles/people/users users.shown=security&users.on=security&intent=grant -> 403 Edit members
        ben: POST /o/acme/teams/emea?dialog=promote:ben -> 403
        ana: POST /o/acme/items/triage?dialog=share audience=anyone -> 403 Share publicly
        "#,
    );
}

fn a_parent_reaches_only_the_role_pages_of_a_child(store: &Store) {
    let site = Site::new(store);
    site.add_organization("kid", Some("acme"));
    site.play("root: POST /o/kid/roles/new name=New -> 303\nkid/root: GET /v1/roles/new -> 200");
    for page in [
        "me",
        "account",
        "members",
        "members/kim",
        "invitations",
        "personal-roles",
        "teams",
        "items",
        "catalog/apps",
        "settings",
        "settings/tokens",
        "audit",
        "audit.csv",
    ] {
        site.play(&format!("root: GET /o/kid/{page} -> 403"));
    }
    site.play(
        r#"
        root: POST /o/kid/members?dialog=roles:kim org_roles.shown=admin&org_roles.on=admin -> 403
        root: POST /o/kid/members?dialog=reset:root -> 403
        root: POST /o/kid/invitations/new email=mine@example.com -> 403
        root: POST /o/kid/settings/tokens?dialog=new-token name=Mine&service=decide&days=30 -> 403
        # The child has a user with the same id, who is somebody else.
        root: POST /o/kid/account?dialog=new-token name=Mine&days=30 -> 403
        "#,
    );
}

#[test]
fn a_dialog_names_the_person_whom_it_acts_on() {
    let store = Store::sqlite();
    let site = Site::new(&store);
    site.play(
        r#"
        root: PATCH /v1/users/ben {"name": "Benedict"} -> 200
        root: GET /o/acme/members/ana?dialog=clear-second-factor:ben -> 200 second factor of Benedict?
        "#,
    );
}

#[test]
fn a_personal_role_that_comes_back_from_its_review_keeps_ticks_that_its_search_hides() {
    let store = Store::sqlite();
    let (site, edit) = (Site::new(&store), "POST /o/acme/personal-roles/ana?q=zzz systems.shown=crm&systems.on=crm");
    let root = site.browser("root");
    assert!(root.propose(edit).confirmation().is_some());
    let back = root.propose(&format!("{edit}&review=back")).body;
    assert!(back.contains(r#"name="systems.shown" value="crm""#), "{back}");
}
