//! The list of members.

use leptos::prelude::*;

use super::{
    InviteButton,
    actions::{self, MemberActions},
    user_link,
};
use crate::{
    http::csv_download,
    model::{text::count, *},
    resolve::Member,
    service::{
        Error,
        access::{self, MemberReader},
        imports::ImportKind,
        people::{self, Assignable, UserFilter},
    },
    web::{
        components::*,
        fields::Fields,
        imports::ImportButton,
        layout::{Page, Section, SectionTabs},
        page_error::Reply,
        request::PageRequest,
        roles,
        screen::{FormOutcome, Screen},
    },
};

const PAGE_SIZE: usize = 50;
const ORG_ROLE: &str = "org:";
const CUSTOM_ROLE: &str = "custom:";

fn filter_in(query: &Fields) -> UserFilter<'_> {
    let role = query.raw("role");
    UserFilter {
        search: query.text("q"),
        searches_ids: false,
        kind: Some(UserKind::Person),
        role: role.strip_prefix(CUSTOM_ROLE).unwrap_or_default(),
        org_role: role.strip_prefix(ORG_ROLE).unwrap_or_default(),
        team: query.raw("team"),
        active: query.get("status").filter(|status| !status.is_empty()).map(|status| status == "active"),
    }
}

pub async fn download(request: PageRequest) -> Reply {
    let context = request.service().audit.as_of(&request.context, request.query.get("at")).await?;
    Ok(csv_download("members.csv", people::members_csv(&context, &filter_in(&request.query))?))
}

pub struct Members;

impl Screen for Members {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (members, assignable) = (access::for_members(&request.context)?, people::for_assigning(&request.context)?);
        let (query, search) = (&request.query, &Search::new(&request.query, "q"));
        let filter = filter_in(query);
        let page =
            &Paged::of_members(&people::find_users(&request.context, &filter)?, search, PAGE_SIZE, query, "page");
        let may_invite = people::check_may_invite(&request.context).is_ok();
        let body = view! {
            <PageHeader title="Members" lead="Everyone in the organization, with their roles and teams.">
                <DownloadButton page=request.here.without("page").without(DIALOG) />
                <ImportButton kind=ImportKind::Users />
                {may_invite.then(|| view! { <InviteButton /> })}
            </PageHeader>
            <SectionTabs current=Section::Members />
            <SearchCard id="members" keep=&[]>
                <Toolbar slot>
                    <SearchBox search label="Search by name or email" />
                    <Filters assignable />
                </Toolbar>
                <DataTable rows=page.items.iter().map(|member| row(request, members, assignable, member)).collect()>
                    <Column slot heading=count(page.total, "member") />
                    <Column slot heading="Roles" class="wide-only" />
                    <Column slot heading="Teams" class="wide-only" />
                    <Column slot heading="Actions" class="actions" />
                    <Fallback slot>
                        <EmptyState title="No members match" advice="Change the search or the filters." />
                    </Fallback>
                </DataTable>
                <Pager page label="members" />
            </SearchCard>
        };
        Ok(Page::new(Section::Members, body).dialog(actions::dialog(request)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        actions::act(request, posted).await
    }
}

#[component]
fn Filters<'a>(assignable: Assignable<'a>) -> AnyView {
    let org_roles = OrgRole::assignable().iter().map(|role| (format!("{ORG_ROLE}{}", role.as_str()), role.label()));
    let custom = roles::in_display_order(assignable.roles)
        .into_iter()
        .map(|role| (format!("{CUSTOM_ROLE}{}", role.id), &*role.name));
    view! {
        <FilterBar>
            <FilterSelect name="role" label="Role" any="Any role" options=org_roles.chain(custom) />
            <FilterSelect
                name="team"
                label="Team"
                any="Any team"
                options=assignable.teams.iter().map(|team| (&*team.id, &*team.name))
            />
            <FilterSelect
                name="status"
                label="Status"
                any="Any status"
                options=[("active", "Active"), ("deactivated", "Deactivated")]
            />
        </FilterBar>
    }
    .into_any()
}

fn row(request: &PageRequest, members: MemberReader<'_>, assignable: Assignable<'_>, member: &Member) -> AnyView {
    let (user, settings) = (&*member.user, request.context.settings());
    let org_roles = user.org_roles.iter().map(|role| view! { <Badge tone=Tone::Accent text=role.label() /> });
    let held = members.roles_of(member);
    let custom = held.filter(|role| settings.role_mode == RoleMode::Single || role.id != settings.default_role);
    let teams = user.teams.keys().filter_map(|id| assignable.teams.get(id)).map(|team| &team.name);
    let custom = custom.map(|role| view! { <Badge text=&role.name /> });
    view! {
        <tr>
            <td>
                <Person user href=user_link(request, user) />
            </td>
            <td class="wide-only">
                <Cluster>{org_roles.chain(custom).collect_view()}</Cluster>
            </td>
            <td class="wide-only">
                <Muted text=text::list(teams) />
            </td>
            <td class="actions">
                <MemberActions user class="small" />
            </td>
        </tr>
    }
    .into_any()
}
