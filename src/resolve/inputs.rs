//! What each rule reads of a user: the votes and grants of their roles, and their relations to the resource.
//!
//! Users who agree on those and on their [`Profile`] get the same decision, so a preview asks about only one of them.
//! A property test checks that no decision reads a vote or a grant that is not declared here.

use smallvec::SmallVec;

use super::{
    Snapshot,
    catalog_index::{Bit, PolicyBit},
    fields::UserInputs,
    rules::Rules,
    target::{ItemAction, Prerequisite, Target, TeamAction},
};
use crate::model::*;

/// One vote or grant that a rule reads in each role that the user holds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Input {
    Vote(Bit),
    Grant(Bit),
}

pub type Inputs = SmallVec<[Input; 1]>;

/// An entry that a user can be related to directly: themselves, a team of theirs, or a saved tool or system in their
/// personal role.
pub type Relation<'a> = (Kind, &'a str);

/// What rules read of a user whatever the resource is.
#[derive(PartialEq, Eq, Hash)]
pub struct Profile {
    /// A bit for each [`OrgRole`].
    org_roles: u8,
    kind: UserKind,
    has_every_tool: bool,
    has_every_system: bool,
}

impl Input {
    pub fn bit(self) -> Bit {
        let (Self::Vote(bit) | Self::Grant(bit)) = self;
        bit
    }
}

impl Snapshot {
    /// What a role counts as on this input, for the people who hold it.
    pub(super) fn stance(&self, rules: &Rules, input: Input) -> Option<Vote> {
        match input {
            Input::Vote(bit) => self.counted_vote(rules, bit),
            Input::Grant(bit) => rules.grants(bit).then_some(Vote::Allow),
        }
    }

    /// The vote or grant on the target itself. `None` if no role can name it.
    pub(super) fn own_input(&self, target: Target<'_>) -> Option<Input> {
        match target {
            Target::Overlay(bit) => Some(Input::Vote(bit)),
            Target::Policy(policy) => Some(self.policy_input(policy)),
            Target::Grant(bit) | Target::System(_, bit) => Some(Input::Grant(bit)),
            Target::SavedTool(_, tool) => Some(Input::Grant(tool.bit)),
            Target::Capability(_) | Target::Assign(_) | Target::Team(..) | Target::Item(..) => None,
        }
    }

    /// Every vote and grant that the target's rule may read.
    pub(super) fn inputs(&self, target: Target<'_>) -> Inputs {
        match target {
            Target::SavedTool(_, tool) => {
                [tool.bit].into_iter().chain(tool.systems.iter().map(|(_, bit)| *bit)).map(Input::Grant).collect()
            }
            Target::Capability(capability) => self.conferring(capability).collect(),
            Target::Team(_, action) => {
                let feature = action.needed_feature().and_then(|id| self.feature(id));
                self.conferring(Capability::TeamAccess).chain(self.team_permission(action)).chain(feature).collect()
            }
            Target::Item(item, action) => self.item_inputs(item.kind, action),
            Target::Overlay(bit) => {
                let of_policies = self.index.plain_blocks_on(bit).flat_map(|bits| [bits.binds, bits.excepts]);
                [Input::Vote(bit)].into_iter().chain(of_policies.map(Input::Grant)).collect()
            }
            Target::Policy(_) | Target::Grant(_) | Target::System(..) => self.own_input(target).into_iter().collect(),
            Target::Assign(_) => Inputs::new(),
        }
    }

    pub(super) fn item_inputs(&self, kind: ItemKind, action: ItemAction) -> Inputs {
        let area = &self.index.areas[kind as usize];
        let own = if action.needed_level() == Level::Editor { area.edit_own } else { area.view_own };
        let further = action.prerequisite(kind).and_then(|prerequisite| match prerequisite {
            Prerequisite::Policy(id) => self.index.policies.get(id).map(|policy| self.policy_input(*policy)),
            Prerequisite::Feature(id) => self.feature(id),
        });
        [own, area.view_org, area.edit_org].into_iter().flatten().map(Input::Grant).chain(further).collect()
    }

    pub(super) fn team_permission(&self, action: TeamAction) -> Option<Input> {
        self.index.permissions.get(action.allowing_permission()?).copied().map(Input::Grant)
    }

    fn policy_input(&self, policy: PolicyBit) -> Input {
        if policy.mode.needs_grant_on(self.settings_inputs().plan) {
            Input::Grant(policy.bit)
        } else {
            Input::Vote(policy.bit)
        }
    }

    fn feature(&self, id: &str) -> Option<Input> {
        self.index.features.get(id).copied().map(Input::Grant)
    }

    fn conferring(&self, capability: Capability) -> impl Iterator<Item = Input> {
        let conferring = self.index.conferring.iter().filter(move |(conferred, _)| *conferred == capability);
        conferring.map(|(_, bit)| Input::Grant(*bit))
    }
}

impl<'a> Target<'a> {
    /// The relations that can set a user's decision on this target apart from other users'.
    pub fn relations(self) -> Vec<Relation<'a>> {
        match self {
            Self::System(id, _) => vec![(Kind::System, id)],
            Self::SavedTool(id, tool) => {
                tool.systems.iter().map(|(id, _)| (Kind::System, &**id)).chain([(Kind::SavedTool, id)]).collect()
            }
            Self::Team(id, _) => vec![(Kind::Team, id)],
            Self::Item(item, _) => {
                // `kind` chooses the inputs, and `general` is the same for every user.
                let Item { id: _, name: _, description: _, kind: _, owner, team, shares, general: _ } = item;
                let mut relations = vec![(Kind::User, &**owner)];
                relations.extend(team.as_deref().map(|id| (Kind::Team, id)));
                for Share { user, team, level: _ } in shares {
                    relations.extend(user.as_deref().map(|id| (Kind::User, id)));
                    relations.extend(team.as_deref().map(|id| (Kind::Team, id)));
                }
                relations
            }
            Self::Overlay(_) | Self::Policy(_) | Self::Grant(_) | Self::Capability(_) | Self::Assign(_) => Vec::new(),
        }
    }
}

impl<'a> UserInputs<'a> {
    /// With [`Self::relations`], this covers every field.
    pub fn profile(self) -> Profile {
        let Self { kind, org_roles, personal: PersonalRole { tools, systems }, id: _, teams: _ } = self;
        Profile {
            kind,
            org_roles: org_roles.iter().fold(0, |set, role| set | 1 << *role as u8),
            has_every_tool: *tools == Allowlist::All,
            has_every_system: *systems == Allowlist::All,
        }
    }

    /// Each with the user's role in it, if it is a team.
    pub fn relations(self) -> impl Iterator<Item = (Relation<'a>, Option<TeamRole>)> {
        let Self { id, personal: PersonalRole { tools, systems }, teams, kind: _, org_roles: _ } = self;
        let tools = tools.listed().map(|id| (Kind::SavedTool, &**id));
        let systems = systems.listed().map(|id| (Kind::System, &**id));
        let plain = tools.chain(systems).chain([(Kind::User, &**id)]).map(|relation| (relation, None));
        plain.chain(teams.iter().map(|(id, role)| ((Kind::Team, &**id), Some(*role))))
    }
}

const _: () = assert!(OrgRole::ALL.len() <= u8::BITS as usize, "`Profile::org_roles` needs a bit for each");
