//! Invariants of catalog entries.

use std::collections::HashSet;

use super::{Checker, values};
use crate::model::{text::quoted, *};

pub fn size(org: &Organization) -> usize {
    let kinds = Kind::ALL.iter().filter(|kind| kind.is_catalog());
    let entries: usize = kinds.map(|kind| org.entries(*kind).count()).sum();
    entries + org.apps.iter().map(|app| app.scopes.len() + app.tools.len()).sum::<usize>()
}

impl Checker<'_> {
    pub(super) fn app(&mut self, place: &Place, app: &App) {
        if values::id(&app.id).is_ok() {
            self.value(place, "id", values::prefix_id(&app.id));
        }
        for (field, parts) in [("scopes", &app.scopes), ("tools", &app.tools)] {
            let mut seen = HashSet::new();
            for (index, part) in parts.iter().enumerate() {
                let place = place.field(field).index(index);
                self.value(&place, "id", values::id(&part.id));
                if part.name != *part.id {
                    self.value(&place, "name", values::label(&part.name));
                }
                self.value(&place, "description", values::description(&part.description));
                if !seen.insert(&part.id) {
                    self.problems.conflict(place.field("id"), format!("duplicate id {}", quoted(&part.id)));
                }
            }
        }
        if let Some(upstream) = &app.upstream {
            self.value(&place.field("upstream"), "url", values::description(&upstream.url));
        }
    }

    pub(super) fn node(&mut self, place: &Place, node: &Node) {
        self.value(place, "category", values::id(&node.category));
        if let Some(server) = &node.server {
            self.exists(place.field("server"), Kind::App, server);
        }
    }

    pub(super) fn permission(&mut self, place: &Place, permission: &Permission) {
        self.value(place, "group", values::label(&permission.group));
        self.all_exist(&place.field("implies"), Kind::Permission, &permission.implies);
        if permission.confers.is_some() {
            self.problems.bad_value(place.field("confers"), "only a built-in permission can confer a capability");
        }
    }

    pub(super) fn resource(&mut self, place: &Place, resource: &Resource) {
        self.value(place, "type", values::prefix_id(&resource.type_name));
        if ResourceType::parse(&resource.type_name).is_some() {
            let message = format!("{} is a built-in resource type", quoted(&resource.type_name));
            self.problems.conflict(place.field("type"), message);
        }
        let actions = place.field("actions");
        for (action, permission) in &resource.actions {
            self.value(&actions, action, values::id(action));
            self.exists(actions.field(action), Kind::Permission, permission);
        }
    }
}
