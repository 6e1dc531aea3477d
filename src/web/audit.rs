//! The audit log, one entry of it, and a user's history.

use axum::body::Body;
use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    form_state::FormState,
    layout::{Page, Section},
    page_error::Reply,
    request::{PageRequest, use_request},
};
use crate::{
    formats::in_words,
    http::{audit_filter, csv_download},
    model::{
        User,
        text::{self, count},
    },
    records::{AuditEntry, AuditKind, Difference},
    service::{
        Error,
        audit::{self, AuditPage},
    },
};

const PAGE_SIZE: usize = 50;
const CHANGES_PER_PAGE: usize = 100;

pub async fn show(request: PageRequest) -> Reply {
    audit::check_may_read_audit(&request.context)?;
    let results = match audit_filter(&request.query) {
        Ok(filter) => {
            let page =
                request.service().audit.page(&request.context, filter, page_start(&request.query), PAGE_SIZE).await?;
            view! { <Entries page=&page /> }.into_any()
        }
        Err(error) => {
            FormState::rejected(Fields::default(), error)?.provide();
            view! { <EmptyState title="Nothing to show" advice="Correct the filter above." /> }.into_any()
        }
    };
    let (here, query) = (&request.here, &*request.query);
    let body = view! {
        <PageHeader title="Audit log" lead="Every change and sign-in, newest first. Times are in UTC.">
            <LinkButton href=here.without(BEFORE).with_extension("csv") icon=Icon::Download label="Download CSV" />
        </PageHeader>
        <Card>
            <Form method=FormMethod::Get class="filters" action=here.path()>
                <TextField name="search" label="Text" value=query.text("search") placeholder="In the summary" />
                <TextField name="actor" label="Actor" value=query.text("actor") placeholder="Email or id" />
                <TextField name="target" label="Target" value=query.text("target") placeholder="Email or id" />
                <SelectField
                    name="kind"
                    label="Kind"
                    value=query.text("kind")
                    options=[("", "Any kind")]
                        .into_iter()
                        .chain(AuditKind::ALL.iter().map(|kind| (kind.as_str(), kind.label())))
                />
                <TextField name="from" label="From" value=query.text("from") kind="date" />
                <TextField name="to" label="To" value=query.text("to") kind="date" />
                <Button label="Filter" />
            </Form>
            {results}
        </Card>
    };
    Page::new(Section::Audit, body).show(&request).await
}

pub async fn download(request: PageRequest) -> Reply {
    audit::check_may_read_audit(&request.context)?;
    Ok(csv_download(
        "audit-log.csv",
        Body::from_stream(request.service().audit.csv(&request.context, audit_filter(&request.query)?).await?),
    ))
}

pub async fn show_entry(request: PageRequest) -> Reply {
    let entry = request.service().audit.entry(&request.context, request.parameter("entry")).await?;
    let page = Paged::new(0..entry.change_count as usize, CHANGES_PER_PAGE, &request.query, "page");
    let changes = request
        .service()
        .audit
        .changes(&request.context, &entry, page.items.first().copied().unwrap_or(0), CHANGES_PER_PAGE)
        .await?;
    let (entry, page) = (&entry, &page);
    let origin = match &entry.address {
        Some(address) => address.clone().into_any(),
        None => view! { <Muted text=if entry.actor.kind == "operator" { "The command line" } else { "The server" } /> }
            .into_any(),
    };
    let list = (page.total > 0).then(|| {
        view! {
            <Card title=count(page.total, "change")>
                <div class="card-body">
                    <Differences changes=&changes />
                </div>
                <Pager page label="changes" />
            </Card>
        }
    });
    let body = view! {
        <PageHeader title=&entry.summary />
        <Stack>
            <Card>
                <Facts>
                    <Fact name="When">{entry.at.strftime("%-d %b %Y, %H:%M:%S UTC").to_string()}</Fact>
                    <Fact name="Actor">{entry.actor_name.clone()}</Fact>
                    <Fact name="From">{origin}</Fact>
                    <Fact name="Action">
                        <code>{&*entry.action}</code>
                    </Fact>
                    <Fact name="Revision">{entry.revision.to_string()}</Fact>
                </Facts>
            </Card>
            {list}
        </Stack>
    };
    Page::new(Section::Audit, body).titled(&format!("Entry {}", entry.id)).show(&request).await
}

pub async fn history(request: &PageRequest, user: &User) -> Result<AnyView, Error> {
    let page = request.service().audit.history(&request.context, user, page_start(&request.query), PAGE_SIZE).await?;
    Ok(view! {
        <Card class="flush">
            <Entries page=&page />
        </Card>
    }
    .into_any())
}

#[component]
fn Entries<'a>(page: &'a AuditPage) -> Option<AnyView> {
    let request = &*use_request()?;
    if page.entries.is_empty() {
        return Some(view! { <EmptyState title="No entries match" advice="Widen the filters." /> }.into_any());
    }
    let table = view! {
        <DataTable rows=page.entries.iter().map(|entry| row(request, entry)).collect()>
            <Column slot heading="What happened" />
            <Column slot heading="Actor" class="wide-only" />
            <Column slot heading="When" class="when" />
        </DataTable>
        <LogPager total=page.total noun="entry" next=page.next />
    };
    Some(table.into_any())
}

fn row(request: &PageRequest, entry: &AuditEntry) -> AnyView {
    let href =
        audit::check_may_read_audit(&request.context).is_ok().then(|| request.link("audit").to(&entry.id.to_string()));
    let changes = match entry.changes.len() {
        0 if entry.change_count > 0 => {
            let text = format!("{}: open the entry to see them.", count(entry.change_count as usize, "change"));
            view! { <Caption text /> }.into_any()
        }
        0 => nothing(),
        _ => view! {
            <Disclosure summary="Before and after">
                <Differences changes=&entry.changes />
            </Disclosure>
        }
        .into_any(),
    };
    view! {
        <tr>
            <td>
                <RowHeading name=&entry.summary href>
                    <Badge when=entry.action.ends_with("failed") tone=Tone::Danger text="Failed" />
                </RowHeading>
                <p class="muted narrow-only">{&*entry.actor_name}</p>
                {changes}
            </td>
            <td class="wide-only">
                <div>{&*entry.actor_name}</div>
                {entry.address.as_ref().map(|text| view! { <Muted text /> })}
            </td>
            <td class="when">
                <Muted text=entry.at.strftime("%-d %b %Y, %H:%M").to_string() />
            </td>
        </tr>
    }
    .into_any()
}

#[component]
fn Differences<'a>(changes: &'a [Difference]) -> AnyView {
    let difference = |change: &Difference| {
        let lines = in_words::describe(change.before.as_ref(), change.after.as_ref())
            .into_iter()
            .map(|line| view! { <li>{line}</li> });
        view! {
            <li>
                <Muted text=text::title(&change.target.kind) />
                " "
                <Strong text=&change.name />
                <ul class="bullets">{lines.collect_view()}</ul>
            </li>
        }
        .into_any()
    };
    view! { <ul class="differences">{changes.iter().map(difference).collect_view()}</ul> }.into_any()
}
