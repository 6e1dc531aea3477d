//! Invariants of service accounts.

use super::checker::{Checker, Proposal};
use crate::model::{text::quoted, *};

impl Checker<'_> {
    pub(super) fn service_account(&mut self, place: &Place, user: &User) {
        if !user.email.is_empty() {
            self.problems.bad_value(place.field("email"), "a service account has no email");
        }
        match &user.owner {
            Some(owner) => self.owner(place, owner),
            None => self.problems.bad_value(place.field("owner"), "is required: name the person who answers for it"),
        }
        if !user.org_roles.is_empty() {
            self.problems.conflict(place.field("org_roles"), "a service account holds no organization role");
        }
        if !user.synced.is_empty() {
            self.problems.conflict(place.field("synced"), "a service account is not synced");
        }
    }

    /// Of a service account or an app.
    pub(super) fn owner(&mut self, place: &Place, owner: &UserId) {
        self.exists(place.field("owner"), Kind::User, owner);
        if self.org.users.get(owner).is_some_and(|owner| owner.is_service()) {
            let message = format!("{} is a service account, and the owner must be a person", quoted(owner));
            self.problems.conflict(place.field("owner"), message);
        }
    }

    /// What an edit of a user, a role or a permission may break.
    pub(super) fn service_accounts(&mut self, Proposal { before, changes, .. }: &Proposal<'_>) {
        let org = self.org;
        let place_of = |user: &User| Place::new(Origin::Entry(Key::new(Kind::User, &user.id)));
        for user in changes.users() {
            if before.and_then(|before| before.users.get(&user.id)).is_some_and(|old| old.kind != user.kind) {
                self.problems.conflict(place_of(user).field("kind"), "a user's kind never changes");
            }
        }
        let reaches_all = changes.touches(|kind| kind == Kind::Permission)
            || changes.roles().any(|role| !org.administrative_in(role).is_empty());
        let users: Box<dyn Iterator<Item = &User>> =
            if reaches_all { Box::new(org.users.iter()) } else { Box::new(changes.users()) };
        for user in users.filter(|user| user.is_service()) {
            let held = user.live_assignments(self.now).filter_map(|held| org.roles.get(&held.role));
            for (role, permission) in held.filter_map(|role| Some((role, *org.administrative_in(role).first()?))) {
                let message = format!(
                    "the service account {} cannot hold the role {} with the administrative permission {}",
                    quoted(&user.name),
                    quoted(&role.name),
                    quoted(&permission.id)
                );
                self.problems.conflict(place_of(user).field("roles"), message);
            }
        }
    }
}
