//! Adds and updates users from a sheet. A new user needs the authority to invite them, and an edit that of the edit.

use std::{cell::LazyCell, collections::BTreeSet};

use foldhash::HashMap;

use super::{
    progress::{Progress, Stage},
    report::{ImportReport, Imported},
    rows::SheetProblems,
    user_rows::{Field, RowReader, changes_in_words},
};
use crate::{
    formats::{
        people as columns,
        sheet::{Cell, Row, Sheet},
        status::StatusColumns,
    },
    model::{
        text::{count, quoted},
        *,
    },
    records::{AuditAction, ORGANIZATION, Party},
    secret,
    service::{
        core::{Change, OrgContext, Result, addresses, validate_changes},
        people,
    },
};

/// A user's first row in the sheet. Its fields are read again where needed, since together they outweigh the users.
struct FirstRow<'a> {
    id: UserId,
    row: &'a Row,
    email: Cell<'a>,
}

type Fields<'a> = Vec<(Cell<'a>, Field)>;

pub fn user_import(
    context: &OrgContext,
    sheet: &Sheet,
    (id_seed, new_teams): (&str, &[Team]),
    progress: Progress<'_>,
) -> Result<(Change, ImportReport)> {
    let mut changes = Changes::putting(new_teams.iter().cloned());
    let org = &validate_changes(context, &changes)?;
    let mut report = ImportReport { source: sheet.in_words(), noun: "user", ..ImportReport::default() };
    report.new_teams = new_teams.iter().map(|team| team.name.clone()).collect();
    let (reader, mut problems) = (RowReader::new(org, StatusColumns::of(sheet)?), SheetProblems::none());
    let (mut seen, mut bots) = (HashMap::<String, FirstRow<'_>>::default(), 0);
    let fields_of = |row| reader.fields(sheet, row, &mut SheetProblems::none());
    for (done, (row, drawn)) in sheet.rows.iter().zip(drawn_ids(id_seed, sheet.rows.len())).enumerate() {
        progress(Stage::Checking { done, rows: sheet.rows.len() });
        if reader.statuses.is_bot(row) {
            bots += 1;
            continue;
        }
        let Some(cell) = columns::email_cell(sheet, row) else { continue };
        let (email, fields) =
            (problems.note_invalid(cell, columns::email(cell.text)), reader.fields(sheet, row, &mut problems));
        let Some(email) = email else { continue };
        // One person, in whichever spelling of their domain.
        let key = addresses::in_ascii(&email);
        if let Some(first) = seen.get(&key) {
            check_repeat((first, &fields_of(first.row)), (cell, &fields), &mut problems);
            continue;
        }

        let was = context.user_with_email(&email);
        let mut user = was.cloned().unwrap_or_else(|| {
            problems.note_forbidden(cell, people::check_may_invite(context));
            Offer::default().to_user(new_user_id(context, drawn), &email, &email)
        });
        set_fields(context, &mut user, was.is_none(), &fields, &mut problems);
        let listed = Imported::new(&user.email, &user.name, changes_in_words(org, was, &user));
        seen.insert(key, FirstRow { id: user.id.clone(), row, email: cell });
        match was {
            Some(was) if *was == user => {
                report.unchanged += 1;
                continue;
            }
            Some(_) => report.updated.push(listed),
            None => report.added.push(listed),
        }
        changes.put.push(user.into());
    }

    let by_id = LazyCell::new(|| seen.values().map(|first| (&*first.id, first)).collect::<HashMap<&str, _>>());
    problems.finish(validate_changes(context, &changes), |key, field| {
        by_id.get(&*key.id).map(|first| cell_behind(&fields_of(first.row), field).unwrap_or(first.email))
    })?;
    report.warnings.extend((bots > 0).then(|| format!("skipped {}", count(bots, "bot"))));
    let summary = format!("Imported {}", report.tally());
    let change = Change::new(AuditAction::UserImport, Party::new(ORGANIZATION, &org.settings.id), summary);
    Ok((change.with_entries(changes), report))
}

/// One for each row. They rise, so that the new users are made in the order of every index that they go into.
fn drawn_ids(seed: &str, rows: usize) -> Vec<u64> {
    let draw = |row| u64::from_str_radix(&secret::hash(&format!("{seed}\n{row}"))[..16], 16).unwrap_or_default();
    let mut ids = Vec::from_iter((0..rows).map(draw));
    ids.sort_unstable();
    ids
}

/// The seed comes back from the browser, so an id that belongs to an existing user is not accepted.
fn new_user_id(context: &OrgContext, drawn: u64) -> UserId {
    let id = Some(format!("{drawn:016x}")).filter(|id| context.snapshot().member(id).is_none());
    id.unwrap_or_else(secret::random_id).as_str().into()
}

/// Sets and authorises one field at a time, so that an error names its column.
fn set_fields(
    context: &OrgContext,
    user: &mut User,
    is_new: bool,
    fields: &[(Cell<'_>, Field)],
    problems: &mut SheetProblems,
) {
    for (cell, field) in fields {
        let before = user.clone();
        field.set(user, context.settings(), context.now);
        if *user != before {
            let verdict = match is_new {
                true => check_new_user_fields(context, &before, user),
                false => people::user_edit(context, &before, user).map(drop),
            };
            let mut roles = gained(Some(&before), user).filter_map(|role| context.snapshot().org.roles.get(role));
            problems.note_forbidden(
                *cell,
                verdict.and_then(|()| roles.try_for_each(|role| people::check_may_offer(context, role))),
            );
        }
    }
}

/// An invitation carries plain membership of any team. A team's admin is made by those who manage it.
fn check_new_user_fields(context: &OrgContext, before: &User, user: &User) -> Result<()> {
    people::check_may_assign(context, user.org_roles.difference(&before.org_roles), std::iter::empty())?;
    // Whoever creates a team says who leads it.
    let exists = |team: &TeamId| context.snapshot().org.teams.contains(team);
    let mut led = user.teams.iter().filter(|(team, role)| **role == TeamRole::Admin && exists(team));
    led.try_for_each(|(team, _)| people::check_manages_team(context, team))
}

/// Warns of each granted role that lifts restrictions. A preview needs none of these, since its impact shows them.
pub fn lifting_warnings(context: &OrgContext, changes: &Changes) -> Vec<String> {
    let org = &context.snapshot().org;
    let given = changes.users().flat_map(|user| gained(org.users.get(&user.id).map(|was| &**was), user));
    let warning = |role: &RoleId| {
        let role = org.roles.get(role)?;
        let lifted = Some(context.snapshot().lifted_by_silence(role)).filter(|lifted| *lifted > 0)?;
        let (name, lifted) = (quoted(&role.name), count(lifted, "restriction"));
        Some(format!("{name} is a standard role, so its silence lifts {lifted} of the default role for its holders"))
    };
    given.collect::<BTreeSet<_>>().into_iter().filter_map(warning).collect()
}

/// The cell that set a field. The only problem that names no field is the loss of the last Admin.
fn cell_behind<'a>(fields: &Fields<'a>, name: &str) -> Option<Cell<'a>> {
    let is_cause = |field: &Field| match name {
        "" => matches!(field, Field::Active(false) | Field::OrgRoles(_)),
        _ => field.name() == name,
    };
    fields.iter().find(|(_, field)| is_cause(field)).map(|(cell, _)| *cell)
}

/// A row may be repeated, but not contradicted.
fn check_repeat(
    (first, known): (&FirstRow<'_>, &Fields<'_>),
    (email, fields): (Cell<'_>, &Fields<'_>),
    problems: &mut SheetProblems,
) {
    let differing = fields.iter().find(|(_, field)| known.iter().all(|(_, earlier)| earlier != field));
    if differing.is_some() || fields.len() != known.len() {
        let message = format!("{} is also in row {}, with other values", quoted(email.text), first.email.row);
        problems.note_invalid::<()>(differing.map_or(email, |(cell, _)| *cell), Err(message));
    }
}

fn gained<'a>(was: Option<&'a User>, user: &'a User) -> impl Iterator<Item = &'a RoleId> {
    user.roles.iter().filter(move |held| was.is_none_or(|was| !was.roles.contains(held))).map(|held| &held.role)
}
