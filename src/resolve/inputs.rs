//! What a decision reads, beyond the resource itself and the user's organization roles.
//!
//! Users who agree on all of it get the same decision, so a preview asks about only one of them.

use smallvec::{SmallVec, smallvec};

use super::{
    Snapshot,
    catalog_index::{Bit, PolicyBit},
    rules::Rules,
    target::{ItemAction, Target, TeamAction},
};
use crate::model::*;

/// One thing that is asked of each held role.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Input {
    Vote(Bit),
    Grant(Bit),
}

pub type Inputs = SmallVec<[Input; 1]>;

/// A user, or a team, saved tool or system that a user's own entry can name.
pub type Tie<'a> = (Kind, &'a str);

impl Input {
    pub fn bit(self) -> Bit {
        let (Self::Vote(bit) | Self::Grant(bit)) = self;
        bit
    }
}

impl Snapshot {
    /// What a role counts as on this input, for those who hold it.
    pub(super) fn stance(&self, rules: &Rules, input: Input) -> Option<Vote> {
        match input {
            Input::Vote(bit) => self.counted_vote(rules, bit),
            Input::Grant(bit) => rules.grants(bit).then_some(Vote::Allow),
        }
    }

    /// The input that stands for the target itself, where a role can name it.
    pub(super) fn own_input(&self, target: Target<'_>) -> Option<Input> {
        match target {
            Target::Overlay(bit) => Some(Input::Vote(bit)),
            Target::Policy(policy) => Some(self.policy_input(policy)),
            Target::Grant(bit) | Target::System(_, bit) => Some(Input::Grant(bit)),
            Target::SavedTool(_, tool) => Some(Input::Grant(tool.bit)),
            _ => None,
        }
    }

    pub(super) fn inputs(&self, target: Target<'_>) -> Inputs {
        match target {
            Target::SavedTool(_, tool) => {
                [tool.bit].into_iter().chain(tool.systems.iter().map(|(_, bit)| *bit)).map(Input::Grant).collect()
            }
            Target::Capability(capability) => self.conferring(capability).collect(),
            Target::Team(_, action) => {
                let feature = self.feature("add_team_credential").filter(|_| action == TeamAction::AddCredential);
                self.conferring(Capability::TeamAccess).chain(feature).collect()
            }
            Target::Item(item, action) => self.item_inputs(item.kind, action),
            _ => self.own_input(target).map_or_else(Inputs::new, |input| smallvec![input]),
        }
    }

    pub(super) fn item_inputs(&self, kind: ItemKind, action: ItemAction) -> Inputs {
        let area = &self.index.areas[kind as usize];
        let own = if action.needed_level() == Level::Editor { area.edit_own } else { area.view_own };
        let further = match action {
            ItemAction::Edit => {
                kind.edit_policy().and_then(|id| self.index.policies.get(id)).map(|it| self.policy_input(*it))
            }
            ItemAction::Publish => self.feature("share_publicly"),
            _ => None,
        };
        [own, area.view_org, area.edit_org].into_iter().flatten().map(Input::Grant).chain(further).collect()
    }

    fn policy_input(&self, policy: PolicyBit) -> Input {
        if policy.mode.needs_grant_on(self.org.settings.plan) {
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
    pub fn ties(self) -> Vec<Tie<'a>> {
        match self {
            Self::System(id, _) => vec![(Kind::System, id)],
            Self::SavedTool(id, tool) => {
                tool.systems.iter().map(|(id, _)| (Kind::System, &**id)).chain([(Kind::SavedTool, id)]).collect()
            }
            Self::Team(id, _) => vec![(Kind::Team, id)],
            Self::Item(item, _) => {
                let users = item.shares.iter().filter_map(|share| share.user.as_deref()).chain([&*item.owner]);
                let teams = item.shares.iter().filter_map(|share| share.team.as_deref()).chain(item.team.as_deref());
                users.map(|id| (Kind::User, id)).chain(teams.map(|id| (Kind::Team, id))).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Each with the user's role in it, if it is a team.
pub fn ties_of(user: &User) -> impl Iterator<Item = (Tie<'_>, Option<TeamRole>)> {
    let tools = user.personal.tools.listed().map(|id| (Kind::SavedTool, &**id));
    let systems = user.personal.systems.listed().map(|id| (Kind::System, &**id));
    let plain = tools.chain(systems).chain([(Kind::User, &*user.id)]).map(|tie| (tie, None));
    plain.chain(user.teams.iter().map(|(id, role)| ((Kind::Team, &**id), Some(*role))))
}
