//! The side bar, which lists only what this person may open.

use leptos::prelude::*;

use super::{
    assets,
    components::{Avatar, Form, Icon, Muted, Strong, SvgIcon},
    link::Link,
    request::{PageRequest, use_request},
    settings,
};
use crate::{
    model::{Capability, Settings},
    service::Authority,
};

/// An entry of the side bar.
#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Roles,
    Compare,
    CheckAccess,
    Findings,
    PersonalRoles,
    Catalog,
    Members,
    Invitations,
    Teams,
    Items,
    Usage,
    AppActivity,
    Audit,
    Settings,
    MyAccess,
    Account,
}

impl Section {
    const GROUPS: [(&str, &[Self]); 4] = [
        (
            "Access",
            &[Self::Roles, Self::Compare, Self::CheckAccess, Self::Findings, Self::PersonalRoles, Self::Catalog],
        ),
        ("People and sharing", &[Self::Members, Self::Invitations, Self::Teams, Self::Items]),
        ("Organization", &[Self::Usage, Self::AppActivity, Self::Audit, Self::Settings]),
        ("You", &[Self::MyAccess, Self::Account]),
    ];

    pub fn label(self) -> &'static str {
        self.entry().0
    }

    /// Its label, its icon and its path within the organization.
    fn entry(self) -> (&'static str, Icon, &'static str) {
        match self {
            Self::Roles => ("Roles & Permissions", Icon::Shield, "roles"),
            Self::Compare => ("Compare roles", Icon::Columns, "roles/compare"),
            Self::CheckAccess => ("Check access", Icon::CheckCircle, "check"),
            Self::Findings => ("Findings", Icon::Warning, "findings"),
            Self::PersonalRoles => ("Personal roles", Icon::Tag, "personal-roles"),
            Self::Catalog => ("Catalog", Icon::Grid, "catalog/apps"),
            Self::Members => ("Members", Icon::People, "members"),
            Self::Invitations => ("Invitations", Icon::Mail, "invitations"),
            Self::Teams => ("Teams", Icon::Flag, "teams"),
            Self::Items => ("Items", Icon::Box, "items"),
            Self::Usage => ("Usage", Icon::Chart, "usage"),
            Self::AppActivity => ("App Activity", Icon::Activity, "app-activity"),
            Self::Audit => ("Audit log", Icon::Clock, "audit"),
            Self::Settings => ("Settings", Icon::Sliders, "settings"),
            Self::MyAccess => ("My access", Icon::Key, "me"),
            Self::Account => ("Account", Icon::Person, "account"),
        }
    }

    pub fn is_open_to(self, authority: Authority<'_>) -> bool {
        match self {
            Self::Roles | Self::Compare | Self::Findings => authority.may_view_roles(),
            Self::PersonalRoles => authority.may_view_personal_roles(),
            Self::Catalog => authority.may_view_catalog(),
            Self::Members => authority.may_list_users(),
            Self::Invitations => authority.has(Capability::Members),
            Self::Usage => authority.may_view_usage(),
            Self::AppActivity => authority.has(Capability::McpManagement),
            Self::Audit => authority.has(Capability::AuditLogs),
            Self::Settings => settings::is_open_to(authority),
            Self::CheckAccess | Self::Teams | Self::Items | Self::MyAccess | Self::Account => {
                matches!(authority, Authority::Member(_))
            }
        }
    }

    pub fn link(self, request: &PageRequest) -> Link {
        if self == Self::Settings {
            return settings::first_link(request);
        }
        self.entry().2.split('/').fold(Link::org(&request.caller().org), |link, segment| link.to(segment))
    }
}

#[component]
pub fn SideBar<'a>(
    current: Section,
    /// The child organizations that the user may manage.
    child_orgs: &'a [Settings],
) -> Option<AnyView> {
    let request = &*use_request()?;
    let authority = request.context.authority();
    let section = |section: &Section| {
        let (label, icon, _) = section.entry();
        view! { <SideBarLink label icon href=section.link(request) current=*section == current /> }.into_any()
    };
    let sections = Section::GROUPS.into_iter().map(|(title, sections)| {
        let links = sections.iter().filter(|section| section.is_open_to(authority)).map(section).collect();
        view! { <SideBarGroup title links /> }
    });
    let other_org = |org: &Settings| {
        view! { <SideBarLink label=&org.name icon=Icon::Building href=Link::org(&org.id) current=false /> }.into_any()
    };
    let home = matches!(authority, Authority::Parent(_)).then(|| other_org(request.context.home_settings()));
    let person = authority.person().map(|user| {
        view! {
            <Avatar name=&user.name />
            <div class="two-lines">
                <Strong text=&user.name />
                <Muted text=&user.email />
            </div>
        }
    });
    let side_bar = view! {
        <aside id="side-bar" class="side-bar" popover="auto" aria-label="Side bar">
            <div class="side-bar-org">
                <img src=assets::url("icon.svg") alt="" width="30" height="30" />
                <div class="two-lines">
                    <Strong text=&request.context.settings().name />
                    <Muted text="Rolecall" />
                </div>
            </div>
            <nav aria-label="Main">
                {sections.collect_view()}
                <SideBarGroup title="Child organizations" links=child_orgs.iter().map(other_org).collect() />
                <SideBarGroup title="Your organization" links=home.into_iter().collect() />
            </nav>
            <Form class="side-bar-person" action="/sign-out">
                {person}
                <button class="button quiet square" aria-label="Sign out" title="Sign out">
                    <SvgIcon icon=Icon::SignOut />
                </button>
            </Form>
        </aside>
    };
    Some(side_bar.into_any())
}

#[component]
fn SideBarGroup(title: &'static str, links: Vec<AnyView>) -> Option<AnyView> {
    (!links.is_empty()).then(|| {
        view! {
            <p class="side-bar-heading">{title}</p>
            <ul aria-label=title>{links}</ul>
        }
        .into_any()
    })
}

#[component]
fn SideBarLink<'a>(label: &'a str, icon: Icon, href: Link, current: bool) -> AnyView {
    view! {
        <li>
            <a href=href.to_string() aria-current=current.then_some("page")>
                <SvgIcon icon />
                <span>{label}</span>
            </a>
        </li>
    }
    .into_any()
}
