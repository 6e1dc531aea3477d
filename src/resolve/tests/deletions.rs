//! Deleting any one entry of a random organization.

use super::support::{NOW, decide, load};
use crate::{
    model::{Changes, Kind},
    test_support::{
        generate::samples,
        universe::{USERS, targets},
    },
};

#[test]
fn no_deletion_widens_anyones_access() {
    let mut deletions = 0;
    for (round, recipe) in samples(60).enumerate() {
        let (before, user) = (load(&recipe.file()), USERS[1 + round % (USERS.len() - 1)]);
        let denied: Vec<_> = targets().filter(|target| !decide(&before, user, *target).is_allowed()).collect();
        // A role is deleted together with a reassignment of its holders, which may give them more. An App Policy
        // is there to take something away.
        let kinds = Kind::ALL.iter().filter(|kind| !matches!(kind, Kind::Role | Kind::AppPolicy));
        for entry in kinds.flat_map(|kind| before.org.entries(*kind)) {
            let key = entry.key();
            let changes =
                Changes { removed: vec![key.clone()], ..Changes::default() }.without_dangling_references(&before.org);
            if let Err(problems) = before.validate(&changes, NOW) {
                // A node's server, a saved tool's system, an item's owner or the last Admin.
                assert!(matches!(key.kind, Kind::App | Kind::System | Kind::User), "{key:?} in {recipe:?}: {problems}");
                continue;
            }
            let after = before.with(&changes);
            let gained = denied.iter().find(|target| decide(&after, user, **target).is_allowed());
            assert_eq!(gained, None, "{user} gained by the deletion of {key:?} in {recipe:?}");
            deletions += 1;
        }
    }
    assert!(deletions > 100, "only {deletions} deletions were tried");
}
