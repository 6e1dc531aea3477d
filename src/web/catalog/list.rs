//! The catalog's entries of one kind.

use leptos::prelude::*;

use super::{KINDS, dialogs, link};
use crate::{
    model::{text::count, *},
    service::{
        Error,
        access::{self, CatalogReader},
        entries,
        imports::ImportKind,
    },
    web::{
        components::*,
        fields::Fields,
        gateway::health::HealthLine,
        imports::ImportButton,
        layout::{Page, Section},
        request::PageRequest,
        screen::{FormOutcome, Screen},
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
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (catalog, kind) = (access::for_catalog(&request.context)?, kind_of(request)?);
        let health = &match kind {
            Kind::App => request.service().gateway.health(&request.context).await?,
            _ => Default::default(),
        };
        let (search, plural) = (&Search::new(&request.query, "q"), &text::plural(kind.noun()));
        let mut entries: Vec<Entry> = catalog
            .entries(kind)
            .filter(|it| search.matches([it.heading().0, it.heading().1, &details(catalog, it)]))
            .collect();
        // MCP servers come first.
        entries
            .sort_by_cached_key(|entry| (!health.contains_key(entry.heading().0), text::sort_key(entry.heading().1)));
        let entries = search.exact_first(entries, |entry| [entry.heading().0, entry.heading().1]);
        let page = &Paged::new(entries, PAGE_SIZE, &request.query, "page");
        let row = |entry: &Entry| {
            let (id, name, description) = entry.heading();
            view! {
                <tr>
                    <td>
                        <RowHeading name href=(kind == Kind::App).then(|| link(request, kind).to(id)) about=description>
                            <IdCode id />
                            <Badge when=dialogs::is_published(catalog, entry) text="Published" />
                            <Badge
                                when=dialogs::is_blocked(catalog, entry) == Some(true)
                                tone=Tone::Danger
                                text="Blocked for everyone"
                            />
                            <Badge
                                when=dialogs::is_fallback(catalog, entry) == Some(true)
                                tone=Tone::Accent
                                text="Fallback"
                            />
                        </RowHeading>
                        {health.get(id).map(|health| view! { <HealthLine app=id health /> })}
                    </td>
                    <td class="wide-only third">
                        <Muted text=details(catalog, entry) />
                    </td>
                    <td class="actions">
                        <Menu name target=id menu_item=dialogs::actions(request, catalog, entry) />
                    </td>
                </tr>
            }
            .into_any()
        };
        let is_importable = matches!(kind, Kind::App | Kind::Node);
        let advice = match is_importable {
            true => "Add one here, or import a vendor's own list.",
            false => "Add one here, or load many at once from an organization file.",
        };
        let may_add = entries::check_may_create(&request.context, kind).is_ok();
        let tabs = KINDS.into_iter().map(|(tab, _)| {
            view! { <TabLink title=text::capitalised(&text::plural(tab.noun())) href=link(request, tab) current=tab == kind /> }
        });
        let body = view! {
            <PageHeader
                title="Catalog"
                lead="Everything that roles can allow or block. What the catalog lacks is always denied."
            >
                {is_importable.then(|| view! { <ImportButton kind=ImportKind::Catalog /> })}
                <DialogButton when=may_add label=format!("Add {}", kind.noun()) dialog=dialogs::NEW class="primary" />
            </PageHeader>
            <Tabs label="Catalog">{tabs.collect_view()}</Tabs>
            <SearchCard>
                <Toolbar slot>
                    <SearchBox search label=format!("Search {plural}") />
                </Toolbar>
                <DataTable rows=page.items.iter().map(row).collect()>
                    <Column slot heading=count(page.total, kind.noun()) />
                    <Column slot heading="Details" class="wide-only third" />
                    <Column slot heading="Actions" class="actions" />
                    <Fallback slot>
                        <NoResults search plural>
                            <EmptyState title=format!("The catalog has no {plural}") advice />
                        </NoResults>
                    </Fallback>
                </DataTable>
                <Pager page label=plural />
            </SearchCard>
        };
        Ok(Page::new(Section::Catalog, body)
            .titled(&text::capitalised(plural))
            .dialog(dialogs::dialog(request, catalog, kind)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        dialogs::act(request, posted, kind_of(request)?).await
    }
}

fn details(catalog: CatalogReader<'_>, entry: &Entry) -> String {
    match entry {
        Entry::App(app) => {
            let price = app.credits_per_call.map(|credits| format!(" · {} a call", count(credits as usize, "credit")));
            format!(
                "{} · {}{}",
                count(app.scopes.len(), "scope"),
                count(app.tools.len(), "tool"),
                price.unwrap_or_default()
            )
        }
        Entry::Node(node) => {
            let runs_on =
                node.server.as_ref().and_then(|id| catalog.apps.get(id)).map(|app| format!(" · runs on {}", app.name));
            text::title(&node.category) + &runs_on.unwrap_or_default()
        }
        Entry::Model(model) => model.provider.clone(),
        Entry::SavedTool(tool) => catalog.needs_of(tool),
        Entry::System(system) => format!(
            "Needed by {}",
            count(catalog.saved_tools.iter().filter(|tool| tool.systems.contains(&system.id)).count(), "saved tool")
        ),
        _ => String::new(),
    }
}
