//! App Policies in decisions: which tools each covers, whom it binds, and what it says of one call.

use std::{cell::OnceCell, ops::Range, sync::Arc};

use jiff::Timestamp;
use serde_json::{Value, json};
use smallvec::SmallVec;

use super::{
    Access, Question, Reason, Snapshot, Subject,
    catalog_index::{Bit, CatalogIndex},
    target::Target,
};
use crate::model::{
    condition::{Budget, Call, Failure},
    *,
};

pub const CALL: &str = "call";

/// An enabled policy. Each role that it names is given one of its two bits, as if by a grant.
pub struct PolicyBits {
    pub policy: Arc<AppPolicy>,
    pub binds: Bit,
    pub excepts: Bit,
    /// The tools of its app, or every bit.
    pub within: Range<Bit>,
    /// For a list of tools, in order.
    pub listed: Vec<Bit>,
}

/// A decision, with what App Policies have to do with it.
pub struct Ruling<'a> {
    pub reason: Reason,
    /// The strongest come first.
    pub matches: SmallVec<[Match<'a>; 2]>,
    /// For `use`: whether a policy could apply to a call.
    pub check_call: bool,
    /// Whether the conditions used up the question's budget.
    pub is_cut_short: bool,
}

pub struct Match<'a> {
    pub policy: &'a AppPolicy,
    /// Why its condition counts as true, though it has no result.
    pub failure: Option<Failure>,
}

impl<'a> Ruling<'a> {
    pub fn of(reason: Reason) -> Self {
        Self { reason, matches: SmallVec::new(), check_call: false, is_cut_short: false }
    }

    /// The match that blocks the call or makes it wait.
    pub fn deciding(&self) -> Option<&Match<'a>> {
        self.matches.first().filter(|it| it.policy.action != PolicyAction::Tag)
    }

    pub fn policies(&self, action: PolicyAction) -> impl Iterator<Item = &'a AppPolicy> {
        self.matches.iter().map(|it| it.policy).filter(move |policy| policy.action == action)
    }
}

impl CatalogIndex {
    /// `tool` is the bit of any resource.
    pub fn covers(&self, bits: &PolicyBits, tool: Bit) -> bool {
        bits.within.contains(&tool)
            && match bits.policy.tools {
                PolicyTools::All => self.all_parts[AppList::Tools as usize].contains(tool),
                PolicyTools::Writing => self.writing_tools.contains(tool),
                PolicyTools::Destructive => self.destructive_tools.contains(tool),
                PolicyTools::Only(_) => bits.listed.binary_search(&tool).is_ok(),
            }
    }

    pub fn tools_of<'a>(&'a self, bits: &'a PolicyBits) -> impl Iterator<Item = Bit> {
        bits.within.clone().filter(|bit| self.covers(bits, *bit))
    }

    pub fn policies_on(&self, tool: Bit) -> impl Iterator<Item = &PolicyBits> {
        self.app_policies.iter().filter(move |bits| self.covers(bits, tool))
    }

    /// Those that count for `use`.
    pub fn plain_blocks_on(&self, tool: Bit) -> impl Iterator<Item = &PolicyBits> {
        let all = self.narrowed.contains(tool).then(|| self.policies_on(tool)).into_iter().flatten();
        all.filter(|bits| bits.policy.always_blocks())
    }

    /// Why nobody may use it, whatever their roles.
    pub fn closure(&self, bit: Bit) -> Option<Reason> {
        (self.blocked_by_organization.contains(bit).then_some(Reason::BlockedByOrganization))
            .or(self.held.contains(bit).then_some(Reason::AwaitingReview))
    }
}

impl PolicyBits {
    /// `holds` says whether any of the user's roles has a bit.
    pub fn binds(&self, holds: impl Fn(Bit) -> bool) -> bool {
        (self.policy.roles.is_none() || holds(self.binds))
            && (self.policy.except_roles.is_empty() || !holds(self.excepts))
    }
}

impl Snapshot {
    /// Its reason is that of [`Self::decide`].
    pub fn rule(&self, question: &Question<'_>, now: Timestamp) -> Ruling<'_> {
        let may_apply =
            !self.index.app_policies.is_empty() && question.resource_type == ResourceType::AgentTool.as_str();
        if let (true, Subject::User(handle)) = (may_apply, question.subject)
            && let Some(access) = self.access_of(handle, now).filter(|access| access.is_active())
            && let Some(Target::Overlay(tool)) = Target::find(self, question)
        {
            return access.rule(tool, question);
        }
        Ruling::of(self.decide(question, now))
    }
}

impl<'a> Access<'a> {
    pub(super) fn is_bound_by(self, bits: &PolicyBits) -> bool {
        bits.binds(|bit| self.held().any(|rules| rules.grants(bit)))
    }

    /// `use` of something in [`CatalogIndex::narrowed`].
    #[cold]
    pub(super) fn narrowed(self, bit: Bit) -> Reason {
        let index = &self.snapshot.index;
        let reason = index.closure(bit).unwrap_or_else(|| self.overlay(bit));
        let is_blocked = reason.is_allowed() && index.plain_blocks_on(bit).any(|bits| self.is_bound_by(bits));
        if is_blocked { Reason::BlockedByPolicy } else { reason }
    }

    pub(super) fn rule(self, tool: Bit, question: &Question<'_>) -> Ruling<'a> {
        let mut ruling = Ruling::of(self.decide(Target::Overlay(tool)));
        let mut binding = self.snapshot.index.policies_on(tool).filter(|bits| self.is_bound_by(bits));
        if ruling.reason == Reason::BlockedByPolicy {
            let blocking = binding.filter(|bits| bits.policy.always_blocks());
            ruling.matches.extend(blocking.map(|bits| Match { policy: &bits.policy, failure: None }));
        } else if ruling.reason.is_allowed() && question.action != CALL {
            ruling.check_call = binding.next().is_some();
        } else if ruling.reason.is_allowed() {
            let (server_id, tool_name) = question.resource_id.split_once('/').unwrap_or_default();
            let (none, describe) = (Value::Object(Default::default()), || self.for_conditions());
            let arguments = question.arguments.filter(|it| !it.is_null()).unwrap_or(&none);
            let call = Call { arguments, tool_name, server_id, user: (OnceCell::new(), &describe) };
            // The weakest come last, so a costly tag cannot use up the budget of a policy that binds.
            let budget = Budget::new(question.budget);
            for PolicyBits { policy, .. } in binding {
                let verdict = policy.when.as_ref().map_or(Ok(true), |condition| condition.evaluate(&call, &budget));
                ruling.matches.extend((verdict != Ok(false)).then(|| Match { policy, failure: verdict.err() }));
            }
            ruling.is_cut_short = budget.is_spent();
            ruling.reason = match ruling.matches.first().map(|it| it.policy.action) {
                Some(PolicyAction::Block) => Reason::BlockedByPolicy,
                Some(PolicyAction::Ask) => Reason::ApprovalRequired,
                Some(PolicyAction::Tag) | None => Reason::Allowed,
            };
        }
        ruling
    }

    fn for_conditions(self) -> Value {
        let user = self.user();
        let (roles, teams) = (Vec::from_iter(self.roles().map(|role| &role.id)), Vec::from_iter(user.teams.keys()));
        json!({"id": user.id, "email": user.email, "roles": roles, "teams": teams})
    }
}
