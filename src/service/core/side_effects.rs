//! What a change does besides giving and taking access: to invitations, the group mapping, tokens, credentials and the
//! ends of grants. No decision shows these, so a review says them.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use jiff::Timestamp;

use super::{Core, authority::Authority, error::Result};
use crate::{
    clock,
    model::{text::count, *},
    records::{Invitation, Inviter},
    resolve::Snapshot,
    store::{
        OrgState,
        directory::Directory,
        invitations::{self, InvitationQuery},
        sign_in, upstream_accounts,
    },
};

/// The rows outside the snapshot that name its entries.
#[derive(Default)]
pub struct Dependents {
    invitations: Vec<Invitation>,
    mapping: GroupMapping,
    /// The role that single sign-on gives to new users.
    pub new_user_role: Option<RoleId>,
    /// By app: how many members have connected their own account.
    accounts: HashMap<String, i64>,
}

/// A role that is deleted, and the one that takes its place.
#[derive(Clone)]
pub struct Succession {
    pub from: RoleId,
    pub to: RoleId,
}

impl Core {
    pub(in crate::service) async fn dependents(&self, org: &OrgId) -> Result<Dependents> {
        let mut connection = self.store.planner(org).await?;
        let invitations = invitations::find(&mut connection, InvitationQuery::AllOf(org)).await?;
        let new_user_role = sign_in::policy(&mut connection, org).await?.new_user_role().cloned();
        Ok(Dependents {
            invitations,
            new_user_role,
            accounts: upstream_accounts::counts(&mut connection, org).await?,
            mapping: Directory { connection: &mut connection, org }.mapping().await?,
        })
    }
}

impl Dependents {
    /// Whether any of them gives the role.
    pub fn promises(&self, role: &RoleId) -> bool {
        self.offered_roles().chain(self.mapped_roles()).chain(&self.new_user_role).any(|given| given == role)
    }

    /// Each role once for each invitation that gives it.
    pub fn offered_roles(&self) -> impl Iterator<Item = &RoleId> {
        self.invitations.iter().flat_map(|invitation| &invitation.offer.roles).map(|held| &held.role)
    }

    /// Each role once for each rule that gives it, the fallback included.
    pub fn mapped_roles(&self) -> impl Iterator<Item = &RoleId> {
        self.mapping.rules.iter().filter_map(|rule| rule.role.as_ref()).chain(&self.mapping.fallback_role)
    }
}

/// Whether its sender is still active, and may still give all that it offers.
pub fn invitation_holds(snapshot: &Snapshot, inviter: &Inviter, offer: &Offer, now: Timestamp) -> bool {
    let Offer { org_roles, roles, teams: _, user_expires_at: _ } = offer;
    let authority = match inviter {
        Inviter::User(id) => snapshot
            .access_of(id, now)
            .filter(|it| it.user().is_active(now) && it.user().id == *id)
            .map(Authority::Member),
        Inviter::Host(_) => Some(Authority::Host(&snapshot.org.settings)).filter(|_| snapshot.org.settings.managed),
    };
    authority.is_some_and(|authority| {
        let mut roles = roles.iter().filter_map(|held| snapshot.org.roles.get(&held.role));
        authority.has(Capability::Members)
            && org_roles.iter().all(|role| authority.may_give(*role))
            && roles.all(|role| authority.check_may_offer(&snapshot.org, role).is_ok())
    })
}

impl Succession {
    /// Whether this inviter's invitations get the new role. One that they could not give would void the invitation.
    pub fn passes_to(&self, snapshot: &Snapshot, inviter: &Inviter, now: Timestamp) -> bool {
        let offer = Offer { roles: vec![Assignment::lasting(self.to.clone())], ..Offer::default() };
        self.to == snapshot.org.settings.default_role || invitation_holds(snapshot, inviter, &offer, now)
    }
}

/// One change, and what it is to be described against.
pub struct SideEffects<'a> {
    pub state: &'a OrgState,
    pub dependents: &'a Dependents,
    pub changes: &'a Changes,
    pub succession: Option<&'a Succession>,
    /// Whose eyes it is for.
    pub authority: Authority<'a>,
    pub now: Timestamp,
}

impl SideEffects<'_> {
    /// A sentence for each.
    pub fn sentences(&self) -> Vec<String> {
        let removed: HashSet<&Key> = self.changes.removed.iter().collect();
        let is_removed = |kind, id: &str| !removed.is_empty() && removed.contains(&Key::new(kind, id));
        [
            self.invitations(&is_removed),
            self.mapping(&is_removed),
            self.new_users(&is_removed),
            self.secrets(&is_removed),
            self.grants(),
            self.approvers(&is_removed),
        ]
        .concat()
    }

    fn invitations(&self, is_removed: &dyn Fn(Kind, &str) -> bool) -> Vec<String> {
        let (before, now) = (&self.state.snapshot, self.now);
        if self.dependents.invitations.is_empty() {
            return Vec::new();
        }
        let (after, mut by_fate) = (before.with(self.changes), BTreeMap::<String, Vec<&str>>::new());
        for Invitation { email, offer, inviter, .. } in &self.dependents.invitations {
            let mut note = |fate: String| by_fate.entry(fate).or_default().push(email);
            let sender = inviter.user().and_then(|id| before.org.users.get(id)).map_or("the host", |user| &user.name);
            if let Some(member) = after.user_with_email(email) {
                let missed = self.offered_beyond(offer, member);
                let missed = if missed.is_empty() { missed } else { format!(", without {missed}") };
                note(format!("will be deleted, since this adds the same person{missed}"));
            } else if inviter.user().is_some_and(|id| is_removed(Kind::User, id)) {
                note(format!("will be deleted with the account of {sender}"));
            } else if invitation_holds(before, inviter, offer, now) && !invitation_holds(&after, inviter, offer, now) {
                note(format!("will stop working, since {sender} could no longer send the same"));
            }
            for held in offer.roles.iter().filter(|held| is_removed(Kind::Role, &held.role)) {
                let succession =
                    self.succession.filter(|it| it.from == held.role && it.passes_to(before, inviter, now));
                note(self.losing(&held.role, succession));
            }
            for team in offer.teams.iter().filter(|team| is_removed(Kind::Team, team)) {
                note(format!("will no longer add to the team {}", self.name_of(Kind::Team, team)));
            }
        }
        let sentence = |(fate, emails): (String, Vec<&str>)| {
            let size = count(emails.len(), "pending invitation");
            let whose = self.authority.has(Capability::Members).then(|| format!(" ({})", text::list(emails)));
            format!("{size}{} {fate}.", whose.unwrap_or_default())
        };
        by_fate.into_iter().map(sentence).collect()
    }

    /// The roles and teams in `offer` that `member` lacks.
    fn offered_beyond(&self, offer: &Offer, member: &User) -> String {
        let org_roles = offer.org_roles.difference(&member.org_roles).map(|role| role.label().to_owned());
        let roles = offer.roles.iter().filter(|offered| member.roles.iter().all(|held| held.role != offered.role));
        let teams = offer.teams.iter().filter(|team| !member.teams.contains_key(*team));
        text::list(
            (org_roles
                .chain(roles.map(|held| self.name_of(Kind::Role, &held.role)))
                .map(|it| format!("the role {it}")))
            .chain(teams.map(|team| format!("the team {}", self.name_of(Kind::Team, team)))),
        )
    }

    fn mapping(&self, is_removed: &dyn Fn(Kind, &str) -> bool) -> Vec<String> {
        let roles: BTreeSet<_> = self.dependents.mapped_roles().filter(|role| is_removed(Kind::Role, role)).collect();
        let teams = self.dependents.mapping.rules.iter().filter_map(|rule| rule.team.as_ref());
        let teams: BTreeSet<_> = teams.filter(|team| is_removed(Kind::Team, team)).collect();
        let roles = roles.into_iter().map(|role| self.losing(role, self.succession.filter(|it| it.from == *role)));
        let teams =
            teams.into_iter().map(|id| format!("will no longer add to the team {}", self.name_of(Kind::Team, id)));
        roles.chain(teams).map(|fate| format!("The group mapping {fate}.")).collect()
    }

    fn new_users(&self, is_removed: &dyn Fn(Kind, &str) -> bool) -> Vec<String> {
        let role = self.dependents.new_user_role.iter().filter(|role| is_removed(Kind::Role, role));
        let fate = |role: &RoleId| match self.succession.filter(|it| it.from == *role) {
            None => format!("will stop creating accounts, since it gave them {}", self.name_of(Kind::Role, role)),
            succession => format!("{} to new users", self.losing(role, succession)),
        };
        role.map(|role| format!("Single sign-on {}.", fate(role))).collect()
    }

    fn losing(&self, role: &str, succession: Option<&Succession>) -> String {
        let name = self.name_of(Kind::Role, role);
        match succession {
            Some(Succession { to, .. }) => format!("will give {} in place of {name}", self.name_of(Kind::Role, to)),
            None => format!("will no longer give {name}"),
        }
    }

    fn secrets(&self, is_removed: &dyn Fn(Kind, &str) -> bool) -> Vec<String> {
        let inactive: HashSet<&UserId> =
            self.changes.users().filter(|it| !it.is_active(self.now)).map(|it| &it.id).collect();
        let was_active =
            |id: &UserId| self.state.snapshot.org.users.get(id).is_some_and(|user| user.is_active(self.now));
        let live = self.state.tokens.values().filter(|token| token.is_live(self.now));
        let holders = live.filter_map(|token| token.user()).filter(|user| was_active(user));
        let stopped = holders.filter(|user| is_removed(Kind::User, user) || inactive.contains(user)).count();
        let tokens = (stopped > 0).then(|| format!("{} will stop working.", count(stopped, "personal token")));

        let apps: BTreeSet<_> = self.state.credentials.keys().filter(|app| is_removed(Kind::App, app)).collect();
        let credentials = apps.into_iter().map(|app| {
            format!("The stored credential for the MCP server of {} will be deleted.", self.name_of(Kind::App, app))
        });
        let limited = self.state.tokens.values().filter_map(|token| token.apps.as_ref());
        let emptied = limited.filter(|apps| apps.iter().all(|app| is_removed(Kind::App, app))).count();
        let emptied = (emptied > 0).then(|| format!("{} for no other app will be revoked.", count(emptied, "token")));
        let accounts = self.changes.retargeted_apps(&self.state.snapshot.org).filter_map(|app| {
            let accounts = count(*self.dependents.accounts.get(&*app.id)? as usize, "connected account");
            Some(format!("{accounts} at {} will be erased, with the upstream's other secrets.", app.name))
        });
        tokens.into_iter().chain(emptied).chain(credentials).chain(accounts).collect()
    }

    /// Roles whose last approver is removed.
    fn approvers(&self, is_removed: &dyn Fn(Kind, &str) -> bool) -> Vec<String> {
        let left_open = self.changes.roles().filter(|role| {
            let before = self.state.snapshot.org.roles.get(&role.id).and_then(|old| old.requests.as_ref());
            role.requests.as_ref().is_some_and(|it| it.approvers.is_empty())
                && before.is_some_and(|it| it.approvers.iter().any(|id| is_removed(Kind::User, id)))
        });
        left_open
            .map(|role| {
                format!("{} loses its last approver, so whoever manages roles will decide its requests.", role.name)
            })
            .collect()
    }

    /// Grants that stay, and end sooner.
    fn grants(&self) -> Vec<String> {
        let mut shortened = BTreeMap::<(&RoleId, Timestamp), Vec<(&str, Option<Timestamp>)>>::new();
        for user in self.changes.users() {
            let Some(old) = self.state.snapshot.org.users.get(&user.id) else { continue };
            for (role, end) in user.roles.iter().filter_map(|held| Some((&held.role, held.expires_at?))) {
                let was = old.live_assignments(self.now).find(|held| held.role == *role).map(|held| held.expires_at);
                if let Some(was) = was.filter(|was| was.is_none_or(|was| end < was)) {
                    shortened.entry((role, end)).or_default().push((&user.name, was));
                }
            }
        }
        // The new end is left out: for a length of time, it moves between a review and its confirmation.
        let sentence = |((role, _), users): ((&RoleId, _), Vec<(&str, Option<Timestamp>)>)| {
            let whom = users.iter().map(|(name, was)| match was {
                Some(was) => format!("{name}, who has it until {}", clock::in_words(*was)),
                None => format!("{name}, who has it for good"),
            });
            format!("This shortens the grant of {} for {}.", self.name_of(Kind::Role, role), text::list(whom))
        };
        shortened.into_iter().map(sentence).collect()
    }

    fn name_of(&self, kind: Kind, id: &str) -> String {
        let entry = self.state.snapshot.org.get(&Key::new(kind, id));
        entry.as_ref().map_or(id, |entry| entry.heading().1).to_owned()
    }
}
