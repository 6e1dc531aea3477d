//! The policies that people most often want, to start from.

use super::draft::{Draft, Mode};
use crate::{
    model::{
        condition::form::{Join, Part, Rule, Test},
        *,
    },
    resolve::findings::KnownTools,
    service::access::AppPolicyReader,
};

pub struct Template {
    pub id: &'static str,
    pub name: &'static str,
    pub about: &'static str,
    message: &'static str,
    action: PolicyAction,
    shape: Shape,
}

enum Shape {
    Marked(PolicyTools),
    /// For the tools that take the first of these arguments. The others may be left out of a call.
    Reading {
        arguments: &'static [&'static str],
        join: Join,
        part: Part,
        test: Test,
        value: &'static str,
    },
}

pub static TEMPLATES: [Template; 5] = [
    Template {
        id: "mail",
        name: "Mail stays inside the company",
        about: "Blocks mail unless every recipient is at your domain.",
        message: "Mail stays inside the company.",
        action: PolicyAction::Block,
        // The value is the author's own domain.
        shape: Shape::Reading {
            arguments: &["to", "cc", "bcc"],
            join: Join::UnlessAll,
            part: Part::EveryEntry,
            test: Test::IsAddressAt,
            value: "",
        },
    },
    Template {
        id: "destructive",
        name: "Ask before destructive tools",
        about: "Each call that deletes or overwrites waits for its user.",
        message: "This tool deletes or overwrites, so you confirm each call.",
        action: PolicyAction::Ask,
        shape: Shape::Marked(PolicyTools::Destructive),
    },
    Template {
        id: "amounts",
        name: "Large amounts need approval",
        about: "A payment or a refund above a limit waits for a person.",
        message: "An amount this large needs approval.",
        action: PolicyAction::Ask,
        shape: Shape::Reading {
            arguments: &["amount"],
            join: Join::WhenAny,
            part: Part::Whole,
            test: Test::IsAbove,
            value: "1000",
        },
    },
    Template {
        id: "production",
        name: "Agents stay out of production",
        about: "Blocks calls whose environment is not a test one.",
        message: "Agents work in development and staging only.",
        action: PolicyAction::Block,
        shape: Shape::Reading {
            arguments: &["environment"],
            join: Join::UnlessAll,
            part: Part::Whole,
            test: Test::IsOneOf,
            value: "development, staging",
        },
    },
    Template {
        id: "watch",
        name: "Watch tools that write",
        about: "Stops nothing, and marks each such call in App Activity.",
        message: "",
        action: PolicyAction::Tag,
        shape: Shape::Marked(PolicyTools::Writing),
    },
];

impl Template {
    /// It starts on the first app with a tool that takes the argument, if any is known to.
    pub fn draft(&self, policies: AppPolicyReader<'_>, known: &KnownTools, author: Option<&User>) -> Draft {
        let (name, message) = (self.name.to_owned(), self.message.to_owned());
        let policy = AppPolicy { name, message, action: self.action, ..AppPolicy::default() };
        let (arguments, join, part, test, value) = match &self.shape {
            Shape::Marked(tools) => return Draft::of(AppPolicy { tools: tools.clone(), ..policy }),
            Shape::Reading { arguments, join, part, test, value } => (*arguments, *join, *part, *test, *value),
        };
        let taking = |app: &App| {
            let takes = |tool: &&AppPart| {
                let names = known.get(&app.id, &tool.id).and_then(|it| it.arguments.as_ref());
                !tool.read_only && names.is_some_and(|names| names.iter().any(|name| name == arguments[0]))
            };
            let tools: std::collections::BTreeSet<_> = app.tools.iter().filter(takes).map(|it| it.id.clone()).collect();
            (!tools.is_empty()).then(|| (app.id.clone(), tools))
        };
        let (app, tools) = policies.catalog.apps.iter().find_map(taking).unzip();
        let policy = AppPolicy { app, tools: PolicyTools::Only(tools.unwrap_or_default()), ..policy };
        let offered = policies.arguments_for(known, &policy);
        let domain = author.and_then(|user| user.email.rsplit('@').next()).unwrap_or_default();
        let rule = |argument: &&str| Rule {
            argument: (*argument).to_owned(),
            part,
            test,
            value: if value.is_empty() { domain } else { value }.to_owned(),
            is_optional: *argument != arguments[0],
        };
        let taken = arguments.iter().filter(|name| offered.is_empty() || offered.iter().any(|it| it == *name));
        Draft { rules: taken.map(rule).collect(), mode: Mode::Rules(join), ..Draft::of(policy) }
    }
}
