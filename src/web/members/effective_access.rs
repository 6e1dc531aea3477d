//! A user's effective access, kind by kind, each line with the reason for it.

use leptos::prelude::*;

use crate::{
    model::{text::grouped, *},
    resolve::{
        Access,
        inventory::{ListedResource, USABLE},
    },
    service::access::UserReader,
    web::{
        check,
        components::*,
        request::{use_location, use_request},
    },
};

const PAGE_SIZE: usize = 100;

fn title(resource_type: ResourceType) -> String {
    match resource_type {
        ResourceType::Scope => "App scopes".to_owned(),
        ResourceType::Server => "MCP servers".to_owned(),
        other => text::title(&text::plural(other.as_str())),
    }
}

fn is_allowed(access: Access<'_>, resource_type: ResourceType, resource: &ListedResource) -> bool {
    access.is_active() && access.may("use", resource_type, &resource.id)
}

/// How many resources of each type the user may use.
#[component]
pub fn AccessTotals<'a>(reader: UserReader<'a>) -> AnyView {
    let condensed = reader.access.condensed();
    let access = condensed.access();
    let here = use_location();
    let rows = USABLE.into_iter().filter_map(|resource_type| {
        let all = reader.inventory(resource_type);
        let allowed = all.iter().filter(|resource| is_allowed(access, resource_type, resource)).count();
        let link = here.bare().with("tab", "access").with("kind", resource_type.as_str());
        (!all.is_empty()).then(|| {
            view! {
                <li>
                    <a class="total" href=link.to_string()>
                        <span>{title(resource_type)}</span>
                        <progress aria-hidden="true" max=all.len() value=allowed></progress>
                        <span class="muted">{format!(" {} of {}", grouped(allowed), grouped(all.len()))}</span>
                        <SvgIcon icon=Icon::Right />
                    </a>
                </li>
            }
        })
    });
    view! {
        <Card title="Allowed, by kind">
            <ul class="rows">{rows.collect_view()}</ul>
        </Card>
    }
    .into_any()
}

/// The decision on each resource of one type.
#[component]
pub fn EffectiveAccess<'a>(reader: UserReader<'a>) -> Option<AnyView> {
    let (access, condensed) = (reader.access, reader.access.condensed());
    let request = &*use_request()?;
    let query = &request.query;
    let resource_type =
        ResourceType::parse(query.text("kind")).filter(|kind| USABLE.contains(kind)).unwrap_or(USABLE[0]);
    let (search, verdict) = (&Search::new(query, "q"), query.text("verdict"));
    let found = reader.inventory(resource_type).into_iter().filter(|resource| {
        search.matches([&*resource.name, &resource.id, &resource.group])
            && (verdict.is_empty() || is_allowed(condensed.access(), resource_type, resource) == (verdict == "allowed"))
    });
    let page = &Paged::new(search.exact_first(found, |it| [&it.name, &it.id]), PAGE_SIZE, query, "page");
    let row = |resource: &ListedResource| {
        let why = check::link(request, &access.user().id, resource_type.as_str(), &resource.id);
        let explanation = &access.explain_use(resource_type, &resource.id);
        view! {
            <tr>
                <td class="third">
                    <RowHeading name=&resource.name href=why about=&resource.group />
                </td>
                <td>
                    <Verdict explanation about=access.user() />
                </td>
            </tr>
        }
        .into_any()
    };
    let kinds = USABLE.into_iter().skip(1).map(|kind| (kind.as_str(), title(kind)));
    let card = view! {
        <SearchCard>
            <Toolbar slot>
                <SearchBox search label="Search access" />
                <FilterBar>
                    <FilterSelect name="kind" label="Kind" any=title(USABLE[0]) options=kinds />
                    <FilterSelect
                        name="verdict"
                        label="Verdict"
                        any="Allowed and blocked"
                        options=[("allowed", "Allowed"), ("blocked", "Blocked")]
                    />
                </FilterBar>
            </Toolbar>
            <DataTable rows=page.items.iter().map(row).collect()>
                <Column slot heading=title(resource_type) class="third" />
                <Column slot heading="Verdict, and why" />
                <Fallback slot>
                    <EmptyState title="Nothing matches" advice="Change the search or the filters." />
                </Fallback>
            </DataTable>
            <Pager page label="access" />
        </SearchCard>
    };
    Some(card.into_any())
}
