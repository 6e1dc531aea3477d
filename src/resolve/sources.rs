//! Where an allowed right comes from: a role, a team, a share and so on.

use serde::Serialize;

use super::{Access, Snapshot, inputs::Input, items::SharedVia, rights::Right, target::Target};
use crate::model::*;

keywords! {
    SourceKind {
        Role = "role",
        /// A standard role that says nothing about it.
        RoleSilence = "role_silence",
        OrgRole = "org_role",
        PersonalRole = "personal_role",
        Team = "team",
        Owner = "owner",
        Share = "share",
        GeneralAccess = "general_access",
        /// Nothing blocks it.
        Unrestricted = "unrestricted",
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "server", derive(utoipa::ToSchema))]
pub struct Source<'a> {
    #[serde(rename = "type")]
    pub kind: SourceKind,
    /// Of a role or a team.
    #[serde(skip_serializing_if = "str::is_empty")]
    #[cfg_attr(feature = "server", schema(required = false))]
    pub id: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    #[cfg_attr(feature = "server", schema(required = false))]
    pub name: &'a str,
}

impl Source<'_> {
    fn of(kind: SourceKind) -> Self {
        Self { kind, id: "", name: "" }
    }

    fn org_role(role: OrgRole) -> Self {
        Self { kind: SourceKind::OrgRole, id: role.as_str(), name: role.label() }
    }

    /// Worded to follow "through" in a sentence.
    pub fn in_words(self) -> String {
        match self.kind {
            SourceKind::Role => format!("the role {}", self.name),
            SourceKind::RoleSilence => format!("the silence of {}", self.name),
            SourceKind::OrgRole => format!("the organization role {}", self.name),
            SourceKind::PersonalRole => "a personal role".to_owned(),
            SourceKind::Team => format!("the team {}", self.name),
            SourceKind::Owner => "owning it".to_owned(),
            SourceKind::Share => "a share that names them".to_owned(),
            SourceKind::GeneralAccess => "its general access".to_owned(),
            SourceKind::Unrestricted => "nothing blocking it".to_owned(),
        }
    }
}

impl Snapshot {
    /// The active users who are allowed, in order of name. `None` if there is no such right.
    pub fn who_may<'a>(
        &'a self,
        right: &'a Right,
        now: jiff::Timestamp,
    ) -> Option<impl Iterator<Item = (Access<'a>, Vec<Source<'a>>)>> {
        let target = right.target_in(self)?;
        let active = self
            .members()
            .filter(move |member| self.is_active(member, now))
            .map(move |member| self.access(member, now));
        Some(active.filter(move |access| access.decide(target).is_allowed()).map(move |it| (it, it.sources(target))))
    }
}

impl<'a> Access<'a> {
    /// For a target that the user is allowed.
    fn sources(self, target: Target<'_>) -> Vec<Source<'a>> {
        let mut sources = match target {
            Target::Capability(capability) => self.capability_sources(capability),
            Target::Assign(role) => {
                self.org_roles().filter(|held| held.assigns().contains(&role)).map(Source::org_role).collect()
            }
            Target::Team(team, action) => {
                let own = self.user().teams.get(team).filter(|role| **role >= action.needed_role());
                let mut sources = self.capability_sources(Capability::TeamAccess);
                let mut by_permission = self.role_sources(self.snapshot.team_permission(action).as_slice());
                by_permission.retain(|new| !sources.iter().any(|known| (known.kind, known.id) == (new.kind, new.id)));
                sources.extend(by_permission);
                sources.extend(own.and_then(|_| self.team_source(team)));
                sources
            }
            Target::Item(item, action) => self.level_sources(item, action.needed_level()),
            Target::Overlay(_) | Target::Policy(_) | Target::Grant(_) | Target::System(..) | Target::SavedTool(..) => {
                self.role_sources(self.snapshot.own_input(target).as_slice())
            }
        };
        if self.is_admin() && target.is_granted_to_admins() {
            sources.push(Source::org_role(OrgRole::Admin));
        }
        sources.extend(self.lists_personally(target).then(|| Source::of(SourceKind::PersonalRole)));
        if sources.is_empty() {
            // Anything but the overlay is then by a required permission, for a service account with no role.
            let is_overlay = matches!(target, Target::Overlay(_) | Target::Policy(_));
            sources.push(if is_overlay {
                Source::of(SourceKind::Unrestricted)
            } else {
                Source::org_role(OrgRole::Member)
            });
        }
        sources
    }

    /// Whatever gives the user at least `level` on the item.
    pub(super) fn level_sources(self, item: &Item, level: Level) -> Vec<Source<'a>> {
        let area = &self.snapshot.index.areas[item.kind as usize];
        let raising = area.edit_org.into_iter().chain(area.view_org.filter(|_| level <= Level::Viewer));
        let shared = self.shared_levels(item).filter(|(given, _)| *given >= level).map(|(_, source)| source);
        let mut sources: Vec<_> = shared.collect();
        sources.extend((item.owner == self.user().id).then(|| Source::of(SourceKind::Owner)));
        sources.extend(self.role_sources(&raising.map(Input::Grant).collect::<Vec<_>>()));
        sources.extend(self.is_admin().then(|| Source::org_role(OrgRole::Admin)));
        sources.sort();
        sources.dedup();
        sources
    }

    fn shared_levels(self, item: &Item) -> impl Iterator<Item = (Level, Source<'a>)> {
        self.shares_of(item).filter_map(move |(level, via)| {
            let source = match via {
                SharedVia::User => Source::of(SourceKind::Share),
                SharedVia::Team(team) => self.team_source(team)?,
                SharedVia::General => Source::of(SourceKind::GeneralAccess),
            };
            Some((level, source))
        })
    }

    fn capability_sources(self, capability: Capability) -> Vec<Source<'a>> {
        let given = self.org_roles().filter(|role| role.capabilities().contains(&capability)).map(Source::org_role);
        given.chain(self.role_sources(&self.snapshot.inputs(Target::Capability(capability)))).collect()
    }

    /// The held roles that count as allow on any of `inputs`.
    fn role_sources(self, inputs: &[Input]) -> Vec<Source<'a>> {
        let sources = self.held().filter_map(|rules| {
            let input = inputs.iter().find(|input| self.stance(rules, **input) == Some(Vote::Allow))?;
            let kind = if rules.grants(input.bit()) { SourceKind::Role } else { SourceKind::RoleSilence };
            Some(Source { kind, id: &rules.role.id, name: &rules.role.name })
        });
        sources.collect()
    }

    fn team_source(self, team: &str) -> Option<Source<'a>> {
        let team = self.snapshot.org.teams.get(team)?;
        Some(Source { kind: SourceKind::Team, id: &team.id, name: &team.name })
    }
}
