//! One step from an organization to its next revision.

use std::sync::Arc;

use super::{App, AppPolicy, Entry, Key, Kind, Organization, Role, Settings, User};

/// Removals apply first, so an entry may be both removed and put back.
#[derive(Debug, Clone, Default)]
pub struct Changes {
    pub settings: Option<Settings>,
    pub removed: Vec<Key>,
    /// Each replaces the entry with its key, whole.
    pub put: Vec<Entry>,
}

impl Changes {
    pub fn putting(entries: impl IntoIterator<Item = impl Into<Entry>>) -> Self {
        Self { put: entries.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    pub fn is_empty(&self) -> bool {
        self.settings.is_none() && self.removed.is_empty() && self.put.is_empty()
    }

    pub fn touches(&self, is_wanted: impl Fn(Kind) -> bool) -> bool {
        self.removed.iter().any(|key| is_wanted(key.kind)) || self.put.iter().any(|entry| is_wanted(entry.kind()))
    }

    pub fn removed_ids(&self, kind: Kind) -> impl Iterator<Item = &str> + Clone {
        self.removed.iter().filter(move |key| key.kind == kind).map(|key| key.id.as_str())
    }

    /// Whether they delete a catalog's own permission that stood in for a built-in one. `after` has them.
    pub fn uncovers(&self, permission: &str, after: &Organization) -> bool {
        permission == super::builtins::AUDIT_VIEW
            && !after.own_permissions.contains(permission)
            && self.removed_ids(Kind::Permission).any(|id| id == permission)
    }

    pub fn roles(&self) -> impl Iterator<Item = &Role> {
        self.put.iter().filter_map(|entry| if let Entry::Role(role) = entry { Some(&**role) } else { None })
    }

    pub fn apps(&self) -> impl Iterator<Item = &App> {
        self.put.iter().filter_map(|entry| if let Entry::App(app) = entry { Some(&**app) } else { None })
    }

    /// The apps whose upstream goes, or gets another URL or `auth`, as they were `before`.
    pub fn retargeted_apps<'a>(&'a self, before: &'a Organization) -> impl Iterator<Item = &'a App> {
        let put = self.apps().map(|app| (&*app.id, app.upstream.as_ref()));
        put.chain(self.removed_ids(Kind::App).map(|id| (id, None))).filter_map(|(id, new)| {
            let old = &**before.apps.get(id)?;
            let was = old.upstream.as_ref()?;
            new.is_none_or(|new| !new.has_same_target(was)).then_some(old)
        })
    }

    pub fn app_policies(&self) -> impl Iterator<Item = &AppPolicy> {
        self.put.iter().filter_map(|entry| if let Entry::AppPolicy(policy) = entry { Some(&**policy) } else { None })
    }

    pub fn users(&self) -> impl Iterator<Item = &User> {
        self.put.iter().filter_map(|entry| if let Entry::User(user) = entry { Some(&**user) } else { None })
    }

    /// Drops whatever `organization` already has, so that repeating a change writes nothing.
    pub fn drop_unchanged(&mut self, organization: &Organization) {
        self.forget_stale_sources();
        for entry in &mut self.put {
            if let Entry::App(app) = entry
                && let Some(old) = organization.apps.get(&app.id)
                && app.tools.iter().chain(&old.tools).any(|tool| tool.held.is_some())
            {
                Arc::make_mut(app).keep_holds_of(old);
            }
        }
        self.settings.take_if(|settings| *settings == *organization.settings);
        self.put.retain(|entry| organization.get(&entry.key()).as_ref() != Some(entry));
    }

    /// Once a role or team that directory sync gave is taken away, sync must not claim it if it is granted again by
    /// hand.
    fn forget_stale_sources(&mut self) {
        for entry in &mut self.put {
            if let Entry::User(user) = entry
                && !user.synced.is_empty()
            {
                Arc::make_mut(user).synced = user.synced.held_by(user);
            }
        }
    }
}

impl Organization {
    #[must_use]
    pub fn with(&self, changes: &Changes) -> Self {
        let mut changed = self.clone();
        if let Some(settings) = &changes.settings {
            changed.settings = Arc::new(settings.clone());
        }
        changes.removed.iter().for_each(|key| changed.remove(key));
        for entry in &changes.put {
            if let Entry::App(app) = entry
                && app.releases_a_tool()
            {
                changed.put(&app.as_stored().into());
            } else {
                changed.put(entry);
            }
        }
        changed
    }
}
