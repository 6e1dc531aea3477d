//! The audit log, one entry of it, and a user's history.

use axum::body::Body;
use leptos::prelude::*;

use super::{
    components::*,
    fields::Fields,
    form_state::FormState,
    layout::{Page, Section},
    link::Link,
    page_error::Reply,
    request::{PageRequest, use_request},
};
use crate::{
    formats::in_words,
    http::{audit_filter, csv_download, csv_name},
    model::{
        Kind, User,
        text::{self, count},
    },
    records::{AuditEntry, AuditFilter, AuditKind, Difference, Party},
    service::{
        Error, access,
        audit::{self, AuditPage, Target, Targets},
    },
};

const PAGE_SIZE: usize = 50;
const CHANGES_PER_PAGE: usize = 100;
/// The filter shows a linked target by its name, and carries its id in these.
const LINKED_NAME: &str = "target.was";
const LINKED_ID: &str = "target.id";

/// Links to all that has happened to something, for those who may read the log.
#[component]
pub fn AuditLink<'a>(kind: Kind, id: &'a str) -> Option<AnyView> {
    let request = use_request()?;
    audit::check_may_read_audit(&request.context).ok()?;
    let href = about(&request.link("audit"), &Party::new(kind.as_str(), id));
    Some(view! { <LinkButton href icon=Icon::Clock label="Audit trail" /> }.into_any())
}

fn about(log: &Link, target: &Party) -> Link {
    log.without(BEFORE)
        .without(LINKED_NAME)
        .without(LINKED_ID)
        .with("target", &target.id)
        .with("target_kind", &target.kind)
}

/// The page's filter, with its target narrowed to the first that has that id or name.
async fn filter_of(request: &PageRequest) -> Result<(AuditFilter, Targets), Error> {
    let mut filter = audit_filter(&request.query, &use_zone())?;
    // The kind and the id came with a link, and say nothing of a target that has been typed since.
    match request.query.get(LINKED_NAME) {
        Some(name) if name.trim() == filter.target_id => {
            request.query.text(LINKED_ID).clone_into(&mut filter.target_id)
        }
        Some(_) => filter.target_kind.clear(),
        None => {}
    }
    let targets = request.service().audit.targets(&request.context, &filter.target_id, &filter.target_kind).await?;
    if let Some(Target { party, .. }) = targets.exact.first() {
        (filter.target_kind, filter.target_id) = (party.kind.clone(), party.id.clone());
    }
    Ok((filter, targets))
}

pub async fn show(request: PageRequest) -> Reply {
    audit::check_may_read_audit(&request.context)?;
    let found = async {
        let (filter, targets) = filter_of(&request).await?;
        let page = request.service().audit.page(&request.context, filter, page_start(&request.query), PAGE_SIZE);
        Ok((page.await?, targets))
    };
    let (results, targets) = match found.await {
        Ok((page, targets)) => (view! { <Entries page=&page /> }.into_any(), targets),
        Err(error) => {
            FormState::rejected(Fields::default(), error)?.provide();
            let advice = "Correct the filter above.";
            (view! { <EmptyState title="Nothing to show" advice /> }.into_any(), Targets::default())
        }
    };
    let (here, query, targets) = (&request.here, &*request.query, &targets);
    let roles =
        access::for_roles(&request.context).map(|roles| roles.all.iter().map(|role| role.name.clone()).collect());
    let linked = targets.exact.first().filter(|_| query.has("target_kind"));
    let lead = format!("Every change and sign-in, newest first. Times are in {}.", zone_name());
    let body = view! {
        <PageHeader title="Audit log" lead>
            <DownloadButton page=here.without(BEFORE) />
        </PageHeader>
        <Card>
            <Form method=FormMethod::Get class="filters" action=here.path()>
                <TextField name="search" label="Text" value=query.text("search") placeholder="In the summary" />
                <TextField name="actor" label="Actor" value=query.text("actor") placeholder="Name or email" />
                <TextField
                    name="target"
                    label="Target"
                    value=linked.map_or(query.text("target"), |target| &target.name)
                    placeholder="Role or person"
                    suggestions=roles.unwrap_or_default()
                />
                {linked
                    .map(|Target { party, name, .. }| {
                        view! {
                            <Hidden name="target_kind" value=&party.kind />
                            <Hidden name=LINKED_ID value=&party.id />
                            <Hidden name=LINKED_NAME value=name />
                        }
                    })}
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
            <TargetChoice here targets />
            {results}
        </Card>
    };
    Page::new(Section::Audit, body).show(&request).await
}

/// Says whose entries these are, and offers the others that may have been meant.
#[component]
fn TargetChoice<'a>(here: &'a Link, targets: &'a Targets) -> Option<AnyView> {
    let in_words = |Target { party, name, detail }: &Target| {
        let noun = Kind::parse(&party.kind).map_or(&*party.kind, |kind| kind.noun());
        format!(
            "the {noun} {name}{}",
            if text::fold(name) == text::fold(detail) { String::new() } else { format!(" ({detail})") }
        )
    };
    let shown = targets.exact.first().map(|target| format!("Everything that touched {}. ", in_words(target)));
    let others = targets.exact.iter().skip(1).chain(&targets.similar);
    let others: Vec<_> =
        others.map(|target| view! { <a href=about(here, &target.party).to_string()>{in_words(target)}</a> }).collect();
    let lead = (!others.is_empty()).then_some(if shown.is_some() { "Or do you mean:" } else { "Do you mean:" });
    (shown.is_some() || lead.is_some()).then(|| {
        view! {
            <p class="target-choice">
                <span>{shown}{lead}</span>
                {others}
            </p>
        }
        .into_any()
    })
}

pub async fn download(request: PageRequest) -> Reply {
    audit::check_may_read_audit(&request.context)?;
    let rows = request.service().audit.csv(&request.context, filter_of(&request).await?.0).await?;
    let filters = ["search", "actor", "target", "kind", "from", "to"].map(|name| request.query.text(name));
    Ok(csv_download(&csv_name("audit-log", filters), Body::from_stream(rows)))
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
                    <Fact name="When">{format!("{} {}", local(entry.at, "%-d %b %Y, %H:%M:%S"), zone_name())}</Fact>
                    <Fact name="Actor">{entry.actor_name.clone()}</Fact>
                    {entry.reason.clone().map(|reason| view! { <Fact name="Reason">{reason}</Fact> })}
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
fn Entries<'a>(page: &'a AuditPage) -> AnyView {
    if page.entries.is_empty() {
        return view! { <EmptyState title="No entries match" advice="Widen the filters." /> }.into_any();
    }
    view! {
        <EntryTable entries=&page.entries />
        <LogPager total=page.total noun="entry" next=page.next />
    }
    .into_any()
}

#[component]
pub fn EntryTable<'a>(entries: &'a [AuditEntry]) -> Option<AnyView> {
    let request = &*use_request()?;
    let table = view! {
        <DataTable rows=entries.iter().map(|entry| row(request, entry)).collect()>
            <Column slot heading="What happened" />
            <Column slot heading="Actor" class="wide-only" />
            <Column slot heading="When" class="when" />
        </DataTable>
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
                {entry
                    .reason
                    .as_ref()
                    .map(|reason| view! { <p class="muted clamped">{format!("Reason: {reason}")}</p> })}
                <p class="muted narrow-only">{&*entry.actor_name}</p>
                {changes}
            </td>
            <td class="wide-only">
                <div>{&*entry.actor_name}</div>
                {entry.address.as_ref().map(|text| view! { <Muted text /> })}
            </td>
            <td class="when">
                <Muted text=moment(entry.at) />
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
