//! Puts a decision into words. The decision itself always comes from [`Snapshot::decide`].

use foldhash::HashMap;
use jiff::Timestamp;
use serde::Serialize;

use super::{
    Access, Question, Reason, Ruling, Snapshot, Subject,
    sources::Source,
    target::{ItemAction, Prerequisite, Target, TeamAction},
};
use crate::model::{text::quoted, *};

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Explanation {
    pub decision: bool,
    pub reason: Reason,
    /// Why, in a sentence.
    pub summary: String,
    /// Empty where custom roles have no direct say.
    pub votes: Vec<RoleVote>,
    /// The model that the user may use in place of a blocked one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fallback: Option<CatalogId>,
    /// The App Policy that blocks it or makes it wait.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policy: Option<CatalogId>,
    /// That policy's message.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// Whether the tool may be offered, and an App Policy could still apply to a call.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[cfg_attr(feature = "server", schema(required = false))]
    pub check_call: bool,
    /// Every App Policy that matches, the strongest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[cfg_attr(feature = "server", schema(required = false))]
    pub matches: Vec<PolicyMatch>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct PolicyMatch {
    pub policy: CatalogId,
    pub name: String,
    pub action: PolicyAction,
    /// Why its condition failed, which counts as a match.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

#[derive(Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct RoleVote {
    pub role: RoleId,
    pub name: String,
    pub add_on: bool,
    pub vote: Stance,
    pub counts_as: Stance,
    /// When the user stops holding the role, if they do.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(feature = "server", schema(value_type = Option<String>, format = DateTime))]
    pub expires_at: Option<Timestamp>,
}

keywords! {
    Stance {
        Allow = "allow",
        Block = "block",
        Silent = "silent",
    }
}

impl From<Option<Vote>> for Stance {
    fn from(vote: Option<Vote>) -> Self {
        match vote {
            Some(Vote::Allow) => Self::Allow,
            Some(Vote::Block) => Self::Block,
            None => Self::Silent,
        }
    }
}

impl Snapshot {
    pub fn explain(&self, question: &Question<'_>, now: Timestamp) -> Explanation {
        let ruling = self.rule(question, now);
        let reason = ruling.reason;
        let handle = match question.subject {
            Subject::User(handle) => Some(handle),
            Subject::Anonymous => None,
        };
        let access = handle.and_then(|handle| self.member(handle)).map(|member| self.access(member, now));
        let mut votes = Vec::new();
        let mut summary = match (reason, access, Target::find(self, question)) {
            (Reason::UnknownUser, ..) => {
                format!("No user has the id, email or external id {}.", quoted(handle.unwrap_or_default()))
            }
            (Reason::InactiveUser, ..) | (Reason::NotShared, None, _) if self.org.settings.suspended => {
                "The organization is suspended.".to_owned()
            }
            (Reason::InactiveUser, Some(access), _) if access.user().active => {
                "The user's account has ended.".to_owned()
            }
            (Reason::InactiveUser, ..) => "The user is deactivated.".to_owned(),
            (.., None) => format!(
                "The catalog has no {} {} with the action {}.",
                quoted(question.resource_type),
                quoted(question.resource_id),
                quoted(question.action)
            ),
            (Reason::BlockedByOrganization, ..) => {
                let id = question.resource_id;
                let app = match ResourceType::parse(question.resource_type) {
                    Some(ResourceType::Node) => self.org.nodes.get(id).and_then(|node| node.server.as_deref()),
                    Some(ResourceType::Scope | ResourceType::AgentTool | ResourceType::Server) => id.split('/').next(),
                    None
                    | Some(
                        ResourceType::Policy
                        | ResourceType::Model
                        | ResourceType::Feature
                        | ResourceType::Permission
                        | ResourceType::System
                        | ResourceType::SavedTool
                        | ResourceType::Capability
                        | ResourceType::OrgRole
                        | ResourceType::Team
                        | ResourceType::Item,
                    ) => None,
                };
                let what = app.and_then(|app| self.org.apps.get(app)).map(|app| format!("The app {}", app.name));
                format!("{} is blocked for everyone, and no role lifts that.", what.as_deref().unwrap_or("This model"))
            }
            (Reason::AwaitingReview, ..) => {
                "This tool is new or has changed, and nobody may use it until it has been reviewed.".to_owned()
            }
            (Reason::Allowed, None, _) => "The item is open to anyone.".to_owned(),
            (_, None, _) => "Without signing in, one can only use or view an item that is open to anyone.".to_owned(),
            (_, Some(access), Some(target)) => {
                votes = access.votes_on(target);
                ruling.summary().unwrap_or_else(|| access.summary(target, reason, &votes))
            }
        };
        let fallback = self.fallback(question, reason, now).and_then(|id| self.org.models.get(id));
        summary.extend(fallback.map(|model| format!(" The user may use {} instead.", model.name)));
        summary.extend(ruling.check_call.then_some(" An App Policy may still apply to a call."));
        let deciding = ruling.deciding().map(|it| it.policy);
        let matches = ruling.matches.iter().map(|it| PolicyMatch {
            policy: it.policy.id.clone(),
            name: it.policy.name.clone(),
            action: it.policy.action,
            failure: it.failure.map(|failure| failure.to_string()),
        });
        Explanation {
            policy: deciding.map(|policy| policy.id.clone()),
            message: deciding.map(|policy| policy.notice().to_owned()),
            check_call: ruling.check_call,
            matches: matches.collect(),
            decision: reason.is_allowed(),
            reason,
            summary,
            votes,
            fallback: fallback.map(|it| it.id.clone()),
        }
    }
}

impl Access<'_> {
    /// Whether this user may `use` a resource, and why.
    pub fn explain_use(self, resource_type: ResourceType, id: &str) -> Explanation {
        self.snapshot
            .explain(&Question::new(Subject::User(&self.user().id), "use", resource_type.as_str(), id), self.now)
    }

    fn votes_on(self, target: Target<'_>) -> Vec<RoleVote> {
        let Some(input) = self.snapshot.own_input(target) else { return Vec::new() };
        let ending = self.user().live_assignments(self.now).filter(|held| held.role != self.settings().default_role);
        let ends: HashMap<&RoleId, Timestamp> =
            ending.filter_map(|held| Some((&held.role, held.expires_at?))).collect();
        let votes = self.held().map(|rules| RoleVote {
            role: rules.role.id.clone(),
            name: rules.role.name.clone(),
            add_on: rules.add_on,
            vote: rules.vote(input.bit()).into(),
            counts_as: self.stance(rules, input).into(),
            expires_at: ends.get(&rules.role.id).copied(),
        });
        votes.collect()
    }

    fn summary(self, target: Target<'_>, reason: Reason, votes: &[RoleVote]) -> String {
        let allowed = reason.is_allowed();
        let either = |yes: &str, no: &str| if allowed { yes } else { no }.to_owned();
        match target {
            Target::Policy(policy) if self.needs_grant(policy) && !allowed => {
                "This policy needs a role that allows it, for Admins too, and the user holds none.".to_owned()
            }
            Target::Overlay(_) | Target::Policy(_) if self.member.is_service && !allowed => {
                "A service account gets only what one of its roles allows, and none allows this.".to_owned()
            }
            Target::Overlay(_) | Target::Policy(_) => overlay_summary(votes),
            Target::SavedTool(_, tool) if reason == Reason::MissingSystem => {
                let missing = tool.systems.iter().filter(|(id, bit)| !self.has_system(id, *bit));
                let systems = &self.snapshot.org.systems;
                let missing = text::list(missing.map(|(id, _)| quoted(systems.get(id).map_or(id, |it| &it.name))));
                format!("The tool is granted, but it also needs {missing}, which the user lacks.")
            }
            Target::Grant(_) | Target::System(..) | Target::SavedTool(..) => {
                match names(votes, |vote| vote.counts_as == Stance::Allow) {
                    Some(roles) => format!("Granted by {roles}."),
                    None if self.is_admin() => "Admins always have it.".to_owned(),
                    None if allowed && matches!(target, Target::Grant(_)) => "Everyone has it.".to_owned(),
                    None => either("Granted by the user's personal role.", "None of the user's roles grants it."),
                }
            }
            Target::Capability(Capability::CreateTeams) if !self.has_feature("create_team") => {
                "Every member has this, but creating a team also takes the feature `create_team`, which the user lacks."
                    .to_owned()
            }
            Target::Capability(capability) => {
                match self.org_roles().find(|role| role.capabilities().contains(&capability)) {
                    Some(role) => format!("Given by the organization role {}.", role.label()),
                    None => either(
                        "Conferred by a permission that the user has.",
                        "No organization role or permission of the user's gives it.",
                    ),
                }
            }
            Target::Assign(role) if !role.is_available_on(self.settings().plan) => {
                format!("{} needs the enterprise plan.", role.label())
            }
            Target::Assign(_) => either(
                "One of the user's organization roles may assign it.",
                "None of the user's organization roles may assign it.",
            ),
            Target::Team(_, action) => {
                let needs = match action {
                    TeamAction::View => {
                        "a place in the team, the capability `team_access` or the permission `teams.view.org`"
                    }
                    TeamAction::Manage => "the team role `admin`, or the capability `team_access`",
                    TeamAction::AddCredential => "the right to manage the team, and the feature `add_team_credential`",
                };
                format!("It needs {needs}. The user {}.", either("has that", "lacks that"))
            }
            Target::Item(item, action) => self.item_summary(item, action, reason),
        }
    }

    fn item_summary(self, item: &Item, action: ItemAction, reason: Reason) -> String {
        let needed = action.needed_level();
        match (reason, self.level_on(item)) {
            (_, None) => "The item is not shared with the user.".to_owned(),
            (Reason::Allowed, _) if item.owner == self.user().id => "The user owns the item.".to_owned(),
            (Reason::Allowed | Reason::NotShared, Some(level)) => {
                let sources = text::list(self.level_sources(item, level).into_iter().map(Source::in_words));
                format!(
                    "The user's level is `{}`, through {sources}, and this action needs `{}`.",
                    level.as_str(),
                    needed.as_str()
                )
            }
            _ if !self.has_area_permission(item, action) => {
                let verb = if needed == Level::Editor { "edit" } else { "view" };
                format!("The user lacks the permission `{}.{verb}.own`.", item.kind.area())
            }
            _ => match action.prerequisite(item.kind) {
                Some(Prerequisite::Policy(id)) => format!("The user's roles block the policy `{id}`."),
                Some(Prerequisite::Feature(id)) => format!("The user lacks the feature `{id}`."),
                None => "The user may not do this.".to_owned(),
            },
        }
    }
}

impl Ruling<'_> {
    /// `None` unless an App Policy decides it.
    pub fn summary(&self) -> Option<String> {
        let (policy, failure) = self.deciding().map(|it| (it.policy, it.failure))?;
        let does = match policy.action {
            PolicyAction::Block if policy.always_blocks() => "blocks it",
            PolicyAction::Block => "blocks this call",
            PolicyAction::Ask | PolicyAction::Tag => "has this call wait for approval",
        };
        let failure = failure.map(|why| format!(" Its condition counts as true, because {why}.")).unwrap_or_default();
        let AppPolicy { name, message, .. } = policy;
        let summary = format!("The roles allow the tool, but the App Policy “{name}” {does}.{failure} {message}");
        Some(summary.trim_end().to_owned())
    }
}

fn overlay_summary(votes: &[RoleVote]) -> String {
    let allowing = names(votes, |vote| vote.vote == Stance::Allow);
    let silent = names(votes, |vote| vote.counts_as == Stance::Allow);
    let blocking = names(votes, |vote| vote.vote == Stance::Block);
    match (allowing, silent, blocking) {
        (Some(allowing), _, Some(blocking)) => format!("Allowed by {allowing}, which lifts the block in {blocking}."),
        (Some(allowing), _, None) => format!("Allowed by {allowing}."),
        (None, Some(silent), Some(blocking)) => {
            format!("Blocked in {blocking}, but a standard role's silence counts as allow: {silent}.")
        }
        (None, None, Some(blocking)) => format!("Blocked by {blocking}, and no other role of the user's allows it."),
        (None, _, None) if votes.iter().any(|vote| vote.counts_as == Stance::Block) => {
            "Blocked by the default role, whose vote counts where the user's add-on is silent.".to_owned()
        }
        (None, Some(silent), None) => format!("Unrestricted in {silent}."),
        (None, None, None) => "None of the user's roles blocks it.".to_owned(),
    }
}

fn names(votes: &[RoleVote], is_wanted: impl Fn(&RoleVote) -> bool) -> Option<String> {
    let names = text::list(votes.iter().filter(|vote| is_wanted(vote)).map(|vote| &vote.name));
    (!names.is_empty()).then_some(names)
}
