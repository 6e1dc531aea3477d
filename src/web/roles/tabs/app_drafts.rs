//! Carries the unsaved edits of the apps that are not on screen, so that several can be saved together.

use std::collections::BTreeSet;

use leptos::prelude::*;

use crate::{
    model::*,
    service::Error,
    web::{components::Hidden, fields::Fields, roles::editor::Editing, screen::unknown_action},
};

const FIELD: &str = "other_app";

/// An app's id, its selection, and whether its server is disabled.
type AppDraft = (CatalogId, Option<Selection>, bool);

fn draft_of(role: &Role, list: AppList, app: &CatalogId) -> AppDraft {
    (app.clone(), role.selections(list).get(app).cloned(), role.disabled_servers.contains(app))
}

pub fn edited_apps<'a>(editing: &Editing<'a>, list: AppList) -> BTreeSet<&'a CatalogId> {
    let (draft, stored) = (editing.draft, editing.stored);
    let named = [draft, stored].into_iter().flat_map(|role| role.selections(list).keys().chain(&role.disabled_servers));
    named.filter(|app| draft_of(draft, list, app) != draft_of(stored, list, app)).collect()
}

#[component]
pub fn OtherAppDrafts<'a>(editing: &'a Editing<'a>, list: AppList, current: &'a App) -> AnyView {
    let others = edited_apps(editing, list).into_iter().filter(|app| **app != current.id);
    let written = others.filter_map(|app| serde_json::to_string(&draft_of(editing.draft, list, app)).ok());
    written.map(|value| view! { <Hidden name=FIELD value /> }).collect_view().into_any()
}

pub fn read(posted: &Fields, list: AppList, role: &mut Role) -> Result<(), Error> {
    for written in posted.all(FIELD) {
        let (app, selection, is_disabled): AppDraft = serde_json::from_str(written).map_err(|_| unknown_action())?;
        role.selections_mut(list).remove(&app);
        role.selections_mut(list).extend(selection.map(|selection| (app.clone(), selection)));
        role.disabled_servers.remove(&app);
        role.disabled_servers.extend(is_disabled.then_some(app));
    }
    Ok(())
}
