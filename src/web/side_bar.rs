//! The side bar, which lists only what this person may open.

use leptos::prelude::*;

use super::{
    branding::{Logo, use_branding},
    components::{Avatar, Form, Icon, Muted, Strong, SvgIcon, TabLink, Tabs},
    link::Link,
    request::{PageRequest, use_request},
    settings,
};
use crate::{
    model::{Capability, Settings, text::grouped},
    service::{Authority, reviews, tenants},
};

/// An entry of the side bar, or one of its tabs.
#[derive(Clone, Copy, PartialEq)]
pub enum Section {
    Overview,
    Inbox,
    Roles,
    Compare,
    AppPolicies,
    CheckAccess,
    Findings,
    AccessReviews,
    PersonalRoles,
    Catalog,
    Members,
    Invitations,
    ServiceAccounts,
    Teams,
    Tenants,
    Items,
    Usage,
    AppActivity,
    Audit,
    Settings,
    MyAccess,
    Connections,
    Account,
}

impl Section {
    /// A group without a title has no heading.
    const GROUPS: [(&str, &[Self]); 6] = [
        ("", &[Self::Overview, Self::Inbox]),
        ("Access", &[Self::Roles, Self::AppPolicies, Self::CheckAccess, Self::Findings, Self::AccessReviews]),
        ("People", &[Self::Members, Self::Teams, Self::Tenants]),
        ("Resources", &[Self::Catalog, Self::Items]),
        ("Monitor", &[Self::Usage, Self::AppActivity, Self::Audit]),
        ("", &[Self::Settings]),
    ];
    /// Under the person's name.
    const OWN: [Self; 3] = [Self::MyAccess, Self::Connections, Self::Account];
    /// The first of each is the side bar's entry for them all.
    const TABS: [&[(Self, &str)]; 2] = [
        &[(Self::Roles, "Roles"), (Self::Compare, "Compare"), (Self::PersonalRoles, "Personal roles")],
        &[(Self::Members, "Members"), (Self::Invitations, "Invitations"), (Self::ServiceAccounts, "Service accounts")],
    ];

    fn tabs(self) -> &'static [(Self, &'static str)] {
        Self::TABS.into_iter().find(|tabs| tabs.iter().any(|(tab, _)| *tab == self)).unwrap_or_default()
    }

    /// The side bar's entry that it lies under.
    pub fn root(self) -> Self {
        self.tabs().first().map_or(self, |(first, _)| *first)
    }

    /// Itself, or else the first of its tabs that is open.
    fn first_open_to(self, authority: Authority<'_>) -> Option<Self> {
        [self].into_iter().chain(self.tabs().iter().map(|(tab, _)| *tab)).find(|it| it.is_open_to(authority))
    }

    pub fn label(self) -> &'static str {
        self.entry().0
    }

    /// Its label, its icon and its path within the organization.
    fn entry(self) -> (&'static str, Icon, &'static str) {
        match self {
            Self::Overview => ("Overview", Icon::Home, "overview"),
            Self::Inbox => ("Inbox", Icon::Mail, "inbox"),
            Self::AppPolicies => ("App Policies", Icon::Block, "app-policies"),
            Self::Roles => ("Roles & Permissions", Icon::Shield, "roles"),
            Self::Compare => ("Compare roles", Icon::Columns, "roles/compare"),
            Self::CheckAccess => ("Check access", Icon::CheckCircle, "check"),
            Self::Findings => ("Findings", Icon::Warning, "findings"),
            Self::AccessReviews => ("Access reviews", Icon::Check, reviews::PAGE),
            Self::PersonalRoles => ("Personal roles", Icon::Tag, "personal-roles"),
            Self::Catalog => ("Catalog", Icon::Grid, "catalog/apps"),
            Self::Members => ("Members", Icon::People, "members"),
            Self::Invitations => ("Invitations", Icon::Mail, "invitations"),
            Self::ServiceAccounts => ("Service accounts", Icon::People, "service-accounts"),
            Self::Teams => ("Teams", Icon::Flag, "teams"),
            Self::Tenants => ("Tenants", Icon::Building, "tenants"),
            Self::Items => ("Items", Icon::Box, "items"),
            Self::Usage => ("Usage", Icon::Chart, "usage"),
            Self::AppActivity => ("App Activity", Icon::Activity, "app-activity"),
            Self::Audit => ("Audit log", Icon::Clock, "audit"),
            Self::Settings => ("Settings", Icon::Sliders, "settings"),
            Self::MyAccess => ("My access", Icon::Key, "me"),
            Self::Connections => ("Connections", Icon::Plug, "connections"),
            Self::Account => ("Account", Icon::Person, "account"),
        }
    }

    pub fn is_open_to(self, authority: Authority<'_>) -> bool {
        match self {
            Self::Overview => {
                let administers = authority.may_view_catalog() || authority.has(Capability::Members);
                administers && matches!(authority, Authority::Member(_))
            }
            Self::Roles | Self::Compare | Self::Findings => authority.may_view_roles(),
            Self::PersonalRoles => authority.may_view_personal_roles(),
            Self::AppPolicies => authority.may_view_app_policies(),
            Self::Catalog => authority.may_view_catalog(),
            Self::Members => authority.may_list_users(),
            Self::ServiceAccounts => authority.may_list_users() || authority.has(Capability::CustomRoles),
            Self::Invitations => authority.has(Capability::Members),
            Self::Tenants => tenants::may_list_children(authority),
            Self::Usage => authority.may_view_usage(),
            Self::AppActivity => authority.has(Capability::McpManagement),
            Self::AccessReviews => authority.has(Capability::CustomRoles) || authority.has(Capability::AuditLogs),
            Self::Audit => authority.has(Capability::AuditLogs),
            Self::Settings => settings::is_open_to(authority),
            Self::Inbox
            | Self::CheckAccess
            | Self::Teams
            | Self::Items
            | Self::MyAccess
            | Self::Connections
            | Self::Account => {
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
pub fn SideBar(
    current: Section,
    /// Whether the user has child organizations to see.
    has_children: bool,
    /// How many things wait for the user in the Inbox.
    waiting: usize,
) -> Option<AnyView> {
    let request = &*use_request()?;
    let authority = request.context.authority();
    let section = |section: &Section| {
        let (label, icon, _) = section.entry();
        let count = if *section == Section::Inbox { waiting } else { 0 };
        view! {
            <SideBarLink
                count
                label
                icon
                href=section.link(request).to_string()
                current=section.root() == current.root()
            />
        }
        .into_any()
    };
    let sections = Section::GROUPS.into_iter().map(|(title, sections)| {
        let sections =
            sections.iter().filter(|section| **section != Section::Tenants || has_children || current == **section);
        let links = sections.filter_map(|section| section.first_open_to(authority)).map(|it| section(&it)).collect();
        view! { <SideBarGroup title links /> }
    });
    let own: Vec<_> = Section::OWN.iter().filter(|section| section.is_open_to(authority)).map(section).collect();
    let other_org = |org: &Settings| {
        view! { <SideBarLink label=&org.name icon=Icon::Building href=Link::org(&org.id).to_string() current=false /> }
            .into_any()
    };
    let home = matches!(authority, Authority::Parent(_)).then(|| other_org(request.context.home_settings()));
    let host = use_branding().host.clone();
    let way_back = host.iter().find_map(|host| {
        let (href, label) = host.way_back()?;
        Some(view! { <SideBarLink label=&label icon=Icon::Left href current=false /> }.into_any())
    });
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
                <Logo />
                <div class="two-lines">
                    <Strong text=&request.context.settings().name />
                    <Muted text=host.as_ref().map_or("Rolecall", |host| &host.name) />
                </div>
            </div>
            <nav aria-label="Main">
                {sections.collect_view()} <SideBarGroup title="" links=way_back.into_iter().collect() />
                <SideBarGroup title="Your organization" links=home.into_iter().collect() />
            </nav>
            <Form class="side-bar-person" action="/sign-out">
                {person}
                <button class="button quiet square" aria-label="Sign out" title="Sign out">
                    <SvgIcon icon=Icon::SignOut />
                </button>
            </Form>
            {(!own.is_empty())
                .then(|| {
                    view! {
                        <nav class="side-bar-own" aria-label="You">
                            <ul>{own}</ul>
                        </nav>
                    }
                })}
        </aside>
    };
    Some(side_bar.into_any())
}

/// The tabs of the side bar's entry that `current` lies under. Nothing if the person may open only one.
#[component]
pub fn SectionTabs(current: Section) -> Option<AnyView> {
    let request = &*use_request()?;
    let open = current.tabs().iter().filter(|(tab, _)| tab.is_open_to(request.context.authority()));
    let tabs: Vec<_> = open
        .map(|(tab, title)| view! { <TabLink title=*title href=tab.link(request) current=*tab == current /> })
        .collect();
    (tabs.len() > 1).then(|| view! { <Tabs label=current.root().label()>{tabs}</Tabs> }.into_any())
}

#[component]
fn SideBarGroup(title: &'static str, links: Vec<AnyView>) -> Option<AnyView> {
    (!links.is_empty()).then(|| {
        view! {
            {(!title.is_empty()).then(|| view! { <p class="side-bar-heading">{title}</p> })}
            <ul aria-label=(!title.is_empty()).then_some(title)>{links}</ul>
        }
        .into_any()
    })
}

#[component]
fn SideBarLink<'a>(label: &'a str, icon: Icon, href: String, current: bool, #[prop(optional)] count: usize) -> AnyView {
    view! {
        <li>
            <a href=href aria-current=current.then_some("page")>
                <SvgIcon icon />
                <span>{label}</span>
                {(count > 0).then(|| view! { <span class="badge tone-accent side-bar-count">{grouped(count)}</span> })}
            </a>
        </li>
    }
    .into_any()
}
