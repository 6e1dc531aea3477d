//! The catalog's entries of one kind.

use leptos::prelude::*;

use super::{KINDS, dialogs, link};
use crate::{
    model::{text::count, *},
    service::{Error, imports::ImportKind},
    web::{
        components::*,
        fields::Fields,
        imports::import_button,
        layout::{Page, Section},
        request::PageRequest,
        screen::{Done, Form, Screen},
    },
};

const PAGE_SIZE: usize = 50;

pub struct Catalog;

fn kind_of(request: &PageRequest) -> Result<Kind, Error> {
    let wanted = request.parameter("kind");
    KINDS
        .iter()
        .find(|(_, segment)| *segment == wanted)
        .map(|(kind, _)| *kind)
        .ok_or_else(|| Error::not_found("page", wanted))
}

impl Screen for Catalog {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (org, kind) = (request.context.for_catalog()?, kind_of(request)?);
        let (search, plural) = (Search::new(&request.query, "q"), text::plural(kind.noun()));
        let mut entries: Vec<Entry> = org
            .entries(kind)
            .filter(|it| search.matches([it.heading().0, it.heading().1, &details(org, it)]))
            .collect();
        entries.sort_by_cached_key(|entry| text::sort_key(entry.heading().1));
        let page = Paged::new(entries, PAGE_SIZE, &request.query, "page");
        let row = |entry: &Entry| {
            let (id, name, description) = entry.heading();
            let badges = view! { <code class="id">{id}</code>{badge_if(dialogs::is_blocked(org, entry) == Some(true), Tone::Danger, "Blocked for everyone")} };
            let opens = (kind == Kind::App).then(|| link(request, kind).to(id));
            [
                heading_cell(name, opens, badges, description),
                muted(details(org, entry)),
                menu(name, &dialogs::actions(request, org, entry)),
            ]
        };
        let rows = match page.total {
            0 if search.is_active() => search.nothing_found(&plural),
            0 if matches!(kind, Kind::App | Kind::Node) => {
                empty(&format!("The catalog has no {plural}"), "Add one here, or import a vendor's own list.")
            }
            0 => empty(
                &format!("The catalog has no {plural}"),
                "Add one here, or load many at once from an organization file.",
            ),
            _ => table(
                [(&*count(page.total, kind.noun()), ""), ("Details", "wide-only third"), ("Actions", "actions")],
                page.items.iter().map(row),
            ),
        };
        let add =
            request.context.check_may_create(kind).is_ok().then(|| {
                Opener::new(&request.here, &format!("Add {}", kind.noun()), dialogs::NEW, "").button("primary")
            });
        let import = import_button(request, ImportKind::Catalog).filter(|_| matches!(kind, Kind::App | Kind::Node));
        let titles = KINDS.map(|(kind, _)| (text::capitalised(&text::plural(kind.noun())), kind));
        let body = view! {
            {page_header("Catalog", "Everything that roles can allow or block. What the catalog lacks is always denied.", view! { {import}{add} })}
            {tabs("Catalog", titles.iter().map(|(title, tab)| (&**title, link(request, *tab), *tab == kind)))}
            {searchable_card(&request.here, search.input(&format!("Search {plural}")), view! { {rows}{page.links(&plural, &request.here)} })}
        };
        Ok(Page::new(Section::Catalog, body)
            .titled(&text::capitalised(&plural))
            .dialog(dialogs::dialog(request, form, org, kind)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        dialogs::act(request, posted, kind_of(request)?).await
    }
}

fn details(org: &Organization, entry: &Entry) -> String {
    match entry {
        Entry::App(app) => format!("{} · {}", count(app.scopes.len(), "scope"), count(app.tools.len(), "tool")),
        Entry::Node(node) => {
            let runs_on =
                node.server.as_ref().and_then(|id| org.apps.get(id)).map(|app| format!(" · runs on {}", app.name));
            text::title(&node.category) + &runs_on.unwrap_or_default()
        }
        Entry::Model(model) => model.provider.clone(),
        Entry::SavedTool(tool) => org.needs_of(tool),
        Entry::System(system) => format!(
            "Needed by {}",
            count(org.saved_tools.iter().filter(|tool| tool.systems.contains(&system.id)).count(), "saved tool")
        ),
        _ => String::new(),
    }
}
