//! The Sync button, and what it reports.

use leptos::prelude::*;

use crate::{
    model::{
        App,
        text::{self, count, quoted},
    },
    service::{
        Error, gateway,
        imports::{ImportReport, Imported},
    },
    web::{
        components::*,
        form_errors::{quotation_marks, sentence},
        request::{PageRequest, use_location, use_request},
        screen::FormOutcome,
    },
};

pub const SYNC: &str = "sync";
const PRUNE: &str = "prune";

#[component]
pub fn SyncButton() -> Option<AnyView> {
    let request = use_request()?;
    Some(match gateway::check_may_sync(&request.context, request.parameter("app")) {
        Ok(()) => view! { <SyncForm class="primary" intent=SYNC label="Sync" /> }.into_any(),
        Err(why) => view! { <DisabledButton label="Sync" reason=sentence(&why.to_string()) /> }.into_any(),
    })
}

#[component]
fn SyncForm(class: &'static str, #[prop(into)] intent: String, #[prop(into)] label: String) -> AnyView {
    view! {
        <Form action=use_location().without(DIALOG).to_string()>
            <Button class intent label />
        </Form>
    }
    .into_any()
}

/// A warning about tools that the gateway has seen and the catalog lacks.
#[component]
pub fn MissingTools<'a>(
    /// The app's name.
    app: &'a str,
    tools: &'a [String],
    /// A link to where they can be synced.
    #[prop(optional)]
    children: EagerChildren,
) -> AnyView {
    let names = quotation_marks(&text::list(tools.iter().map(|tool| quoted(tool))));
    let about = format!("Listed by the server or called by a client, and denied to everyone until a sync: {names}.");
    let title = format!("The catalog lacks {} of {app}", count(tools.len(), "tool"));
    view! {
        <Notice tone=Tone::Warning title>
            <NoticeAction text=about>{children.view()}</NoticeAction>
        </Notice>
    }
    .into_any()
}

pub async fn act(request: &PageRequest, app: &App, option: &str) -> Result<FormOutcome, Error> {
    let report = request.service().gateway.sync_tools(&request.context, &app.id, option == PRUNE).await?;
    let title = format!("Synced {}", report.tally());
    Ok(FormOutcome::ShowOnce(
        view! {
            <Notice tone=Tone::Success title>
                <SyncReport report=&report />
            </Notice>
        }
        .into_any(),
    ))
}

#[component]
fn SyncReport<'a>(report: &'a ImportReport) -> AnyView {
    let line = |lead: &'static str, rest: String| {
        (!rest.is_empty()).then(|| {
            view! {
                <p>
                    <span class="strong">{lead}</span>
                    " "
                    {rest}
                    "."
                </p>
            }
            .into_any()
        })
    };
    let names = |tools: &[Imported]| {
        text::list(tools.iter().map(|tool| match tool.details.is_empty() {
            true => tool.id.clone(),
            false => format!("{} ({})", tool.id, tool.details.join(", ")),
        }))
    };
    let roles = report
        .allowed_by
        .iter()
        .flatten()
        .map(|it| format!("{} ({}), which allows {}", it.name, count(it.holders, "holder"), it.how()));
    let allowed = match text::list(roles) {
        roles if roles.is_empty() && !report.added.is_empty() => "no role".to_owned(),
        roles => roles,
    };
    let is_held = use_request().is_some_and(|request| {
        let catalog = crate::service::access::for_catalog(&request.context);
        catalog.is_ok_and(|it| it.apps.get(request.parameter("app")).is_some_and(|app| app.is_reviewed(it.settings)))
    });
    let prune = (!report.pruned && !report.gone.is_empty()).then(|| {
        let label = format!("Sync and delete {}", count(report.gone.len(), "tool"));
        view! { <SyncForm class="small danger" intent=format!("{SYNC}:{PRUNE}") label /> }
    });
    view! {
        {line("New:", names(&report.added))}
        {line(
            if is_held { "Once reviewed, the new tools are allowed by" } else { "The new tools are allowed by" },
            allowed,
        )}
        {line("Updated:", names(&report.updated))}
        {line("No longer listed:", names(&report.gone))}
        {report.warnings.iter().map(|warning| view! { <p>{sentence(warning)}</p> }).collect_view()}
        {prune}
    }
    .into_any()
}
