//! The invariants, each broken by one change.

use serde_json::json;

use super::support::{acme, problems, putting, removing};
use crate::model::{validate::values, *};

#[test]
fn an_entry_that_breaks_an_invariant_gets_one_problem_with_its_place() {
    let org = acme();
    for (kind, mut entry, expected) in [
        (Kind::Role, json!({"scopes": {"mail": ["write"]}}), "scopes.mail: the app `mail` has no scope `write`"),
        (Kind::Role, json!({"agent_tools": {"docs": "ALL"}}), "agent_tools.docs: unknown app `docs`"),
        (Kind::Role, json!({"disabled_servers": ["docs"]}), "disabled_servers: unknown app `docs`"),
        (Kind::Role, json!({"nodes": {"get": "block"}}), "nodes.get: unknown node `get`"),
        (Kind::Role, json!({"node_categories": {"ai": "block"}}), "node_categories.ai: no node is in the category"),
        (Kind::Role, json!({"features": ["fly"]}), "features: unknown feature `fly`"),
        (Kind::Role, json!({"policies": {"fly": "allow"}}), "policies.fly: unknown policy `fly`"),
        (Kind::Role, json!({"permissions": ["fly"]}), "permissions: unknown permission `fly`"),
        (Kind::Role, json!({"tools": ["fly"]}), "tools: unknown saved tool `fly`"),
        (Kind::Role, json!({"systems": ["erp"]}), "systems: unknown system `erp`"),
        (Kind::Role, json!({"alerts": [101]}), "alerts: `101` is not a percentage"),
        (Kind::Role, json!({"name": "SALES"}), "name: another role is already named `Sales`"),
        (Kind::Role, json!({"invitable": true, "permissions": ["users.edit.org"]}), "invitable: a role with admin"),
        (Kind::User, json!({"email": "new"}), "email: `new` is not an email address"),
        (Kind::User, json!({"email": "ANA@example.com"}), "email: `ANA@example.com` already names the user `ana`"),
        (Kind::User, json!({"email": "n@example.com", "external_id": "ben"}), "external_id: `ben` already names"),
        (Kind::User, json!({"email": "n@example.com", "roles": ["sales", "sales"]}), "roles: duplicate role `sales`"),
        (Kind::User, json!({"email": "n@example.com", "teams": {"apac": "admin"}}), "teams.apac: unknown team"),
        (Kind::User, json!({"email": "n@example.com", "personal": {"systems": ["erp"]}}), "personal.systems: unknown"),
        (Kind::Item, json!({"kind": "flow", "owner": "cy"}), "owner: unknown user `cy`"),
        (Kind::Item, json!({"kind": "flow", "owner": "ana", "shares": [{}]}), "shares: a share names either"),
        (Kind::App, json!({"tools": [{"id": "a"}, {"id": "a"}]}), "tools[1].id: duplicate id `a`"),
        (Kind::App, json!({"id": "a/b"}), "id: `a/b` cannot contain a slash"),
        (Kind::Node, json!({"category": "web", "server": "docs"}), "server: unknown app `docs`"),
        (Kind::SavedTool, json!({"systems": ["erp"]}), "systems: unknown system `erp`"),
        (Kind::Permission, json!({"confers": "billing"}), "confers: only a built-in permission"),
        (Kind::Feature, json!({"id": "create_team"}), "id: `create_team` is built in"),
        (Kind::Resource, json!({"type": "node"}), "type: `node` is a built-in resource type"),
    ] {
        entry.as_object_mut().unwrap().entry("id").or_insert("new".into());
        let found = problems(&org, &putting(kind, entry));
        assert!(found.contains(&format!("`, {expected}")) && !found.contains('\n'), "`{found}` for `{expected}`");
    }
}

#[test]
fn a_change_is_refused_for_an_entry_that_it_does_not_touch() {
    let org = acme();
    let fewer_scopes = putting(Kind::App, json!({"id": "mail", "scopes": [{"id": "send"}]}));
    assert_eq!(problems(&org, &fewer_scopes), "role `sales`, scopes.mail: the app `mail` has no scope `read`");
    assert_eq!(problems(&org, &removing(Kind::Role, "sales")), "user `ben`, roles: unknown role `sales`");

    let settings = Some(Settings { role_mode: RoleMode::Single, ..Settings::clone(&org.settings) });
    let found = problems(&org, &Changes { settings, ..Changes::default() });
    assert!(found.starts_with("user `ben`, roles: in `single` role mode a user holds one role"), "{found}");
}

#[test]
fn the_last_active_admin_stays_unless_another_comes_in_the_same_change() {
    let org = acme();
    let root = |org_roles: &[&str], active: bool| {
        putting(
            Kind::User,
            json!({"id": "root", "email": "root@example.com", "org_roles": org_roles, "active": active}),
        )
    };
    for mut changes in [root(&[], true), root(&["admin"], false), removing(Kind::User, "root")] {
        assert_eq!(
            problems(&org, &changes),
            "user `root`: the last active Admin cannot be demoted, deactivated or removed"
        );
        changes
            .put
            .extend(putting(Kind::User, json!({"id": "cy", "email": "cy@example.com", "org_roles": ["admin"]})).put);
        assert_eq!(problems(&org, &changes), "");
    }
}

#[test]
fn ids_and_emails_are_checked_at_their_limits() {
    let (longest, too_long) = ("é".repeat(values::MAX_ID_BYTES / 2), "é".repeat(values::MAX_ID_BYTES / 2) + "x");
    for id in [&longest, "a b", "https://example.com/all", "..."] {
        assert_eq!(values::id(id), Ok(()));
    }
    for id in [&too_long, "", " a", ".", "..", "a\0b"] {
        assert!(values::id(id).is_err(), "{id:?}");
    }
    for email in ["a@b", "o'neil+x@mail.example.com", "é@é.example"] {
        assert_eq!(values::email(email), Ok(()));
    }
    for email in ["", "a@", "@b", "a@b..c", "a b@c", "a@b@c", "<a@b>", &format!("{}@b", "a".repeat(253))] {
        assert!(values::email(email).is_err(), "{email:?}");
    }
}

#[test]
fn an_organization_has_at_most_1_000_000_items_unless_it_already_had_more() {
    let bot = acme().items.iter().next().unwrap().clone();
    let item = |id: &str| Entry::from(Item { id: id.into(), shares: Vec::new(), ..bot.clone() });
    let adding = |id: &str| Changes::putting([item(id)]);
    let one_short = acme().with(&Changes::putting((2..1_000_000).map(|number| item(&number.to_string()))));
    assert_eq!(problems(&one_short, &adding("last")), "");
    let full = one_short.with(&adding("last"));
    assert!(problems(&full, &adding("more")).contains("at most 1,000,000 items, and this makes 1,000,001"));
    let past = full.with(&adding("more")).with(&adding("and more"));
    assert_eq!(problems(&past, &removing(Kind::Item, "more")), "");
}
