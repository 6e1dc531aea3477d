//! What an import would do, and the button that does it.

use leptos::prelude::*;

use super::{
    about, link,
    posted::{APP, PRUNE, Posted},
};
use crate::{
    model::text::{self, count, grouped},
    service::{
        Error, entity_tag,
        imports::{AllowingRole, Import, ImportKind, ImportReport, Imported},
    },
    web::{
        components::*,
        errors::{quotation_marks, sentence},
        request::PageRequest,
        review,
    },
};

pub const CONFIRM: &str = "confirm";
pub const SEEN_REPORT: &str = "seen_report";
pub const SEEN_IMPACT: &str = "seen_impact";
const OPEN_ROWS: usize = 10;
const MAX_ROWS: usize = 500;

/// `is_stale` if it was confirmed already, and would by then have done something else.
pub fn page(request: &PageRequest, posted: &Posted, import: &Import, is_stale: bool) -> Result<AnyView, Error> {
    let ((report, preview), kind) = (request.context.preview_import(import, &|_| {})?, import.kind());
    let app = report.app.as_ref().map(|app| format!(", for the app “{app}”")).unwrap_or_default();
    let lead = format!("“{}” is {}{app}.", posted.file_name, quotation_marks(&report.source));
    let stale = is_stale.then(|| {
        let advice = "The organization changed after your preview. This is what the file would do now.";
        notice(Tone::Danger, "Nothing was imported", view! { <p>{advice}</p> })
    });
    let warnings = report.warnings.iter().map(|warning| view! { <p>{sentence(warning)}</p> }).collect_view();
    let (state, confirm) = match report.changes_anything() {
        true => ("Nothing has been written yet.", Some(intent_button("primary", CONFIRM, "Import"))),
        false => ("There is nothing to change.", None),
    };
    let body = view! {
        {page_header(about(kind).0, &lead, ())}
        <form class="stack import-preview" method="post" enctype="multipart/form-data" data-upload="Working on it">
            {stale}
            {tally(&report, kind)}
            {(!report.warnings.is_empty()).then(|| notice(Tone::Warning, "", warnings))}
            {report.allowed_by.as_deref().filter(|_| !report.added.is_empty()).map(|roles| allowing(request, &report, roles))}
            {entries("New", "", (), report.noun, &report.added)}
            {entries("Updated", "", (), report.noun, &report.updated)}
            {gone(&report)}
            {report.changes_anything().then(|| review::impact(request, &preview))}
            {posted.carried()?}
            {hidden(APP, posted.fields.raw(APP))}
            {report.pruned.then(|| hidden(PRUNE, "yes"))}
            {hidden(SEEN_REPORT, &entity_tag(&report))}
            {hidden(SEEN_IMPACT, &preview.fingerprint)}
            <div class="save-bar review-bar">
                <span class="save-bar-state">{state}</span>
                {link_button("", &link(request, kind), None, "Choose another file")}
                {confirm}
            </div>
        </form>
    };
    Ok(body.into_any())
}

fn tally(report: &ImportReport, kind: ImportKind) -> AnyView {
    let gone = (if report.pruned { "To be deleted" } else { "No longer listed" }, report.gone.len());
    let counts = [("New", report.added.len()), ("Updated", report.updated.len()), ("Unchanged", report.unchanged)];
    let counts = counts.into_iter().chain((kind == ImportKind::Catalog).then_some(gone));
    let counts =
        counts.map(|(name, number)| view! { <div class="card"><dt>{name}</dt><dd>{grouped(number)}</dd></div> });
    view! { <dl class="tally">{counts.collect_view()}</dl> }.into_any()
}

fn allowing(request: &PageRequest, report: &ImportReport, roles: &[AllowingRole]) -> AnyView {
    let title = format!("Roles that allow the new {}", text::plural(report.noun));
    let row = |role: &AllowingRole| {
        let holders = count(role.holders, "holder");
        [heading_cell(&role.name, Some(request.link("roles").to(&role.role)), (), &holders), muted(role.how())]
    };
    let body = match roles {
        [] => empty("No role allows them", "Allow them in a role once they are imported."),
        _ => folded(roles, |roles| table([("Role", ""), ("Allows", "half")], roles.iter().map(row))),
    };
    card(&title, "A role that lists what it allows does not get them.", (), body)
}

fn gone(report: &ImportReport) -> AnyView {
    let (lead, intent, label) = match report.pruned {
        true => ("These will be deleted, and taken out of the roles that name them.", "no", "Keep these"),
        false => ("The catalog has these and the file does not. They are kept.", "yes", "Delete these too"),
    };
    entries("No longer listed", lead, intent_button("", &format!("{PRUNE}:{intent}"), label), report.noun, &report.gone)
}

fn entries(title: &str, lead: &str, action: impl IntoAny, noun: &str, entries: &[Imported]) -> AnyView {
    let heading = text::capitalised(noun);
    let row = |it: &Imported| [name_and_id(&it.name, &it.id), muted(text::capitalised(&it.details.join(", ")))];
    let rows = |entries: &[Imported]| table([(&*heading, ""), ("Details", "half")], entries.iter().map(row));
    (!entries.is_empty()).then(|| card(title, lead, action, folded(entries, rows))).into_any()
}

/// The first few rows, and more of them on request.
fn folded<T>(all: &[T], rows: impl Fn(&[T]) -> AnyView) -> AnyView {
    let (open, rest) = all.split_at(OPEN_ROWS.min(all.len()));
    let (shown, left_out) = rest.split_at((MAX_ROWS - OPEN_ROWS).min(rest.len()));
    let left_out = (!left_out.is_empty()).then(|| caption(&format!("And {} more.", grouped(left_out.len()))));
    let more = (!shown.is_empty()).then(|| {
        let label = format!("Show {} more", grouped(shown.len()));
        view! { <details class="more-rows"><summary>{label}</summary>{rows(shown)}{left_out}</details> }
    });
    view! { {rows(open)}{more} }.into_any()
}
