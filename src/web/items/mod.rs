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
    screen::{Done, Form, Screen},
};
use crate::{model::*, service::Error};

const PAGE_SIZE: usize = 50;

pub struct Items;

impl Screen for Items {
    const IS_REVIEWED: bool = false;

    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (search, kind) = (Search::new(&request.query, "q"), ItemKind::parse(request.query.text("kind")));
        let mut items = request.context.items()?;
        items.retain(|item| search.matches([&*item.name, &item.id]) && kind.is_none_or(|kind| kind == item.kind));
        items.sort_by_cached_key(|item| text::sort_key(&item.name));
        let page = Paged::new(items, PAGE_SIZE, &request.query, "page");
        let rows = match page.total {
            0 if search.is_active() || kind.is_some() => empty("No items match", "Change the search or the filter."),
            0 => empty(
                "No items yet",
                "They appear here when the host product registers them, and you own them or may view them.",
            ),
            _ => table(
                [("Item", ""), ("Owner", "wide-only"), ("Shared with", "")],
                page.items.iter().map(|item| row(request, item)).collect::<Result<Vec<_>, _>>()?,
            ),
        };
        let may_register = request.context.check_may_create(Kind::Item).is_ok();
        let register = may_register.then(|| Opener::new(&request.here, "Register item", "new", "").button("primary"));
        let tools = view! { {search.input("Search items")}{filter_bar([filter_select(&request.query, "kind", "Kind", "Any kind", kinds())])} };
        let body = view! {
            {page_header("Items", "The agents, flows, skills, data sources and files that you own or may view.", register)}
            {searchable_card(&request.here, tools, view! { {rows}{page.links("items", &request.here)} })}
        };
        let dialog = (may_register && request.dialog().0 == "new").then(|| {
            let fields = view! {
                {form.field("id", "Id").required().autofocus().hint("As the host product names it in decision requests.").input()}
                {form.field("name", "Name").input()}
                {form.field("kind", "Kind").select(kinds())}
                {form.field("owner", "Owner").required().hint("An email.").input()}
            };
            form.dialog(request, "Register an item", fields, ("primary", "Register item"))
        });
        Ok(Page::new(Section::Items, body).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let written = json!({"id": posted.text("id"), "name": posted.text("name"), "kind": posted.text("kind"), "owner": posted.text("owner")});
        let item = request.service().create(request.caller(), Kind::Item, written).await?;
        Ok(Done::Said(request.link("items").to(&item.key().id), format!("Registered {}.", item.heading().1)))
    }
}

fn kinds() -> impl Iterator<Item = (&'static str, String)> {
    ItemKind::ALL.iter().map(|kind| (kind.as_str(), text::title(kind.as_str())))
}

fn row(request: &PageRequest, item: &Item) -> Result<[AnyView; 3], Error> {
    let org = request.context.around_item(item)?;
    let reach = match item.general.map(|general| general.audience) {
        Some(Audience::Anyone) => badge(Tone::Warning, "Anyone"),
        Some(Audience::Organization) => badge(Tone::Accent, "The organization"),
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
            muted(if parts.is_empty() { "Nobody" } else { &parts })
        }
    };
    Ok([
        heading_cell(
            &item.name,
            Some(request.link("items").to(&item.id)),
            badge(Tone::Neutral, &text::title(item.kind.as_str())),
            &item.description,
        ),
        muted(org.users.get(&item.owner).map_or("", |owner| &owner.name)),
        reach,
    ])
}
