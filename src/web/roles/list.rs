//! The list of roles.

use leptos::prelude::*;

use super::{
    Tab, frame, role_link,
    summary::{self, RoleBadges},
    tabs::lifecycle,
};
use crate::{
    model::{text::grouped, *},
    service::{
        Error,
        access::{self, RoleReader},
    },
    web::{
        components::*,
        layout::{Page, Section, SectionTabs},
        page_error::Reply,
        request::PageRequest,
    },
};

const PAGE_SIZE: usize = 50;

pub async fn show(request: PageRequest) -> Reply {
    // Without script, the pager is a button of the form that holds the ticks.
    if let Some((parameter, number)) = request.query.intent().1.split_once('=') {
        return Ok(request.here.without("intent").with(parameter, number).redirect());
    }
    page(&request)?.show(&request).await
}

fn page(request: &PageRequest) -> Result<Page, Error> {
    let roles = access::for_roles(&request.context)?;

    let search = &Search::new(&request.query, "q");
    let found = search.find(summary::in_display_order(roles.choices), |role| [&role.name, &role.description, &role.id]);
    let page = &Paged::new(found, PAGE_SIZE, &request.query, "page");

    let ticked = request.query.all("roles").take(PAGE_SIZE).filter_map(|id| roles.all.get(id)).map(|role| &**role);
    let elsewhere = ticked.filter(|role| page.items.iter().all(|listed| listed.id != role.id));
    let shown: Vec<&Role> = elsewhere.chain(page.items.iter().copied()).collect();
    let holders = roles.holder_counts(shown.iter().map(|role| &role.id));
    let mut rows: Vec<AnyView> =
        shown.iter().map(|role| row(request, roles, role, holders.get(&role.id).copied().unwrap_or(0))).collect();
    if search.matches(["Admin"]) && !request.query.text("page").parse().is_ok_and(|page: usize| page > 1) {
        rows.insert(0, admin_row(roles.admin_count()));
    }
    let table = if rows.is_empty() {
        view! { <NoResults search plural="roles" /> }.into_any()
    } else {
        view! { <RoleTable rows /> }.into_any()
    };

    let may_create = access::check_manages_roles(&request.context).is_ok();
    let create =
        may_create.then(|| view! { <LinkButton class="primary" href=request.link("roles").to("new") icon=Icon::Plus label="Create Role" /> });
    let lead = match roles.settings.role_mode {
        RoleMode::Multiple => {
            "Roles decide which apps, tools and features people get. Everyone holds the default role, and may hold others."
        }
        RoleMode::Single => "Roles decide which apps, tools and features people get. Everyone holds exactly one.",
    };
    let body = view! {
        <PageHeader title="Roles & Permissions" lead>
            {create}
        </PageHeader>
        <SectionTabs current=Section::Roles />
        <SearchForm keep=&["roles"] />
        <Form method=FormMethod::Get class="card" action=request.here.path() attr:data-keeps-ticks=true>
            <div class="toolbar">
                <SearchBox search label="Search roles" />
                <Button
                    icon=Icon::Columns
                    label="Compare selected"
                    attr:formaction=Section::Compare.link(request).to_string()
                />
            </div>
            <Region id="roles">
                {table} <div class="with-script">
                    <Pager page label="roles" />
                </div> <div class="without-script">
                    <Pager page label="roles" submits=true />
                </div> {search.is_active().then(|| view! { <Hidden name="q" value=request.query.text("q") /> })}
            </Region>
        </Form>
    };
    Ok(Page::new(Section::Roles, body))
}

#[component]
fn RoleTable(rows: Vec<AnyView>) -> AnyView {
    view! {
        <CustomTable class="role-table">
            <Head slot>
                <tr>
                    <th class="tick-cell">
                        <span class="visually-hidden">"Select"</span>
                    </th>
                    <th>"Role"</th>
                    <th class="wide-only">"Summary"</th>
                    <th class="number">"Holders"</th>
                    <th class="actions">
                        <span class="visually-hidden">"Actions"</span>
                    </th>
                </tr>
            </Head>
            <tbody>{rows}</tbody>
        </CustomTable>
    }
    .into_any()
}

fn row(request: &PageRequest, roles: RoleReader<'_>, role: &Role, holders: usize) -> AnyView {
    let (may_manage, tab) =
        (access::check_manages_roles(&request.context).is_ok(), |tab: Tab| tab.link(request, &role.id));
    let undeletable = match () {
        () if role.is_builtin() => Some("Built-in roles cannot be deleted.".to_owned()),
        () if roles.settings.is_parents_entry(role.published) => Some("Published roles cannot be deleted.".to_owned()),
        () if role.id == roles.settings.default_role => Some("The default role cannot be deleted.".to_owned()),
        () => None,
    };
    let is_ticked = request.query.all("roles").any(|id| *id == *role.id);
    view! {
        <tr data-row=&*role.id>
            <td class="tick-cell">
                <input
                    type="checkbox"
                    name="roles"
                    value=&*role.id
                    checked=is_ticked
                    aria-label=format!("Select {}", role.name)
                />
            </td>
            <td>
                <RowHeading name=&role.name href=role_link(request, role) about=&role.description>
                    <RoleBadges role settings=roles.settings />
                </RowHeading>
            </td>
            <td class="wide-only muted">{summary::one_line(role, roles.catalog)}</td>
            <td class="number">
                <a class="count-link" href=Tab::Users.link(request, &role.id).to_string() title="See who holds it">
                    {grouped(holders)}
                </a>
            </td>
            <td class="actions">
                <Menu name=&role.name>
                    <MenuItem slot label="Users" href=tab(Tab::Users) />
                    <MenuItem slot label="Permissions" href=tab(Tab::Permissions) />
                    <MenuItem slot label="Settings" href=tab(Tab::Settings) />
                    <MenuItem slot when=may_manage label="Duplicate" href=frame::duplicate_link(request, role) />
                    <MenuItem
                        slot
                        when=may_manage
                        label="Delete"
                        href=tab(Tab::Settings).with(DIALOG, lifecycle::DELETE)
                        danger=true
                        locked=undeletable
                    />
                </Menu>
            </td>
        </tr>
    }
    .into_any()
}

fn admin_row(admins: usize) -> AnyView {
    view! {
        <tr>
            <td class="tick-cell muted">
                <SvgIcon icon=Icon::Lock />
            </td>
            <td>
                <div class="cluster">
                    <span class="strong">"Admin"</span>
                    <Badge text="Locked" />
                </div>
                <p class="muted">
                    "An organization role, which cannot be edited. Restrictions and caps bind Admins too."
                </p>
            </td>
            <td class="wide-only muted">"Every permission, feature, saved tool and system"</td>
            <td class="number">
                <span class="count-link">{grouped(admins)}</span>
            </td>
            <td></td>
        </tr>
    }
    .into_any()
}
