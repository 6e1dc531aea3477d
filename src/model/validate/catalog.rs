//! Invariants of catalog entries.

use std::collections::HashSet;

use super::{checker::Checker, headers, values};
use crate::model::{text::quoted, *};

pub fn size(org: &Organization) -> usize {
    let kinds = Kind::ALL.iter().filter(|kind| kind.is_catalog());
    let entries: usize = kinds.map(|kind| org.entries(*kind).count()).sum();
    entries + org.apps.iter().map(|app| app.scopes.len() + app.tools.len()).sum::<usize>()
}

impl Checker<'_> {
    pub(super) fn app(&mut self, place: &Place, app: &App) {
        let App { id, name: _, description: _, scopes, tools, upstream, credits_per_call, owner, published: _ } = app;
        owner.iter().for_each(|owner| self.owner(place, owner));
        if let Some(credits) = credits_per_call.filter(|credits| *credits > Cap::MAX) {
            let message = format!("`{credits}` is too large: the most is {}", text::grouped(Cap::MAX));
            self.problems.bad_value(place.field("credits_per_call"), message);
        }
        if values::id(id).is_ok() {
            self.value(place, "id", values::prefix_id(id));
        }
        for (field, parts) in [("scopes", scopes), ("tools", tools)] {
            let mut seen = HashSet::new();
            for (index, AppPart { id, name, description, read_only: _, destructive: _, held }) in
                parts.iter().enumerate()
            {
                let place = place.field(field).index(index);
                if field == "scopes" && *held == Some(true) {
                    self.problems.bad_value(place.field("held"), "only a tool can be held");
                }
                self.value(&place, "id", values::id(id));
                if **name != **id {
                    self.value(&place, "name", values::label(name));
                }
                self.value(&place, "description", values::description(description));
                if !seen.insert(id) {
                    self.problems.conflict(place.field("id"), format!("duplicate id {}", quoted(id)));
                }
            }
        }
        upstream.iter().for_each(|upstream| self.upstream(&place.field("upstream"), upstream));
    }

    fn upstream(&mut self, place: &Place, Upstream { url, auth, header, headers }: &Upstream) {
        self.value(place, "url", values::description(url));
        if let Some(header) = header {
            let elsewhere = || Err("is for `\"auth\": \"personal\"`".to_owned());
            self.value(
                place,
                "header",
                if *auth == UpstreamAuth::Personal { headers::name(header) } else { elsewhere() },
            );
        }
        let carrier = header.as_deref().unwrap_or("Authorization");
        if !auth.is_shared() && headers.keys().any(|name| name.eq_ignore_ascii_case(carrier)) {
            self.value(place, "headers", Err(format!("{} carries the credential already", quoted(carrier))));
        }
        self.value(place, "headers", headers::list(headers.iter().map(|(name, value)| (&**name, &**value))));
    }

    pub(super) fn node(&mut self, place: &Place, node: &Node) {
        let Node { id: _, name: _, description: _, category, server, published: _ } = node;
        self.value(place, "category", values::id(category));
        if let Some(server) = server {
            self.exists(place.field("server"), Kind::App, server);
        }
    }

    pub(super) fn model(&mut self, place: &Place, model: &Model) {
        let Model { id: _, name: _, description: _, provider, published: _ } = model;
        self.value(place, "provider", values::label(provider));
    }

    pub(super) fn saved_tool(&mut self, place: &Place, tool: &SavedTool) {
        let SavedTool { id: _, name: _, description: _, systems, published: _ } = tool;
        self.all_exist(&place.field("systems"), Kind::System, systems);
    }

    pub(super) fn permission(&mut self, place: &Place, permission: &Permission) {
        let Permission {
            id: _,
            name: _,
            description: _,
            group,
            implies,
            required: _,
            default: _,
            hidden: _,
            administrative: _,
            confers,
            published: _,
        } = permission;
        self.value(place, "group", values::label(group));
        self.all_exist(&place.field("implies"), Kind::Permission, implies);
        if confers.is_some() {
            self.problems.bad_value(place.field("confers"), "only a built-in permission can confer a capability");
        }
    }

    pub(super) fn resource(&mut self, place: &Place, resource: &Resource) {
        let Resource { id: _, name: _, description: _, type_name, actions, published: _ } = resource;
        self.value(place, "type", values::prefix_id(type_name));
        if ResourceType::parse(type_name).is_some() {
            let message = format!("{} is a built-in resource type", quoted(type_name));
            self.problems.conflict(place.field("type"), message);
        }
        let list = place.field("actions");
        for (action, permission) in actions {
            self.value(&list, action, values::id(action));
            self.exists(list.field(action), Kind::Permission, permission);
        }
    }
}
