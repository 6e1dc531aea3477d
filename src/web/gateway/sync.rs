//! The Sync button, and what it reports.

use leptos::prelude::*;

use crate::{
    model::{
        App,
        text::{self, count, quoted},
    },
    service::{
        Error,
        imports::{ImportReport, Imported},
    },
    web::{
        components::*,
        errors::{quotation_marks, sentence},
        request::PageRequest,
        screen::Done,
    },
};

pub const SYNC: &str = "sync";
const PRUNE: &str = "prune";

pub fn button(request: &PageRequest) -> AnyView {
    match request.context.check_may_sync() {
        Ok(()) => form(request, intent_button("primary", SYNC, "Sync")),
        Err(why) => Opener::new(&request.here, "Sync", SYNC, "").locked_by(Some(sentence(&why.to_string()))).button(""),
    }
}

fn form(request: &PageRequest, button: AnyView) -> AnyView {
    view! { <form method="post" action=request.here.without(DIALOG).to_string()>{button}</form> }.into_any()
}

/// For tools that the gateway has met and the catalog lacks.
pub fn wanted(app: &str, tools: &[String], action: AnyView) -> AnyView {
    let names = quotation_marks(&text::list(tools.iter().map(|tool| quoted(tool))));
    let about = format!("Listed by the server or called by a client, and denied to everyone until a sync: {names}.");
    let title = format!("The catalog lacks {} of {app}", count(tools.len(), "tool"));
    notice(Tone::Warning, &title, view! { <div class="notice-action"><p>{about}</p>{action}</div> })
}

pub async fn act(request: &PageRequest, app: &App, option: &str) -> Result<Done, Error> {
    let report = request.service().sync_tools(&request.context, &app.id, option == PRUNE).await?;
    Ok(Done::Shown(notice(Tone::Success, &format!("Synced {}", report.tally()), details(request, &report))))
}

fn details(request: &PageRequest, report: &ImportReport) -> AnyView {
    let line = |lead: &'static str, rest: String| {
        (!rest.is_empty()).then(|| view! { <p><span class="strong">{lead}</span>" "{rest}"."</p> }.into_any())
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
    let prune = (!report.pruned && !report.gone.is_empty()).then(|| {
        let label = format!("Sync and delete {}", count(report.gone.len(), "tool"));
        form(request, intent_button("small danger", &format!("{SYNC}:{PRUNE}"), label))
    });
    view! {
        {line("New:", names(&report.added))}
        {line("The new tools are allowed by", allowed)}
        {line("Updated:", names(&report.updated))}
        {line("No longer listed:", names(&report.gone))}
        {prune}
    }
    .into_any()
}
