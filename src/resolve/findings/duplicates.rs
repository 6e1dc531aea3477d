//! Roles that have the same rules.

use std::{cmp::Reverse, collections::BTreeMap, sync::Arc};

use foldhash::HashMap;

use crate::{model::*, resolve::Snapshot};

/// For each role that is identical to others, the one to keep: the default, else a built-in one, else the one in
/// most use, else the first by id.
pub fn kept_instead<'a, Use: Ord>(
    snapshot: &'a Snapshot,
    only: Option<&RoleId>,
    use_of: impl Fn(&Role) -> Use,
) -> HashMap<&'a RoleId, &'a Arc<Role>> {
    let org = &snapshot.org;
    let only = only.and_then(|id| org.roles.get(id)).map(|role| rules(role));
    let roles = snapshot.all_rules().map(|rules| &rules.role);
    // A role that an App Policy names, or that members may request, does more than its own rules say.
    let named: foldhash::HashSet<&RoleId> = org.app_policies.iter().flat_map(AppPolicy::named_roles).collect();
    let roles = roles.filter(|role| !named.contains(&role.id) && role.requests.is_none());
    let mut roles: Vec<_> = roles.filter(|role| only.as_ref().is_none_or(|only| *only == rules(role))).collect();
    roles.sort_by_cached_key(|role| {
        (role.id != org.settings.default_role, !role.is_builtin(), Reverse(use_of(role)), &role.id)
    });
    let mut first_with = BTreeMap::new();
    let kept = roles.into_iter().map(|role| (&role.id, *first_with.entry(rules(role)).or_insert(role)));
    kept.filter(|(id, kept)| **id != kept.id).collect()
}

/// Names every field, so that a new one cannot be forgotten.
fn rules(role: &Role) -> impl Ord {
    let Role {
        id: _,
        name: _,
        description: _,
        invitable: _,
        template: _,
        published: _,
        requests: _,
        add_on,
        scopes,
        agent_tools,
        other_scopes,
        other_agent_tools,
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
    } = role;
    (
        (add_on, limits, alerts),
        (features, policies, permissions, tools, systems),
        (scopes, agent_tools, disabled_servers, nodes, node_categories),
        (other_scopes, other_agent_tools, models),
    )
}
