//! Publishing to the managed children: what it would do, and how far it has come.

use leptos::prelude::*;

use crate::{
    model::text::{count, grouped},
    records::{Conflict, Publication, PublicationOutcome},
    service::{Error, tenants::ChildPreview},
    web::{components::*, form_errors::sentence, request::PageRequest, screen::FormOutcome},
};

pub const PUBLISH: &str = "publish";
/// Each is loaded and compared while the person waits.
const PREVIEWED: usize = 50;
const REPORTS_SHOWN: usize = 20;

fn troubles(outcome: &PublicationOutcome) -> AnyView {
    const SHOWN: usize = 5;
    let error = outcome.error.iter().map(|error| format!("nothing is published here, because {error}"));
    let conflict =
        |Conflict { kind, id, message }: &Conflict| format!("the {} `{id}`: {message}", kind.replace('_', " "));
    let more = outcome.conflicts.get(SHOWN).map(|_| format!("and {} more", outcome.conflicts.len() - SHOWN));
    let lines = error.chain(outcome.conflicts.iter().take(SHOWN).map(conflict)).chain(more);
    lines.map(|line| view! { <Caption text=sentence(&line) /> }).collect_view().into_any()
}

fn report(name: &str, about: String, outcome: &PublicationOutcome) -> AnyView {
    view! {
        <tr>
            <td>
                <RowHeading name about />
                {troubles(outcome)}
            </td>
        </tr>
    }
    .into_any()
}

pub fn progress(request: &PageRequest, publication: &Publication) -> AnyView {
    let Publication { done, total, reported, .. } = *publication;
    let lead = match publication.finished_at {
        Some(at) => format!("It ended on {}.", moment(at)),
        None => format!("It has reached {} of {}, and goes on by itself.", grouped(done), count(total, "tenant")),
    };
    let refresh = publication
        .finished_at
        .is_none()
        .then(|| view! { <LinkButton class="small" href=request.here.clone() label="Refresh" /> });
    let rows =
        publication.children.iter().take(REPORTS_SHOWN).map(|child| report(&child.name, String::new(), &child.outcome));
    let heading = match reported.checked_sub(REPORTS_SHOWN + 1) {
        Some(_) => format!("The first {REPORTS_SHOWN} of {} with something to report", count(reported, "tenant")),
        None => format!("{} with something to report", count(reported, "tenant")),
    };
    let rows: Vec<_> = rows.collect();
    let table = (reported > 0).then(|| {
        view! {
            <DataTable rows>
                <Column slot heading />
            </DataTable>
        }
    });
    view! {
        <Card title="The latest publication" lead>
            <Actions slot>{refresh}</Actions>
            {table}
        </Card>
    }
    .into_any()
}

pub async fn dialog(request: &PageRequest) -> Result<AnyView, Error> {
    let keep = |ChildPreview { name, entries, outcome, preview, .. }| {
        let about = preview.map(|preview| format!("{}. {}", count(entries, "change"), preview.impact.summary()));
        (entries > 0 || outcome != PublicationOutcome::default()).then_some((name, about.unwrap_or_default(), outcome))
    };
    let (children, total) =
        request.service().tenants.preview_publication(&request.context, ("", PREVIEWED), keep).await?;
    let rows: Vec<_> =
        children.into_iter().flatten().map(|(name, about, outcome)| report(&name, about, &outcome)).collect();
    let heading = if total > PREVIEWED {
        format!("What it would do in the first {PREVIEWED}")
    } else {
        "What it would do".to_owned()
    };
    let nothing = if total > PREVIEWED {
        format!("The first {PREVIEWED} have it all already")
    } else {
        "They have it all already".to_owned()
    };
    let caption = "Each gets this organization's catalog and its templates, and loses what has been deleted here.";
    let dialog = view! {
        <Dialog title=format!("Publish to {}?", count(total, "managed tenant")) caption confirm="Publish">
            <DataTable rows>
                <Column slot heading />
                <Fallback slot>
                    <EmptyState title=nothing />
                </Fallback>
            </DataTable>
        </Dialog>
    };
    Ok(dialog.into_any())
}

pub async fn publish(request: &PageRequest) -> Result<FormOutcome, Error> {
    let Publication { finished_at, total, reported, .. } = request.service().tenants.publish(&request.context).await?;
    let (next, tenants) = (request.here.without(DIALOG), count(total, "tenant"));
    Ok(match (finished_at, reported) {
        (None, _) => FormOutcome::Redirect(next, format!("Publishing to {tenants} has begun, and goes on by itself.")),
        (Some(_), 0) => FormOutcome::Redirect(next, format!("Published to {tenants}.")),
        (Some(_), _) => FormOutcome::Warn(
            next,
            format!(
                "The publication to {tenants} has ended. See below for {} with something to report.",
                grouped(reported)
            ),
        ),
    })
}
