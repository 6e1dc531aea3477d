//! A user's effective access, kind by kind, each line with the reason for it.

use leptos::prelude::*;

use crate::{
    model::{text::grouped, *},
    resolve::{
        Access, Snapshot,
        inventory::{Listed, USABLE},
    },
    web::{check, components::*, request::PageRequest},
};

const PAGE_SIZE: usize = 100;

fn title(resource_type: ResourceType) -> String {
    match resource_type {
        ResourceType::Scope => "App scopes".to_owned(),
        ResourceType::Server => "MCP servers".to_owned(),
        other => text::title(&text::plural(other.as_str())),
    }
}

fn is_allowed(access: Access<'_>, resource_type: ResourceType, resource: &Listed) -> bool {
    access.user().active && access.may("use", resource_type, &resource.id)
}

pub fn totals(request: &PageRequest, snapshot: &Snapshot, access: Access<'_>) -> AnyView {
    let rows = USABLE.into_iter().filter_map(|resource_type| {
        let all = snapshot.inventory(resource_type);
        let allowed = all.iter().filter(|resource| is_allowed(access, resource_type, resource)).count();
        let link = request.here.bare().with("tab", "access").with("kind", resource_type.as_str());
        (!all.is_empty()).then(|| {
            view! {
                <li>
                    <a class="total" href=link.to_string()>
                        <span>{title(resource_type)}</span>
                        <progress aria-hidden="true" max=all.len() value=allowed></progress>
                        <span class="muted">{format!(" {} of {}", grouped(allowed), grouped(all.len()))}</span>
                        {Icon::Right.view()}
                    </a>
                </li>
            }
        })
    });
    card("Allowed, by kind", "", (), view! { <ul class="rows">{rows.collect_view()}</ul> })
}

pub fn lines(request: &PageRequest, snapshot: &Snapshot, access: Access<'_>) -> AnyView {
    let query = &request.query;
    let resource_type =
        ResourceType::parse(query.text("kind")).filter(|kind| USABLE.contains(kind)).unwrap_or(USABLE[0]);
    let (search, verdict) = (Search::new(query, "q"), query.text("verdict"));
    let found = snapshot.inventory(resource_type).into_iter().filter(|resource| {
        search.matches([&*resource.name, &resource.id, &resource.group])
            && (verdict.is_empty() || is_allowed(access, resource_type, resource) == (verdict == "allowed"))
    });
    let page = Paged::new(found, PAGE_SIZE, query, "page");
    let row = |resource: &Listed| {
        let why = check::link(request, &access.user().id, resource_type.as_str(), &resource.id);
        [
            heading_cell(&resource.name, Some(why), (), &resource.group),
            verdict_cell(&access.explain_use(resource_type, &resource.id)),
        ]
    };
    let rows = match page.total {
        0 => empty("Nothing matches", "Change the search or the filters."),
        _ => table([(&*title(resource_type), "third"), ("Verdict, and why", "")], page.items.iter().map(row)),
    };
    let filters = filter_bar([
        filter_select(
            query,
            "kind",
            "Kind",
            &title(USABLE[0]),
            USABLE.into_iter().skip(1).map(|kind| (kind.as_str(), title(kind))),
        ),
        filter_select(
            query,
            "verdict",
            "Verdict",
            "Allowed and blocked",
            [("allowed", "Allowed"), ("blocked", "Blocked")],
        ),
    ]);
    searchable_card(
        &request.here,
        view! { {search.input("Search access")}{filters} },
        view! { {rows}{page.links("access", &request.here)} },
    )
}
