//! Items: the agents, flows, skills, data sources and files of the host product.

mod page;
mod share;

use leptos::prelude::*;
use serde_json::json;

pub use self::page::OneItem;
use super::{
    components::*,
    fields::Fields,
    layout::{Page, Section},
    request::PageRequest,
    screen::{FormOutcome, Screen},
};
use crate::{
    model::*,
    service::{Error, entries, people},
};

const PAGE_SIZE: usize = 50;

pub struct Items;

impl Screen for Items {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (search, kind) = (&Search::new(&request.query, "q"), ItemKind::parse(request.query.text("kind")));
        let mut items = people::visible_items(&request.context)?;
        items.retain(|item| search.matches([&*item.name, &item.id]) && kind.is_none_or(|kind| kind == item.kind));
        items.sort_by_cached_key(|item| text::sort_key(&item.name));
        let items = search.exact_first(items, |item| [&item.name, &item.id]);
        let page = &Paged::new(items, PAGE_SIZE, &request.query, "page");
        let rows = page.items.iter().map(|item| row(request, item)).collect::<Result<_, _>>()?;
        let (title, advice) = match search.is_active() || kind.is_some() {
            true => ("No items match", "Change the search or the filter."),
            false => (
                "No items yet",
                "They appear here when the host product registers them, and you own them or may view them.",
            ),
        };
        let may_register = entries::check_may_create(&request.context, Kind::Item).is_ok();
        let body = view! {
            <PageHeader
                title="Items"
                lead="The agents, flows, skills, data sources and files that you own or may view."
            >
                <DialogButton when=may_register label="Register item" dialog="new" class="primary" />
            </PageHeader>
            <SearchCard>
                <Toolbar slot>
                    <SearchBox search label="Search items" />
                    <FilterBar>
                        <FilterSelect name="kind" label="Kind" any="Any kind" options=kinds() />
                    </FilterBar>
                </Toolbar>
                <DataTable rows>
                    <Column slot heading="Item" />
                    <Column slot heading="Owner" class="wide-only" />
                    <Column slot heading="Shared with" />
                    <Fallback slot>
                        <EmptyState title advice />
                    </Fallback>
                </DataTable>
                <Pager page label="items" />
            </SearchCard>
        };
        let dialog = (may_register && request.dialog().0 == "new").then(|| {
            view! {
                <Dialog title="Register an item" confirm="Register item">
                    <TextField
                        name="id"
                        label="Id"
                        hint="As the host product names it in decision requests."
                        required=true
                        autofocus=true
                    />
                    <TextField name="name" label="Name" />
                    <SelectField name="kind" label="Kind" options=kinds() />
                    <TextField name="owner" label="Owner" hint="An email." required=true />
                </Dialog>
            }
            .into_any()
        });
        Ok(Page::new(Section::Items, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let written = json!({"id": posted.text("id"), "name": posted.text("name"), "kind": posted.text("kind"), "owner": posted.text("owner")});
        let item = request.service().entries.create(request.caller(), Kind::Item, written).await?;
        Ok(FormOutcome::Redirect(request.link("items").to(&item.key().id), format!("Registered {}.", item.heading().1)))
    }
}

fn kinds() -> impl Iterator<Item = (&'static str, String)> {
    ItemKind::ALL.iter().map(|kind| (kind.as_str(), text::title(kind.as_str())))
}

fn row(request: &PageRequest, item: &Item) -> Result<AnyView, Error> {
    let reader = people::for_item(&request.context, &item.id)?;
    let shared_with = match item.general.map(|general| general.audience) {
        Some(Audience::Anyone) => view! { <Badge tone=Tone::Warning text="Anyone" /> }.into_any(),
        Some(Audience::Organization) => view! { <Badge tone=Tone::Accent text="The organization" /> }.into_any(),
        None => {
            let teams = item
                .shares
                .iter()
                .filter_map(|share| share.team.as_ref())
                .chain(&item.team)
                .collect::<std::collections::BTreeSet<_>>();
            let counts =
                [(item.shares.iter().filter(|share| share.user.is_some()).count(), "user"), (teams.len(), "team")];
            let parts =
                text::list(counts.iter().filter(|(size, _)| *size > 0).map(|(size, noun)| text::count(*size, noun)));
            view! { <Muted text=if parts.is_empty() { "Nobody" } else { &parts } /> }.into_any()
        }
    };
    let row = view! {
        <tr>
            <td>
                <RowHeading name=&item.name href=request.link("items").to(&item.id) about=&item.description>
                    <Badge text=text::title(item.kind.as_str()) />
                </RowHeading>
            </td>
            <td class="wide-only">
                <Muted text=reader.user(&item.owner).map(name_and_state).unwrap_or_default() />
            </td>
            <td>{shared_with}</td>
        </tr>
    };
    Ok(row.into_any())
}

fn name_and_state(user: &User) -> String {
    if user.is_active(crate::clock::now()) { user.name.clone() } else { format!("{} (deactivated)", user.name) }
}
