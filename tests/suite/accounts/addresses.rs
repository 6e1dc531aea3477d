//! An international domain means the same in Unicode and in punycode.

use crate::support::{MailServer, PASSWORD, Site, Store};

#[test]
fn either_spelling_finds_the_account() {
    let (store, mail) = (Store::sqlite(), MailServer::start());
    let site = Site::with(&store, &["--smtp-url", &mail.url]);
    for (user, stored, typed) in [
        ("ana", "ana@bücher.example", "Ana@XN--bcher-kva.example"),
        ("ben", "ben@xn--bcher-kva.example", "ben@BÜCHER.example"),
    ] {
        site.play(&format!(
            r#"
            root: PATCH /v1/users/{user} {{"email": "{stored}"}} -> 200
            root: POST /v1/invitations {{"email": "{typed}"}} -> 409 already a member
            "#
        ));
        site.set_password(user);
        assert_eq!(site.sign_in(typed, PASSWORD).status, 303);
        site.server.client().submit("/o/acme/forgot-password", &[("email", typed)]);
        let report = store.pipe(&["import", "users", "-"], format!("email\n{typed}\n{stored}")).ok();
        assert!(report.contains("1 user: 0 new"), "{report}");
    }
    assert_eq!(mail.emails(&store, 2).len(), 2);
}
