//! Creating and editing one App Policy. The form is sent to refresh its lists and to try it, as well as to save.

use std::collections::BTreeSet;

use axum::http::StatusCode;
use leptos::prelude::*;
use serde_json::json;

use super::{
    condition::ConditionCard,
    draft::{Draft, LISTED},
    templates::TEMPLATES,
    try_it::{self, TRY, TryCard},
};
use crate::{
    model::*,
    service::{
        Error,
        access::{self, AppPolicyReader},
        entity_tag,
    },
    web::{
        components::*,
        fields::Fields,
        form_errors::sentence,
        form_state::use_form,
        layout::{Page, Section},
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

pub const REFRESH: &str = "refresh";
/// The tag of the stored policy that the form was loaded from.
const LOADED: &str = "loaded";
const TOOL_CHOICES: [(&str, &str); 4] = [
    ("ALL", "All of them"),
    ("WRITING", "Those that are not read-only"),
    ("DESTRUCTIVE", "Those that are destructive"),
    (LISTED, "Only these"),
];

pub struct Editor;

/// The policy is `None` for a new one.
fn subject(request: &PageRequest) -> Result<(AppPolicyReader<'_>, Option<&AppPolicy>), Error> {
    access::check_manages_app_policies(&request.context)?;
    let (policies, id) = (access::for_app_policies(&request.context)?, request.parameter("policy"));
    match policies.all.get(id) {
        None if !id.is_empty() => Err(Error::not_found("App Policy", id)),
        stored => Ok((policies, stored.map(|policy| &**policy))),
    }
}

impl Screen for Editor {
    const IF_REFUSED: &str = "Nothing was saved";

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (policies, stored) = subject(request)?;
        let (known, form) = (request.service().access.known_tools(&request.context).await?, use_form());
        let template = TEMPLATES.iter().find(|template| template.id == request.query.text("template"));
        let draft = &match (stored, template) {
            _ if form.typed.has(LOADED) => Draft::read(&form.typed, request.parameter("policy")),
            (Some(stored), _) => Draft::of(stored.clone()),
            (None, Some(template)) => template.draft(policies, &known, request.context.authority().person()),
            (None, None) => Draft::of(AppPolicy::default()),
        };
        // Only once the conflict has been reported does the form replace the newer version.
        let loaded = form.typed.get(LOADED).filter(|_| form.status() != StatusCode::CONFLICT);
        let loaded = loaded.map_or_else(|| entity_tag(&stored), str::to_owned);
        let whole = AppPolicy { when: draft.condition().unwrap_or_default(), ..draft.policy.clone() };
        let warnings = policies
            .warnings(&known, &whole)
            .into_iter()
            .map(|why| view! { <Notice tone=Tone::Warning text=sentence(&why) /> });
        let is_unlisted = whole.tools.word().is_none() && whole.tools.listed().count() == 0;
        let offered = policies.arguments_for(
            &known,
            &if is_unlisted { AppPolicy { tools: PolicyTools::All, ..whole.clone() } } else { whole.clone() },
        );
        let (policy, title) = (&draft.policy, stored.map_or("Create an App Policy", |stored| &stored.name));
        let body = view! {
            <PageHeader title />
            <EditorForm
                unsaved=form.is_unsaved() || template.is_some()
                read_only=false
                attr:data-policy-editor=Section::AppPolicies.link(request).to("condition").to_string()
            >
                <Hidden name=LOADED value=loaded />
                <Stack>
                    <Card>
                        <div class="card-body stack narrow">
                            <TextField name="name" label="Name" value=&policy.name required=true />
                            <TextArea
                                name="description"
                                label="Description"
                                value=&policy.description
                                hint="For your colleagues. Agents never see it."
                            />
                            <Checkbox name="enabled" checked=policy.enabled switch=true label="Turned on" />
                        </div>
                    </Card>
                    <ToolsCard policies policy />
                    <PeopleCard policies policy />
                    <ConditionCard draft offered=&offered />
                    {warnings.collect_view()}
                    <ActionCard policies policy />
                    <TryCard request policies draft />
                </Stack>
            </EditorForm>
        };
        Ok(Page::new(Section::AppPolicies, body).titled(title))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let ((policies, stored), service) = (subject(request)?, request.service());
        let draft = Draft::read(posted, request.parameter("policy"));
        match posted.intent().0 {
            REFRESH => return Ok(FormOutcome::KeepEditing),
            TRY => return try_it::run(request, &draft, posted).map(|_| FormOutcome::KeepEditing),
            _ => {}
        }
        let policy = draft.finished()?;
        if stored.is_some() {
            let replace = |current: &AppPolicy| match entity_tag(current) == posted.text(LOADED) || *current == policy {
                true => Ok(policy.clone()),
                false => Err(Error::conflict(
                    "someone changed this policy while you were editing. Save again to replace their version",
                )),
            };
            service.entries.edit(request.caller(), &policy.id, replace).await?;
        } else {
            let mut written = json!(policy);
            written["id"].take();
            service.entries.create(request.caller(), Kind::AppPolicy, written).await?;
        }
        let (list, saved) = (Section::AppPolicies.link(request), format!("Saved the App Policy {}.", policy.name));
        let warnings = policies.warnings(&service.access.known_tools(&request.context).await?, &policy);
        Ok(match warnings.iter().map(|warning| sentence(warning)).collect::<Vec<_>>().join(" ") {
            warnings if warnings.is_empty() => FormOutcome::Redirect(list, saved),
            warnings => FormOutcome::Warn(list, format!("{saved} {warnings}")),
        })
    }
}

#[component]
fn ToolsCard<'a>(policies: AppPolicyReader<'a>, policy: &'a AppPolicy) -> AnyView {
    let mut apps: Vec<&App> = policies.catalog.apps.iter().collect();
    apps.sort_by_cached_key(|app| (app.upstream.is_none(), text::sort_key(&app.name)));
    let options = [("", "Every app")].into_iter().chain(apps.iter().map(|app| (&*app.id, &*app.name)));
    let (chosen, listed) = (policy.app.as_deref().unwrap_or_default(), BTreeSet::from_iter(policy.tools.listed()));
    let tools = policies.catalog.apps.get(chosen).map(|app| {
        let boxes = app.tools.iter().map(|tool| {
            view! {
                <Checkbox name="tool" item=&*tool.id checked=listed.contains(&tool.id)>
                    <NameAndId name=&tool.name id=&tool.id />
                </Checkbox>
            }
        });
        view! { <CheckboxGroup legend="Tools that it covers">{boxes.collect_view()}</CheckboxGroup> }.into_any()
    });
    view! {
        <Card title="Which tools">
            <div class="card-body stack policy-choice">
                <div class="halves">
                    <SelectField name="app" label="App" value=chosen options />
                    <SelectField
                        name="tools"
                        label="Tools"
                        value=policy.tools.word().unwrap_or(LISTED)
                        options=TOOL_CHOICES
                    />
                </div>
                <div class="without-script">
                    <Button class="small" intent=REFRESH label="Update the lists" />
                </div>
                <Hidden name="tools_of" value=chosen />
                <div class="for-listed">
                    {tools.unwrap_or_else(|| view! { <Caption text="Choose an app to see its tools." /> }.into_any())}
                </div>
            </div>
        </Card>
    }
    .into_any()
}

fn roles_by_name(policies: AppPolicyReader<'_>) -> Vec<&Role> {
    let mut roles: Vec<&Role> = policies.roles.iter().collect();
    roles.sort_by_cached_key(|role| text::sort_key(&role.name));
    roles
}

#[component]
fn PeopleCard<'a>(policies: AppPolicyReader<'a>, policy: &'a AppPolicy) -> AnyView {
    let roles = &roles_by_name(policies);
    let boxes = |name: &'static str, is_ticked: &dyn Fn(&RoleId) -> bool| {
        roles
            .iter()
            .map(|role| view! { <Checkbox name item=&*role.id checked=is_ticked(&role.id) label=&role.name /> })
            .collect_view()
    };
    let (bound, excepted) =
        (boxes("role", &|id| policy.binds_role(id)), boxes("except_role", &|id| policy.except_roles.contains(id)));
    let options = [("", "Everyone, Admins included"), (LISTED, "Holders of these roles")];
    view! {
        <Card title="Whose calls">
            <div class="card-body stack policy-choice">
                <SelectField
                    name="roles"
                    label="It binds"
                    value=if policy.roles.is_some() { LISTED } else { "" }
                    options
                />
                <div class="for-listed">
                    <CheckboxGroup legend="Roles that it binds">{bound}</CheckboxGroup>
                </div>
                <details class="disclosure" open=!policy.except_roles.is_empty()>
                    <summary>"Exceptions"</summary>
                    <CheckboxGroup legend="Except holders of">{excepted}</CheckboxGroup>
                </details>
            </div>
        </Card>
    }
    .into_any()
}

#[component]
fn ActionCard<'a>(policies: AppPolicyReader<'a>, policy: &'a AppPolicy) -> AnyView {
    let roles = roles_by_name(policies)
        .into_iter()
        .map(|role| (&*role.id, format!("Someone else with the role {}", role.name)));
    let options = [("", "The user whose agent makes the call".to_owned())].into_iter().chain(roles);
    view! {
        <Card title="What happens">
            <div class="card-body stack policy-action">
                <RadioCards name="action" legend="A call that matches" value=policy.action.as_str()>
                    <RadioCard
                        slot
                        value="block"
                        title="Block"
                        about="It is refused. With no condition, the tool is not offered either."
                    />
                    <RadioCard
                        slot
                        value="ask"
                        title="Ask"
                        about="It waits until a person approves it, and then runs once."
                    />
                    <RadioCard
                        slot
                        value="tag"
                        title="Tag"
                        about="It runs, and is marked in App Activity. Good for trying a policy out."
                    />
                </RadioCards>
                <div class="for-ask">
                    <SelectField
                        name="approvers"
                        label="Who approves"
                        value=policy.approvers.role().map_or("", |role| role)
                        options
                    />
                </div>
                <TextArea
                    name="message"
                    label="Message"
                    value=&policy.message
                    hint="What the user and their agent are told."
                />
            </div>
        </Card>
    }
    .into_any()
}
