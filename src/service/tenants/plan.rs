//! The changes that bring a managed child in step with its parent. Nothing here reads the store.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::content::Content;
use crate::{
    model::{text::quoted, *},
    records::Conflict,
};

/// Whether an invitation, the group mapping or single sign-on gives the role.
pub type IsPromised<'a> = &'a dyn Fn(&RoleId) -> bool;

/// The parent's blocks. One on an entry that the parent has deleted stays until a publication has withdrawn the entry.
pub fn blocks(child: &Organization, parent: &Organization) -> ParentBlocks {
    let of = |kind, blocked: &BTreeSet<CatalogId>, before: &BTreeSet<CatalogId>| {
        let is_yet_to_go = |id: &&CatalogId| {
            let key = Key::new(kind, id);
            parent.get(&key).is_none() && child.get(&key).is_some_and(|entry| entry.is_published())
        };
        blocked.iter().chain(before.iter().filter(is_yet_to_go)).cloned().collect()
    };
    let (settings, before) = (&parent.settings, &child.settings.parent_blocks);
    ParentBlocks {
        apps: of(Kind::App, &settings.blocked_apps, &before.apps),
        models: of(Kind::Model, &settings.blocked_models, &before.models),
    }
}

/// The published roles that `content` no longer has.
pub fn withdrawn_roles<'a>(child: &'a Organization, content: &Content) -> Vec<&'a Role> {
    let roles = content.entries.iter().filter(|entry| entry.kind() == Kind::Role);
    let kept: HashSet<&str> = roles.map(|role| role.heading().0).collect();
    child.roles.iter().filter(|role| role.published && !kept.contains(&*role.id)).collect()
}

pub fn publication(child: &Organization, content: &Content, is_promised: IsPromised<'_>) -> (Changes, Vec<Conflict>) {
    let mut plan = Plan { child, changes: Changes::default(), conflicts: Vec::new() };
    plan.withdraw_catalog(content);
    plan.withdraw_roles(content, is_promised);
    plan.put(content);
    plan.follow_withdrawals();
    let mut changes = plan.changes.without_dangling_references(child);
    changes.drop_unchanged(child);
    (changes, plan.conflicts)
}

struct Plan<'a> {
    child: &'a Organization,
    changes: Changes,
    conflicts: Vec<Conflict>,
}

impl Plan<'_> {
    fn report(&mut self, key: &Key, message: String) {
        self.conflicts.push(Conflict { kind: key.kind.as_str().to_owned(), id: key.id.to_string(), message });
    }

    fn is_own(&self, kind: Kind, id: &str) -> bool {
        self.child.get(&Key::new(kind, id)).is_some_and(|entry| !entry.is_published())
    }

    fn withdraw_catalog(&mut self, content: &Content) {
        let kept: HashSet<Key> = content.entries.iter().map(Entry::key).collect();
        let catalog = Kind::ALL.iter().filter(|kind| kind.is_catalog()).flat_map(|kind| self.child.entries(*kind));
        self.changes
            .removed
            .extend(catalog.filter(Entry::is_published).map(|entry| entry.key()).filter(|key| !kept.contains(key)));
    }

    /// Taking a role from its holders could widen their access as well as narrow it, so one that is in use stays.
    fn withdraw_roles(&mut self, content: &Content, is_promised: IsPromised<'_>) {
        let child = self.child;
        for role in withdrawn_roles(child, content) {
            let (id, key) = (&role.id, Key::new(Kind::Role, &role.id));
            let is_in_use = child.settings.default_role == *id
                || is_promised(id)
                || child.app_policies.iter().flat_map(AppPolicy::named_roles).any(|named| named == id)
                || child.users.iter().flat_map(|user| &user.roles).any(|held| held.role == *id);
            if is_in_use {
                self.changes.put.push(Role { published: false, ..role.clone() }.into());
                self.report(&key, "is no longer a template, and is in use, so it is now the child's own".to_owned());
            } else {
                self.changes.removed.push(key);
            }
        }
    }

    fn put(&mut self, content: &Content) {
        let so_far = self.child.with(&self.changes);
        let own_names: HashMap<String, &RoleId> =
            so_far.roles.iter().filter(|role| !role.published).map(|role| (text::fold(&role.name), &role.id)).collect();
        for entry in &content.entries {
            let key = entry.key();
            let namesake = own_names.get(&text::fold(entry.heading().1)).filter(|_| key.kind == Kind::Role);
            // The child's first default role was made from this one.
            let is_in_place_of = |own: &str| content.is_default(entry) && own == FIRST_DEFAULT_ROLE;
            let obstacle = match entry {
                _ if self.is_own(key.kind, &key.id) && is_in_place_of(&key.id) => continue,
                _ if self.is_own(key.kind, &key.id) => {
                    "the child has its own with this id, which is left alone".to_owned()
                }
                Entry::Node(node) if node.server.as_ref().is_some_and(|app| self.is_own(Kind::App, app)) => {
                    "is not published, since the child has its own app with the id of its server".to_owned()
                }
                Entry::SavedTool(tool) if tool.systems.iter().any(|system| self.is_own(Kind::System, system)) => {
                    "is not published, since the child has its own system with the id of one that it needs".to_owned()
                }
                Entry::Role(role) if namesake.is_some() => {
                    let own = namesake.map_or("", |id| id);
                    match self.child.roles.get(&role.id) {
                        Some(old) => {
                            self.changes.put.push(Role { name: old.name.clone(), ..Role::clone(role) }.into());
                            format!("keeps its old name, since the child's own role {} has the new one", quoted(own))
                        }
                        None if is_in_place_of(own) => continue,
                        None => format!(
                            "is not published, since the child's own role {} has its name, {}",
                            quoted(own),
                            quoted(&role.name)
                        ),
                    }
                }
                Entry::App(app) => {
                    self.changes.put.push(self.without_held_tools(app).into());
                    continue;
                }
                _ => {
                    self.changes.put.push(entry.clone());
                    continue;
                }
            };
            self.report(&key, obstacle);
        }
    }

    /// A tool that waits for the parent's review stays as the child has it, and is not sent if it is new.
    fn without_held_tools(&self, app: &App) -> App {
        let present = |id: &CatalogId| self.child.apps.get(&app.id)?.tools.iter().find(|tool| tool.id == *id).cloned();
        let tools =
            app.tools.iter().filter_map(|tool| if tool.is_held() { present(&tool.id) } else { Some(tool.clone()) });
        App { tools: tools.collect(), ..app.clone() }
    }

    /// What depends on a withdrawn entry goes with it. Otherwise a child could keep the entry, and stop every update.
    fn follow_withdrawals(&mut self) {
        let after = self.child.with(&self.changes);
        let nodes = after.nodes.iter().filter(|node| node.server.as_ref().is_some_and(|app| !after.apps.contains(app)));
        let tools =
            after.saved_tools.iter().filter(|tool| tool.systems.iter().any(|system| !after.systems.contains(system)));
        let mut gone: Vec<Key> = nodes
            .map(|it| Key::new(Kind::Node, &it.id))
            .chain(tools.map(|it| Key::new(Kind::SavedTool, &it.id)))
            .collect();
        for policy in after.app_policies.iter() {
            let Some(app) = policy.app.as_ref().map(|id| after.apps.get(id)) else { continue };
            let has = |id: &&CatalogId| app.is_some_and(|app| app.tools.iter().any(|tool| tool.id == **id));
            let (left, key) = (
                BTreeSet::from_iter(policy.tools.listed().filter(has).cloned()),
                Key::new(Kind::AppPolicy, &policy.id),
            );
            if app.is_none() || (left.is_empty() && policy.tools.word().is_none()) {
                gone.push(key);
            } else if left.len() < policy.tools.listed().count() {
                self.changes.put.push(AppPolicy { tools: PolicyTools::Only(left), ..policy.clone() }.into());
                self.report(&key, "no longer names the tools that are withdrawn".to_owned());
            }
        }
        for key in gone {
            self.report(&key, "is deleted, since what it depends on is withdrawn".to_owned());
            self.changes.removed.push(key);
        }
    }
}
