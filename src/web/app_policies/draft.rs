//! A policy as the editor's form has it.

use std::collections::BTreeSet;

use crate::{
    model::{
        condition::{
            Condition,
            form::{Join, Part, Rule, Test},
        },
        validate::values,
        *,
    },
    web::fields::Fields,
};

pub const MOST_RULES: usize = 12;
/// The choice of tools that stands for those that are ticked.
pub const LISTED: &str = "listed";

/// How the condition is given.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Always,
    Rules(Join),
    Cel,
}

impl Mode {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Always => "always",
            Self::Rules(join) => join.as_str(),
            Self::Cel => "cel",
        }
    }
}

pub struct Draft {
    /// Its condition is the last one that was typed or written out. [`Self::finished`] has the one that counts.
    pub policy: AppPolicy,
    pub mode: Mode,
    pub rules: Vec<Rule>,
}

impl Draft {
    pub fn of(policy: AppPolicy) -> Self {
        let (mode, rules) = match policy.when.as_ref().map(|when| Join::read(when.source())) {
            None => (Mode::Always, Vec::new()),
            Some(Some((join, rules))) if rules.len() <= MOST_RULES => (Mode::Rules(join), rules),
            Some(_) => (Mode::Cel, Vec::new()),
        };
        Self { policy, mode, rules }
    }

    /// It takes whatever was typed, so that the form can be shown again.
    pub fn read(posted: &Fields, id: &str) -> Self {
        let filled = |name| Some(posted.text(name)).filter(|text| !text.is_empty());
        let policy = AppPolicy {
            id: id.into(),
            name: posted.text("name").to_owned(),
            description: posted.text("description").to_owned(),
            enabled: posted.has("enabled"),
            app: filled("app").map(CatalogId::from),
            // Ticks for another app's tools are left behind when the app is changed.
            tools: PolicyTools::parse(posted.text("tools")).unwrap_or_else(|| {
                PolicyTools::Only(if posted.text("app") == posted.text("tools_of") {
                    ticked(posted, "tool")
                } else {
                    BTreeSet::new()
                })
            }),
            roles: (posted.text("roles") == LISTED).then(|| ticked(posted, "role")),
            except_roles: ticked(posted, "except_role"),
            when: filled("when").map(Condition::new),
            action: PolicyAction::parse(posted.text("action")).unwrap_or(PolicyAction::Block),
            message: posted.text("message").to_owned(),
            approvers: filled("approvers").map_or(Approvers::Caller, |role| Approvers::Role(role.into())),
        };
        let mode = match posted.text("mode") {
            "always" => Mode::Always,
            word => Join::parse(word).map_or(Mode::Cel, Mode::Rules),
        };
        let rules = (0..MOST_RULES).map(|position| {
            let field = |name| posted.text(&rule_field(position, name));
            Rule {
                argument: field("argument").to_owned(),
                part: Part::parse(field("part")).unwrap_or(Part::Whole),
                test: Test::parse(field("test")).unwrap_or(Test::Is),
                value: field("value").to_owned(),
                is_optional: !field("optional").is_empty(),
            }
        });
        Self { policy, mode, rules: rules.filter(|rule| !rule.argument.is_empty() || !rule.value.is_empty()).collect() }
    }

    /// An error names its field.
    pub fn condition(&self) -> Result<Option<Condition>, (String, String)> {
        let required = |field: String| (field, values::REQUIRED.to_owned());
        match self.mode {
            Mode::Always => Ok(None),
            Mode::Cel => self.policy.when.clone().map(Some).ok_or_else(|| required("when".to_owned())),
            Mode::Rules(join) => {
                let unnamed = self.rules.iter().position(|rule| rule.argument.is_empty());
                if let Some(position) = unnamed.or(self.rules.is_empty().then_some(0)) {
                    return Err(required(rule_field(position, "argument")));
                }
                let source = join.write(&self.rules).map_err(|(position, why)| (rule_field(position, "value"), why))?;
                Ok(Some(Condition::new(source)))
            }
        }
    }

    pub fn finished(&self) -> Result<AppPolicy, Problems> {
        let (policy, condition) = (&self.policy, self.condition());
        let (field, why) = condition.clone().err().unzip();
        let unless = |is_missing: bool, why: &str| if is_missing { Err(why.to_owned()) } else { Ok(()) };
        let is_listed = policy.tools.word().is_none();
        let written = condition.as_ref().ok().and_then(Option::as_ref).map_or(Ok(()), |it| it.program().map(drop));
        Problems::of_fields([
            ("name", values::required_label(&policy.name)),
            ("app", unless(is_listed && policy.app.is_none(), "choose the app whose tools you want to tick")),
            (
                "tools",
                unless(
                    is_listed && policy.app.is_some() && policy.tools.listed().count() == 0,
                    "tick at least one tool",
                ),
            ),
            ("roles", unless(policy.roles.as_ref().is_some_and(BTreeSet::is_empty), "tick at least one role")),
            (field.as_deref().unwrap_or_default(), why.map_or(Ok(()), Err)),
            (
                if self.mode == Mode::Cel { "when" } else { "mode" },
                written.map_err(|why| format!("the condition {why}")),
            ),
        ])?;
        // A role that is named cannot be deleted, so none is named to no purpose.
        let approvers = if policy.action == PolicyAction::Ask { policy.approvers.clone() } else { Approvers::Caller };
        Ok(AppPolicy { when: condition.unwrap_or_default(), approvers, ..policy.clone() })
    }
}

pub fn rule_field(position: usize, name: &str) -> String {
    format!("rule{position}_{name}")
}

fn ticked<Id: Ord + for<'a> From<&'a str>>(posted: &Fields, list: &str) -> BTreeSet<Id> {
    let mut ids = BTreeSet::new();
    posted.apply_ticks(list, &mut ids);
    ids
}
