//! Teams and their members.

use std::sync::Arc;

use super::{BulkOutcome, Caller, Error, OrgContext, Result, Service, authority::allow_if, write::Change};
use crate::{
    model::{
        text::{count, quoted},
        *,
    },
    store::audit::Party,
};

impl OrgContext {
    /// The teams that the caller may view. Those who invite people also see the names of the others.
    pub fn teams(&self) -> Result<Vec<&Team>> {
        let (access, sees_all) = (self.own_access()?, self.authority().has(Capability::Members));
        Ok(self
            .snapshot()
            .org
            .teams
            .iter()
            .filter(|team| sees_all || access.may("view", ResourceType::Team, &team.id))
            .collect())
    }

    pub fn team(&self, id: &str) -> Result<&Arc<Team>> {
        self.own_access()?;
        let team = self.snapshot().org.teams.get(id).ok_or_else(|| Error::not_found("team", id))?;
        allow_if(self.authority().may("view", ResourceType::Team, id), || {
            "a team is open to its members, and to those who manage every team".to_owned()
        })?;
        Ok(team)
    }

    /// In order of name.
    pub fn team_members(&self, id: &str) -> Result<Vec<(&User, TeamRole)>> {
        self.team(id)?;
        Ok(self.snapshot().members().filter_map(|member| Some((&*member.user, *member.user.teams.get(id)?))).collect())
    }

    /// How many members each of [`Self::teams`] has.
    pub fn team_sizes(&self) -> Result<std::collections::HashMap<&TeamId, usize>> {
        let mut sizes: std::collections::HashMap<_, _> = self.teams()?.into_iter().map(|team| (&team.id, 0)).collect();
        for team in self.snapshot().org.users.iter().flat_map(|user| user.teams.keys()) {
            sizes.entry(team).and_modify(|size| *size += 1);
        }
        Ok(sizes)
    }

    pub(super) fn check_may_create_team(&self) -> Result<()> {
        allow_if(self.authority().may("use", ResourceType::Feature, "create_team"), || {
            "this needs the feature `create_team`".to_owned()
        })
    }

    /// The caller, as the admin of the team that they are creating.
    pub(super) fn founder_of(&self, team: &Team) -> Option<User> {
        let mut founder = self.own_access().ok()?.user().clone();
        founder.teams.insert(team.id.clone(), TeamRole::Admin);
        Some(founder)
    }

    /// Each team that changes needs `manage`, except that anyone may leave one.
    pub(super) fn check_may_move_between_teams(&self, old: &User, new: &User) -> Result<()> {
        let changed =
            old.teams.keys().chain(new.teams.keys()).filter(|team| old.teams.get(*team) != new.teams.get(*team));
        let is_leaving = |team: &&TeamId| self.authority().is(old) && !new.teams.contains_key(*team);
        // A team that does not exist is for validation to name.
        let mut known = changed.filter(|team| !is_leaving(team) && self.snapshot().org.teams.contains(team));
        known.try_for_each(|team| self.check_manages_team(team))
    }

    pub fn check_manages_team(&self, team: &str) -> Result<()> {
        allow_if(self.authority().may("manage", ResourceType::Team, team), || {
            format!(
                "only an admin of the team {}, or someone who manages every team, may change its members",
                quoted(team)
            )
        })
    }
}

impl Service {
    /// Puts users in a team with `role`, or takes them out with `None`. All or nothing.
    pub async fn set_team_role(
        &self,
        caller: &Caller,
        team: &str,
        users: &[UserId],
        role: Option<TeamRole>,
    ) -> Result<BulkOutcome> {
        self.place_in_team(caller, team, users, role, false).await
    }

    /// The same, but nobody is demoted by being added again.
    pub async fn add_to_team(
        &self,
        caller: &Caller,
        team: &str,
        users: &[UserId],
        role: TeamRole,
    ) -> Result<BulkOutcome> {
        self.place_in_team(caller, team, users, Some(role), true).await
    }

    async fn place_in_team(
        &self,
        caller: &Caller,
        team: &str,
        users: &[UserId],
        role: Option<TeamRole>,
        never_lower: bool,
    ) -> Result<BulkOutcome> {
        self.write(caller, |context| {
            let team = context.team(team)?;
            let is_leaving = role.is_none()
                && users.iter().all(|handle| context.user(handle).is_ok_and(|user| context.authority().is(user)));
            if !is_leaving {
                context.check_manages_team(&team.id)?;
            }
            let (entries, tally) = context.edit_users(users, |user| {
                match role.max(user.teams.get(&team.id).copied().filter(|_| never_lower)) {
                    Some(role) => user.teams.insert(team.id.clone(), role),
                    None => user.teams.remove(&team.id),
                };
                Ok(())
            })?;
            let who = match entries.put.as_slice() {
                [only] => only.heading().1.to_owned(),
                _ => count(tally.changed, "user"),
            };
            let (action, summary) = match role {
                Some(role) => ("team.set_member", format!("Put {who} in the team {} as {}", team.name, role.as_str())),
                None => ("team.remove_member", format!("Took {who} out of the team {}", team.name)),
            };
            Ok((Change::new(action, Party::new("team", &team.id), summary).with_entries(entries), tally))
        })
        .await
    }
}
