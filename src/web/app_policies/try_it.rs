//! Try it: what one person's call would get under the policy as it is in the form.

use leptos::prelude::*;
use serde_json::Value;

use super::draft::Draft;
use crate::{
    model::*,
    resolve::{Arguments, Reason, explain::Explanation},
    secret,
    service::{
        Error,
        access::{self, AppPolicyReader},
    },
    web::{components::*, fields::Fields, form_state::use_form, request::PageRequest},
};

pub const TRY: &str = "try";
const TOOLS_OFFERED: usize = 300;

/// Also returns the id that the policy was tried under.
pub fn run(request: &PageRequest, draft: &Draft, posted: &Fields) -> Result<(Explanation, CatalogId), Error> {
    let mut policy = draft.finished()?;
    if policy.id.is_empty() {
        policy.id = secret::random_id().as_str().into();
    }
    let typed = Some(posted.text("try_arguments")).filter(|text| !text.is_empty()).unwrap_or("{}");
    let arguments = Arguments::from_json(typed).map_err(|why| Error::bad_field("try_arguments", why.to_string()))?;
    if posted.text("try_tool").is_empty() {
        return Err(Error::bad_field("try_tool", "choose a tool that the policy covers"));
    }
    let asked = (posted.text("try_user"), posted.text("try_tool"));
    Ok((access::try_app_policy(&request.context, &policy, asked, &arguments)?, policy.id))
}

#[component]
pub fn TryCard<'a>(request: &'a PageRequest, policies: AppPolicyReader<'a>, draft: &'a Draft) -> AnyView {
    let form = use_form();
    let typed = &form.typed;
    let mut apps: Vec<&App> = policies.catalog.apps.iter().collect();
    apps.sort_by_key(|app| app.upstream.is_none());
    // Until tools are ticked and sent, any of the app's may be meant.
    let is_open = draft.policy.tools.listed().count() == 0 && draft.policy.tools.word().is_none();
    let wide = AppPolicy {
        tools: if is_open { PolicyTools::All } else { draft.policy.tools.clone() },
        ..draft.policy.clone()
    };
    let tools = apps.into_iter().flat_map(|app| {
        let covered = app.tools.iter().filter(|tool| wide.covers(&app.id, tool));
        covered.map(|tool| (format!("{}/{}", app.id, tool.id), format!("{} in {}", tool.id, app.name)))
    });
    let sample: Value =
        draft.rules.iter().filter(|rule| !rule.is_optional).map(|rule| (rule.argument.clone(), "")).collect();
    let own = request.context.authority().person().map_or("", |user| &user.email);
    let tried = (typed.intent().0 == TRY).then(|| run(request, draft, typed).ok()).flatten();
    view! {
        <Card
            title="Try it"
            lead="With the policy as it is above, turned on, and all the others. Nothing is saved, and nothing is called."
        >
            <div class="card-body stack">
                <div class="halves">
                    <TextField
                        name="try_user"
                        label="Person"
                        value=typed.get("try_user").unwrap_or(own)
                        placeholder="Name or email"
                    />
                    <SelectField
                        name="try_tool"
                        label="Tool"
                        value=typed.text("try_tool")
                        options=tools.take(TOOLS_OFFERED)
                    />
                </div>
                <TextArea
                    name="try_arguments"
                    label="Sample arguments"
                    value=typed.get("try_arguments").map_or_else(|| sample.to_string(), str::to_owned)
                    hint=r#"As JSON, such as {"to": ["ana@example.com"]}."#
                />
                <div>
                    <Button intent=TRY label="Try it" />
                </div>
                {tried.map(|(explanation, id)| outcome(&explanation, &id))}
            </div>
        </Card>
    }
    .into_any()
}

fn outcome(explanation: &Explanation, id: &CatalogId) -> AnyView {
    let (tone, title) = match explanation.reason {
        Reason::Allowed => (Tone::Success, "The call would run"),
        Reason::ApprovalRequired => (Tone::Warning, "The call would wait for approval"),
        _ => (Tone::Danger, "The call would be refused"),
    };
    let has_reached_policies =
        matches!(explanation.reason, Reason::Allowed | Reason::ApprovalRequired | Reason::BlockedByPolicy);
    let own = match explanation.matches.iter().find(|it| it.policy == *id).map(|it| &it.failure) {
        Some(Some(why)) if explanation.policy.as_ref() != Some(id) => format!("This policy matches, because {why}."),
        Some(_) => "This policy matches.".to_owned(),
        None if has_reached_policies => "This policy does not match.".to_owned(),
        None => "No policy is asked, since this person may not use the tool at all.".to_owned(),
    };
    view! {
        <div tabindex="-1" autofocus data-tried>
            <Notice tone title text=own>
                <p>{explanation.summary.clone()}</p>
            </Notice>
        </div>
    }
    .into_any()
}
