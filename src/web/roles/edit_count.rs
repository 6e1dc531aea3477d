//! Counts an edit of a role as its author does: one for each tick, switch or field, however much follows from it.

use std::collections::{BTreeMap, BTreeSet};

use super::tabs::picker::{Choice, Mode};
use crate::{model::*, service::access::CatalogReader};

pub fn between(old: &Role, new: &Role, catalog: CatalogReader<'_>) -> usize {
    let Role {
        id: _,
        name,
        description,
        add_on,
        invitable,
        template,
        published: _,
        requests,
        scopes: _,
        agent_tools: _,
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
        limits,
        alerts,
    } = new;
    let fields = [
        old.name != *name,
        old.description != *description,
        old.add_on != *add_on,
        old.invitable != *invitable,
        old.template != *template,
        old.requests != *requests,
    ];
    let caps = CapKind::ALL.iter().map(|kind| old.limits.get(*kind) != limits.get(*kind));
    let selections = AppList::BOTH.into_iter().flat_map(|list| {
        differing(old.selections(list), new.selections(list)).into_iter().map(move |app| {
            let parts = catalog.apps.get(app).map_or(&[][..], |app| app.parts(list));
            let [old, new] = [old, new].map(|role| Choice::of_parts(role.selections(list).get(app), parts));
            ticks(&old, &new, parts.len())
        })
    });
    let allowlist = |old, new, size| ticks(&Choice::of_allowlist(old), &Choice::of_allowlist(new), size);
    let categories = differing(&old.node_categories, node_categories);
    // A category's switch takes its nodes' own rules with it.
    let went_along = |id: &&CatalogId| {
        !*add_on
            && !nodes.contains_key(*id)
            && catalog.nodes.get(id).is_some_and(|it| categories.contains(&it.category))
    };
    let counts = [
        fields.into_iter().chain(caps).filter(|differs| *differs).count(),
        selections.sum(),
        AppList::BOTH.into_iter().filter(|list| old.others(*list) != new.others(*list)).count(),
        ticks(&Choice::of_selection(old.models.as_ref()), &Choice::of_selection(models.as_ref()), catalog.models.len()),
        old.disabled_servers.symmetric_difference(disabled_servers).count(),
        categories.len() + differing(&old.nodes, nodes).into_iter().filter(|id| !went_along(id)).count(),
        old.features.symmetric_difference(features).count() + differing(&old.policies, policies).len(),
        old.permissions.symmetric_difference(permissions).count(),
        allowlist(&old.tools, tools, catalog.saved_tools.len())
            + allowlist(&old.systems, systems, catalog.systems.len()),
        usize::from(old.alerts != *alerts),
    ];
    counts.into_iter().sum()
}

fn differing<'a, T: PartialEq>(
    old: &'a BTreeMap<CatalogId, T>,
    new: &'a BTreeMap<CatalogId, T>,
) -> BTreeSet<&'a CatalogId> {
    old.keys().chain(new.keys()).filter(|id| old.get(*id) != new.get(*id)).collect()
}

/// `size` is how many there are to tick.
fn ticks(old: &Choice, new: &Choice, size: usize) -> usize {
    let moved = match (old.mode, new.mode) {
        (Mode::All, Mode::Only) => size.saturating_sub(new.ids.len()),
        (_, Mode::Only) => old.ids.symmetric_difference(&new.ids).count(),
        _ => 0,
    };
    moved.max(usize::from(old != new))
}
