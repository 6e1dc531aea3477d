//! What one row of a sheet says about a user.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use super::rows::{Names, SheetProblems, listed};
use crate::{
    formats::{
        people,
        sheet::{Cell, Row, Sheet},
        status::StatusColumns,
    },
    model::*,
};

/// One field of a user, as a row sets it.
#[derive(PartialEq)]
pub enum Field {
    Name(String),
    Active(bool),
    OrgRoles(BTreeSet<OrgRole>),
    Roles(BTreeSet<RoleId>),
    /// A team that is named alone keeps the team role that the user has.
    Teams(BTreeMap<TeamId, Option<TeamRole>>),
}

pub struct RowReader<'a> {
    org_roles: Names<'a>,
    roles: Names<'a>,
    teams: Names<'a>,
    pub statuses: StatusColumns<'a>,
}

impl<'a> RowReader<'a> {
    pub fn new(org: &'a Organization, statuses: StatusColumns<'a>) -> Self {
        Self {
            org_roles: Names::new("organization role", OrgRole::ALL.iter().map(|it| (it.as_str(), it.label()))),
            roles: Names::new("role", org.roles.iter().map(|it| (&*it.id, &*it.name))),
            teams: Names::new("team", org.teams.iter().map(|it| (&*it.id, &*it.name))),
            statuses,
        }
    }

    /// An empty name or status says nothing. An empty list says none.
    pub fn fields(&self, sheet: &'a Sheet, row: &'a Row, problems: &mut SheetProblems) -> Vec<(Cell<'a>, Field)> {
        let mut fields = Vec::from_iter(people::name(sheet, row).map(|(cell, name)| (cell, Field::Name(name))));
        let statuses = self.statuses.cells(row).filter_map(|(cell, it)| Some((cell, problems.note_invalid(cell, it)?)));
        // Where two columns disagree, the one that deactivates wins.
        fields.extend(statuses.min_by_key(|(_, is_active)| *is_active).map(|(cell, it)| (cell, Field::Active(it))));

        let mut list = |headings, read: &dyn Fn(&str) -> Result<Field, String>| {
            fields.extend(
                sheet.cell(row, headings).and_then(|cell| Some((cell, problems.note_invalid(cell, read(cell.text))?))),
            );
        };
        list(people::ORG_ROLES, &|cell| {
            let roles = listed(cell, |role| self.org_roles.find(role))?.into_iter().filter_map(OrgRole::parse);
            Ok(Field::OrgRoles(roles.filter(|role| *role != OrgRole::Member).collect()))
        });
        list(people::ROLES, &|cell| {
            Ok(Field::Roles(listed(cell, |role| self.roles.find(role))?.into_iter().map(RoleId::from).collect()))
        });
        list(people::TEAMS, &|cell| Ok(Field::Teams(listed(cell, |team| self.team(team))?.into_iter().collect())));
        fields
    }

    /// `emea` or `emea:admin`.
    fn team(&self, written: &str) -> Result<(TeamId, Option<TeamRole>), String> {
        let (name, role) = if self.teams.has(written) { (written, None) } else { without_team_role(written) };
        Ok((self.teams.find(name)?.into(), role))
    }
}

pub fn without_team_role(written: &str) -> (&str, Option<TeamRole>) {
    let parts =
        written.rsplit_once(':').and_then(|(team, role)| Some((team.trim(), TeamRole::parse(&text::fold(role))?)));
    parts.map_or((written, None), |(team, role)| (team, Some(role)))
}

impl Field {
    /// Its name in the organization file.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Name(_) => "name",
            Self::Active(_) => "active",
            Self::OrgRoles(_) => "org_roles",
            Self::Roles(_) => "roles",
            Self::Teams(_) => "teams",
        }
    }

    pub fn set(&self, user: &mut User, settings: &Settings, now: Timestamp) {
        match self {
            Self::Name(name) => user.name.clone_from(name),
            Self::Active(is_active) => user.active = *is_active,
            Self::OrgRoles(roles) => user.org_roles.clone_from(roles),
            Self::Roles(roles) => {
                // A grant that stays keeps its end date.
                user.roles.retain(|held| roles.contains(&held.role) || !held.is_live(now));
                for role in roles.iter().filter(|role| **role != settings.default_role) {
                    if !user.holds(role, settings, now) {
                        user.assign(Assignment::lasting(role.clone()));
                    }
                }
            }
            Self::Teams(teams) => {
                let role_in = |team: &TeamId| user.teams.get(team).copied().unwrap_or(TeamRole::Member);
                user.teams = teams.iter().map(|(team, role)| (team.clone(), role.unwrap_or(role_in(team)))).collect();
            }
        }
    }
}

/// `was` is `None` for a new user.
pub fn changes_in_words(org: &Organization, was: Option<&User>, user: &User) -> Vec<String> {
    let labels = |user: &User| -> BTreeSet<String> {
        let org_roles = user.org_roles.iter().map(|role| role.label().to_owned());
        let roles = user.roles.iter().filter_map(|held| {
            let until = held.expires_at.map(|end| format!(" until {}", end.strftime("%-d %b %Y"))).unwrap_or_default();
            Some(format!("the role {}{until}", org.roles.get(&held.role)?.name))
        });
        let teams = user
            .teams
            .iter()
            .filter_map(|(team, role)| Some(format!("the team {} as {}", org.teams.get(team)?.name, role.as_str())));
        org_roles.chain(roles).chain(teams).collect()
    };
    let (had, has) = (was.map(labels).unwrap_or_default(), labels(user));
    let mut words = Vec::from_iter(was.filter(|it| it.name != user.name).map(|it| format!("renamed from {}", it.name)));
    if was.is_none_or(|was| was.active) != user.active {
        words.push(if user.active { "reactivated" } else { "deactivated" }.to_owned());
    }
    words.extend(has.difference(&had).map(|label| format!("gets {label}")));
    words.extend(had.difference(&has).map(|label| format!("loses {label}")));
    words
}
