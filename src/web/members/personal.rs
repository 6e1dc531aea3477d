//! Personal roles: who has one, and an editor for each.

use std::collections::HashSet;

use leptos::prelude::*;

use crate::{
    model::*,
    service::{Error, access},
    web::{
        components::*,
        fields::Fields,
        form_state::use_form,
        layout::{Page, Section, SectionTabs},
        page_error::Reply,
        request::{PageRequest, use_request},
        screen::{FormOutcome, Screen},
    },
};

const PAGE_SIZE: usize = 100;
const ALL: &str = "all";

/// With a search, it also finds those who have none yet, so that one can be started.
pub async fn list(request: PageRequest) -> Reply {
    list_page(&request)?.show(&request).await
}

fn list_page(request: &PageRequest) -> Result<Page, Error> {
    let (members, catalog) = (access::for_personal_roles(&request.context)?, access::for_catalog(&request.context)?);
    let search = &Search::new(&request.query, "q");
    let found = match search.is_active() {
        true => members.matching(&search.term),
        false => members.everyone().filtered(|member| member.user.personal != PersonalRole::default()),
    };
    let page = &Paged::of_members(&found, search, PAGE_SIZE, &request.query, "page");
    let row = |user: &User| {
        view! {
            <tr>
                <td>
                    <Person user href=request.link("personal-roles").to(&user.id) />
                </td>
                <td>
                    <Muted text=summary(&user.personal, catalog.names_in(&user.personal)) />
                </td>
            </tr>
        }
        .into_any()
    };
    let lead = "Saved tools and systems for one person, on top of their roles. Whoever registers one gets it here.";
    let body = view! {
        <PageHeader title="Personal roles" lead />
        <SectionTabs current=Section::PersonalRoles />
        <SearchCard>
            <Toolbar slot>
                <SearchBox search label="Search all members" />
            </Toolbar>
            <DataTable rows=page.items.iter().map(|member| row(&member.user)).collect()>
                <Column slot heading="Member" />
                <Column slot heading="Gives" />
                <Fallback slot>
                    <NoResults search plural="members">
                        <EmptyState title="Nobody has a personal role" advice="Search for a member to give them one." />
                    </NoResults>
                </Fallback>
            </DataTable>
            <Pager page label="members" />
        </SearchCard>
    };
    Ok(Page::new(Section::PersonalRoles, body))
}

pub fn summary<'a>(personal: &PersonalRole, listed: impl Iterator<Item = &'a str>) -> String {
    let every = [(&personal.tools, "every saved tool"), (&personal.systems, "every system")];
    let every = every.into_iter().filter(|(list, _)| **list == Allowlist::All).map(|(_, words)| words);
    Some(text::capitalised(&text::list(every.chain(listed))))
        .filter(|text| !text.is_empty())
        .unwrap_or_else(|| "Nothing".to_owned())
}

pub struct Editor;

impl Screen for Editor {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        access::for_personal_roles(&request.context)?;
        let catalog = access::for_catalog(&request.context)?;
        let user = access::for_user(&request.context, request.parameter("user"))?.user;
        let is_locked = !request.context.authority().has(Capability::CustomRoles);
        let search = &Search::new(&request.query, "q");
        let tools = catalog.saved_tools.iter().map(|tool| (&tool.id, &*tool.name, catalog.needs_of(tool))).collect();
        let systems =
            catalog.systems.iter().map(|system| (&system.id, &*system.name, system.description.clone())).collect();
        let lead = if is_locked {
            "You can view personal roles, and not change them."
        } else {
            "It adds to their other roles, and never lifts a restriction."
        };
        let body = view! {
            <PageHeader title=format!("Personal role of {}", user.name) lead>
                <SearchBox search label="Search tools and systems" />
            </PageHeader>
            <SearchForm />
            <EditorForm unsaved=use_form().is_unsaved() read_only=is_locked novalidate=false>
                <div class="halves personal-role">
                    <AllowlistCard
                        name="tools"
                        title="Saved tools"
                        page_parameter="tools_page"
                        stored=&user.personal.tools
                        entries=tools
                        search
                        disabled=is_locked
                    />
                    <AllowlistCard
                        name="systems"
                        title="Systems"
                        page_parameter="systems_page"
                        stored=&user.personal.systems
                        entries=systems
                        search
                        disabled=is_locked
                    />
                </div>
            </EditorForm>
        };
        Ok(Page::new(Section::PersonalRoles, body).titled(&user.name))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let edit = |field: &str, stored: &Allowlist| {
            let is_all = posted
                .toggled(ALL)
                .find(|(list, _)| *list == field)
                .map_or(*stored == Allowlist::All, |(_, is_on)| is_on);
            let mut ids = stored.listed().cloned().collect();
            posted.apply_moves(field, &mut ids);
            if is_all { Allowlist::All } else { Allowlist::Only(ids) }
        };
        let edit = |stored: &PersonalRole| PersonalRole {
            tools: edit("tools", &stored.tools),
            systems: edit("systems", &stored.systems),
        };
        let user =
            request.service().people.set_personal_role(&request.context, request.parameter("user"), edit).await?;
        FormOutcome::same_page(
            request,
            format!(
                "Saved. The personal role of {} gives: {}.",
                user.name,
                summary(&user.personal, access::for_catalog(&request.context)?.names_in(&user.personal))
            ),
        )
    }
}

/// The saved tools, or the systems, that a personal role may list.
#[component]
fn AllowlistCard<'a>(
    name: &'static str,
    title: &'static str,
    page_parameter: &'static str,
    stored: &'a Allowlist,
    /// Each with its id, its name and a sentence about it.
    entries: Vec<(&'a CatalogId, &'a str, String)>,
    search: &'a Search,
    disabled: bool,
) -> Option<AnyView> {
    let (request, form) = (use_request()?, use_form());
    let found = search.find(&entries, |(id, name, _)| [&***id, name]);
    let page = &Paged::new(found, PAGE_SIZE, &request.query, page_parameter);
    // A form that has come back may hold changes from other pages and searches.
    let moved: HashSet<&str> = form.typed.toggled(name).map(|(id, _)| id).collect();
    let is_kept = |id: &CatalogId| moved.contains(&**id) && page.items.iter().all(|shown| shown.0 != id);
    let shown: Vec<_> = page.items.iter().copied().chain(entries.iter().filter(|it| is_kept(it.0))).collect();
    let is_all = *stored == Allowlist::All;
    let rows = shown.iter().map(|(id, label, about)| view! { <Checkbox name item=id stored=!is_all && stored.contains(id) disabled label=*label about /> });
    let rows = if shown.is_empty() {
        view! { <EmptyState title="Nothing to choose from" advice="Clear the search, or add some to the catalog." /> }
            .into_any()
    } else {
        view! { <div class="rows">{rows.collect_view()}</div> }.into_any()
    };
    let card = view! {
        <Card title>
            <Actions slot>
                <Checkbox name=ALL item=name stored=is_all switch=true disabled label="All, including future ones" />
            </Actions>
            <Region id=name>{rows}<Pager page label=title /></Region>
        </Card>
    };
    Some(card.into_any())
}
