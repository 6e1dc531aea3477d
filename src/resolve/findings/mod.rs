//! Mistakes in an organization's configuration, each with its fix where one change will do.

mod binding;

use std::{cell::LazyCell, collections::BTreeSet, sync::Arc};

use foldhash::HashMap;
use jiff::Timestamp;

use super::{
    MemberSet, Snapshot,
    catalog_index::Bit,
    rights::{self, Right},
    rules::Rules,
};
use crate::model::{text::count, *};

keywords! {
    /// From the most to the least serious.
    FindingCode {
        LiftsRestrictions = "lifts_restrictions",
        RestrictionBindsNobody = "restriction_binds_nobody",
        ToolLacksSystems = "tool_lacks_systems",
        CapAboveCeiling = "cap_above_ceiling",
        SoleAdmin = "sole_admin",
        IdenticalRoles = "identical_roles",
        UnusedRole = "unused_role",
    }
}

pub struct Finding {
    pub code: FindingCode,
    pub role: Option<Arc<Role>>,
    pub summary: String,
    pub fix: Option<Fix>,
}

pub enum Fix {
    /// Not always the role of the finding.
    MakeAddOn(Arc<Role>),
    AddSystems(BTreeSet<CatalogId>),
    /// The role's caps, or without a role the organization's defaults, become these.
    SetCaps(Limits),
    /// Delete the role, and give its holders this one.
    MergeInto(Arc<Role>),
    Delete,
}

impl FindingCode {
    pub fn title(self) -> &'static str {
        match self {
            Self::LiftsRestrictions => "Lifts restrictions",
            Self::RestrictionBindsNobody => "A restriction binds nobody",
            Self::ToolLacksSystems => "A saved tool lacks its systems",
            Self::CapAboveCeiling => "A cap is above the ceiling",
            Self::SoleAdmin => "There is only one Admin",
            Self::IdenticalRoles => "Identical roles",
            Self::UnusedRole => "Nobody holds it",
        }
    }

    /// Clutter, which gives nobody the wrong access.
    pub fn is_minor(self) -> bool {
        self >= Self::IdenticalRoles
    }
}

impl Finding {
    pub fn fix_label(&self) -> Option<String> {
        Some(match self.fix.as_ref()? {
            Fix::MakeAddOn(role) if self.role.as_ref() == Some(role) => "Make it an add-on".to_owned(),
            Fix::MakeAddOn(other) => format!("Make {} an add-on", other.name),
            Fix::AddSystems(_) => "Add missing systems".to_owned(),
            Fix::SetCaps(_) => "Lower to the ceiling".to_owned(),
            Fix::MergeInto(other) => format!("Merge into {}", other.name),
            Fix::Delete => "Delete role".to_owned(),
        })
    }
}

/// What the findings of one role need to know of the whole organization.
struct Survey<'a> {
    snapshot: &'a Snapshot,
    now: Timestamp,
    deactivated: MemberSet<'a>,
    /// Whatever a role can block.
    blockable: &'a dyn Fn(Bit) -> Option<Right>,
}

impl Snapshot {
    /// Of one role, or of everything. The most serious come first.
    pub fn findings(&self, only: Option<&RoleId>, now: Timestamp) -> Vec<Finding> {
        let only = only.map(|role| self.slot(role));
        let rights = LazyCell::new(|| self.blockable());
        let survey = Survey {
            snapshot: self,
            now,
            deactivated: self.deactivated(),
            blockable: &|bit| rights.get(&bit).cloned(),
        };

        let roles = self.all_rules().filter(|rules| !rules.role.is_builtin());
        let roles = roles.filter(|rules| only.is_none_or(|only| only == self.slot(&rules.role.id)));
        let mut findings: Vec<Finding> = roles.flat_map(|rules| survey.of_role(rules)).collect();
        if only.is_none() {
            findings.extend(survey.of_organization());
        }
        findings.sort_by_cached_key(|it| (it.code, it.role.as_ref().map(|role| text::sort_key(&role.name))));
        findings
    }

    fn blockable(&self) -> HashMap<Bit, Right> {
        use ResourceType::{AgentTool, Node, Policy, Scope, Server};
        let rights =
            [Scope, AgentTool, Server, Node, Policy].into_iter().flat_map(|it| self.rights_of_type(it.as_str()));
        rights.filter_map(|right| Some((self.own_input(right.target_in(self)?)?.bit(), right))).collect()
    }
}

type Found = Option<(String, Option<Fix>)>;

impl<'a> Survey<'a> {
    fn of_role(&self, rules: &Rules) -> Vec<Finding> {
        let role = &rules.role;
        let all = [
            (FindingCode::LiftsRestrictions, self.lifting(role)),
            (FindingCode::RestrictionBindsNobody, self.unbinding(rules)),
            (FindingCode::ToolLacksSystems, self.lacking_systems(role)),
            (FindingCode::CapAboveCeiling, self.above_ceiling(role.limits, "Its")),
            (FindingCode::IdenticalRoles, self.twin(role)),
            (FindingCode::UnusedRole, self.unused(role)),
        ];
        findings(Some(role), all)
    }

    fn of_organization(&self) -> Vec<Finding> {
        let defaults = self.above_ceiling(self.snapshot.org.settings.user_defaults, "The default");
        findings(None, [(FindingCode::CapAboveCeiling, defaults), (FindingCode::SoleAdmin, self.sole_admin())])
    }

    fn active_holders(&self, role: &Role) -> MemberSet<'a> {
        self.snapshot.holders(&role.id, self.now).without(&self.deactivated)
    }

    fn in_words(&self, bits: impl IntoIterator<Item = Bit>) -> String {
        let rights: Vec<Right> = bits.into_iter().filter_map(self.blockable).collect();
        rights::with_names(&rights.iter().collect::<Vec<_>>())
    }

    fn lifting(&self, role: &Arc<Role>) -> Found {
        let lifted: Vec<Bit> = self.snapshot.lifted_bits(Some(role)).filter(|_| !role.add_on).collect();
        let reach = match self.active_holders(role).len() {
            _ if lifted.is_empty() => return None,
            0 => "whoever comes to hold it".to_owned(),
            holders => format!("its {}", count(holders, "holder")),
        };
        let summary = format!(
            "This standard role lifts {} of the default role by staying silent, for {reach}: {}. As an add-on, it would change only what it mentions.",
            count(lifted.len(), "restriction"),
            self.in_words(lifted)
        );
        Some((summary, Some(Fix::MakeAddOn(Arc::clone(role)))))
    }

    fn lacking_systems(&self, role: &Role) -> Found {
        let org = &self.snapshot.org;
        let default =
            org.roles.get(&org.settings.default_role).filter(|_| org.settings.role_mode == RoleMode::Multiple);
        let is_lacking =
            |id: &&CatalogId| !role.systems.contains(id) && default.is_none_or(|it| !it.systems.contains(id));
        let tools = role.tools.listed().filter_map(|id| org.saved_tools.get(id));
        let tools: Vec<_> = tools.filter(|tool| tool.systems.iter().any(|id| is_lacking(&id))).collect();
        let systems: BTreeSet<CatalogId> =
            tools.iter().flat_map(|it| &it.systems).filter(is_lacking).cloned().collect();
        let summary = format!(
            "It lists {} but not {}, so that works only for holders who get {} elsewhere.",
            text::list(tools.iter().map(|tool| &tool.name)),
            text::list(systems.iter().filter_map(|id| org.systems.get(id)).map(|system| &system.name)),
            if systems.len() == 1 { "that system" } else { "those systems" }
        );
        (!tools.is_empty()).then_some((summary, Some(Fix::AddSystems(systems))))
    }

    fn above_ceiling(&self, limits: Limits, whose: &str) -> Found {
        let (mut lowered, mut sentences) = (limits, Vec::new());
        for kind in CapKind::ALL.iter().copied() {
            let caps = limits.get(kind).zip(self.snapshot.org.settings.limits.get(kind));
            let Some((cap, ceiling)) = caps.filter(|(cap, ceiling)| cap > ceiling) else { continue };
            *lowered.get_mut(kind) = Some(ceiling);
            let what = format!("cap on {} is {cap}", kind.label()).to_lowercase();
            sentences
                .push(format!("{whose} {what}, but nobody gets more than the organization's ceiling of {ceiling}."));
        }
        (lowered != limits).then(|| (sentences.join(" "), Some(Fix::SetCaps(lowered))))
    }

    /// Of identical roles, all but one are reported: the default, else a built-in one, else the first by id.
    fn twin(&self, role: &Role) -> Found {
        let org = &self.snapshot.org;
        let rank = |role: &Role| (role.id != org.settings.default_role, !role.is_builtin());
        let twins = self.snapshot.all_rules().map(|rules| &rules.role).filter(|other| has_same_rules(role, other));
        let kept = twins.min_by_key(|twin| (rank(twin), &twin.id)).filter(|kept| kept.id != role.id)?;
        Some((format!("It has the same rules as {}.", kept.name), Some(Fix::MergeInto(Arc::clone(kept)))))
    }

    fn unused(&self, role: &Role) -> Found {
        let is_unused =
            role.id != self.snapshot.org.settings.default_role && self.snapshot.holders(&role.id, self.now).is_empty();
        is_unused.then(|| ("Nobody holds this role.".to_owned(), Some(Fix::Delete)))
    }

    fn sole_admin(&self) -> Found {
        let admins = self.snapshot.admins().active();
        let only = &admins.iter().next().filter(|_| admins.len() == 1)?.user.name;
        let summary = format!(
            "{only} is the only active Admin. If they leave or are locked out, only the command line can make another."
        );
        Some((summary, None))
    }
}

fn findings(role: Option<&Arc<Role>>, all: impl IntoIterator<Item = (FindingCode, Found)>) -> Vec<Finding> {
    let finding =
        |(code, found): (_, Found)| found.map(|(summary, fix)| Finding { code, role: role.cloned(), summary, fix });
    all.into_iter().filter_map(finding).collect()
}

fn has_same_rules(a: &Role, b: &Role) -> bool {
    /// Names every field, so that a new one cannot be forgotten.
    fn rules(role: &Role) -> impl PartialEq {
        let Role {
            id: _,
            name: _,
            description: _,
            invitable: _,
            add_on,
            scopes,
            agent_tools,
            disabled_servers,
            nodes,
            node_categories,
            features,
            policies,
            permissions,
            tools,
            systems,
            limits,
            alerts,
        } = role;
        (
            (add_on, limits, alerts),
            (features, policies, permissions, tools, systems),
            (scopes, agent_tools, disabled_servers, nodes, node_categories),
        )
    }
    rules(a) == rules(b)
}
