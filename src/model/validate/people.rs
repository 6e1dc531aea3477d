//! Invariants of users and their items.

use foldhash::{HashMap, HashSet};

use super::{
    checker::{Checker, Proposal},
    values,
};
use crate::model::{text::quoted, *};

impl Checker<'_> {
    pub(super) fn user(&mut self, place: &Place, user: &User) {
        let User {
            id: _,
            kind,
            email,
            owner,
            name: _,
            description: _,
            external_id,
            active: _,
            expires_at: _,
            org_roles: _,
            roles: _,
            personal: PersonalRole { tools, systems },
            teams,
            synced: _,
        } = user;
        match kind {
            UserKind::Service => self.service_account(place, user),
            UserKind::Person if owner.is_some() => {
                self.problems.bad_value(place.field("owner"), "only a user with `\"kind\": \"service\"` has one")
            }
            UserKind::Person => self.value(place, "email", values::email(email)),
        }
        if let Some(external_id) = external_id {
            self.value(place, "external_id", values::id(external_id));
        }
        self.assignments(place, user);
        for (field, kind, list) in [("tools", Kind::SavedTool, tools), ("systems", Kind::System, systems)] {
            list.listed().for_each(|id| self.exists_at(|| place.field("personal").field(field).member(id), kind, id));
        }
        for team in teams.keys() {
            self.exists_at(|| place.field("teams").field(team), Kind::Team, team);
        }
    }

    fn assignments(&mut self, place: &Place, user: &User) {
        for assignment in &user.roles {
            self.exists_at(|| place.field("roles").member(&assignment.role), Kind::Role, &assignment.role);
        }
        for pair in user.roles.windows(2).filter(|pair| pair[0].role == pair[1].role) {
            self.problems.conflict(place.field("roles"), format!("duplicate role {}", quoted(&pair[0].role)));
        }
        if self.org.settings.role_mode == RoleMode::Single && user.live_assignments(self.now).count() > 1 {
            let roles = text::list(user.live_assignments(self.now).map(|assignment| quoted(&assignment.role)));
            let message =
                format!("in `single` role mode a user holds one role, and {} has {roles}", quoted(user.handle()));
            self.problems.conflict(place.field("roles"), message);
        }
    }

    pub(super) fn item(&mut self, place: &Place, item: &Item) {
        let Item { id: _, name: _, description: _, kind: _, owner, team, shares, general: _ } = item;
        self.exists(place.field("owner"), Kind::User, owner);
        if let Some(team) = team {
            self.exists(place.field("team"), Kind::Team, team);
        }
        let list = place.field("shares");
        let mut seen = HashSet::default();
        for Share { user, team, level: _ } in shares {
            let (kind, id): (Kind, &str) = match (user, team) {
                (Some(user), None) => (Kind::User, user),
                (None, Some(team)) => (Kind::Team, team),
                _ => {
                    self.problems.bad_value(list.clone(), "a share names either a `user` or a `team`");
                    continue;
                }
            };
            self.exists(list.member(id).field(kind.as_str()), kind, id);
            if !seen.insert((kind, id)) {
                self.problems.conflict(list.clone(), format!("two shares name the {} {}", kind.noun(), quoted(id)));
            }
        }
    }

    pub(super) fn unique_handles(&mut self, proposal: &Proposal<'_>) {
        let changed: HashSet<&UserId> = proposal.changes.users().map(|user| &user.id).collect();
        let keeps_handles = |user: &&User| !changed.contains(&user.id) && self.org.users.contains(&user.id);
        let mut claimed = HashMap::default();
        for user in proposal.changes.users() {
            for (field, handle) in user.handles().filter(|(_, handle)| !handle.is_empty()) {
                let first = *claimed.entry(text::handle_key(handle)).or_insert(user);
                let owner = (proposal.owner_of)(handle).filter(keeps_handles).unwrap_or(first);
                if owner.id != user.id {
                    let place = Place::new(Origin::Entry(Key::new(Kind::User, &user.id))).field(field);
                    let message = format!("{} already names the user {}", quoted(handle), quoted(&owner.id));
                    self.problems.conflict(place, message);
                }
            }
        }
    }

    /// The anti-lockout rule: an organization always has an active Admin whose account has no end.
    pub(super) fn an_admin_remains(&mut self, proposal: &Proposal<'_>) {
        let changes = proposal.changes;
        let removed = changes.removed_ids(Kind::User);
        let mut demoted = changes.users().filter(|user| !user.is_lasting_admin()).map(|user| &*user.id).chain(removed);
        let (origin, message) = match proposal.before {
            None => (
                Origin::File,
                "a new organization needs an active user with `\"org_roles\": [\"admin\"]`, and no `expires_at`",
            ),
            Some(before) => match demoted.find(|id| before.users.get(id).is_some_and(|user| user.is_lasting_admin())) {
                None => return,
                Some(id) => (
                    Origin::Entry(Key::new(Kind::User, id)),
                    match self.org.users.get(id).is_some_and(|user| user.expires_at.is_some()) {
                        true => "the last active Admin with no end cannot be given an end",
                        false => "the last active Admin cannot be demoted, deactivated or removed",
                    },
                ),
            },
        };
        if !self.org.users.iter().any(User::is_lasting_admin) {
            self.problems.conflict(Place::new(origin), message);
        }
    }
}
