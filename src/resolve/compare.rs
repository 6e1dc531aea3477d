//! Roles side by side. Votes and grants are read from the compiled rules, so they are what decisions use.

use std::{ops::RangeInclusive, sync::Arc};

use super::{Snapshot, catalog_index::Bit, rules::Rules};
use crate::model::*;

pub const ROLE_COUNT: RangeInclusive<usize> = 2..=10;

pub struct Comparison {
    pub roles: Vec<Arc<Role>>,
    pub sections: Vec<Section>,
}

/// One tab's rows.
pub struct Section {
    pub title: &'static str,
    pub rows: Vec<Row>,
}

pub struct Row {
    /// The app, category or group, where the tab has them.
    pub group: String,
    pub name: String,
    pub id: String,
    /// One for each role.
    pub cells: Vec<Cell>,
}

#[derive(Clone, PartialEq)]
pub enum Cell {
    Allow,
    Block,
    /// A standard role's silence.
    AllowedBySilence,
    /// An add-on's silence.
    NoOpinion,
    Yes,
    No,
    Text(String),
}

impl Cell {
    pub fn label(&self) -> &str {
        match self {
            Self::Allow => "Allow",
            Self::Block => "Block",
            Self::AllowedBySilence => "Unrestricted",
            Self::NoOpinion => "No opinion",
            Self::Yes => "Yes",
            Self::No => "No",
            Self::Text(text) => text,
        }
    }

    fn of_vote(rules: &Rules, vote: Option<Vote>) -> Self {
        match vote {
            Some(vote) => vote.into(),
            None if rules.add_on => Self::NoOpinion,
            None => Self::AllowedBySilence,
        }
    }

    fn of_later(selection: &Selection) -> Self {
        match selection {
            Selection::All => Self::Allow,
            Selection::ReadOnly => Self::Text("Allow if read-only".to_owned()),
            Selection::None | Selection::Only(_) => Self::Block,
        }
    }

    fn of_others(others: OtherTools) -> Self {
        match others {
            OtherTools::None => Self::Block,
            OtherTools::ReadOnly => Self::Text("Block unless read-only".to_owned()),
        }
    }

    fn yes_if(is_so: bool) -> Self {
        if is_so { Self::Yes } else { Self::No }
    }
}

impl From<Vote> for Cell {
    fn from(vote: Vote) -> Self {
        match vote {
            Vote::Allow => Self::Allow,
            Vote::Block => Self::Block,
        }
    }
}

impl Comparison {
    pub fn keep_differences(&mut self) {
        for section in &mut self.sections {
            section.rows.retain(Row::differs);
        }
    }

    /// Each row with the title of its section.
    pub fn rows(&self) -> impl Iterator<Item = (&'static str, &Row)> {
        self.sections.iter().flat_map(|section| section.rows.iter().map(|row| (section.title, row)))
    }
}

impl Row {
    /// Silent cells count as equal, even between an add-on and a standard role. The "Add-on" row shows that difference.
    pub fn differs(&self) -> bool {
        let is_silent = |cell: &Cell| matches!(cell, Cell::AllowedBySilence | Cell::NoOpinion);
        self.cells.windows(2).any(|pair| pair[0] != pair[1] && !pair.iter().all(is_silent))
    }
}

impl Snapshot {
    /// Roles that do not exist are left out.
    pub fn compare(&self, roles: &[RoleId]) -> Comparison {
        let rules: Vec<&Rules> = roles.iter().filter_map(|role| self.rules_of(role)).collect();
        self.side_by_side(&rules)
    }

    /// Two versions of one role, with only the rows that differ.
    pub fn compare_versions(&self, old: &Role, new: &Role) -> Comparison {
        let [old, new] = [old, new].map(|role| Rules::compile(&Arc::new(role.clone()), &self.org, &self.index));
        let mut comparison = self.side_by_side(&[&old, &new]);
        let columns = Columns { snapshot: self, rules: &[&old, &new] };
        let rows = vec![
            columns.row("", "Name", "name", |rules| Cell::Text(rules.role.name.clone())),
            columns.row("", "Description", "description", |rules| Cell::Text(rules.role.description.clone())),
        ];
        comparison.sections.insert(0, Section { title: "Settings", rows });
        comparison.keep_differences();
        comparison
    }

    fn side_by_side(&self, rules: &[&Rules]) -> Comparison {
        let columns = Columns { snapshot: self, rules };
        let sections = [
            ("Settings", columns.settings()),
            ("App Scopes", columns.app_parts(AppList::Scopes)),
            ("Agent Tools", columns.app_parts(AppList::Tools)),
            ("App Policies", columns.app_policies()),
            ("Models", columns.models()),
            ("Nodes", columns.nodes()),
            ("Features", columns.features()),
            ("Usage Limits", columns.limits()),
            ("Permissions", columns.permissions()),
            ("Tools & Systems", columns.tools_and_systems()),
        ];
        Comparison {
            roles: rules.iter().map(|rules| Arc::clone(&rules.role)).collect(),
            sections: sections
                .into_iter()
                .filter(|(title, rows)| *title != "App Policies" || !rows.is_empty())
                .map(|(title, rows)| Section { title, rows })
                .collect(),
        }
    }
}

/// The organization roles against their capabilities. Everyone is also a member, so each column includes that role's.
pub fn org_role_rows() -> Vec<Row> {
    let row = |name: &str, id: &str, cell: &dyn Fn(OrgRole) -> Cell| Row {
        group: String::new(),
        name: name.to_owned(),
        id: id.to_owned(),
        cells: OrgRole::ALL.iter().copied().map(cell).collect(),
    };
    let capability_row = |capability: &Capability| {
        let gives = |role: OrgRole| role.capabilities().contains(capability);
        row(capability.label(), capability.as_str(), &|role| Cell::yes_if(gives(role) || gives(OrgRole::Member)))
    };
    let assigns = row("Assign organization roles", "", &|role| match role.assigns() {
        [] => Cell::No,
        _ if role == OrgRole::Admin => Cell::Text("All".to_owned()),
        some => Cell::Text(text::list(some.iter().map(|role| role.label()))),
    });
    Capability::ALL.iter().map(capability_row).chain([assigns]).collect()
}

struct Columns<'a> {
    snapshot: &'a Snapshot,
    rules: &'a [&'a Rules],
}

impl Columns<'_> {
    fn row(&self, group: &str, name: &str, id: &str, cell: impl Fn(&Rules) -> Cell) -> Row {
        let cells = self.rules.iter().map(|rules| cell(rules)).collect();
        Row { group: group.to_owned(), name: name.to_owned(), id: id.to_owned(), cells }
    }

    fn votes(&self, group: &str, name: &str, id: &str, bit: Bit) -> Row {
        self.row(group, name, id, |rules| Cell::of_vote(rules, rules.vote(bit)))
    }

    /// What the roles say of entries that an app or a category gets later, if any says anything. All and a full list
    /// differ in nothing else.
    fn later(&self, group: &str, noun: &str, id: &str, cell: impl Fn(&Role) -> Option<Cell>) -> Option<Row> {
        self.rules.iter().any(|rules| cell(&rules.role).is_some()).then(|| {
            let name = format!("{} added later", text::capitalised(&text::plural(noun)));
            self.row(group, &name, &format!("{id}/*"), |rules| cell(&rules.role).unwrap_or(Cell::of_vote(rules, None)))
        })
    }

    fn grants(&self, group: &str, name: &str, id: &str, bit: Bit) -> Row {
        self.row(group, name, id, |rules| Cell::yes_if(rules.grants(bit)))
    }

    /// Only those that name one of the roles, since any other is the same for all.
    fn app_policies(&self) -> Vec<Row> {
        let is_named = |role: &RoleId| self.rules.iter().any(|rules| rules.role.id == *role);
        let naming = self.snapshot.org.enabled_app_policies().filter(|policy| policy.named_roles().any(is_named));
        let cell = |policy: &AppPolicy, role: &RoleId| {
            let bond = match () {
                () if policy.except_roles.contains(role) => "Excepted",
                () if policy.roles.is_none() || policy.binds_role(role) => "Bound",
                () => "Not bound",
            };
            Cell::Text(if policy.is_approved_by(role) { format!("{bond}, and approves") } else { bond.to_owned() })
        };
        naming.map(|policy| self.row("", &policy.name, &policy.id, |rules| cell(policy, &rules.role.id))).collect()
    }

    fn settings(&self) -> Vec<Row> {
        let default = &self.snapshot.org.settings.default_role;
        let is_invitable = |rules: &Rules| {
            // Every field is named, so that a new one does not compile until it has a row.
            let Role {
                invitable,
                template: _,
                published: _,
                add_on: _,
                requests: _,
                // The columns' headings, and rows of their own in `compare_versions`.
                id: _,
                name: _,
                description: _,
                // In the other sections.
                scopes: _,
                agent_tools: _,
                other_scopes: _,
                other_agent_tools: _,
                models: _,
                disabled_servers: _,
                nodes: _,
                node_categories: _,
                features: _,
                policies: _,
                limits: _,
                alerts: _,
                permissions: _,
                tools: _,
                systems: _,
            } = *rules.role;
            Cell::yes_if(invitable)
        };
        let mut rows = vec![
            self.row("", "Add-on", "add_on", |rules| Cell::yes_if(rules.add_on)),
            self.row("", "Default role", "default_role", |rules| Cell::yes_if(rules.role.id == *default)),
            self.row("", "Invitable", "invitable", is_invitable),
        ];
        if self.rules.iter().any(|rules| rules.role.template) {
            rows.push(self.row("", "Template", "template", |rules| Cell::yes_if(rules.role.template)));
        }
        if self.rules.iter().any(|rules| rules.role.requests.is_some()) {
            rows.push(self.row("", "Requests", "requests", |rules| self.requests(&rules.role)));
        }
        rows
    }

    fn requests(&self, role: &Role) -> Cell {
        let Some(Requests { approvers, max_days }) = &role.requests else { return Cell::yes_if(false) };
        let names = approvers.iter().map(|id| self.snapshot.org.users.get(id).map_or(&**id, |user| user.handle()));
        let who = if approvers.is_empty() {
            "those who manage roles".to_owned()
        } else {
            names.collect::<Vec<_>>().join(", ")
        };
        Cell::Text(format!("For up to {}, decided by {who}", text::count(*max_days as usize, "day")))
    }

    fn app_parts(&self, list: AppList) -> Vec<Row> {
        let mut rows = Vec::new();
        for app in self.snapshot.org.apps.iter() {
            let Some(bits) = self.snapshot.index.apps.get(&*app.id) else { continue };
            if list == AppList::Tools {
                rows.push(self.votes(&app.name, "MCP server", &app.id, bits.server));
            }
            for (part, bit) in app.parts(list).iter().zip(bits.parts[list as usize].clone()) {
                rows.push(self.votes(&app.name, &part.name, &format!("{}/{}", app.id, part.id), bit));
            }
            // The last row stands for the apps that no role names.
            let is_named =
                |role: &Role| role.selections(list).contains_key(&app.id) || role.disabled_servers.contains(&app.id);
            let later = self.later(&app.name, list.noun(), &app.id, |role| match role.selections(list).get(&app.id) {
                _ if list == AppList::Tools && role.disabled_servers.contains(&app.id) => Some(Cell::Block),
                selection => selection.map(Cell::of_later).or(role.others(list).map(Cell::of_others)),
            });
            rows.extend(later.filter(|_| self.rules.iter().any(|rules| is_named(&rules.role))));
        }
        rows.extend(self.later("Other apps", list.noun(), "*", |role| role.others(list).map(Cell::of_others)));
        rows
    }

    fn models(&self) -> Vec<Row> {
        let bits = &self.snapshot.index.models;
        let row = |it: &Model| Some(self.votes(&it.provider, &it.name, &it.id, *bits.get(&*it.id)?));
        let later = self.later("", "model", "*", |role| role.models.as_ref().map(Cell::of_later));
        self.snapshot.org.models_by_provider().into_iter().filter_map(row).chain(later).collect()
    }

    fn nodes(&self) -> Vec<Row> {
        let bits = &self.snapshot.index.nodes;
        let mut rows = Vec::new();
        for (category, nodes) in self.snapshot.org.nodes_by_category() {
            let group = text::title(category);
            let row = |node: &Node| Some(self.votes(&group, &node.name, &node.id, *bits.get(&*node.id)?));
            rows.extend(nodes.into_iter().filter_map(row));
            rows.extend(
                self.later(&group, "node", category, |role| {
                    role.node_categories.get(category).copied().map(Cell::from)
                }),
            );
        }
        rows
    }

    fn features(&self) -> Vec<Row> {
        let (org, index) = (&self.snapshot.org, &self.snapshot.index);
        let features = org.features().filter_map(|feature| {
            Some(self.grants("Sensitive features", &feature.name, &feature.id, *index.features.get(&*feature.id)?))
        });
        let policies = org.policies().filter_map(|policy| {
            let bit = index.policies.get(&*policy.id)?.bit;
            let row = if policy.mode.needs_grant_on(org.settings.plan) { Self::grants } else { Self::votes };
            Some(row(self, "Policies", &policy.name, &policy.id, bit))
        });
        features.chain(policies).collect()
    }

    fn limits(&self) -> Vec<Row> {
        let or_unset = |text: Option<String>| Cell::Text(text.unwrap_or_else(|| "Not set".to_owned()));
        let caps = CapKind::ALL.iter().map(|kind| {
            self.row("", kind.label(), kind.as_str(), |rules| {
                or_unset(rules.role.limits.get(*kind).map(|cap| cap.to_string()))
            })
        });
        let alerts = self.row("", "Usage notifications", "alerts", |rules| {
            or_unset(rules.role.alerts.iter().map(|alert| format!("{alert}%")).reduce(|all, next| all + ", " + &next))
        });
        caps.chain([alerts]).collect()
    }

    fn permissions(&self) -> Vec<Row> {
        let bits = &self.snapshot.index.permissions;
        let visible = self.snapshot.org.permissions().filter(|permission| !permission.hidden);
        let row = |it: &Permission| Some(self.grants(&it.group, &it.name, &it.id, *bits.get(&*it.id)?));
        visible.filter_map(row).collect()
    }

    fn tools_and_systems(&self) -> Vec<Row> {
        let (org, index) = (&self.snapshot.org, &self.snapshot.index);
        let every = |group: &str, id: &str, list: fn(&Role) -> &Allowlist| {
            self.row(group, "All, including future ones", id, |rules| {
                Cell::yes_if(*list(&rules.role) == Allowlist::All)
            })
        };
        let mut rows = vec![every("Saved tools", "tools", |role| &role.tools)];
        rows.extend(org.saved_tools.iter().filter_map(|tool| {
            Some(self.grants("Saved tools", &tool.name, &tool.id, index.saved_tools.get(&*tool.id)?.bit))
        }));
        rows.push(every("Systems", "systems", |role| &role.systems));
        rows.extend(org.systems.iter().filter_map(|system| {
            Some(self.grants("Systems", &system.name, &system.id, *index.systems.get(&*system.id)?))
        }));
        rows
    }
}
