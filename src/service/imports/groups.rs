//! Turns permission groups into add-on roles. It only adds: no role loses a permission or a holder.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::{
    progress::{Progress, Stage},
    report::{ImportReport, Imported},
    rows::{Names, SheetProblems, listed},
};
use crate::{
    formats::{
        people as columns,
        sheet::{Cell, Sheet},
    },
    model::{
        text::{count, quoted},
        validate::values,
        *,
    },
    records::{AuditAction, ORGANIZATION, Party},
    service::{
        core::{Change, OrgContext, Result, allow_if, validate_changes},
        people,
    },
};

/// Each of its members gets each of its permissions, whichever rows name them.
struct Group<'a> {
    /// Where it is first named.
    cell: Cell<'a>,
    permissions: BTreeSet<&'a CatalogId>,
    members: BTreeMap<&'a UserId, (&'a User, Cell<'a>)>,
}

pub fn group_import(context: &OrgContext, sheet: &Sheet, progress: Progress<'_>) -> Result<(Change, ImportReport)> {
    let org = &context.snapshot().org;
    let mut report = ImportReport { source: sheet.in_words(), noun: "role", ..ImportReport::default() };
    let (mut problems, mut changes) = (SheetProblems::none(), Changes::default());
    let stored: HashMap<String, &Role> = org.roles.iter().map(|role| (text::fold(&role.name), role)).collect();
    let mut ids = RoleIds { org, taken: HashSet::new(), last_number: HashMap::new() };
    let (mut users, mut blamed) = (BTreeMap::<&UserId, User>::new(), HashMap::new());

    for (name, group) in groups_in(context, sheet, progress, &mut problems) {
        let was = stored.get(&name).copied();
        let Some(()) = problems.note_invalid(group.cell, check_group_name(context, was, group.cell.text)) else {
            continue;
        };
        let mut role = was.cloned().unwrap_or_else(|| ids.new_role(group.cell.text));
        let mut details = Vec::new();
        if was.is_none() && group.permissions.is_empty() && group.members.is_empty() {
            report.warnings.push(format!("{} has neither a permission nor a member", quoted(group.cell.text)));
        }

        let new = group.permissions.iter().filter(|id| role.permissions.insert(CatalogId::clone(id)));
        let new: Vec<&str> = new.map(|id| &***id).collect();
        details.extend((!new.is_empty()).then(|| format!("gets {}", text::list(new))));
        let joining = group.members.values().filter(|(user, _)| !user.holds(&role.id, &org.settings, context.now));
        let joining: Vec<_> = joining.collect();
        if let Some((_, cell)) = joining.first() {
            details.push(format!("granted to {}", count(joining.len(), "user")));
            problems.note_forbidden(*cell, was.map_or(Ok(()), |role| people::check_may_offer(context, role)));
        }
        for (user, cell) in joining {
            let user = users.entry(&user.id).or_insert_with(|| User::clone(user));
            // The default role needs no assignment, and in `single` mode one would count as a second role.
            user.unassign(&org.settings.default_role);
            user.assign(Assignment::lasting(role.id.clone()));
            blamed.insert(Key::new(Kind::User, &user.id), *cell);
        }

        match was {
            Some(_) => report.note_kept(&role.id, &role.name, details),
            None => report.added.push(Imported::new(&role.id, &role.name, details)),
        }
        blamed.insert(Key::new(Kind::Role, &role.id), group.cell);
        changes.put.push(role.into());
    }

    if org.settings.role_mode == RoleMode::Single && !users.is_empty() {
        let warning = "in `single` role mode a group replaces the default role, so its members lose what that grants";
        report.warnings.push(warning.to_owned());
    }
    changes.put.extend(users.into_values().map(Entry::from));
    changes.drop_unchanged(org);
    problems.finish(validate_changes(context, &changes), |key, _| blamed.get(key).copied())?;
    let summary = format!("Imported permission groups as {}", report.tally());
    let change = Change::new(AuditAction::RoleImport, Party::new(ORGANIZATION, &org.settings.id), summary);
    Ok((change.with_entries(changes), report))
}

/// The sheet's groups, by their case-folded name.
fn groups_in<'a>(
    context: &'a OrgContext,
    sheet: &'a Sheet,
    progress: Progress<'_>,
    problems: &mut SheetProblems,
) -> BTreeMap<String, Group<'a>> {
    let org = &context.snapshot().org;
    let names = Names::new("permission", org.permissions().map(|it| (&*it.id, &*it.name)));
    let permission = |written: &str| match org.permission(names.find(written)?) {
        Some(permission) if !permission.hidden => Ok(permission),
        _ => Err(format!("{} is hidden, and cannot be in a role", quoted(written))),
    };
    let member = |written: &str| {
        let user = context.user_with_email(&columns::email(written)?);
        user.ok_or_else(|| format!("no user has the email {}: import the users first", quoted(written)))
    };

    let mut groups = BTreeMap::new();
    for (done, row) in sheet.rows.iter().enumerate() {
        progress(Stage::Checking { done, rows: sheet.rows.len() });
        let cells = [columns::GROUP, columns::PERMISSION, columns::EMAIL].map(|headings| sheet.cell(row, headings));
        let [Some(cell), Some(permissions), Some(emails)] = cells else { continue };
        let group = groups.entry(text::fold(cell.text)).or_insert_with(|| Group {
            cell,
            permissions: BTreeSet::new(),
            members: BTreeMap::new(),
        });
        for found in problems.note_invalid(permissions, listed(permissions.text, permission)).unwrap_or_default() {
            if group.permissions.insert(&found.id) {
                let why_not = || format!("{} is administrative, and you could not hand it out", quoted(&found.id));
                problems.note_forbidden(
                    permissions,
                    allow_if(context.authority().may_grant_permission(org, found), why_not),
                );
            }
        }
        for user in problems.note_invalid(emails, listed(emails.text, member)).unwrap_or_default() {
            group.members.entry(&user.id).or_insert((user, emails));
        }
    }
    groups
}

/// A group is merged only into an add-on of its name, because a standard role would lift its members' restrictions.
fn check_group_name(context: &OrgContext, namesake: Option<&Role>, name: &str) -> Result<(), String> {
    let kind = match namesake {
        None if name.is_empty() => return Err(values::REQUIRED.to_owned()),
        None => return values::role_name(name),
        Some(role) if role.id == context.settings().default_role => "the default role",
        Some(role) if role.is_builtin() => "a built-in role",
        Some(role) if !role.add_on => "a standard role",
        Some(_) => return Ok(()),
    };
    Err(format!("{} is already the name of {kind}: rename the group", quoted(name)))
}

/// Ids for many new roles at once, whose names may all give the same stem.
struct RoleIds<'a> {
    org: &'a Organization,
    taken: HashSet<String>,
    last_number: HashMap<String, usize>,
}

impl RoleIds<'_> {
    fn new_role(&mut self, name: &str) -> Role {
        let stem = text::slug(name, "group");
        let (number, mut id) = (self.last_number.entry(stem.clone()).or_insert(1), stem.clone());
        while self.org.roles.contains(&id) || !self.taken.insert(id.clone()) {
            *number += 1;
            id = format!("{stem}-{number}");
        }
        Role { id: id.as_str().into(), name: name.to_owned(), add_on: true, ..Role::default() }
    }
}
