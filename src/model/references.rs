//! Removes the references that a deletion leaves dangling, in a way that gives nobody more access.

use std::collections::{BTreeMap, HashSet};

use super::*;

impl Changes {
    /// Adds the edits to other entries that these changes make necessary.
    ///
    /// What cannot be dropped safely is left for validation to refuse: an owner, a node's server, a saved
    /// tool's systems.
    #[must_use]
    pub fn without_dangling_references(mut self, before: &Organization) -> Self {
        let after = before.with(&self);
        let mut edits = Vec::new();
        for kind in Kind::ALL.iter().copied() {
            self.drop_dangling(kind, &after, &mut edits);
        }
        // Roles come first in the change's list of entries.
        edits.sort_by_key(|entry| entry.kind() != Kind::Role);

        let replaced: HashSet<Key> = edits.iter().map(Entry::key).collect();
        self.put.retain(|entry| !replaced.contains(&entry.key()));
        self.put.append(&mut edits);

        let mut settings = Settings::clone(&after.settings);
        let Settings {
            id: _,
            name: _,
            description: _,
            parent: _,
            plan: _,
            role_mode: _,
            default_role: _,
            billing_day: _,
            user_defaults: _,
            limits: _,
            blocked_apps,
            blocked_models,
            fallback_model,
            tool_review: _,
            allowed_clients: _,
            max_token_days: _,
            call_record_days: _,
            managed: _,
            suspended: _,
            parent_blocks: _,
            return_url: _,
            accent: _,
        } = &mut settings;
        blocked_apps.retain(|id| after.apps.contains(id));
        blocked_models.retain(|id| after.models.contains(id));
        fallback_model.take_if(|id| !after.models.contains(id));
        self.settings = Some(settings).filter(|settings| *settings != *before.settings);
        self
    }

    /// Adds to `edits` each entry of `kind` that refers to something that `org` lacks, with that reference removed.
    fn drop_dangling(&self, kind: Kind, org: &Organization, edits: &mut Vec<Entry>) {
        let removes = |kinds: &[Kind]| self.removed.iter().any(|key| kinds.contains(&key.kind));
        // The built-in permission that takes its place is not what was meant.
        let is_gone = |id: &str| org.permission(id).is_none() || self.uncovers(id, org);
        match kind {
            Kind::Role => {
                let categories: HashSet<&str> = org.nodes.iter().map(|node| &*node.category).collect();
                edits.extend(edited(&org.roles, |role| clean_role(role, org, &categories, &is_gone)));
            }
            Kind::Permission => edits.extend(edited(&org.own_permissions, |it| clean_permission(it, &is_gone))),
            Kind::Resource => edits.extend(edited(&org.resources, |it| clean_resource(it, &is_gone))),
            // There can be many users and items, so they are read only if something that they can refer to is removed.
            Kind::User if removes(&[Kind::Team, Kind::SavedTool, Kind::System]) => {
                edits.extend(edited(&org.users, |user| clean_user(user, org)))
            }
            Kind::Item if removes(&[Kind::Team, Kind::User]) => {
                edits.extend(edited(&org.items, |item| clean_item(item, org)))
            }
            Kind::User | Kind::Item => {}
            // Validation refuses to delete an app's owner, a node's server, a saved tool's system, or what an App Policy names.
            Kind::App | Kind::Node | Kind::SavedTool | Kind::AppPolicy => {}
            // They refer to nothing.
            Kind::Model | Kind::System | Kind::Feature | Kind::Policy | Kind::Team => {}
        }
    }
}

/// Whether a permission has been deleted.
type IsGone<'a> = &'a dyn Fn(&str) -> bool;

/// The entries that `edit` changes, as it leaves them.
fn edited<T: Clone + PartialEq + Into<Entry>>(table: &Table<T>, edit: impl Fn(&mut T)) -> impl Iterator<Item = Entry> {
    table.iter().filter_map(move |entry| {
        let mut copy = entry.clone();
        edit(&mut copy);
        (copy != *entry).then(|| copy.into())
    })
}

fn clean_role(role: &mut Role, org: &Organization, categories: &HashSet<&str>, is_gone: IsGone<'_>) {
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
        permissions,
        tools,
        systems,
        limits: _,
        alerts: _,
    } = role;
    clean_selections(AppList::Scopes, scopes, org);
    clean_selections(AppList::Tools, agent_tools, org);
    models.iter_mut().for_each(|models| models.retain(|id| org.models.contains(id)));
    disabled_servers.retain(|id| org.apps.contains(id));
    nodes.retain(|id, _| org.nodes.contains(id));
    node_categories.retain(|id, _| categories.contains(&**id));
    features.retain(|id| builtins::feature(id).is_some() || org.own_features.contains(id));
    policies.retain(|id, _| builtins::policy(id).is_some() || org.own_policies.contains(id));
    permissions.retain(|id| !is_gone(id));
    tools.retain(|id| org.saved_tools.contains(id));
    systems.retain(|id| org.systems.contains(id));
    // With no approver left, those decide who could grant the role anyway.
    requests.iter_mut().for_each(|requests| requests.approvers.retain(|id| org.users.contains(id)));
}

fn clean_selections(list: AppList, selections: &mut BTreeMap<CatalogId, Selection>, org: &Organization) {
    selections.retain(|app, selection| {
        let Some(app) = org.apps.get(app) else { return false };
        if matches!(selection, Selection::Only(_)) {
            let known: HashSet<&CatalogId> = app.parts(list).iter().map(|part| &part.id).collect();
            selection.retain(|id| known.contains(id));
        }
        true
    });
}

fn clean_permission(permission: &mut Permission, is_gone: IsGone<'_>) {
    let Permission {
        id: _,
        name: _,
        description: _,
        group: _,
        implies,
        required: _,
        default: _,
        hidden: _,
        administrative: _,
        confers: _,
        published: _,
    } = permission;
    implies.retain(|id| !is_gone(id));
}

fn clean_resource(resource: &mut Resource, is_gone: IsGone<'_>) {
    let Resource { id: _, name: _, description: _, type_name: _, actions, published: _ } = resource;
    actions.retain(|_, id| !is_gone(id));
}

/// Whoever deletes a role reassigns its holders, and [`Changes::drop_unchanged`] tidies `synced`.
fn clean_user(user: &mut User, org: &Organization) {
    let User {
        id: _,
        kind: _,
        email: _,
        owner: _,
        name: _,
        description: _,
        external_id: _,
        active: _,
        expires_at: _,
        org_roles: _,
        roles: _,
        personal: PersonalRole { tools, systems },
        teams,
        synced: _,
    } = user;
    teams.retain(|id, _| org.teams.contains(id));
    tools.retain(|id| org.saved_tools.contains(id));
    systems.retain(|id| org.systems.contains(id));
}

fn clean_item(item: &mut Item, org: &Organization) {
    let Item { id: _, name: _, description: _, kind: _, owner: _, team, shares, general: _ } = item;
    team.take_if(|id| !org.teams.contains(id));
    shares.retain(|Share { user, team, level: _ }| {
        user.as_ref().is_none_or(|id| org.users.contains(id)) && team.as_ref().is_none_or(|id| org.teams.contains(id))
    });
}
