//! The record of use: who last used what on which day, and what its silence may be trusted for.

use std::collections::{BTreeMap, BTreeSet};

use compact_str::CompactString;
use foldhash::HashMap;

use super::{CALL, Question, Snapshot, Subject, rights::Right, target::Target};
use crate::model::{Day, ResourceType, UserId, builtins};

/// A kind of resource has to be recorded for this long before anything of that kind counts as unused.
pub const DAYS_NEEDED: u32 = 30;
pub const DAYS_KEPT: u32 = 400;
/// Stands among the kinds for the tools and servers behind the gateway. No resource type has a slash.
pub const GATEWAY: &str = "/gateway";

/// One action on one resource.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Used {
    pub resource_type: CompactString,
    pub id: CompactString,
    pub action: CompactString,
}

impl Used {
    /// A call of a tool is its use.
    pub fn new(resource_type: &str, id: &str, action: &str) -> Self {
        let action = if (resource_type, action) == (ResourceType::AgentTool.as_str(), CALL) { "use" } else { action };
        Self { resource_type: resource_type.into(), id: id.into(), action: action.into() }
    }

    pub fn of(right: &Right) -> Self {
        Self::new(&right.resource_type, &right.resource.id, &right.action)
    }

    pub(super) fn target_in<'a>(&'a self, snapshot: &'a Snapshot) -> Option<Target<'a>> {
        Target::find(snapshot, &Question::new(Subject::Anonymous, &self.action, &self.resource_type, &self.id))
    }
}

/// The uses of some users. Each thing is held once, since many people use the same.
#[derive(Default)]
pub struct Uses {
    things: Vec<Used>,
    positions: HashMap<Used, u32>,
    /// In order of position.
    by_user: HashMap<UserId, Vec<(u32, i32)>>,
}

impl Uses {
    /// Of two days for one use, the later is kept.
    pub fn add(&mut self, user: &str, used: Used, day: Day) {
        let position = *self.positions.entry(used).or_insert_with_key(|used| {
            self.things.push(used.clone());
            self.things.len() as u32 - 1
        });
        let own = self.by_user.entry(user.into()).or_default();
        match own.binary_search_by_key(&position, |(known, _)| *known) {
            Ok(at) => own[at].1 = own[at].1.max(day.0 as i32),
            Err(at) => own.insert(at, (position, day.0 as i32)),
        }
    }

    /// All that anyone has used.
    pub fn things(&self) -> &[Used] {
        &self.things
    }

    pub fn users(&self) -> impl Iterator<Item = &UserId> {
        self.by_user.keys()
    }

    pub fn of(&self, user: &str) -> impl Iterator<Item = (&Used, Day)> {
        let own = self.by_user.get(user).into_iter().flatten();
        own.map(|(position, day)| (&self.things[*position as usize], Day(i64::from(*day))))
    }

    /// How many users have used each resource, by its type and id.
    pub fn users_by_resource(&self) -> HashMap<(CompactString, CompactString), usize> {
        let mut counts = HashMap::default();
        for user in self.users() {
            let resources: BTreeSet<_> = self.of(user).map(|(used, _)| (&used.resource_type, &used.id)).collect();
            for (resource_type, id) in resources {
                *counts.entry((resource_type.clone(), id.clone())).or_default() += 1;
            }
        }
        counts
    }
}

/// The first and the last day with a use, by resource type or [`GATEWAY`].
#[derive(Default)]
pub struct Recording(pub BTreeMap<CompactString, (Day, Day)>);

impl Recording {
    pub fn note(&mut self, kind: &str, (first, last): (Day, Day)) {
        let days = self.0.entry(kind.into()).or_insert((first, last));
        *days = (days.0.min(first), days.1.max(last));
    }

    /// `None` if nothing has been recorded.
    pub fn since(&self) -> Option<Day> {
        self.0.values().map(|(first, _)| *first).min()
    }

    /// The last `days` days. `None` unless some kind has been recorded for long enough, and still is.
    pub fn period(&self, today: Day, days: u32) -> Option<Period> {
        let cutoff = today.before(DAYS_NEEDED);
        let trusted = self.0.iter().filter(|(_, (first, last))| *first <= cutoff && *last >= cutoff);
        let kinds: BTreeSet<_> = trusted.map(|(kind, _)| kind.clone()).collect();
        let first = today.before(days.max(DAYS_NEEDED)).max(self.since()?);
        (!kinds.is_empty()).then_some(Period { first, kinds })
    }
}

/// The days in which something has to go unused.
pub struct Period {
    pub first: Day,
    kinds: BTreeSet<CompactString>,
}

impl Period {
    /// Whether a resource with no recorded use was really not used.
    pub fn covers(&self, snapshot: &Snapshot, resource_type: &str, id: &str) -> bool {
        let is_asked = self.kinds.contains(resource_type);
        let app = || snapshot.org.apps.get(id.split('/').next().unwrap_or_default());
        match ResourceType::parse(resource_type) {
            Some(ResourceType::AgentTool | ResourceType::Server) => {
                is_asked || self.kinds.contains(GATEWAY) && app().is_some_and(|app| app.upstream.is_some())
            }
            // A member's own account there gets every scope that they may use, with no question asked.
            Some(ResourceType::Scope) => is_asked && app().is_some_and(|app| !app.needs_own_account()),
            // Rolecall's own pages read these, and a page is not a use.
            Some(ResourceType::Permission) => is_asked && !builtins::is_enforced_here(id),
            Some(ResourceType::Feature) => {
                is_asked && !["create_team", "add_team_credential", "share_publicly"].contains(&id)
            }
            Some(ResourceType::Policy) => is_asked && !["modify_flows", "modify_agents"].contains(&id),
            Some(ResourceType::Capability | ResourceType::OrgRole | ResourceType::Team | ResourceType::Item) => false,
            Some(ResourceType::Node | ResourceType::Model | ResourceType::System | ResourceType::SavedTool) | None => {
                is_asked
            }
        }
    }
}
