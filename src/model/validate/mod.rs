//! The invariants of an organization. Every change passes here, whoever makes it.

mod app_policies;
mod catalog;
mod checker;
pub mod headers;
mod people;
mod roles;
mod service_accounts;
pub mod values;

use foldhash::HashSet;

pub use self::checker::Proposal;
use self::checker::{Checker, is_builtin};
use super::{text::quoted, *};

pub const MAX_USERS: usize = 200_000;
pub const MAX_ROLES: usize = 5_000;
pub const MAX_CATALOG_ENTRIES: usize = 100_000;
pub const MAX_ITEMS: usize = 1_000_000;
pub const MAX_APP_POLICIES: usize = 500;
const MAX_DAYS: u32 = 3_650;

pub fn check(proposal: &Proposal<'_>) -> Result<(), Problems> {
    let mut checker = Checker { org: proposal.after, now: proposal.now, problems: Problems::none() };
    checker.sizes(proposal);
    checker.problems.clone().into_result()?;
    checker.settings(proposal.before);

    let lookups = roles::Lookups::new(proposal.after);
    for entry in &proposal.changes.put {
        let place = Place::new(Origin::Entry(entry.key()));
        checker.heading(&place, entry);
        checker.entry(&place, entry, &lookups);
    }
    for kind in Kind::ALL.iter().filter(|kind| may_be_broken(**kind, proposal)) {
        let seen: HashSet<Key> = proposal.changes.put.iter().filter(|it| it.kind() == *kind).map(Entry::key).collect();
        for entry in proposal.after.entries(*kind) {
            if entry.is_builtin_role() || seen.contains(&entry.key()) {
                continue;
            }
            if let Entry::AppPolicy(policy) = &entry {
                checker.kept_app_policy(policy, proposal.changes);
            } else {
                checker.entry(&Place::new(Origin::Entry(entry.key())), &entry, &lookups);
            }
        }
    }

    checker.nothing_names_an_uncovered_permission(proposal);
    checker.unique_role_names(proposal.changes);
    checker.unique_handles(proposal);
    checker.service_accounts(proposal);
    checker.an_admin_remains(proposal);
    checker.problems.into_result()
}

/// Whether the change can break entries of `kind` that it does not touch.
fn may_be_broken(kind: Kind, proposal: &Proposal<'_>) -> bool {
    let Proposal { before, after, changes, .. } = proposal;
    !changes.removed.is_empty()
        || match kind {
            // An edit can take a scope from an app, or the last node from a category.
            Kind::Role | Kind::AppPolicy => changes.touches(Kind::is_catalog),
            Kind::User => before.is_some_and(|before| before.settings.role_mode != after.settings.role_mode),
            Kind::App
            | Kind::Node
            | Kind::Model
            | Kind::System
            | Kind::SavedTool
            | Kind::Permission
            | Kind::Feature
            | Kind::Policy
            | Kind::Resource
            | Kind::Team
            | Kind::Item => false,
        }
}

impl Checker<'_> {
    fn entry(&mut self, place: &Place, entry: &Entry, lookups: &roles::Lookups<'_>) {
        match entry {
            Entry::App(app) => self.app(place, app),
            Entry::Node(node) => self.node(place, node),
            Entry::Model(model) => self.model(place, model),
            Entry::SavedTool(tool) => self.saved_tool(place, tool),
            Entry::Permission(permission) => self.permission(place, permission),
            Entry::Resource(resource) => self.resource(place, resource),
            Entry::Role(role) => self.role(place, role, lookups),
            Entry::User(user) => self.user(place, user),
            Entry::Item(item) => self.item(place, item),
            Entry::AppPolicy(policy) => self.app_policy(place, policy),
            // Nothing in these needs a check beyond the heading. The patterns make a new field say whether it does.
            Entry::System(system) => {
                let System { id: _, name: _, description: _, published: _ } = **system;
            }
            Entry::Feature(feature) => {
                let Feature { id: _, name: _, description: _, published: _ } = **feature;
            }
            Entry::Policy(policy) => {
                let Policy { id: _, name: _, description: _, mode: _, published: _ } = **policy;
            }
            Entry::Team(team) => {
                let Team { id: _, name: _, description: _ } = **team;
            }
        }
    }

    fn heading(&mut self, place: &Place, entry: &Entry) {
        let (id, name, description) = entry.heading();
        self.value(place, "id", values::id(id));
        if is_builtin(entry.kind(), id) && id != builtins::AUDIT_VIEW {
            let message = format!("{} is built in, and cannot be redefined", quoted(id));
            self.problems.conflict(place.field("id"), message);
        }
        // A missing name defaults to the id, so a bad id would be reported twice.
        let is_judged_as_id = name == id && values::id(id).is_err();
        let (name, description) = if entry.kind() == Kind::Role {
            (values::role_name(name), values::role_description(description))
        } else {
            (values::label(name), values::description(description))
        };
        if !is_judged_as_id {
            self.value(place, "name", name);
        }
        self.value(place, "description", description);
    }

    fn sizes(&mut self, Proposal { before, changes, .. }: &Proposal<'_>) {
        let org = self.org;
        // A store from before this limit may be past it, and must still take other changes.
        let items =
            if before.is_some_and(|before| before.items.len() >= org.items.len()) { 0 } else { org.items.len() };
        let catalog = if changes.touches(Kind::is_catalog) { catalog::size(org) } else { 0 };
        for (size, limit, what) in [
            (org.users.len(), MAX_USERS, "users"),
            (org.roles.len() - builtins::all().roles.len(), MAX_ROLES, "roles"),
            (catalog, MAX_CATALOG_ENTRIES, "catalog entries"),
            (items, MAX_ITEMS, "items"),
            (org.app_policies.len(), MAX_APP_POLICIES, "App Policies"),
        ] {
            if size > limit {
                let (limit, size) = (text::grouped(limit), text::grouped(size));
                let message = format!("an organization holds at most {limit} {what}, and this makes {size}");
                self.problems.add(ProblemKind::PastLimit, Place::new(Origin::File), message);
            }
        }
    }

    fn settings(&mut self, before: Option<&Organization>) {
        let place = Place::new(Origin::Settings);
        let Settings {
            id,
            name,
            description,
            parent,
            plan: _,
            role_mode: _,
            default_role,
            billing_day,
            user_defaults: _,
            limits: _,
            blocked_apps,
            blocked_models,
            fallback_model,
            tool_review: _,
            allowed_clients,
            max_token_days,
            call_record_days,
            managed,
            suspended,
            parent_blocks,
            return_url,
            accent,
        } = &*self.org.settings;
        self.value(&place, "allowed_clients", allowed_clients.as_ref().map_or(Ok(()), values::allowed_clients));
        for (field, days) in [("max_token_days", max_token_days), ("call_record_days", call_record_days)] {
            self.value(&place, field, days.map_or(Ok(()), |days| values::days(days, MAX_DAYS)));
        }
        self.value(&place, "return_url", return_url.as_deref().map_or(Ok(()), values::return_url));
        self.value(&place, "accent", accent.as_deref().map_or(Ok(()), values::colour));
        self.value(
            &place,
            "parent_blocks",
            parent_blocks.apps.iter().chain(&parent_blocks.models).try_for_each(|id| values::id(id)),
        );
        if *managed && parent.is_none() {
            self.problems.conflict(place.field("managed"), "only an organization with a parent can be managed");
        }
        if *suspended && !managed {
            self.problems.conflict(place.field("suspended"), "only a managed child can be suspended");
        }
        self.value(&place, "id", values::id(id));
        self.value(&place, "name", values::label(name));
        self.value(&place, "description", values::description(description));
        if !(1..=31).contains(billing_day) {
            let message = format!("`{billing_day}` is not a day of the month, from 1 to 31");
            self.problems.bad_value(place.field("billing_day"), message);
        }
        if before.is_some_and(|before| before.settings.parent != *parent) {
            self.problems.conflict(place.field("parent"), "an organization's parent never changes");
        }
        self.exists(place.field("default_role"), Kind::Role, default_role);
        self.all_exist(&place.field("blocked_apps"), Kind::App, blocked_apps);
        self.all_exist(&place.field("blocked_models"), Kind::Model, blocked_models);
        fallback_model.iter().for_each(|id| self.exists(place.field("fallback_model"), Kind::Model, id));
    }
}
