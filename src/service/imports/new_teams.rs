//! The teams that a sheet of users names and the organization lacks.

use std::collections::HashSet;

use super::{
    rows::{Names, SEPARATORS, SheetProblems, listed},
    user_rows::without_team_role,
};
use crate::{
    formats::{people as columns, sheet::Sheet},
    model::{Kind, Team, text, validate::values},
    service::{
        core::{Error, OrgContext, Result, unused_ids},
        people,
    },
};

const MOST: usize = 1_000;

/// Each is named as the sheet first spells it.
pub fn new_teams(context: &OrgContext, sheet: &Sheet) -> Result<Vec<Team>> {
    let known = Names::new("team", context.snapshot().org.teams.iter().map(|team| (&*team.id, &*team.name)));
    let unknown_name = |written: &str| match without_team_role(written) {
        (name, _) if known.has(written) || known.has(name) => Ok(None),
        // It is a list, and is tried again part by part.
        (name, _) if name.contains(SEPARATORS[0]) || name.contains(SEPARATORS[1]) => Err(String::new()),
        (name, _) => {
            values::required_label(name).map(|()| Some(name.to_owned())).map_err(|why| format!("a team's name {why}"))
        }
    };
    let (mut teams, mut seen, mut problems) = (Vec::<Team>::new(), HashSet::new(), SheetProblems::none());
    for cell in sheet.rows.iter().filter_map(|row| sheet.cell(row, columns::TEAMS)) {
        let names = problems.note_invalid(cell, listed(cell.text, unknown_name)).into_iter().flatten().flatten();
        for name in names.filter(|name| seen.insert(text::fold(name))) {
            people::check_may_create_team(context)?;
            if teams.len() == MOST {
                return Err(Error::bad_field("create_teams", "the file names more than the limit of 1,000 new teams"));
            }
            // A lookalike of a team that exists is more likely a slip than a wish.
            problems.note_forbidden(cell, people::check_team_name_is_new(context, &name, ""));
            let id = unused_ids(context, Kind::Team, &name).find(|id| teams.iter().all(|team| *team.id != **id));
            teams.push(Team { id: id.unwrap_or_default().as_str().into(), name, description: String::new() });
        }
    }
    problems.finish(Ok(()), |_, _| None).map(|()| teams)
}
