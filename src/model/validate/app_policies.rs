//! Invariants of App Policies.

use super::{checker::Checker, values};
use crate::model::{text::quoted, *};

const MAX_MESSAGE: usize = 500;

impl Checker<'_> {
    pub(super) fn app_policy(&mut self, place: &Place, policy: &AppPolicy) {
        let AppPolicy {
            id: _,
            name: _,
            description: _,
            enabled: _,
            // Also in `missing_from`.
            app,
            tools,
            roles,
            except_roles: _,
            approvers: _,
            when,
            action: _,
            message,
        } = policy;
        if roles.as_ref().is_some_and(|roles| roles.is_empty()) {
            self.problems.bad_value(place.field("roles"), "an empty list is ambiguous: leave it out to bind everyone");
        }
        if matches!(tools, PolicyTools::Only(ids) if ids.is_empty()) {
            self.problems.bad_value(place.field("tools"), "an empty list is ambiguous: name a tool, or write \"ALL\"");
        } else if tools.word().is_none() && app.is_none() {
            self.problems.bad_value(place.field("app"), "is required with a list of tools");
        }
        if let Some(condition) = when {
            self.value(place, "when", condition.program().map(drop).map_err(str::to_owned));
            self.value(place, "when", values::paragraphs(condition.source(), usize::MAX));
        }
        self.value(place, "message", values::paragraphs(message, MAX_MESSAGE));
        for (field, noun, id) in missing_from(self.org, policy) {
            let message = format!("unknown {noun} {} in the App Policy {}", quoted(id), quoted(&policy.name));
            self.problems.bad_value(place.field(field).member(id), message);
        }
    }

    /// For a policy that the change leaves as it is. Dropping a name from it could widen it, or lift it.
    pub(super) fn kept_app_policy(&mut self, policy: &AppPolicy, changes: &Changes) {
        // A condition may name a role that never was, which is only a warning.
        let is_deleted =
            |id: &&RoleId| !self.org.roles.contains(id) && changes.removed_ids(Kind::Role).any(|it| it == &***id);
        let tested: Vec<_> = policy.tested_roles().filter(is_deleted).map(|id| ("when", "role", &**id)).collect();
        for (_, noun, id) in missing_from(self.org, policy).into_iter().chain(tested) {
            let (name, id, own) = (quoted(&policy.name), quoted(id), quoted(&policy.id));
            let message =
                format!("the App Policy {name} ({own}) names the {noun} {id}: edit or delete the policy first");
            self.problems.conflict(Place::new(Origin::File), message);
        }
    }
}

/// The field, the noun and the id of each thing that the policy names and the organization lacks.
fn missing_from<'a>(org: &Organization, policy: &'a AppPolicy) -> Vec<(&'static str, &'static str, &'a str)> {
    let roles = (policy.roles.iter().flatten().map(|id| ("roles", id)))
        .chain(policy.except_roles.iter().map(|id| ("except_roles", id)))
        .chain(policy.approvers.role().map(|id| ("approvers", id)));
    let mut missing: Vec<_> =
        roles.filter(|(_, id)| !org.roles.contains(id)).map(|(field, id)| (field, "role", &**id)).collect();
    match policy.app.as_ref().map(|id| (id, org.apps.get(id))) {
        Some((id, None)) => missing.push(("app", "app", id)),
        Some((_, Some(app))) => {
            let known: foldhash::HashSet<_> = app.tools.iter().map(|tool| &tool.id).collect();
            missing.extend(policy.tools.listed().filter(|id| !known.contains(id)).map(|id| ("tools", "tool", &**id)));
        }
        None => {}
    }
    missing
}
