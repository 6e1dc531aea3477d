//! The audit log, one entry of it, and a user's history.

use axum::body::Body;
use leptos::prelude::*;

use super::{
    components::*,
    errors::FormErrors,
    failure::Reply,
    layout::{Page, Section},
    request::PageRequest,
};
use crate::{
    formats::in_words,
    http::{audit_filter, csv_download},
    model::{
        User,
        text::{self, count},
    },
    service::{AuditPage, Error},
    store::{audit::Difference, audit_search::AuditEntry},
};

const PAGE_SIZE: usize = 50;
const CHANGES_PER_PAGE: usize = 100;
const KINDS: [(&str, &str); 13] = [
    ("role", "Roles"),
    ("user", "Members"),
    ("invitation", "Invitations"),
    ("session", "Sign-ins"),
    ("team", "Teams"),
    ("group", "Directory groups"),
    ("item", "Items"),
    ("app", "Apps"),
    ("node", "Nodes"),
    ("model", "Models"),
    ("saved_tool", "Saved tools"),
    ("token", "Tokens"),
    ("organization", "Organization"),
];

pub async fn show(request: PageRequest) -> Reply {
    request.context.check_may_read_audit()?;
    let (results, errors) = match audit_filter(&request.query) {
        Ok(filter) => (
            entries(
                &request,
                &request.service().audit(&request.context, filter, page_start(&request.query), PAGE_SIZE).await?,
            ),
            FormErrors::default(),
        ),
        Err(error) => (empty("Nothing to show", "Correct the filter above."), FormErrors::of(error)?),
    };
    let query = &request.query;
    let field = |name, label| Field::new(name, label, &errors).value(query.text(name));
    let filters = view! {
        <form class="filters" action=request.here.path()>
            {field("search", "Text").placeholder("In the summary").input()}
            {field("actor", "Actor").placeholder("Email or id").input()}
            {field("target", "Target").placeholder("Email or id").input()}
            {field("kind", "Kind").select([("", "Any kind")].into_iter().chain(KINDS))}
            {field("from", "From").kind("date").input()}
            {field("to", "To").kind("date").input()}
            <button class="button">"Filter"</button>
        </form>
    };
    let download =
        link_button("", &request.here.without(BEFORE).with_extension("csv"), Some(Icon::Download), "Download CSV");
    let body = view! {
        {page_header("Audit log", "Every change and sign-in, newest first. Times are in UTC.", download)}
        <div class="card">{filters}{results}</div>
    };
    Page::new(Section::Audit, body).status(errors.status()).show(&request).await
}

pub async fn download(request: PageRequest) -> Reply {
    request.context.check_may_read_audit()?;
    Ok(csv_download(
        "audit-log.csv",
        Body::from_stream(request.service().audit_csv(&request.context, audit_filter(&request.query)?).await?),
    ))
}

pub async fn show_entry(request: PageRequest) -> Reply {
    let entry = request.service().audit_entry(&request.context, request.parameter("entry")).await?;
    let page = Paged::new(0..entry.change_count as usize, CHANGES_PER_PAGE, &request.query, "page");
    let changes = request
        .service()
        .audit_changes(&request.context, &entry, page.items.first().copied().unwrap_or(0), CHANGES_PER_PAGE)
        .await?;
    let about = facts([
        ("When", entry.at.strftime("%-d %b %Y, %H:%M:%S UTC").to_string().into_any()),
        ("Actor", entry.actor_name.clone().into_any()),
        (
            "From",
            entry.address.clone().map_or_else(
                || muted(if entry.actor.kind == "operator" { "The command line" } else { "The server" }),
                IntoAny::into_any,
            ),
        ),
        ("Action", view! { <code>{&*entry.action}</code> }.into_any()),
        ("Revision", entry.revision.to_string().into_any()),
    ]);
    let list = (page.total > 0).then(|| {
        card(
            &count(page.total, "change"),
            "",
            (),
            view! { <div class="card-body">{differences(&changes)}</div>{page.links("changes", &request.here)} },
        )
    });
    let body =
        view! { {page_header(&entry.summary, "", ())}<div class="stack"><div class="card">{about}</div>{list}</div> };
    Page::new(Section::Audit, body).titled(&format!("Entry {}", entry.id)).show(&request).await
}

pub async fn history(request: &PageRequest, user: &User) -> Result<AnyView, Error> {
    let page = request.service().history(&request.context, user, page_start(&request.query), PAGE_SIZE).await?;
    Ok(view! { <div class="card flush">{entries(request, &page)}</div> }.into_any())
}

fn entries(request: &PageRequest, page: &AuditPage) -> AnyView {
    if page.entries.is_empty() {
        return empty("No entries match", "Widen the filters.");
    }
    view! {
        {table([("What happened", ""), ("Actor", "wide-only"), ("When", "when")], page.entries.iter().map(|entry| row(request, entry)))}
        {log_pager(&request.here, &request.query, page.total, "entry", page.next)}
    }
    .into_any()
}

fn row(request: &PageRequest, entry: &AuditEntry) -> [AnyView; 3] {
    let link = request.context.check_may_read_audit().is_ok().then(|| request.link("audit").to(&entry.id.to_string()));
    let changes = match entry.changes.len() {
        0 if entry.change_count > 0 => Some(caption(&format!("{}: open the entry to see them.", count(entry.change_count as usize, "change")))),
        0 => None,
        _ => Some(view! { <details class="disclosure"><summary>"Before and after"</summary>{differences(&entry.changes)}</details> }.into_any()),
    };
    let failed = badge_if(entry.action.ends_with("failed"), Tone::Danger, "Failed");
    [
        view! { {heading_cell(&entry.summary, link, failed, "")}<p class="muted narrow-only">{&*entry.actor_name}</p>{changes} }.into_any(),
        view! { <div>{&*entry.actor_name}</div>{entry.address.as_ref().map(muted)} }.into_any(),
        muted(entry.at.strftime("%-d %b %Y, %H:%M").to_string()),
    ]
}

fn differences(changes: &[Difference]) -> AnyView {
    let difference = |change: &Difference| {
        let lines = in_words::describe(change.before.as_ref(), change.after.as_ref())
            .into_iter()
            .map(|line| view! { <li>{line}</li> });
        view! {
            <li>
                {muted(text::title(&change.target.kind))}" "<span class="strong">{&*change.name}</span>
                <ul class="bullets">{lines.collect_view()}</ul>
            </li>
        }
        .into_any()
    };
    view! { <ul class="differences">{changes.iter().map(difference).collect_view()}</ul> }.into_any()
}
