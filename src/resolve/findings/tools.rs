//! Findings about agents' tools and the App Policies on them.

use std::collections::{BTreeMap, BTreeSet};

use super::inspector::{Found, Inspector};
use crate::model::{
    text::{count, quoted},
    *,
};

/// What is known of each tool's definition, which no snapshot holds. By app, and then by tool.
#[derive(Default)]
pub struct KnownTools(pub BTreeMap<CatalogId, BTreeMap<CatalogId, KnownTool>>);

pub struct KnownTool {
    /// `None` if it has no schema.
    pub arguments: Option<Vec<String>>,
    /// Whether its server's definition differs from the approved one.
    pub has_changed: bool,
}

impl KnownTools {
    pub fn get(&self, app: &str, tool: &str) -> Option<&KnownTool> {
        self.0.get(app)?.get(tool)
    }

    /// The tools that are held, or whose change waits for review.
    pub fn waiting<'a>(&'a self, settings: &Settings, app: &'a App) -> impl Iterator<Item = &'a AppPart> + use<'a> {
        let has_changed = |tool: &AppPart| self.get(&app.id, &tool.id).is_some_and(|known| known.has_changed);
        let is_reviewed = app.is_reviewed(settings);
        app.tools.iter().filter(move |tool| tool.is_held() || is_reviewed && has_changed(tool))
    }

    /// Those of all the tools that the policy covers. `None` if no schema is known.
    pub fn arguments_for(&self, org: &Organization, policy: &AppPolicy) -> Option<BTreeSet<&str>> {
        let apps = org.apps.iter().filter(|app| self.0.contains_key(&app.id));
        let covered = apps.flat_map(|app| {
            let tools = app.tools.iter().filter(|tool| policy.covers(&app.id, tool));
            tools.filter_map(|tool| self.get(&app.id, &tool.id)?.arguments.as_ref())
        });
        let mut schemas = covered.peekable();
        schemas.peek().is_some().then(|| schemas.flatten().map(String::as_str).collect())
    }

    /// What is likely wrong with the policy's condition, each completing "the condition …".
    pub fn doubts_about(&self, org: &Organization, policy: &AppPolicy) -> Vec<String> {
        let Some(program) = policy.when.as_ref().and_then(|it| it.program().ok()) else { return Vec::new() };
        let known = (!program.arguments.is_empty()).then(|| self.arguments_for(org, policy)).flatten();
        let is_unknown = |name: &&String| known.as_ref().is_some_and(|known| !known.contains(name.as_str()));
        let unknown = text::list(program.arguments.iter().filter(is_unknown).map(|name| quoted(name)));
        let unknown = (!unknown.is_empty()).then(|| format!("reads {unknown}, which no schema of its tools has"));
        let strangers = program.roles.iter().filter(|role| !org.roles.contains(role));
        unknown
            .into_iter()
            .chain(strangers.map(|role| format!("names {}, which is not the id of a role", quoted(role))))
            .chain(program.faults.iter().map(|fault| format!("{fault}, so it fails and counts as true")))
            .collect()
    }

    /// The doubts about the policies that a change writes, as sentences. `org` is as it is afterwards.
    pub fn doubts_in(&self, org: &Organization, changes: &Changes) -> Vec<String> {
        changes.app_policies().flat_map(|policy| self.sentences_about(org, policy)).collect()
    }

    fn sentences_about(&self, org: &Organization, policy: &AppPolicy) -> Vec<String> {
        let doubts = self.doubts_about(org, policy);
        doubts.iter().map(|doubt| format!("The condition of “{}” {doubt}.", policy.name)).collect()
    }
}

impl Inspector<'_> {
    /// Those that someone who has been given no role may call, with no policy in the way of every call.
    pub fn open_destructive_tools(&self) -> Found {
        let (snapshot, index) = (self.snapshot, &self.snapshot.index);
        let default = snapshot.rules_in(snapshot.default_slot)?;
        let is_guarded = |bit| {
            let mut binding = index.policies_on(bit).filter(|bits| bits.binds(|bit| default.grants(bit)));
            binding.any(|bits| bits.policy.action != PolicyAction::Tag && bits.policy.when.is_none())
        };
        let is_open = |bit| index.closure(bit).is_none() && default.vote(bit) != Some(Vote::Block) && !is_guarded(bit);
        let connected = snapshot.org.apps.iter().filter(|app| app.upstream.is_some());
        let open = connected.filter_map(|app| Some((app, index.apps.get(&*app.id)?))).flat_map(|(app, bits)| {
            let tools = app.tools.iter().zip(bits.parts[AppList::Tools as usize].clone());
            tools.filter(|(tool, bit)| tool.destructive && is_open(*bit)).map(move |(tool, _)| (app, tool))
        });
        let names: Vec<String> = open.map(|(app, tool)| format!("{} in {}", tool.name, app.name)).collect();
        let summary = format!(
            "Any member's agent may call {} unasked: {}. Block them in the role {}, under Agent Tools, or add an App Policy that asks first.",
            count(names.len(), "destructive tool"),
            text::list(&names),
            default.role.name
        );
        (!names.is_empty()).then_some((summary, None))
    }

    pub fn tools_awaiting_review(&self) -> Found {
        let org = &self.snapshot.org;
        let waiting =
            org.apps.iter().flat_map(|app| self.tools.waiting(&org.settings, app).map(move |tool| (app, tool)));
        let names: Vec<String> = waiting.map(|(app, tool)| format!("{} in {}", tool.id, app.name)).collect();
        let summary = format!(
            "Review {} that a server has added or changed: {}. Until then a held tool is denied, and clients get the approved definition of the others.",
            count(names.len(), "tool"),
            text::list(&names)
        );
        (!names.is_empty()).then_some((summary, None))
    }

    pub fn colliding_names(&self) -> Found {
        let org = &self.snapshot.org;
        let connected = org.apps.iter().filter(|app| app.upstream.is_some());
        // Two names can be the same only if one app's id starts with another's.
        let suspects = connected.filter(|app| org.readings_of(&combined_name(&app.id, "")).count() > 1);
        let mut names: Vec<String> =
            suspects.flat_map(|app| app.tools.iter().map(|tool| combined_name(&app.id, &tool.id))).collect();
        names.retain(|name| self.snapshot.tools_named(name).count() > 1);
        let summary = format!(
            "Tools of different apps would have the same name at the address for all apps, so they are left out there: {}. They work at each app's own address.",
            text::list(names.iter().map(|name| format!("“{name}”")))
        );
        (!names.is_empty()).then_some((summary, None))
    }

    pub fn doubtful_conditions(&self) -> Found {
        let org = &self.snapshot.org;
        let sentences =
            org.enabled_app_policies().filter_map(|policy| self.tools.sentences_about(org, policy).into_iter().next());
        sentences.reduce(|all, next| format!("{all} {next}")).map(|summary| (summary, None))
    }

    pub fn missing_approvers(&self) -> Found {
        let org = &self.snapshot.org;
        let is_stuck = |policy: &&AppPolicy| {
            let role = policy.approvers.role().and_then(|id| org.roles.get(id));
            role.is_some_and(|role| {
                policy.is_approved_by(&role.id) && self.active_holders(role).iter().all(|it| it.is_service)
            })
        };
        let names = text::list(org.enabled_app_policies().filter(is_stuck).map(|policy| format!("“{}”", policy.name)));
        let summary = format!("No active user holds the role that approves for {names}, so such a call can never run.");
        (!names.is_empty()).then_some((summary, None))
    }
}
