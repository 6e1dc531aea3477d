//! Takes away the references that a deletion leaves dangling, never so that anyone gains by it.

use std::collections::HashSet;

use super::*;

impl Changes {
    /// Adds the edits to other entries that these changes make necessary.
    ///
    /// What cannot be dropped safely is left for validation to refuse: an item's owner, a node's server, a saved
    /// tool's systems.
    #[must_use]
    pub fn with_references_mended(mut self, before: &Organization) -> Self {
        let after = before.with(&self);
        let categories: HashSet<&str> = after.nodes.iter().map(|node| &*node.category).collect();
        let mut mended = Vec::new();
        let mut note = |entry: Option<Entry>| mended.extend(entry);

        after.roles.iter().for_each(|role| note(edited(role, |role| mend_role(role, &after, &categories))));
        after
            .own_permissions
            .iter()
            .for_each(|it| note(edited(it, |it| it.implies.retain(|id| after.permission(id).is_some()))));
        after
            .resources
            .iter()
            .for_each(|it| note(edited(it, |it| it.actions.retain(|_, id| after.permission(id).is_some()))));
        let is_removed = |kinds: &[Kind]| self.removed.iter().any(|key| kinds.contains(&key.kind));
        if is_removed(&[Kind::Team, Kind::SavedTool, Kind::System]) {
            after.users.iter().for_each(|user| note(edited(user, |user| mend_user(user, &after))));
        }
        if is_removed(&[Kind::Team, Kind::User]) {
            after.items.iter().for_each(|item| note(edited(item, |item| mend_item(item, &after))));
        }

        let replaced: HashSet<Key> = mended.iter().map(Entry::key).collect();
        self.put.retain(|entry| !replaced.contains(&entry.key()));
        self.put.append(&mut mended);

        let mut settings = Settings::clone(&after.settings);
        settings.blocked_apps.retain(|id| after.apps.contains(id));
        settings.blocked_models.retain(|id| after.models.contains(id));
        self.settings = Some(settings).filter(|settings| *settings != *before.settings);
        self
    }
}

/// `None` if `edit` changes nothing.
fn edited<T: Clone + PartialEq + Into<Entry>>(entry: &T, edit: impl FnOnce(&mut T)) -> Option<Entry> {
    let mut copy = entry.clone();
    edit(&mut copy);
    (copy != *entry).then(|| copy.into())
}

fn mend_role(role: &mut Role, org: &Organization, categories: &HashSet<&str>) {
    for list in AppList::BOTH {
        role.selections_mut(list).retain(|app, selection| {
            let Some(app) = org.apps.get(app) else { return false };
            if let Selection::Only(ids) = selection {
                let known: HashSet<&CatalogId> = app.parts(list).iter().map(|part| &part.id).collect();
                ids.retain(|id| known.contains(id));
                // Silence would allow the app's other scopes or tools.
                if ids.is_empty() {
                    *selection = Selection::None;
                }
            }
            true
        });
    }
    role.disabled_servers.retain(|id| org.apps.contains(id));
    role.nodes.retain(|id, _| org.nodes.contains(id));
    role.node_categories.retain(|id, _| categories.contains(&**id));
    role.features.retain(|id| builtins::feature(id).is_some() || org.own_features.contains(id));
    role.policies.retain(|id, _| builtins::policy(id).is_some() || org.own_policies.contains(id));
    role.permissions.retain(|id| org.permission(id).is_some());
    role.tools.retain(|id| org.saved_tools.contains(id));
    role.systems.retain(|id| org.systems.contains(id));
}

fn mend_user(user: &mut User, org: &Organization) {
    user.teams.retain(|id, _| org.teams.contains(id));
    user.personal.tools.retain(|id| org.saved_tools.contains(id));
    user.personal.systems.retain(|id| org.systems.contains(id));
}

fn mend_item(item: &mut Item, org: &Organization) {
    item.team.take_if(|id| !org.teams.contains(id));
    item.shares.retain(|share| {
        share.user.as_ref().is_none_or(|id| org.users.contains(id))
            && share.team.as_ref().is_none_or(|id| org.teams.contains(id))
    });
}
