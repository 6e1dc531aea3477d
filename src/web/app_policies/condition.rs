//! The editor's card for the condition: rules in a form, or CEL by hand.

use axum::{http::header, response::IntoResponse};
use leptos::prelude::*;

use super::{
    draft::{Draft, MOST_RULES, rule_field},
    editor::REFRESH,
};
use crate::{
    model::condition::form::{Part, Rule, Test},
    service::access,
    web::{components::*, form_state::use_form, page_error::Reply, request::PageRequest},
};

const MODES: [(&str, &str); 5] = [
    ("always", "To every call"),
    ("when_any", "When any of these is true"),
    ("when_all", "When all of these are true"),
    ("unless_all", "Unless all of these are true"),
    ("cel", "When this CEL is true"),
];
const PARTS: [(&str, &str); 3] = [("value", "its value"), ("every_entry", "every entry"), ("any_entry", "any entry")];
const TESTS: [(&str, &str); 8] = [
    ("is", "is"),
    ("is_one_of", "is one of"),
    ("is_address_at", "is an address at"),
    ("starts_with", "starts with"),
    ("ends_with", "ends with"),
    ("matches", "matches the pattern"),
    ("is_above", "is above"),
    ("is_at_most", "is at most"),
];

/// For script, which shows the CEL while the rules are typed. Empty until they are complete.
pub async fn as_cel(request: PageRequest) -> Reply {
    access::check_manages_app_policies(&request.context)?;
    let condition = Draft::read(&request.query, "").condition().unwrap_or_default();
    let source = condition.map(|it| it.source().to_owned()).unwrap_or_default();
    Ok(([(header::CONTENT_TYPE, "text/plain; charset=utf-8")], source).into_response())
}

#[component]
pub fn ConditionCard<'a>(
    draft: &'a Draft,
    /// The arguments in the schemas of its tools.
    offered: &'a [String],
) -> AnyView {
    let blank =
        Rule { argument: String::new(), part: Part::Whole, test: Test::Is, value: String::new(), is_optional: false };
    let rows = draft.rules.iter().chain([&blank]).take(MOST_RULES).enumerate();
    let rows = rows.map(|(position, rule)| view! { <RuleRow position rule offered /> });
    let written = draft.condition().ok().flatten().or_else(|| draft.policy.when.clone());
    let source = written.as_ref().map_or("", |condition| condition.source());
    let known = match offered {
        [] => "No schema of these tools is known. Sync their server to be offered its arguments.".to_owned(),
        _ => format!("The tools take: {}.", offered.iter().take(40).cloned().collect::<Vec<_>>().join(", ")),
    };
    let hint = "It reads args, tool_name, server_id and user (id, email, roles, teams).";
    view! {
        <Card
            title="Which calls"
            lead="A call that the condition cannot judge, such as one with a value of another type, counts as a match."
        >
            <div class="card-body stack policy-condition">
                <SelectField name="mode" label="It applies" value=draft.mode.as_str() options=MODES />
                <div class="stack for-rules">
                    {rows.collect_view()}
                    <p class="hint">
                        "Separate several values with commas, and name a field inside an argument as options.env. "
                        {known}
                    </p> <div>
                        <Button class="small" intent=format!("{REFRESH}:rule") label="Add a rule" />
                    </div> <div>
                        <p class="small muted">"As CEL"</p>
                        <output class="verbatim" data-cel aria-label="As CEL" aria-live="off">
                            {source}
                        </output>
                    </div>
                </div>
                <div class="for-cel">
                    <TextArea name="when" label="Condition" value=source hint />
                </div>
            </div>
        </Card>
    }
    .into_any()
}

#[component]
fn RuleRow<'a>(position: usize, rule: &'a Rule, offered: &'a [String]) -> AnyView {
    let (field, optional) = (|name| rule_field(position, name), rule_field(position, "optional"));
    let is_added = rule.argument.is_empty() && use_form().typed.intent() == (REFRESH, "rule");
    view! {
        <fieldset class="policy-rule" aria-label=format!("Rule {}", position + 1)>
            <TextField
                name=field("argument")
                label="Argument"
                value=&rule.argument
                suggestions=offered.to_vec()
                autofocus=is_added
            />
            <SelectField name=field("part") label="Look at" value=rule.part.as_str() options=PARTS />
            <SelectField name=field("test") label="Test" value=rule.test.as_str() options=TESTS />
            <TextField name=field("value") label="Value" value=&rule.value />
            <Checkbox name=&optional checked=rule.is_optional>
                "A call may leave it out"
            </Checkbox>
        </fieldset>
    }
    .into_any()
}
