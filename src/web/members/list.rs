//! The list of members.

use leptos::prelude::*;

use super::{actions, invite_button, user_link};
use crate::{
    model::{text::count, *},
    resolve::{Member, Snapshot},
    service::{Error, UserFilter, imports::ImportKind},
    web::{
        components::*,
        fields::Fields,
        imports::import_button,
        layout::{Page, Section},
        request::PageRequest,
        roles,
        screen::{Done, Form, Screen},
    },
};

const PAGE_SIZE: usize = 50;
const ORG_ROLE: &str = "org:";
const CUSTOM_ROLE: &str = "custom:";

pub struct Members;

impl Screen for Members {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let snapshot = request.context.for_members()?;
        let (query, search) = (&request.query, Search::new(&request.query, "q"));
        let role = query.raw("role");
        let filter = UserFilter {
            search: query.text("q"),
            searches_ids: false,
            role: role.strip_prefix(CUSTOM_ROLE).unwrap_or_default(),
            org_role: role.strip_prefix(ORG_ROLE).unwrap_or_default(),
            team: query.raw("team"),
            active: query.get("status").filter(|status| !status.is_empty()).map(|status| status == "active"),
        };
        let page = Paged::of_members(&request.context.find_users(&filter)?, PAGE_SIZE, query, "page");
        let columns = [
            (&*count(page.total, "member"), ""),
            ("Roles", "wide-only"),
            ("Teams", "wide-only"),
            ("Actions", "actions"),
        ];
        let rows = match page.total {
            0 => empty("No members match", "Change the search or the filters."),
            _ => table(columns, page.items.iter().map(|member| row(request, snapshot, member))),
        };
        let invite = request.context.check_may_invite().is_ok().then(|| invite_button(request));
        let body = view! {
            {page_header("Members", "Everyone in the organization, with their roles and teams.", view! { {import_button(request, ImportKind::Users)}{invite} })}
            {search_form(&request.here, &[])}
            <div class="card">
                <div class="toolbar">{search.input("Search by name or email")}{filters(query, &snapshot.org)}</div>
                {region("members", view! { {rows}{page.links("members", &request.here)} })}
            </div>
        };
        Ok(Page::new(Section::Members, body).dialog(actions::dialog(request, form)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        actions::act(request, posted).await
    }
}

fn filters(query: &Fields, org: &Organization) -> AnyView {
    let org_roles = OrgRole::assignable().iter().map(|role| (format!("{ORG_ROLE}{}", role.as_str()), role.label()));
    let custom =
        roles::in_display_order(org).into_iter().map(|role| (format!("{CUSTOM_ROLE}{}", role.id), &*role.name));
    filter_bar([
        filter_select(query, "role", "Role", "Any role", org_roles.chain(custom)),
        filter_select(query, "team", "Team", "Any team", org.teams.iter().map(|team| (&*team.id, &*team.name))),
        filter_select(query, "status", "Status", "Any status", [("active", "Active"), ("deactivated", "Deactivated")]),
    ])
}

fn row(request: &PageRequest, snapshot: &Snapshot, member: &Member) -> [AnyView; 4] {
    let (user, settings) = (&*member.user, &snapshot.org.settings);
    let org_roles = user.org_roles.iter().map(|role| badge(Tone::Accent, role.label()));
    let held = snapshot.access(member, request.context.now).roles();
    let custom = held.filter(|role| settings.role_mode == RoleMode::Single || role.id != settings.default_role);
    let teams = user.teams.keys().filter_map(|id| snapshot.org.teams.get(id)).map(|team| &team.name);
    let person = person_cell(user, user_link(request, user));
    [
        view! { <div class="cluster">{person}{badge_if(!user.active, Tone::Danger, "Deactivated")}</div> }.into_any(),
        cluster(org_roles.chain(custom.map(|role| badge(Tone::Neutral, &role.name)))),
        muted(text::list(teams)),
        actions::controls(request, user, "small"),
    ]
}
