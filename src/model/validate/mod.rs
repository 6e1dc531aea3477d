//! The invariants of an organization. Every change passes here, whoever makes it.

mod catalog;
mod people;
mod roles;
pub mod values;

use std::collections::HashSet;

use jiff::Timestamp;

use super::{text::quoted, *};

pub const MAX_USERS: usize = 200_000;
pub const MAX_ROLES: usize = 5_000;
pub const MAX_CATALOG_ENTRIES: usize = 100_000;

/// A change to be checked. Only what it touches, and what may refer to that, is read.
pub struct Proposal<'a> {
    /// `None` for a new organization.
    pub before: Option<&'a Organization>,
    pub after: &'a Organization,
    pub changes: &'a Changes,
    /// Who answered to a handle before the change.
    pub owner_of: &'a dyn Fn(&str) -> Option<&'a User>,
    pub now: Timestamp,
}

pub fn check(proposal: &Proposal<'_>) -> Result<(), Problems> {
    let mut checker = Checker { org: proposal.after, now: proposal.now, problems: Problems::none() };
    checker.sizes(proposal.changes);
    checker.problems.clone().into_result()?;
    checker.settings(proposal.before);

    let lookups = roles::Lookups::new(proposal.after);
    let mut seen = HashSet::new();
    for entry in &proposal.changes.put {
        let place = Place::new(Origin::Entry(entry.key()));
        checker.heading(&place, entry);
        checker.entry(&place, entry, &lookups);
        seen.insert(entry.key());
    }
    for kind in Kind::ALL.iter().filter(|kind| may_be_broken(**kind, proposal)) {
        for entry in proposal.after.entries(*kind) {
            if !entry.is_builtin_role() && !seen.contains(&entry.key()) {
                checker.entry(&Place::new(Origin::Entry(entry.key())), &entry, &lookups);
            }
        }
    }

    checker.unique_role_names(proposal.changes);
    checker.unique_handles(proposal);
    checker.an_admin_remains(proposal);
    checker.problems.into_result()
}

/// Whether the change can break entries of `kind` that it does not touch.
fn may_be_broken(kind: Kind, proposal: &Proposal<'_>) -> bool {
    let mode_changed =
        proposal.before.is_some_and(|before| before.settings.role_mode != proposal.after.settings.role_mode);
    !proposal.changes.removed.is_empty()
        || (kind == Kind::Role && proposal.changes.touches(Kind::is_catalog))
        || (kind == Kind::User && mode_changed)
}

struct Checker<'a> {
    org: &'a Organization,
    now: Timestamp,
    problems: Problems,
}

impl Checker<'_> {
    fn entry(&mut self, place: &Place, entry: &Entry, lookups: &roles::Lookups<'_>) {
        match entry {
            Entry::App(app) => self.app(place, app),
            Entry::Node(node) => self.node(place, node),
            Entry::Model(model) => self.value(place, "provider", values::label(&model.provider)),
            Entry::SavedTool(tool) => self.all_exist(&place.field("systems"), Kind::System, &tool.systems),
            Entry::Permission(permission) => self.permission(place, permission),
            Entry::Resource(resource) => self.resource(place, resource),
            Entry::Role(role) => self.role(place, role, lookups),
            Entry::User(user) => self.user(place, user),
            Entry::Item(item) => self.item(place, item),
            Entry::System(_) | Entry::Feature(_) | Entry::Policy(_) | Entry::Team(_) => {}
        }
    }

    fn heading(&mut self, place: &Place, entry: &Entry) {
        let (id, name, description) = entry.heading();
        self.value(place, "id", values::id(id));
        if is_builtin(entry.kind(), id) {
            let message = format!("{} is built in, and cannot be redefined", quoted(id));
            self.problems.conflict(place.field("id"), message);
        }
        // A name that was left out is the id, which has had its message.
        let is_judged_as_id = name == id && values::id(id).is_err();
        let (name, description) = match entry {
            Entry::Role(_) => (values::role_name(name), values::role_description(description)),
            _ => (values::label(name), values::description(description)),
        };
        if !is_judged_as_id {
            self.value(place, "name", name);
        }
        self.value(place, "description", description);
    }

    fn sizes(&mut self, changes: &Changes) {
        let org = self.org;
        let catalog = if changes.touches(Kind::is_catalog) { catalog::size(org) } else { 0 };
        for (size, limit, what) in [
            (org.users.len(), MAX_USERS, "users"),
            (org.roles.len() - builtins::all().roles.len(), MAX_ROLES, "roles"),
            (catalog, MAX_CATALOG_ENTRIES, "catalog entries"),
        ] {
            if size > limit {
                let (limit, size) = (text::grouped(limit), text::grouped(size));
                let message = format!("an organization holds at most {limit} {what}, and this makes {size}");
                self.problems.add(Fault::PastLimit, Place::new(Origin::File), message);
            }
        }
    }

    fn settings(&mut self, before: Option<&Organization>) {
        let place = Place::new(Origin::Settings);
        let settings = &*self.org.settings;
        self.value(&place, "id", values::id(&settings.id));
        self.value(&place, "name", values::label(&settings.name));
        self.value(&place, "description", values::description(&settings.description));
        if !(1..=31).contains(&settings.billing_day) {
            let message = format!("`{}` is not a day of the month, from 1 to 31", settings.billing_day);
            self.problems.bad_value(place.field("billing_day"), message);
        }
        if before.is_some_and(|before| before.settings.parent != settings.parent) {
            self.problems.conflict(place.field("parent"), "an organization's parent never changes");
        }
        self.exists(place.field("default_role"), Kind::Role, &settings.default_role);
        self.all_exist(&place.field("blocked_apps"), Kind::App, &settings.blocked_apps);
        self.all_exist(&place.field("blocked_models"), Kind::Model, &settings.blocked_models);
    }

    fn value(&mut self, place: &Place, field: &str, verdict: Result<(), String>) {
        if let Err(message) = verdict {
            self.problems.bad_value(place.field(field), message);
        }
    }

    fn exists(&mut self, place: Place, kind: Kind, id: &str) {
        if id.is_empty() {
            self.problems.bad_value(place, values::REQUIRED);
        } else if !is_builtin(kind, id) && self.org.get(&Key::new(kind, id)).is_none() {
            self.problems.bad_value(place, format!("unknown {} {}", kind.noun(), quoted(id)));
        }
    }

    fn all_exist<'a>(&mut self, list: &Place, kind: Kind, ids: impl IntoIterator<Item = &'a CatalogId>) {
        for id in ids {
            self.exists(list.member(id), kind, id);
        }
    }
}

fn is_builtin(kind: Kind, id: &str) -> bool {
    match kind {
        Kind::Permission => builtins::permission(id).is_some(),
        Kind::Feature => builtins::feature(id).is_some(),
        Kind::Policy => builtins::policy(id).is_some(),
        Kind::Role => builtins::is_role(id),
        _ => false,
    }
}
