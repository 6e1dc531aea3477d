//! Reviewing an app's tools that are held or have changed.

use std::{
    collections::BTreeSet,
    time::{Duration, Instant},
};

use leptos::prelude::*;
use serde_json::Value;
use similar::{Algorithm, DiffTag};

use crate::{
    model::{App, Kind, text::count},
    service::{
        Error, access,
        gateway::{ToolApproval, ToolMark, WaitingTool},
    },
    web::{
        catalog,
        components::*,
        fields::Fields,
        form_errors::sentence,
        form_state::use_form,
        layout::{Page, Section},
        link::Link,
        request::{PageRequest, use_request},
        review::ForceReview,
        screen::{FormOutcome, Screen},
    },
};

const PAGE_SIZE: usize = 25;
const TOOLS: &str = "tools";
const MARKS: [(&str, &str); 3] = [("read_only", "Read-only"), ("writing", "Writes"), ("destructive", "Destructive")];
/// Longer JSON is not indented, which can make it a hundred times as long.
const LONGEST_INDENTED: usize = 16 << 10;
/// Past this, the difference of one field marks more lines than it has to.
const DIFF_TIME: Duration = Duration::from_millis(20);

pub struct ReviewTools;

pub fn review_link(request: &PageRequest, app: &str) -> Link {
    catalog::link(request, Kind::App).to(app).to("review")
}

/// Nothing is shown if no tool waits.
#[component]
pub fn WaitingNotice<'a>(app: &'a App, waiting: usize) -> Option<AnyView> {
    let href = review_link(&*use_request().filter(|_| waiting > 0)?, &app.id);
    let notice = view! {
        <Notice tone=Tone::Warning title=format!("{} to review", count(waiting, "tool"))>
            <NoticeAction text="No client gets a new or changed tool until someone has read it.">
                <LinkButton class="small primary" href label="Review tools" />
            </NoticeAction>
        </Notice>
    };
    Some(notice.into_any())
}

fn subject(request: &PageRequest) -> Result<&App, Error> {
    let id = request.parameter("app");
    Ok(access::for_catalog(&request.context)?.apps.get(id).ok_or_else(|| Error::not_found("app", id))?)
}

impl Screen for ReviewTools {
    const IF_REFUSED: &str = "Nothing was approved";

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (app, gateway, context) = (subject(request)?, &request.service().gateway, &request.context);
        let page = &Paged::new(gateway.waiting_tool_ids(context, &app.id).await?, PAGE_SIZE, &request.query, "page");
        let tools = gateway.waiting_tools(context, &app.id, &page.items).await?;
        let refusal = access::check_may_change_catalog(context, Kind::App)
            .err()
            .map(|why| sentence(&format!("to approve tools, {why}")));
        let is_locked = refusal.is_some();
        let bar = view! {
            <div class="save-bar review-bar">
                <span class="save-bar-state">
                    {refusal.unwrap_or_else(|| "A tool that is not ticked keeps waiting.".to_owned())}
                </span>
                {(!is_locked).then(|| view! { <Button class="primary" label="Approve ticked tools" /> })}
            </div>
        };
        let content = match tools.is_empty() {
            true => view! {
                <Card>
                    <EmptyState
                        title="No tool waits for review"
                        advice="Rolecall checks the server hourly, and whenever a client lists its tools."
                    />
                </Card>
            }
            .into_any(),
            false => view! {
                <Form class="stack">
                    <ForceReview />
                    {tools.iter().map(|tool| view! { <ToolCard tool is_locked /> }).collect_view()}
                    <Pager page label="tools" />
                    {bar}
                </Form>
            }
            .into_any(),
        };
        let lead =
            "An agent takes these words as instructions. Look for anything that a tool has no reason to ask for.";
        let body = view! {
            <PageHeader title=format!("Review the tools of {}", app.name) lead />
            {content}
        };
        let apps = catalog::link(request, Kind::App);
        Ok(Page::new(Section::Catalog, body)
            .under("Apps", apps.clone())
            .under(&app.name, apps.to(&app.id))
            .titled("Review tools"))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (app, mut approval) = (subject(request)?, ToolApproval::default());
        for (tool, _) in posted.checkbox_states(TOOLS).filter(|(_, is_ticked)| *is_ticked) {
            approval.tools.insert(tool.into());
            approval.seen.insert(tool.into(), posted.text(&format!("seen.{tool}")).to_owned());
            approval
                .marks
                .extend(ToolMark::parse(posted.text(&format!("mark.{tool}"))).map(|mark| (tool.into(), mark)));
        }
        request.service().gateway.approve_tools(&request.context, &app.id, &approval).await?;
        let message = format!("Approved {} of {}.", count(approval.tools.len(), "tool"), app.name);
        Ok(FormOutcome::Redirect(catalog::link(request, Kind::App).to(&app.id), message))
    }
}

#[component]
fn ToolCard<'a>(tool: &'a WaitingTool, is_locked: bool) -> AnyView {
    let (form, mark_field, seen_field) = (use_form(), format!("mark.{}", tool.id), format!("seen.{}", tool.id));
    // What was chosen for another definition does not carry over.
    let is_as_read = form.typed.text(&seen_field) == tool.fingerprint;
    let is_ticked = match form.is_unsaved() {
        true => is_as_read && form.typed.checkbox_states(TOOLS).any(|it| it == (&*tool.id, true)),
        // A change to a tool that people already trust must not slip through beside new ones.
        false => tool.replaces.is_none(),
    };
    let mark = form.typed.get(&mark_field).filter(|_| is_as_read).unwrap_or(tool.mark.as_str());
    let (none, new) = (Value::Null, tool.definition.as_ref());
    let (old, new) = (tool.replaces.as_ref().unwrap_or(&none), new.unwrap_or(&none));
    let names: BTreeSet<&String> =
        [old, new].into_iter().filter_map(Value::as_object).flat_map(|it| it.keys()).collect();
    let mut names =
        Vec::from_iter(names.into_iter().filter(|name| *name != "name" && (tool.held || old[*name] != new[*name])));
    names.sort_by_key(|name| (!["title", "description"].contains(&name.as_str()), *name == "outputSchema"));
    let fields = names.into_iter().map(|name| {
        let was = tool.replaces.as_ref().map(|_| &old[name]).filter(|was| **was != new[name]);
        view! { <FieldDifference name was is=&new[name] /> }
    });
    let unknown = tool
        .definition
        .is_none()
        .then(|| view! { <Caption text="No definition of it is stored, so there is nothing to read." /> });
    let choices = ToolMark::choices(tool.definition.as_ref());
    let marks = Vec::from_iter(MARKS.into_iter().filter(|(value, _)| choices.iter().any(|it| it.as_str() == *value)));
    let mark_label = format!("Mark of {}", tool.id);
    let state = if tool.held { "Held: denied to everyone" } else { "Clients still get the old definition" };
    view! {
        <section class="card" aria-label=&*tool.id>
            <div class="card-header">
                <div class="cluster">
                    <Checkbox name=TOOLS item=&*tool.id checked=is_ticked disabled=is_locked>
                        <span class="strong">
                            <Revealed text=&tool.id />
                        </span>
                    </Checkbox>
                    <Badge when=tool.replaces.is_some() tone=Tone::Accent text="Changed" />
                    <Badge tone=if tool.held { Tone::Warning } else { Tone::Neutral } text=state />
                </div>
                {(!is_locked)
                    .then(|| {
                        view! {
                            <SegmentedControl name=mark_field.clone() label=&mark_label options=&marks value=mark />
                        }
                    })}
                <Hidden name=seen_field value=&tool.fingerprint />
            </div>
            <div class="card-body stack">{unknown}{fields.collect_view()}</div>
        </section>
    }
    .into_any()
}

/// One field of a definition, beside what it was if that differs.
#[component]
fn FieldDifference<'a>(name: &'a str, was: Option<&'a Value>, is: &'a Value) -> AnyView {
    let written = |value: &Value| match value {
        Value::Null => "(none)".to_owned(),
        Value::String(text) => text.clone(),
        _ if value.to_string().len() > LONGEST_INDENTED => value.to_string(),
        _ => format!("{value:#}"),
    };
    let (was, is) = (was.map(written), written(is));
    let [old, new] = [was.as_ref().unwrap_or(&is), &is].map(|text| Vec::from_iter(text.split('\n')));
    let steps = similar::capture_diff_slices_deadline(Algorithm::Myers, &old, &new, Some(Instant::now() + DIFF_TIME));
    let side = |label: &'static str, tone: Tone, is_old: bool| {
        let runs =
            steps.iter().map(|step| (step.tag(), if is_old { &old[step.old_range()] } else { &new[step.new_range()] }));
        let runs = runs.filter(|(_, run)| !run.is_empty()).map(|(tag, run)| {
            let class = (tag != DiffTag::Equal).then(|| format!("differs {}", tone.class()));
            let text = run.join("\n");
            view! {
                <div class=class>
                    <Revealed text=&text />
                </div>
            }
            .into_any()
        });
        view! {
            <div>
                {was.is_some().then(|| view! { <p class="small muted">{label}</p> })}
                <div class="verbatim">{runs.collect_view()}</div>
            </div>
        }
        .into_any()
    };
    view! {
        <div>
            <p class="strong">
                <Revealed text=name />
            </p>
            <div class="halves">
                {was.is_some().then(|| side("Approved", Tone::Danger, true))} {side("Now", Tone::Success, false)}
            </div>
        </div>
    }
    .into_any()
}
