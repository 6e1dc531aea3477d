//! Invariants of custom roles.

use std::{
    cell::OnceCell,
    collections::{BTreeMap, HashMap, HashSet},
};

use super::{
    checker::{Checker, Proposal},
    values,
};
use crate::model::{text::quoted, *};

const MAX_APPROVERS: usize = 100;
const MAX_REQUEST_DAYS: u32 = 3_650;

/// Sets over the catalog, built at most once however many roles are checked.
pub struct Lookups<'a> {
    org: &'a Organization,
    categories: OnceCell<HashSet<&'a str>>,
    parts: [OnceCell<HashSet<(&'a str, &'a str)>>; 2],
}

impl<'a> Lookups<'a> {
    pub fn new(org: &'a Organization) -> Self {
        Self { org, categories: OnceCell::new(), parts: Default::default() }
    }

    fn has_category(&self, id: &str) -> bool {
        self.categories.get_or_init(|| self.org.nodes.iter().map(|node| &*node.category).collect()).contains(id)
    }

    fn has_part(&self, list: AppList, app: &str, part: &str) -> bool {
        let parts_of = |app: &'a App| app.parts(list).iter().map(|part| (&*app.id, &*part.id));
        let parts = self.parts[list as usize].get_or_init(|| self.org.apps.iter().flat_map(parts_of).collect());
        parts.contains(&(app, part))
    }
}

impl Checker<'_> {
    pub(super) fn role(&mut self, place: &Place, role: &Role, lookups: &Lookups<'_>) {
        let Role {
            id: _,
            name: _,
            description: _,
            add_on: _,
            invitable: _,
            template: _,
            published: _,
            requests,
            scopes,
            agent_tools,
            other_scopes: _,
            other_agent_tools: _,
            models,
            disabled_servers,
            nodes,
            node_categories,
            features,
            policies,
            permissions: _,
            tools,
            systems,
            limits: _,
            alerts,
        } = role;
        for (list, selections) in [(AppList::Scopes, scopes), (AppList::Tools, agent_tools)] {
            self.selections(&place.field(list.role_field()), selections, list, lookups);
        }
        match models {
            Some(Selection::Only(ids)) => self.all_exist(&place.field("models"), Kind::Model, ids),
            Some(Selection::ReadOnly) => self.problems.bad_value(place.field("models"), ONLY_FOR_TOOLS),
            Some(Selection::All | Selection::None) | None => {}
        }
        self.all_exist(&place.field("disabled_servers"), Kind::App, disabled_servers);
        for node in nodes.keys() {
            self.exists(place.field("nodes").field(node), Kind::Node, node);
        }
        for category in node_categories.keys().filter(|id| !lookups.has_category(id)) {
            let message = format!("no node is in the category {}", quoted(category));
            self.problems.bad_value(place.field("node_categories").field(category), message);
        }
        self.all_exist(&place.field("features"), Kind::Feature, features);
        for policy in policies.keys() {
            self.exists(place.field("policies").field(policy), Kind::Policy, policy);
        }
        self.role_permissions(place, role);
        self.all_exist(&place.field("tools"), Kind::SavedTool, tools.listed());
        self.all_exist(&place.field("systems"), Kind::System, systems.listed());
        requests.iter().for_each(|requests| self.requests(&place.field("requests"), requests));
        for alert in alerts.iter().filter(|alert| !(1..=100).contains(*alert)) {
            self.problems.bad_value(place.field("alerts"), format!("`{alert}` is not a percentage from 1 to 100"));
        }
    }

    fn requests(&mut self, place: &Place, Requests { approvers, max_days }: &Requests) {
        let list = place.field("approvers");
        approvers.iter().for_each(|id| self.exists(list.member(id), Kind::User, id));
        if approvers.len() > MAX_APPROVERS {
            self.problems.bad_value(list, format!("takes at most {MAX_APPROVERS} people"));
        }
        self.value(place, "max_days", values::days(*max_days, MAX_REQUEST_DAYS));
    }

    fn selections(
        &mut self,
        place: &Place,
        selections: &BTreeMap<CatalogId, Selection>,
        list: AppList,
        lookups: &Lookups<'_>,
    ) {
        for (app, selection) in selections {
            let place = place.field(app);
            self.exists(place.clone(), Kind::App, app);
            if (list, selection) == (AppList::Scopes, &Selection::ReadOnly) {
                self.problems.bad_value(place.clone(), ONLY_FOR_TOOLS);
            }
            let Selection::Only(ids) = selection else { continue };
            for id in ids.iter().filter(|id| self.org.apps.contains(app) && !lookups.has_part(list, app, id)) {
                let message = format!("the app {} has no {} {}", quoted(app), list.noun(), quoted(id));
                self.problems.bad_value(place.member(id), message);
            }
        }
    }

    fn role_permissions(&mut self, place: &Place, role: &Role) {
        let list = place.field("permissions");
        self.all_exist(&list, Kind::Permission, &role.permissions);
        for id in &role.permissions {
            if self.org.permission(id).is_some_and(|permission| permission.hidden) {
                self.problems.bad_value(list.member(id), format!("{} is hidden, and cannot be in a role", quoted(id)));
            }
        }
        let administrative = if role.invitable { self.org.administrative_in(role) } else { Vec::new() };
        if !administrative.is_empty() {
            let names = text::list(administrative.iter().map(|permission| quoted(&permission.id)));
            let message = format!("a role with administrative permissions cannot be invitable, and this has {names}");
            self.problems.conflict(place.field("invitable"), message);
        }
    }

    /// Otherwise deleting the catalog's own entry would let the holders of such a role read the audit log.
    pub(super) fn nothing_names_an_uncovered_permission(&mut self, proposal: &Proposal<'_>) {
        if !proposal.changes.uncovers(builtins::AUDIT_VIEW, self.org) {
            return;
        }
        let org = self.org;
        for role in org.roles.iter().filter(|it| org.with_implied(&it.permissions).contains_key(builtins::AUDIT_VIEW)) {
            let place = Place::new(Origin::Entry(Key::new(Kind::Role, &role.id))).field("permissions");
            let message = format!(
                "has {}, whose entry this deletes, and would get the built-in one in its place: take it out first",
                quoted(builtins::AUDIT_VIEW)
            );
            self.problems.conflict(place, message);
        }
    }

    pub(super) fn unique_role_names(&mut self, changes: &Changes) {
        let changed: Vec<&Role> = changes.roles().collect();
        if changed.is_empty() {
            return;
        }
        let changed_ids: HashSet<&RoleId> = changed.iter().map(|role| &role.id).collect();
        let unchanged = self.org.roles.iter().filter(|role| !changed_ids.contains(&role.id));
        let mut owners: HashMap<String, &Role> = unchanged.map(|role| (text::fold(&role.name), role)).collect();
        for role in changed.into_iter().filter(|role| !role.name.is_empty()) {
            let owner = *owners.entry(text::fold(&role.name)).or_insert(role);
            if owner.id != role.id {
                let place = Place::new(Origin::Entry(Key::new(Kind::Role, &role.id))).field("name");
                self.problems.conflict(place, format!("another role is already named {}", quoted(&owner.name)));
            }
        }
    }
}
