//! A decision in full: its explanation, the decisions that it rests on, and the ways to change it.

use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use jiff::Timestamp;
use serde::Serialize;
use smallvec::SmallVec;

use super::{
    Access, CALL, Member, Question, Snapshot, Subject,
    explain::Explanation,
    target::{Prerequisite, Target},
};
use crate::model::*;

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Check {
    #[serde(flatten)]
    pub explanation: Explanation,
    /// Other decisions that this one reads, such as a saved tool's systems.
    pub depends_on: Vec<Dependency>,
    /// Each grant or revocation of one existing role that would reverse the decision. The narrowest come first.
    pub fixes: Vec<Remedy>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Dependency {
    #[serde(rename = "type")]
    pub resource_type: ResourceType,
    pub id: String,
    #[serde(flatten)]
    pub explanation: Explanation,
}

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Remedy {
    pub action: RemedyAction,
    #[serde(rename = "type")]
    pub kind: RoleKind,
    pub role: RoleId,
    pub name: String,
    /// How many of the default role's restrictions a granted standard role lifts by its silence.
    pub lifts: usize,
}

keywords! {
    // The released name in the OpenAPI document.
    #[cfg_attr(feature = "server", schema(as = Deed))]
    RemedyAction {
        Grant = "grant",
        Revoke = "revoke",
    }
}

keywords! {
    RoleKind {
        Custom = "role",
        Organization = "org_role",
    }
}

impl Remedy {
    /// `Grant the role Sales`
    pub fn in_words(&self) -> String {
        let kind = if self.kind == RoleKind::Custom { "role" } else { "organization role" };
        format!("{} the {kind} {}", text::capitalised(self.action.as_str()), self.name)
    }
}

impl Snapshot {
    pub fn check(&self, question: &Question<'_>, now: Timestamp) -> Check {
        let mut check = Check { explanation: self.explain(question, now), depends_on: Vec::new(), fixes: Vec::new() };
        let Subject::User(handle) = question.subject else { return check };
        let access = self.access_of(handle, now).filter(|access| access.is_active());
        if let Some((access, target)) = access.zip(Target::find(self, question)) {
            let dependency = |(resource_type, id): (ResourceType, String)| Dependency {
                explanation: access.explain_use(resource_type, &id),
                resource_type,
                id,
            };
            check.depends_on = self.dependencies(question, target).into_iter().map(dependency).collect();
            // Every role is tried, so the conditions get a small budget, and costly ones get no fixes.
            let question = &Question { budget: condition::Budget::LIGHT, ..*question };
            if self.rule(question, now).is_cut_short {
                return check;
            }
            check.fixes = [access.custom_remedies(question, target), access.org_remedies(question, target)]
                .into_iter()
                .flatten()
                .collect();
        }
        check
    }

    fn dependencies(&self, question: &Question<'_>, target: Target<'_>) -> Vec<(ResourceType, String)> {
        let named = |resource_type, id: &str| (resource_type, id.to_owned());
        match target {
            Target::SavedTool(_, tool) => tool.systems.iter().map(|(id, _)| named(ResourceType::System, id)).collect(),
            Target::Capability(capability) => {
                let conferring = self.org.permissions().filter(|permission| permission.confers == Some(capability));
                conferring.map(|permission| named(ResourceType::Permission, &permission.id)).collect()
            }
            Target::Team(_, action) => {
                let feature = action.needed_feature();
                let capability = named(ResourceType::Capability, Capability::TeamAccess.as_str());
                let permission = action.allowing_permission().map(|id| named(ResourceType::Permission, id));
                [capability]
                    .into_iter()
                    .chain(permission)
                    .chain(feature.map(|id| named(ResourceType::Feature, id)))
                    .collect()
            }
            Target::Item(item, action) => {
                let verb = if action.needed_level() == Level::Editor { "edit" } else { "view" };
                let further = action.prerequisite(item.kind).map(|prerequisite| match prerequisite {
                    Prerequisite::Policy(id) => named(ResourceType::Policy, id),
                    Prerequisite::Feature(id) => named(ResourceType::Feature, id),
                });
                [(ResourceType::Permission, format!("{}.{verb}.own", item.kind.area()))]
                    .into_iter()
                    .chain(further)
                    .collect()
            }
            Target::Grant(_) => {
                let own = self.org.resources.get(&format!("{}/{}", question.resource_type, question.resource_id));
                let permission = own.and_then(|resource| resource.actions.get(question.action));
                permission.map(|id| named(ResourceType::Permission, id)).into_iter().collect()
            }
            Target::Overlay(_) | Target::Policy(_) | Target::System(..) | Target::Assign(_) => Vec::new(),
        }
    }
}

impl Access<'_> {
    fn is_reversed_for(self, other: &Member, question: &Question<'_>, target: Target<'_>) -> bool {
        cancellation::checkpoint();
        let is_allowed = |access: Access<'_>| access.answer(question, target).is_allowed();
        is_allowed(self.snapshot.access(other, self.now)) != is_allowed(self)
    }

    fn custom_remedies(self, question: &Question<'_>, target: Target<'_>) -> Vec<Remedy> {
        let snapshot = self.snapshot;
        let is_single = self.settings().role_mode == RoleMode::Single;
        let (inputs, held) = (snapshot.inputs(target), self.held_slots().collect::<HashSet<_>>());
        // Roles that count the same on all that the rule reads have the same effect, so only one of them is tried.
        let mut tried = HashMap::default();
        let mut remedies = Vec::new();
        for rules in snapshot.all_rules() {
            let (role, Some(slot)) = (&rules.role, snapshot.slot(&rules.role.id)) else { continue };
            let is_held = held.contains(&slot);
            if self.member.is_service && !snapshot.org.administrative_in(role).is_empty() {
                continue;
            }
            let stances: SmallVec<[_; 8]> = inputs.iter().map(|input| self.stance(rules, *input)).collect();
            // A policy on calls may name any role, also in its condition.
            let alone = (question.action == CALL && !snapshot.index.app_policies.is_empty()).then_some(slot);
            let is_reversing =
                tried.entry((is_held, slot == snapshot.default_slot, stances, alone)).or_insert_with(|| {
                    let others = self.member.assignments.iter().filter(|(held, _)| !is_single && *held != slot);
                    let assignments = others.chain((!is_held).then_some((slot, None))).collect();
                    self.is_reversed_for(&Member::new(&self.member.user, assignments), question, target)
                });
            if *is_reversing {
                let (action, lifts) = if is_held {
                    (RemedyAction::Revoke, 0)
                } else {
                    (RemedyAction::Grant, snapshot.lifted_by_silence(role))
                };
                let breadth = (action == RemedyAction::Grant, lifts, rules.breadth());
                let remedy =
                    Remedy { action, kind: RoleKind::Custom, role: role.id.clone(), name: role.name.clone(), lifts };
                remedies.push((breadth, remedy));
            }
        }
        remedies.sort_by(|a, b| (a.0, &a.1.name).cmp(&(b.0, &b.1.name)));
        remedies.into_iter().map(|(_, remedy)| remedy).collect()
    }

    /// Making someone an Admin would open nearly anything, so it is suggested only for what no other role gives.
    fn org_remedies(self, question: &Question<'_>, target: Target<'_>) -> Vec<Remedy> {
        let user = self.user();
        let is_last_admin = || self.snapshot.lasting_admins().iter().all(|it| it.user.id == user.id);
        let mut remedies = Vec::new();
        for role in OrgRole::assignable().iter().rev().copied().filter(|_| !user.is_service()) {
            let mut other = user.clone();
            let action = if other.org_roles.insert(role) { RemedyAction::Grant } else { RemedyAction::Revoke };
            other.org_roles.retain(|held| action == RemedyAction::Grant || *held != role);
            let is_suggested = match (role, action) {
                (OrgRole::Admin, RemedyAction::Grant) => {
                    remedies.is_empty() && matches!(target, Target::Capability(_) | Target::Assign(_))
                }
                (OrgRole::Admin, RemedyAction::Revoke) => !is_last_admin(),
                _ => true,
            };
            let other = Member::new(&Arc::new(other), self.member.assignments.clone());
            if is_suggested && self.is_reversed_for(&other, question, target) {
                let (kind, name) = (RoleKind::Organization, role.label().to_owned());
                remedies.push(Remedy { action, kind, role: role.as_str().into(), name, lifts: 0 });
            }
        }
        remedies
    }
}
