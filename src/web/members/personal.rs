//! Personal roles: who has one, and an editor for each.

use std::collections::HashSet;

use leptos::prelude::*;

use crate::{
    model::*,
    service::Error,
    web::{
        components::*,
        failure::Reply,
        fields::Fields,
        layout::{Page, Section},
        request::PageRequest,
        screen::{Done, Form, Screen},
    },
};

const PAGE_SIZE: usize = 100;
const ALL: &str = "all";

/// With a search, it also finds those who have none yet, so that one can be started.
pub async fn list(request: PageRequest) -> Reply {
    list_page(&request)?.show(&request).await
}

fn list_page(request: &PageRequest) -> Result<Page, Error> {
    let snapshot = request.context.for_personal_roles()?;
    let search = Search::new(&request.query, "q");
    let found = match search.is_active() {
        true => snapshot.matching(&search.wanted),
        false => snapshot.everyone().keeping(|member| member.user.personal != PersonalRole::default()),
    };
    let page = Paged::of_members(&found, PAGE_SIZE, &request.query, "page");
    let row = |user: &User| {
        [
            person_cell(user, Some(request.link("personal-roles").to(&user.id))),
            muted(summary(&snapshot.org, &user.personal)),
        ]
    };
    let rows = match page.total {
        0 if search.is_active() => search.nothing_found("members"),
        0 => empty("Nobody has a personal role", "Search for a member to give them one."),
        _ => table([("Member", ""), ("Gives", "")], page.items.iter().map(|member| row(&member.user))),
    };
    let lead = "Saved tools and systems for one person, on top of their roles. Whoever registers one gets it here.";
    let body = view! {
        {page_header("Personal roles", lead, ())}
        {searchable_card(&request.here, search.input("Search all members"), view! { {rows}{page.links("members", &request.here)} })}
    };
    Ok(Page::new(Section::PersonalRoles, body))
}

pub fn summary(org: &Organization, personal: &PersonalRole) -> String {
    let tools = personal.tools.listed().filter_map(|id| org.saved_tools.get(id)).map(|tool| &*tool.name);
    let systems = personal.systems.listed().filter_map(|id| org.systems.get(id)).map(|system| &*system.name);
    let every = [(&personal.tools, "every saved tool"), (&personal.systems, "every system")];
    let every = every.into_iter().filter(|(list, _)| **list == Allowlist::All).map(|(_, words)| words);
    Some(text::capitalised(&text::list(every.chain(tools).chain(systems))))
        .filter(|text| !text.is_empty())
        .unwrap_or_else(|| "Nothing".to_owned())
}

pub struct Editor;

impl Screen for Editor {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let org = &request.context.for_personal_roles()?.org;
        let user = request.context.access_of(request.parameter("user"))?.1.user();
        let is_locked = !request.context.authority().has(Capability::CustomRoles);
        let search = Search::new(&request.query, "q");
        let list = |(field, title, parameter): (&str, &str, &'static str),
                    stored: &Allowlist,
                    entries: Vec<(&CatalogId, &str, String)>| {
            let found = entries.iter().filter(|(id, name, _)| search.matches([&***id, name]));
            let page = Paged::new(found, PAGE_SIZE, &request.query, parameter);
            // A form that has come back may hold ticks from other pages and searches.
            let moved: HashSet<&str> = form.typed.moved(field).map(|(id, _)| id).collect();
            let is_kept = |id: &CatalogId| moved.contains(&**id) && page.items.iter().all(|shown| shown.0 != id);
            let shown: Vec<_> = page.items.iter().copied().chain(entries.iter().filter(|it| is_kept(it.0))).collect();
            let is_listed = |id: &CatalogId| *stored != Allowlist::All && stored.contains(id);
            let rows = shown.iter().map(|(id, name, about)| {
                form.tick(field, id, is_listed(id)).locked_if(is_locked).labelled(name, about)
            });
            let rows = if shown.is_empty() {
                empty("Nothing to choose from", "Clear the search, or add some to the catalog.")
            } else {
                view! { <div class="rows">{rows.collect_view()}</div> }.into_any()
            };
            let all = form
                .tick(ALL, field, *stored == Allowlist::All)
                .switch()
                .locked_if(is_locked)
                .labelled("All, including future ones", "");
            card(title, "", all, region(field, view! { {rows}{page.links(title, &request.here)} }))
        };
        let tools = org.saved_tools.iter().map(|tool| (&tool.id, &*tool.name, org.needs_of(tool))).collect();
        let systems =
            org.systems.iter().map(|system| (&system.id, &*system.name, system.description.clone())).collect();
        let lead = if is_locked {
            "You can view personal roles, and not change them."
        } else {
            "It adds to their other roles, and never lifts a restriction."
        };
        let body = view! {
            {page_header(&format!("Personal role of {}", user.name), lead, search.input("Search tools and systems"))}
            {search_form(&request.here, &[])}
            <form class="editor" method="post" data-editor data-unsaved=form.is_unsaved()>
                <div class="halves personal-role">
                    {list(("tools", "Saved tools", "tools_page"), &user.personal.tools, tools)}
                    {list(("systems", "Systems", "systems_page"), &user.personal.systems, systems)}
                </div>
                {(!is_locked).then(|| save_bar(&request.here, form.is_unsaved()))}
            </form>
        };
        Ok(Page::new(Section::PersonalRoles, body).titled(&user.name))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        let edit = |field: &str, stored: &Allowlist| {
            let is_all = posted
                .moved(ALL)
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
        let user = request.service().set_personal_role(&request.context, request.parameter("user"), edit).await?;
        Done::here(
            request,
            format!(
                "Saved. The personal role of {} gives: {}.",
                user.name,
                summary(&request.context.for_personal_roles()?.org, &user.personal)
            ),
        )
    }
}
