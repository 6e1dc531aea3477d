//! Which roles and teams follow from a directory's groups.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Assignment, RoleId, RoleMode, Settings, TeamId, TeamRole, User};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, expecting = "an object with `rules`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct GroupMapping {
    /// In order. Of a user's groups, the first with a role gives it. Each gives its team.
    pub rules: Vec<GroupRule>,
    /// Whether each of a user's groups gives its role. It counts only in `multiple` role mode.
    pub all_matching: bool,
    /// For provisioned users to whom no group gives a role.
    pub fallback_role: Option<RoleId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(expecting = "an object with a `group`, and a `role` or a `team`")]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct GroupRule {
    /// The group's id. A request may give its name instead.
    pub group: String,
    #[serde(default)]
    pub role: Option<RoleId>,
    #[serde(default)]
    pub team: Option<TeamId>,
}

/// Whether the directory provisions a user, and which of its groups they are in.
#[derive(Default)]
pub struct DirectoryMembership {
    pub is_provisioned: bool,
    pub groups: BTreeSet<String>,
}

impl GroupMapping {
    /// Gives `user` what their groups map to, and takes away what sync gave before. Nothing else is touched.
    pub fn sync(&self, user: &mut User, membership: &DirectoryMembership, settings: &Settings, now: Timestamp) {
        let had = std::mem::take(&mut user.synced);
        had.roles.iter().for_each(|role| user.unassign(role));

        let matching = || self.rules.iter().filter(|rule| membership.groups.contains(&rule.group));
        let is_single = settings.role_mode == RoleMode::Single;
        let limit = if self.all_matching && !is_single { usize::MAX } else { 1 };
        let mut roles: Vec<&RoleId> = matching().filter_map(|rule| rule.role.as_ref()).take(limit).collect();
        if roles.is_empty() && membership.is_provisioned {
            roles.extend(&self.fallback_role);
        }
        for role in roles.into_iter().filter(|role| **role != settings.default_role) {
            if !user.live_assignments(now).any(|held| is_single || held.role == *role) {
                user.assign(Assignment::lasting(role.clone()));
                user.synced.roles.insert(role.clone());
            }
        }

        let teams: BTreeSet<&TeamId> = matching().filter_map(|rule| rule.team.as_ref()).collect();
        user.teams.retain(|team, _| teams.contains(team) || !had.teams.contains(team));
        for team in teams {
            if had.teams.contains(team) || !user.teams.contains_key(team) {
                user.teams.entry(team.clone()).or_insert(TeamRole::Member);
                user.synced.teams.insert(team.clone());
            }
        }
    }

    /// Forgets roles and teams that are gone, and the rules that are left with neither.
    pub fn forget(&mut self, is_role_gone: impl Fn(&RoleId) -> bool, is_team_gone: impl Fn(&TeamId) -> bool) {
        self.fallback_role.take_if(|role| is_role_gone(role));
        self.rules.retain_mut(|rule| {
            rule.role.take_if(|role| is_role_gone(role));
            rule.team.take_if(|team| is_team_gone(team));
            rule.role.is_some() || rule.team.is_some()
        });
    }
}
