//! Sets of members against a scan of all users, as the index grows past many blocks and shrinks again.

use std::ops::Range;

use jiff::SignedDuration;
use serde_json::json;

use super::support::{NOW, completed, load};
use crate::{
    model::*,
    resolve::{MemberSet, Snapshot},
    test_support::dice::{Dice, tape},
};

const ROLES: [&str; 3] = ["default", "a", "b"];

fn users(numbers: Range<usize>, dice: &mut Dice<'_>) -> Changes {
    Changes::putting(numbers.map(|number| {
        let expires_at = dice.pick(&[None, Some(NOW), Some(NOW + SignedDuration::from_secs(1))]);
        User {
            id: format!("u{number}").as_str().into(),
            email: format!("u{number}@example.com"),
            name: format!("{} N{}", dice.pick(&["Ana", "Émile", "zoe"]), dice.below(100)),
            active: !dice.one_in(10),
            org_roles: dice.one_in(20).then_some(OrgRole::Admin).into_iter().collect(),
            roles: Vec::from_iter(
                Some(Assignment { role: dice.pick(&ROLES).into(), expires_at }).filter(|_| !dice.one_in(4)),
            ),
            ..User::default()
        }
    }))
}

#[test]
fn every_set_has_exactly_its_users_in_order_after_any_changes() {
    let bytes: Vec<u8> = tape(1).take(30_000).collect();
    let dice = &mut Dice::new(&bytes, &[]);
    let empty = load(&completed(json!({"roles": ROLES.map(|id| json!({"id": id}))})));
    let large = empty.with(&users(0..2_300, dice));
    let renamed = large.with(&users(2_000..2_500, dice));
    let small = renamed.with(&Changes {
        settings: Some(Settings { role_mode: RoleMode::Single, ..Settings::clone(&renamed.org.settings) }),
        removed: renamed
            .org
            .users
            .iter()
            .filter(|it| !it.name.contains("oe N1"))
            .map(|it| Key::new(Kind::User, &it.id))
            .collect(),
        put: Vec::new(),
    });
    [empty, large, renamed, small].iter().for_each(check);
}

fn check(snapshot: &Snapshot) {
    let mut by_name: Vec<&User> = snapshot.org.users.iter().collect();
    by_name.sort_by_cached_key(|user| (text::sort_key(&user.name), user.id.clone()));
    let assert_is = |name: &str, set: MemberSet<'_>, is_in: &dyn Fn(&User) -> bool| {
        let mut expected: Vec<&str> = by_name.iter().filter(|user| is_in(user)).map(|user| &*user.id).collect();
        assert_eq!(Vec::from_iter(set.iter().map(|it| &*it.user.id)), expected, "{name}");
        assert_eq!((set.len(), set.is_empty()), (expected.len(), expected.is_empty()), "{name}");
        assert!(set.page(300, 50).map(|it| &*it.user.id).eq(expected.iter().copied().skip(300).take(50)), "{name}");
        expected.sort_unstable();
        let after = expected.into_iter().filter(|id| *id > "u15").take(40);
        assert!(set.by_id("u15", 40).iter().map(|it| &*it.user.id).eq(after), "{name}");
    };
    let is_admin = |user: &User| user.org_roles.contains(&OrgRole::Admin);
    assert_is("everyone", snapshot.everyone(), &|_| true);
    assert_is("active Admins", snapshot.admins().active(NOW), &|user| user.is_active_admin(NOW));
    assert_is("or", snapshot.admins().or(&snapshot.inactive(NOW)), &|user| is_admin(user) || !user.is_active(NOW));
    assert_is("and", snapshot.admins().and(&snapshot.inactive(NOW)), &|user| is_admin(user) && !user.is_active(NOW));
    assert_is("keeping", snapshot.everyone().filtered(|it| it.user.roles.is_empty()), &|user| user.roles.is_empty());
    assert_is("words", snapshot.matching("n1 emile"), &|user| user.name.starts_with("Émile N1"));
    assert_is("email", snapshot.matching("7@example"), &|user| user.id.ends_with('7'));
    assert_is("id", snapshot.matching_id("u12"), &|user| user.id.starts_with("u12"));
    assert_is("empty id", snapshot.matching_id(""), &|_| false);

    let roles = ROLES.map(RoleId::from);
    let counts = snapshot.holder_counts(&roles, NOW);
    for role in &roles {
        assert_is(role, snapshot.holders(role, NOW), &|user| user.holds(role, &snapshot.org.settings, NOW));
        assert_eq!(counts[role], snapshot.holders(role, NOW).len(), "{role}");
    }
}
