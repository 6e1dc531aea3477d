//! The role that a denial offers to request.

use super::support::{NOW, decide, load};
use crate::{
    model::{Assignment, Changes, Requests, Role, RoleMode, User},
    test_support::{
        generate::samples,
        universe::{USERS, question, targets},
    },
};

#[test]
fn a_role_is_offered_exactly_when_granting_a_requestable_one_would_allow_it() {
    let mut offers = 0;
    for recipe in samples(40) {
        let plain = load(&recipe.file());
        let own = plain.org.roles.iter().filter(|role| !role.is_builtin());
        let before =
            plain.with(&Changes::putting(own.map(|it| Role { requests: Some(Requests::default()), ..it.clone() })));
        for access in USERS.iter().filter_map(|user| before.access_of(user, NOW)) {
            let granted = before.org.roles.iter().filter(|role| access.may_request(role)).map(|role| {
                let mut user = User::clone(access.user());
                user.roles.retain(|_| before.org.settings.role_mode == RoleMode::Multiple);
                user.assign(Assignment::lasting(role.id.clone()));
                (&role.id, before.with(&Changes::putting([user])))
            });
            let (granted, user): (Vec<_>, &str) = (granted.collect(), &access.user().id);
            for target in targets() {
                let helps =
                    |after| decide(after, user, target).is_allowed() && !decide(&before, user, target).is_allowed();
                let helping: Vec<_> = granted.iter().filter(|(_, after)| helps(after)).map(|(role, _)| *role).collect();
                match access.role_to_request(&[question(user, target)], |_| true) {
                    Some(role) => assert!(helping.contains(&&role.id), "{user} {target:?} in {recipe:?}"),
                    None => assert!(helping.is_empty(), "{user} {target:?} in {recipe:?}"),
                }
                offers += usize::from(!helping.is_empty());
            }
        }
    }
    assert!(offers > 100, "only {offers} roles were offered");
}
