//! What an import would do, and the button that does it.

use leptos::prelude::*;

use super::{
    about, link,
    posted::{APP, PRUNE, Posted},
};
use crate::{
    model::text::{self, count, grouped},
    service::{
        Error, access, entity_tag,
        imports::{AllowingRole, Import, ImportKind, ImportReport, Imported},
    },
    web::{
        catalog::lookalikes,
        components::*,
        form_errors::{quotation_marks, sentence},
        request::{PageRequest, use_request},
        review::ImpactReport,
    },
};

pub const CONFIRM: &str = "confirm";
pub const SEEN_REPORT: &str = "seen_report";
pub const SEEN_IMPACT: &str = "seen_impact";
const OPEN_ROWS: usize = 10;
const MAX_ROWS: usize = 500;

/// `is_stale` if the user has confirmed an earlier preview, and the organization has changed since.
pub async fn page(request: &PageRequest, posted: &Posted, import: &Import, is_stale: bool) -> Result<AnyView, Error> {
    let (report, preview) = request.service().imports.preview(&request.context, import, &|_| {}).await?;
    let kind = import.kind();
    let app = report.app.as_ref().map(|app| format!(", for the app “{app}”")).unwrap_or_default();
    let new_app = report.app.as_ref().filter(|_| report.creates_app);
    if let Some(app) = new_app {
        lookalikes::check_app_id(access::for_catalog(&request.context)?, APP, app)?;
    }
    let new_app = new_app.map(|app| {
        view! { <Notice tone=Tone::Accent text=format!("The catalog has no app “{app}”, so this creates it.") /> }
    });
    let encoding = report.encoding.as_ref().map(|it| format!(", in {it}")).unwrap_or_default();
    let lead = format!("“{}” is {}{app}{encoding}.", posted.file_name, quotation_marks(&report.source));
    let new_teams = (!report.new_teams.is_empty()).then(|| {
        let text = format!("This creates {}: {}.", count(report.new_teams.len(), "team"), report.new_teams.join(", "));
        view! { <Notice tone=Tone::Accent text /> }
    });
    let other_encoding = report.encoding.as_ref().filter(|it| !it.starts_with("UTF-")).map(|_| {
        view! { <LinkButton href=link(request, kind) label="Choose another encoding" /> }
    });
    let stale = is_stale.then(|| {
        let advice = "The organization changed after your preview. This is what the file would do now.";
        view! { <Notice tone=Tone::Danger title="Nothing was imported" text=advice /> }
    });
    let warnings = report.warnings.iter().map(|warning| view! { <p>{sentence(warning)}</p> }).collect_view();
    let (state, confirm) = match report.changes_anything() {
        true => {
            ("Nothing has been written yet.", Some(view! { <Button class="primary" intent=CONFIRM label="Import" /> }))
        }
        false => ("There is nothing to change.", None),
    };
    let (report, preview, carried) = (&report, &preview, posted.carried()?);
    let allowed_by = report.allowed_by.as_deref().filter(|_| !report.added.is_empty());
    let body = view! {
        <PageHeader title=about(kind).0 lead />
        <Form method=FormMethod::Upload class="stack import-preview" attr:data-upload="Working on it">
            {stale}
            {new_app}
            {new_teams}
            <Tally report kind />
            {(!report.warnings.is_empty()).then(|| view! { <Notice tone=Tone::Warning>{warnings}</Notice> })}
            {allowed_by.map(|roles| view! { <AllowingRoles noun=report.noun roles /> })}
            <EntriesCard title="New" noun=report.noun entries=&report.added />
            <EntriesCard title="Updated" noun=report.noun entries=&report.updated />
            <NoLongerListed report />
            {report.changes_anything().then(|| view! { <ImpactReport preview /> })}
            {carried}
            <Hidden name=APP value=posted.fields.raw(APP) />
            {report.pruned.then(|| view! { <Hidden name=PRUNE value="yes" /> })}
            <Hidden name=SEEN_REPORT value=entity_tag(report) />
            <Hidden name=SEEN_IMPACT value=&preview.fingerprint />
            <div class="save-bar review-bar">
                <span class="save-bar-state">{state}</span>
                {other_encoding}
                <LinkButton href=link(request, kind) label="Choose another file" />
                {confirm}
            </div>
        </Form>
    };
    Ok(body.into_any())
}

#[component]
fn Tally<'a>(report: &'a ImportReport, kind: ImportKind) -> AnyView {
    let gone = (if report.pruned { "To be deleted" } else { "No longer listed" }, report.gone.len());
    let counts = [("New", report.added.len()), ("Updated", report.updated.len()), ("Unchanged", report.unchanged)];
    let counts = counts.into_iter().chain((kind == ImportKind::Catalog).then_some(gone));
    let counts = counts.map(|(name, number)| {
        view! {
            <div class="card">
                <dt>{name}</dt>
                <dd>{grouped(number)}</dd>
            </div>
        }
    });
    view! { <dl class="tally">{counts.collect_view()}</dl> }.into_any()
}

#[component]
fn AllowingRoles<'a>(noun: &'a str, roles: &'a [AllowingRole]) -> Option<AnyView> {
    let request = &*use_request()?;
    let row = |role: &AllowingRole| {
        view! {
            <tr>
                <td>
                    <RowHeading
                        name=&role.name
                        href=request.link("roles").to(&role.role)
                        about=count(role.holders, "holder")
                    />
                </td>
                <td class="half">
                    <Muted text=role.how() />
                </td>
            </tr>
        }
        .into_any()
    };
    let table = |roles: &[AllowingRole]| {
        view! {
            <DataTable rows=roles.iter().map(row).collect()>
                <Column slot heading="Role" />
                <Column slot heading="Allows" class="half" />
                <Fallback slot>
                    <EmptyState title="No role allows them" advice="Allow them in a role once they are imported." />
                </Fallback>
            </DataTable>
        }
        .into_any()
    };
    let title = format!("Roles that allow the new {}", text::plural(noun));
    Some(
        view! {
            <Card title lead="A role that lists what it allows does not get them.">
                {folded(roles, table)}
            </Card>
        }
        .into_any(),
    )
}

#[component]
fn NoLongerListed<'a>(report: &'a ImportReport) -> AnyView {
    let (lead, intent, label) = match report.pruned {
        true => ("These will be deleted, and taken out of the roles that name them.", "no", "Keep these"),
        false => ("The catalog has these and the file does not. They are kept.", "yes", "Delete these too"),
    };
    view! {
        <EntriesCard title="No longer listed" lead noun=report.noun entries=&report.gone>
            <Button intent=format!("{PRUNE}:{intent}") label />
        </EntriesCard>
    }
    .into_any()
}

/// Nothing is shown without entries.
#[component]
fn EntriesCard<'a>(
    title: &'static str,
    #[prop(optional)] lead: &'static str,
    noun: &'a str,
    entries: &'a [Imported],
    /// The card's actions.
    #[prop(optional)]
    children: EagerChildren,
) -> Option<AnyView> {
    let row = |entry: &Imported| {
        view! {
            <tr>
                <td>
                    <NameAndId name=&entry.name id=&entry.id />
                </td>
                <td class="half">
                    <Muted text=text::capitalised(&entry.details.join(", ")) />
                </td>
            </tr>
        }
        .into_any()
    };
    let table = |entries: &[Imported]| {
        view! {
            <DataTable rows=entries.iter().map(row).collect()>
                <Column slot heading=text::capitalised(noun) />
                <Column slot heading="Details" class="half" />
            </DataTable>
        }
        .into_any()
    };
    (!entries.is_empty()).then(|| {
        view! {
            <Card title lead>
                <Actions slot>{children.view()}</Actions>
                {folded(entries, table)}
            </Card>
        }
        .into_any()
    })
}

/// The first few rows, and more of them on request.
fn folded<T>(all: &[T], rows: impl Fn(&[T]) -> AnyView) -> AnyView {
    let (open, rest) = all.split_at(OPEN_ROWS.min(all.len()));
    let (shown, left_out) = rest.split_at((MAX_ROWS - OPEN_ROWS).min(rest.len()));
    let left_out =
        (!left_out.is_empty()).then(|| view! { <Caption text=format!("And {} more.", grouped(left_out.len())) /> });
    let more = (!shown.is_empty()).then(|| {
        let label = format!("Show {} more", grouped(shown.len()));
        let rows = rows(shown);
        view! {
            <Disclosure class="more-rows" summary=label>
                {rows}
                {left_out}
            </Disclosure>
        }
    });
    view! {
        {rows(open)}
        {more}
    }
    .into_any()
}
