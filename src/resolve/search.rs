//! Searches: which users, resources or actions are allowed, and which roles allow a resource.

use jiff::Timestamp;

use super::{CALL, Question, Snapshot, Subject, catalog_index::ById, rights::builtin_actions, target::Target};
use crate::model::*;

/// The part of a question that a search fills in.
#[derive(Clone, Copy, PartialEq)]
pub enum SearchFor {
    User,
    Resource,
    Action,
}

/// How many of some resources a role allows to its holders.
pub struct Allowing<'a> {
    pub role: &'a Role,
    /// By `"ALL"`, or by a category.
    pub by_rule: usize,
    /// By saying nothing, where that counts as allow.
    pub by_silence: usize,
}

impl Snapshot {
    /// The ids that make `question` allowed when put in the place of `sought`, in order, starting after `after`.
    ///
    /// Each candidate goes through [`Self::decide`], so a search cannot disagree with a decision.
    pub fn search<'a>(
        &'a self,
        question: Question<'a>,
        sought: SearchFor,
        after: &str,
        now: Timestamp,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        let in_order = |mut ids: Vec<&'a str>| {
            ids.retain(|id| *id > after);
            ids.sort_unstable();
            Box::new(ids.into_iter())
        };
        let candidates: Box<dyn Iterator<Item = &'a str>> = match sought {
            SearchFor::User => Box::new(self.org.users.after(after).map(|user| &*user.id)),
            SearchFor::Resource => in_order(self.resource_ids(question.resource_type)),
            SearchFor::Action => in_order(self.actions_on(question.resource_type, question.resource_id)),
        };
        // Whether a call may run depends on its arguments, so no search finds it.
        let is_call = sought != SearchFor::Action
            && question.action == CALL
            && question.resource_type == ResourceType::AgentTool.as_str();
        candidates.take_while(move |_| !is_call).filter(move |id| {
            cancellation::checkpoint();
            let filled = match sought {
                SearchFor::User => Question { subject: Subject::User(id), ..question },
                SearchFor::Resource => Question { resource_id: id, ..question },
                SearchFor::Action => Question { action: id, ..question },
            };
            self.decide(&filled, now).is_allowed()
        })
    }

    /// The roles that allow any of these scopes, agent tools or nodes. No role allows what the organization blocks.
    pub fn roles_allowing(&self, resource_type: ResourceType, ids: &[&str]) -> Vec<Allowing<'_>> {
        let bit_of = |id: &&str| {
            let question = Question::new(Subject::Anonymous, "use", resource_type.as_str(), id);
            let Target::Overlay(bit) = Target::find(self, &question)? else { return None };
            (!self.index.blocked_by_organization.contains(bit)).then_some(bit)
        };
        let bits: Vec<_> = ids.iter().filter_map(bit_of).collect();
        let all = self.org.roles.iter().filter_map(|role| self.rules_of(&role.id));
        let tallies = all.map(|rules| {
            let silent = bits.iter().filter(|bit| rules.vote(**bit).is_none());
            // What the default role leaves open is open, even if it is an add-on.
            let is_default = rules.role.id == self.org.settings.default_role;
            Allowing {
                role: &rules.role,
                by_rule: bits.iter().filter(|bit| rules.grants(**bit)).count(),
                by_silence: silent
                    .filter(|bit| is_default || self.counted_vote(rules, **bit) == Some(Vote::Allow))
                    .count(),
            }
        });
        tallies.filter(|tally| tally.by_rule + tally.by_silence > 0).collect()
    }

    fn resource_ids(&self, type_name: &str) -> Vec<&str> {
        let (index, org) = (&*self.index, &self.org);
        match ResourceType::parse(type_name) {
            None => index.resources.get(type_name).map(keys).unwrap_or_default(),
            Some(ResourceType::Scope) => keys(&index.parts[AppList::Scopes as usize]),
            Some(ResourceType::AgentTool) => keys(&index.parts[AppList::Tools as usize]),
            Some(ResourceType::Server) => keys(&index.apps),
            Some(ResourceType::Node) => keys(&index.nodes),
            Some(ResourceType::Policy) => keys(&index.policies),
            Some(ResourceType::Model) => keys(&index.models),
            Some(ResourceType::Feature) => keys(&index.features),
            Some(ResourceType::Permission) => keys(&index.permissions),
            Some(ResourceType::System) => keys(&index.systems),
            Some(ResourceType::SavedTool) => keys(&index.saved_tools),
            Some(ResourceType::Capability) => Capability::ALL.iter().map(|it| it.as_str()).collect(),
            Some(ResourceType::OrgRole) => OrgRole::ALL.iter().map(|it| it.as_str()).collect(),
            Some(ResourceType::Team) => org.teams.iter().map(|it| &*it.id).collect(),
            Some(ResourceType::Item) => org.items.iter().map(|it| &*it.id).collect(),
        }
    }

    fn actions_on(&self, type_name: &str, id: &str) -> Vec<&str> {
        match ResourceType::parse(type_name) {
            None => self.index.resources.get(type_name).and_then(|all| all.get(id)).map(keys).unwrap_or_default(),
            Some(known) => builtin_actions(known),
        }
    }
}

fn keys<T>(map: &ById<T>) -> Vec<&str> {
    map.keys().map(|id| &**id).collect()
}
