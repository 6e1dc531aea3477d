//! The list of App Policies, the templates, and the switch for tool review.

use leptos::prelude::*;

use super::{edit_link, templates::TEMPLATES};
use crate::{
    model::{text::count, *},
    resolve::findings::KnownTools,
    service::{
        Error,
        access::{self, AppPolicyReader},
        gateway::DAYS_KEPT,
    },
    web::{
        components::*,
        fields::Fields,
        form_errors::sentence,
        layout::{Page, Section},
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const PAGE_SIZE: usize = 50;
const TOOL_REVIEW: &str = "tool-review";

keywords! {
    DialogKind {
        Delete = "delete",
        Enable = "enable",
        Disable = "disable",
    }
}

pub struct Policies;

impl Screen for Policies {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (service, context) = (request.service(), &request.context);
        let policies = access::for_app_policies(context)?;
        service.gateway.wait_for_activity(context).await;
        let (matches, known) =
            (service.access.policy_matches(context).await?, service.access.known_tools(context).await?);
        let locked = &access::check_manages_app_policies(context).err().map(|why| sentence(&why.to_string()));
        let mut all: Vec<&AppPolicy> = policies.all.iter().collect();
        all.sort_by_cached_key(|policy| text::sort_key(&policy.name));
        let page = &Paged::new(all, PAGE_SIZE, &request.query, "page");
        let rows = page
            .items
            .iter()
            .map(|policy| row(request, policies, &known, policy, matches.get(&policy.id).copied().unwrap_or(0)));
        let new = &Section::AppPolicies.link(request).to("new");
        let templates = locked.is_none().then(|| {
            let rows = TEMPLATES.iter().map(|template| {
                view! {
                    <SettingRow title=template.name about=template.about>
                        <LinkButton
                            class="small"
                            href=new.with("template", template.id)
                            label="Use template"
                            attr:aria-label=format!("Use template: {}", template.name)
                        />
                    </SettingRow>
                }
            });
            view! { <Card title="Start from a template">{rows.collect_view()}</Card> }
        });
        let create = match locked {
            None => view! { <LinkButton class="primary" href=new.clone() label="Create policy" /> }.into_any(),
            Some(reason) => view! { <DisabledButton label="Create policy" reason=reason.clone() /> }.into_any(),
        };
        let lead = "Roles say which tools someone has. A policy says what may be done with them. It only narrows, and it binds Admins too.";
        let body = view! {
            <PageHeader title="App Policies" lead>
                {create}
            </PageHeader>
            <Stack>
                <Card>
                    <DataTable rows=rows.collect()>
                        <Column slot heading=count(page.total, "policy") />
                        <Column slot heading=format!("Matched in {DAYS_KEPT} days") class="calls wide-only" />
                        <Column slot heading="Actions" class="actions" />
                        <Fallback slot>
                            <EmptyState
                                title="No App Policies yet"
                                advice="Agents may do anything with the tools that their roles allow."
                            />
                        </Fallback>
                    </DataTable>
                    {(page.total > 0).then(|| view! { <Pager page label="policies" /> })}
                </Card>
                {tool_review(policies.catalog.settings.tool_review, locked.clone())}
                {templates}
            </Stack>
        };
        Ok(Page::new(Section::AppPolicies, body).dialog(dialog(request, policies).filter(|_| locked.is_none())))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, caller) = (request.service(), request.caller());
        access::check_manages_app_policies(&request.context)?;
        if let (TOOL_REVIEW, state) = posted.intent() {
            let edit = |settings: &Settings| Ok(Settings { tool_review: state == "on", ..settings.clone() });
            let is_on = service.access.edit_settings(caller, edit).await?.tool_review;
            return FormOutcome::same_page(request, format!("Tool review is {}.", if is_on { "on" } else { "off" }));
        }
        let (opened, id) = request.dialog();
        let opened = DialogKind::parse(opened).ok_or_else(unknown_action)?;
        let policy = access::for_app_policies(&request.context)?
            .all
            .get(id)
            .ok_or_else(|| Error::not_found("App Policy", id))?;
        let done = if opened == DialogKind::Delete {
            service.entries.delete(caller, Kind::AppPolicy, id).await.map(|_| "Deleted")?
        } else {
            let enabled = opened == DialogKind::Enable;
            service.entries.edit(caller, id, |policy: &AppPolicy| Ok(AppPolicy { enabled, ..policy.clone() })).await?;
            if enabled { "Turned on" } else { "Turned off" }
        };
        FormOutcome::same_page(request, format!("{done} the App Policy {}.", policy.name))
    }
}

fn row(
    request: &PageRequest,
    policies: AppPolicyReader<'_>,
    known: &KnownTools,
    policy: &AppPolicy,
    matched: i64,
) -> AnyView {
    let (href, may_change) = (edit_link(request, policy), access::check_manages_app_policies(&request.context).is_ok());
    let (tone, action) = match policy.action {
        PolicyAction::Block => (Tone::Danger, "Blocks"),
        PolicyAction::Ask => (Tone::Warning, "Asks"),
        PolicyAction::Tag => (Tone::Accent, "Tags"),
    };
    let condition = policy.when.as_ref().map(|when| {
        view! {
            <Disclosure summary="Its condition">
                <div class="verbatim">
                    <Revealed text=when.source() />
                </div>
            </Disclosure>
        }
    });
    let warnings = policies
        .warnings(known, policy)
        .into_iter()
        .map(|warning| view! { <p class="policy-warning">{sentence(&warning)}</p> });
    let calls = count(matched as usize, "call");
    let activity = Section::AppActivity.is_open_to(request.context.authority()) && matched > 0;
    let calls = match activity.then(|| Section::AppActivity.link(request).with("policy", &policy.id)) {
        Some(link) => view! { <a href=link.to_string()>{calls}</a> }.into_any(),
        None => view! { <Muted text=calls /> }.into_any(),
    };
    view! {
        <tr>
            <td>
                <RowHeading name=&policy.name href>
                    <Badge tone text=action />
                    <Badge when=!policy.enabled text="Off" />
                </RowHeading>
                <Caption text=in_words(policies, policy) />
                <p class="muted narrow-only">{format!("Matched {}.", count(matched as usize, "call"))}</p>
                {warnings.collect_view()}
                {condition}
            </td>
            <td class="calls wide-only">{calls}</td>
            <td class="actions">
                <Menu name=&policy.name target=&policy.id>
                    <MenuItem
                        slot
                        when=may_change
                        label="Edit"
                        href=Section::AppPolicies.link(request).to(&policy.id).to("edit")
                    />
                    <MenuItem
                        slot
                        when=may_change && policy.enabled
                        label="Turn off"
                        dialog=DialogKind::Disable.as_str()
                    />
                    <MenuItem
                        slot
                        when=may_change && !policy.enabled
                        label="Turn on"
                        dialog=DialogKind::Enable.as_str()
                    />
                    <MenuItem slot when=may_change label="Delete" dialog=DialogKind::Delete.as_str() danger=true />
                </Menu>
            </td>
        </tr>
    }
    .into_any()
}

/// `Some calls of send_email in Gmail, by everyone except Sales.`
fn in_words(policies: AppPolicyReader<'_>, policy: &AppPolicy) -> String {
    let role = |id: &RoleId| policies.roles.get(id).map_or_else(|| id.to_string(), |role| role.name.clone());
    let tools = match &policy.tools {
        PolicyTools::All => "any tool".to_owned(),
        PolicyTools::Writing => "tools that write".to_owned(),
        PolicyTools::Destructive => "destructive tools".to_owned(),
        PolicyTools::Only(ids) => text::list(ids.iter().map(|id| &**id)),
    };
    let app = policy.app.as_ref().and_then(|id| policies.catalog.apps.get(id)).map_or("any app", |app| &app.name);
    let who = policy
        .roles
        .as_ref()
        .map_or_else(|| "everyone".to_owned(), |ids| format!("holders of {}", text::list(ids.iter().map(role))));
    let except = (!policy.except_roles.is_empty())
        .then(|| format!(" except {}", text::list(policy.except_roles.iter().map(role))));
    let approvers = match (&policy.approvers, policy.action) {
        (Approvers::Caller, PolicyAction::Ask) => " Each user approves their own.".to_owned(),
        (Approvers::Role(id), PolicyAction::Ask) => format!(" Someone with the role {} approves.", role(id)),
        _ => String::new(),
    };
    let calls = if policy.when.is_some() { "Some calls" } else { "Every call" };
    format!("{calls} of {tools} in {app}, by {who}{}.{approvers}", except.unwrap_or_default())
}

fn tool_review(is_on: bool, locked: Option<String>) -> AnyView {
    let (state, label) = if is_on { ("off", "Turn off tool review") } else { ("on", "Turn on tool review") };
    let about = match is_on {
        true => {
            "Clients get only approved definitions. A tool that is new or turns more dangerous is held until someone has read it in the Catalog."
        }
        false => {
            "Clients get whatever a server says of its tools today. With review, new and changed tools wait until someone has read them."
        }
    };
    let control = match locked {
        Some(reason) => view! { <DisabledButton label reason /> }.into_any(),
        None => view! {
            <Form>
                <Button intent=format!("{TOOL_REVIEW}:{state}") label />
            </Form>
        }
        .into_any(),
    };
    view! {
        <Card>
            <SettingRow title=format!("Tool review is {}", if is_on { "on" } else { "off" }) about>
                {control}
            </SettingRow>
        </Card>
    }
    .into_any()
}

fn dialog(request: &PageRequest, policies: AppPolicyReader<'_>) -> Option<AnyView> {
    let (opened, id) = request.dialog();
    let (opened, name) = (DialogKind::parse(opened)?, &policies.all.get(id)?.name);
    let (confirm, caption) = match opened {
        DialogKind::Delete => ("Delete", "Calls that it stops will run. To keep it for later, turn it off."),
        DialogKind::Disable => ("Turn off", "Calls that it stops will run, until you turn it on again."),
        DialogKind::Enable => ("Turn on", "It applies from the next call."),
    };
    Some(
        view! { <Dialog title=format!("{confirm} {name}?") confirm caption danger=opened != DialogKind::Enable /> }
            .into_any(),
    )
}
