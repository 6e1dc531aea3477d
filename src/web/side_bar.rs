//! The side bar, which lists only what this person may open.

use leptos::prelude::*;

use super::{
    assets,
    components::{Icon, avatar},
    link::Link,
    request::PageRequest,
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

pub fn side_bar(request: &PageRequest, current: Section, children: &[Settings]) -> AnyView {
    let authority = request.context.authority();
    let entry = |label: &str, icon: Icon, link: Link, is_current: bool| {
        let current = is_current.then_some("page");
        view! { <li><a href=link.to_string() aria-current=current>{icon.view()}<span>{label}</span></a></li> }
            .into_any()
    };
    let group = |title: &'static str, entries: Vec<AnyView>| {
        (!entries.is_empty())
            .then(|| view! { <p class="side-bar-heading">{title}</p><ul aria-label=title>{entries}</ul> })
    };
    let sections = Section::GROUPS.map(|(title, sections)| {
        let open = sections.iter().filter(|section| section.is_open_to(authority));
        group(title, open.map(|it| entry(it.entry().0, it.entry().1, it.link(request), *it == current)).collect())
    });
    let elsewhere = |org: &Settings| entry(&org.name, Icon::Building, Link::org(&org.id), false);
    let home = matches!(authority, Authority::Parent(_)).then(|| elsewhere(request.context.home_settings()));
    let person = authority.person().map(|user| {
        view! {
            {avatar(&user.name)}
            <div class="two-lines"><span class="strong">{&*user.name}</span><span class="muted">{&*user.email}</span></div>
        }
    });
    view! {
        <aside id="side-bar" class="side-bar" popover="auto" aria-label="Side bar">
            <div class="side-bar-org">
                <img src=assets::url("icon.svg") alt="" width="30" height="30" />
                <div class="two-lines">
                    <span class="strong">{&*request.context.settings().name}</span>
                    <span class="muted">"Rolecall"</span>
                </div>
            </div>
            <nav aria-label="Main">
                {sections}
                {group("Child organizations", children.iter().map(elsewhere).collect())}
                {group("Your organization", home.into_iter().collect())}
            </nav>
            <form class="side-bar-person" method="post" action="/sign-out">
                {person}
                <button class="button quiet square" aria-label="Sign out" title="Sign out">{Icon::SignOut.view()}</button>
            </form>
        </aside>
    }
    .into_any()
}
