//! Adds and updates users from a sheet. A new user needs the authority to invite them, and an edit that of the edit.

use std::collections::{BTreeSet, HashMap};

use super::{
    ImportReport, Imported, Progress, Stage,
    rows::Faults,
    user_rows::{Field, RowReader, changes_in_words},
};
use crate::{
    formats::{
        people,
        sheet::{Cell, Sheet},
    },
    model::{
        text::{count, quoted},
        *,
    },
    secret,
    service::{OrgContext, Result, differences::ORGANIZATION, write::Change},
    store::audit::Party,
};

/// A user's first row in the sheet.
struct Stated<'a> {
    id: UserId,
    email: Cell<'a>,
    fields: Vec<(Cell<'a>, Field)>,
}

impl OrgContext {
    pub(super) fn user_import(
        &self,
        sheet: &Sheet,
        id_seed: &str,
        progress: Progress<'_>,
    ) -> Result<(Change, ImportReport)> {
        let org = &self.snapshot().org;
        let mut report = ImportReport { source: sheet.in_words(), noun: "user", ..ImportReport::default() };
        let (reader, mut faults, mut changes) = (RowReader::new(org), Faults::none(), Changes::default());
        let (mut seen, mut bots) = (HashMap::<String, Stated<'_>>::new(), 0);
        for (done, row) in sheet.rows.iter().enumerate() {
            progress(Stage::Checking { done, rows: sheet.rows.len() });
            if people::is_bot(sheet, row) {
                bots += 1;
                continue;
            }
            let Some(cell) = people::email_cell(sheet, row) else { continue };
            let (email, fields) = (faults.read(cell, people::email(cell.text)), reader.fields(sheet, row, &mut faults));
            let Some(email) = email else { continue };
            if let Some(first) = seen.get(&email) {
                check_repeat(first, (cell, &fields), &mut faults);
                continue;
            }

            let was = self.snapshot().user_with_email(&email);
            let mut user = was.cloned().unwrap_or_else(|| {
                faults.authorise(cell, self.check_may_invite());
                Offer::default().to_user(self.new_user_id(id_seed, &email), &email, &email)
            });
            self.set_fields(&mut user, was.is_none(), &fields, &mut faults);
            let listed = Imported::new(&user.email, &user.name, changes_in_words(org, was, &user));
            seen.insert(email, Stated { id: user.id.clone(), email: cell, fields });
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

        let by_id: HashMap<&str, &Stated<'_>> = seen.values().map(|stated| (&*stated.id, stated)).collect();
        faults.finish(self.trial(&changes), |key, field| Some(by_id.get(&*key.id)?.cell_behind(field)))?;
        report.warnings.extend((bots > 0).then(|| format!("skipped {}", count(bots, "bot"))));
        let summary = format!("Imported {}", report.tally());
        let change = Change::new("user.import", Party::new(ORGANIZATION, &org.settings.id), summary);
        Ok((change.with_entries(changes), report))
    }

    /// The seed comes back from a page, so it must not be able to name someone who exists.
    fn new_user_id(&self, seed: &str, email: &str) -> UserId {
        let hash = secret::hash(&format!("{seed}\n{email}"));
        match hash.get(..16).filter(|id| self.snapshot().member(id).is_none()) {
            Some(id) => id.into(),
            None => secret::random_id().as_str().into(),
        }
    }

    /// One at a time, so that a refusal names its column.
    fn set_fields(&self, user: &mut User, is_new: bool, fields: &[(Cell<'_>, Field)], faults: &mut Faults) {
        for (cell, field) in fields {
            let before = user.clone();
            field.set(user, self.settings(), self.now);
            if *user != before {
                let verdict = match is_new {
                    true => self.check_may_start_with(&before, user),
                    false => self.user_edit(&before, user).map(drop),
                };
                let mut roles = gained(Some(&before), user).filter_map(|role| self.snapshot().org.roles.get(role));
                faults.authorise(*cell, verdict.and_then(|()| roles.try_for_each(|role| self.check_may_offer(role))));
            }
        }
    }

    /// An invitation carries plain membership of any team. A team's admin is made by those who manage it.
    fn check_may_start_with(&self, before: &User, user: &User) -> Result<()> {
        self.check_may_assign(user.org_roles.difference(&before.org_roles), std::iter::empty())?;
        let mut led = user.teams.iter().filter(|(_, role)| **role == TeamRole::Admin);
        led.try_for_each(|(team, _)| self.check_manages_team(team))
    }

    /// For an import that is written. A preview's impact says the same.
    pub(super) fn lifting_warnings(&self, changes: &Changes) -> Vec<String> {
        let org = &self.snapshot().org;
        let given = changes.users().flat_map(|user| gained(org.users.get(&user.id).map(|was| &**was), user));
        let warning = |role: &RoleId| {
            let role = org.roles.get(role)?;
            let lifted = Some(self.snapshot().lifted_by_silence(role)).filter(|lifted| *lifted > 0)?;
            let (name, lifted) = (quoted(&role.name), count(lifted, "restriction"));
            Some(format!(
                "{name} is a standard role, so its silence lifts {lifted} of the default role for its holders"
            ))
        };
        given.collect::<BTreeSet<_>>().into_iter().filter_map(warning).collect()
    }
}

impl<'a> Stated<'a> {
    /// The one fault that names no field is the loss of the last Admin.
    fn cell_behind(&self, name: &str) -> Cell<'a> {
        let is_cause = |field: &Field| match name {
            "" => matches!(field, Field::Active(false) | Field::OrgRoles(_)),
            _ => field.name() == name,
        };
        self.fields.iter().find(|(_, field)| is_cause(field)).map_or(self.email, |(cell, _)| *cell)
    }
}

/// A row may be repeated, but not contradicted.
fn check_repeat(first: &Stated<'_>, (email, fields): (Cell<'_>, &[(Cell<'_>, Field)]), faults: &mut Faults) {
    let differing = fields.iter().find(|(_, field)| first.fields.iter().all(|(_, earlier)| earlier != field));
    if differing.is_some() || fields.len() != first.fields.len() {
        let message = format!("{} is also in row {}, with other values", quoted(email.text), first.email.row);
        faults.read::<()>(differing.map_or(email, |(cell, _)| *cell), Err(message));
    }
}

fn gained<'a>(was: Option<&'a User>, user: &'a User) -> impl Iterator<Item = &'a RoleId> {
    user.roles.iter().filter(move |held| was.is_none_or(|was| !was.roles.contains(held))).map(|held| &held.role)
}
