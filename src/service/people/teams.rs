//! Teams and their members.

use std::sync::Arc;

use super::PeopleService;
use crate::{
    model::{
        text::{count, quoted},
        *,
    },
    records::{AuditAction, Party},
    service::{
        access::{self, BulkOutcome},
        core::{Caller, Change, Error, OrgContext, Result, allow_if},
    },
};

/// The teams that the caller may view. Those who invite people also see the names of the others.
pub fn visible_teams(context: &OrgContext) -> Result<Vec<&Team>> {
    context.check_is_member_or_host()?;
    let (access, sees_all) = (context.authority(), context.authority().has(Capability::Members));
    Ok(context
        .snapshot()
        .org
        .teams
        .iter()
        .filter(|team| sees_all || access.may("view", ResourceType::Team, &team.id))
        .collect())
}

pub fn visible_team<'a>(context: &'a OrgContext, id: &str) -> Result<&'a Arc<Team>> {
    context.check_is_member_or_host()?;
    let team = context.snapshot().org.teams.get(id).ok_or_else(|| Error::not_found("team", id))?;
    allow_if(context.authority().may("view", ResourceType::Team, id), || {
        "a team is open to its members, and to those who manage every team".to_owned()
    })?;
    Ok(team)
}

/// In order of name.
pub fn team_members<'a>(context: &'a OrgContext, id: &str) -> Result<Vec<(&'a User, TeamRole)>> {
    visible_team(context, id)?;
    Ok(context.snapshot().members().filter_map(|member| Some((&*member.user, *member.user.teams.get(id)?))).collect())
}

/// How many members each of [`visible_teams`] has.
pub fn team_sizes(context: &OrgContext) -> Result<std::collections::HashMap<&TeamId, usize>> {
    let mut sizes: std::collections::HashMap<_, _> =
        visible_teams(context)?.into_iter().map(|team| (&team.id, 0)).collect();
    for team in context.snapshot().org.users.iter().flat_map(|user| user.teams.keys()) {
        sizes.entry(team).and_modify(|size| *size += 1);
    }
    Ok(sizes)
}

pub fn check_may_create_team(context: &OrgContext) -> Result<()> {
    allow_if(context.authority().may("use", ResourceType::Feature, "create_team"), || {
        "this needs the feature `create_team`".to_owned()
    })
}

/// For forms. The API and files take such a name, and Findings reports it.
pub fn check_team_name_is_new(context: &OrgContext, name: &str, own_id: &str) -> Result<()> {
    let key = text::lookalike_key(name);
    let mut others = context.snapshot().org.teams.iter().filter(|team| &*team.id != own_id);
    match others.find(|team| text::lookalike_key(&team.name) == key) {
        Some(twin) => Err(Error::conflict_at(
            "name",
            format!("there is a team {} already: use it, or choose another name", quoted(&twin.name)),
        )),
        None => Ok(()),
    }
}

pub fn team_edit(context: &OrgContext, new: &Team) -> Result<Change> {
    let Team { id: _, name: _, description: _ } = new;
    context.authority().require_admin().map(|()| Change::updating(new.clone().into()))
}

/// The caller, as the admin of the team that they are creating. They may set each of its fields.
pub fn creator_as_team_admin(context: &OrgContext, team: &Team) -> Option<User> {
    let Team { id, name: _, description: _ } = team;
    let mut creator = context.own_access().ok()?.user().clone();
    creator.teams.insert(id.clone(), TeamRole::Admin);
    Some(creator)
}

/// Each team that changes needs `manage`, except that anyone may leave one.
pub fn check_may_move_between_teams(context: &OrgContext, old: &User, new: &User) -> Result<()> {
    let changed = old.teams.keys().chain(new.teams.keys()).filter(|team| old.teams.get(*team) != new.teams.get(*team));
    let is_leaving = |team: &&TeamId| context.authority().is(old) && !new.teams.contains_key(*team);
    // A team that does not exist is for validation to name.
    let mut known = changed.filter(|team| !is_leaving(team) && context.snapshot().org.teams.contains(team));
    known.try_for_each(|team| check_manages_team(context, team))
}

pub fn check_manages_team(context: &OrgContext, team: &str) -> Result<()> {
    allow_if(context.authority().may("manage", ResourceType::Team, team), || {
        format!("only an admin of the team {}, or someone who manages every team, may change its members", quoted(team))
    })
}

impl PeopleService {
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
        self.core
            .write(caller, |context| {
                let team = visible_team(context, team)?;
                let is_leaving = role.is_none()
                    && users.iter().all(|handle| context.user(handle).is_ok_and(|user| context.authority().is(user)));
                if !is_leaving {
                    check_manages_team(context, &team.id)?;
                }
                let (entries, outcome) = access::edit_users(context, users, |user| {
                    match role.max(user.teams.get(&team.id).copied().filter(|_| never_lower)) {
                        Some(role) => user.teams.insert(team.id.clone(), role),
                        None => user.teams.remove(&team.id),
                    };
                    Ok(())
                })?;
                let who = match entries.put.as_slice() {
                    [only] => only.heading().1.to_owned(),
                    _ => count(outcome.changed, "user"),
                };
                let (action, summary) = match role {
                    Some(role) => (
                        AuditAction::TeamSetMember,
                        format!("Put {who} in the team {} as {}", team.name, role.as_str()),
                    ),
                    None => (AuditAction::TeamRemoveMember, format!("Took {who} out of the team {}", team.name)),
                };
                Ok((Change::new(action, Party::new("team", &team.id), summary).with_entries(entries), outcome))
            })
            .await
    }
}
