//! What surrounds each of a role's tabs: its name, its warnings and the row of tabs.

use leptos::prelude::*;

use super::{editor::TabForm, role_link, summary::RoleBadges, tabs};
use crate::{
    model::{Day, Kind, Role, keywords},
    service::{Error, access, uses::DEFAULT_DAYS},
    web::{
        audit::AuditLink,
        branding,
        components::*,
        findings,
        layout::{Page, Section},
        link::Link,
        request::PageRequest,
    },
};

keywords! {
    Tab {
        Summary = "summary",
        AppScopes = "app-scopes",
        AgentTools = "agent-tools",
        Models = "models",
        Nodes = "nodes",
        Features = "features",
        UsageLimits = "usage-limits",
        Permissions = "permissions",
        ToolsAndSystems = "tools-and-systems",
        Users = "users",
        Settings = "settings",
        History = "history",
    }
}

impl Tab {
    pub fn title(self) -> &'static str {
        match self {
            Self::Summary => "Summary",
            Self::AppScopes => "App Scopes",
            Self::AgentTools => "Agent Tools",
            Self::Models => "Models",
            Self::Nodes => "Nodes",
            Self::Features => "Features",
            Self::UsageLimits => "Usage Limits",
            Self::Permissions => "Permissions",
            Self::ToolsAndSystems => "Tools & Systems",
            Self::Users => "Users",
            Self::Settings => "Settings",
            Self::History => "History",
        }
    }

    /// `None` for the tabs that are not a form over the role.
    pub(super) fn form(self) -> Option<&'static dyn TabForm> {
        Some(match self {
            Self::AppScopes => &tabs::app_parts::SCOPES,
            Self::AgentTools => &tabs::app_parts::TOOLS,
            Self::Models => &tabs::models::Models,
            Self::Nodes => &tabs::nodes::Nodes,
            Self::Features => &tabs::features::Features,
            Self::UsageLimits => &tabs::limits::UsageLimits,
            Self::Permissions => &tabs::permissions::Permissions,
            Self::ToolsAndSystems => &tabs::tools::ToolsAndSystems,
            Self::Settings => &tabs::settings::RoleSettings,
            Self::Summary | Self::Users | Self::History => return None,
        })
    }

    pub fn link(self, request: &PageRequest, role: &str) -> Link {
        request.link("roles").to(role).to(self.as_str())
    }
}

pub fn duplicate_link(request: &PageRequest, role: &Role) -> Link {
    request.link("roles").to("new").with("copy", &role.id)
}

pub async fn page(request: &PageRequest, role: &Role, current: Tab, content: AnyView) -> Result<Page, Error> {
    let roles = access::for_roles(&request.context)?;
    let (settings, findings) = (roles.settings, findings::banners(request, role, current).await?);
    let may_manage = access::check_manages_roles(&request.context).is_ok();

    let period =
        request.service().uses.recording(&request.context).await?.period(Day::of(request.context.now), DEFAULT_DAYS);
    let trim = period
        .map(|_| view! { <LinkButton href=request.link("roles").to(&role.id).to("trim") label="Trim this role" /> });
    let mut compared = vec![&*settings.default_role, &*role.id];
    compared.dedup();
    let compare = Section::Compare.link(request).with_all("roles", compared);
    let tabs = Tab::ALL
        .iter()
        .map(|tab| view! { <TabLink title=tab.title() href=tab.link(request, &role.id) current=*tab == current /> });
    let why_fixed = match branding::use_branding().host.as_ref().filter(|_| role.published) {
        Some(host) => Some(format!("{} publishes this role, so it cannot be edited here. ", host.name)),
        None => role.is_builtin().then(|| "Built-in roles cannot be edited. ".to_owned()),
    };
    let lock = match (may_manage, why_fixed) {
        (false, _) => Some(view! { <p>"You can view roles. Changing them takes an Admin, a Security user or the permission to edit roles."</p> }.into_any()),
        (true, Some(why)) if current != Tab::Users => Some(
            view! { <p>{why} <a href=duplicate_link(request, role).to_string()>"Make a copy"</a>" to change one."</p> }.into_any(),
        ),
        _ => None,
    };
    let body = view! {
        <PageHeader title=&role.name lead=&role.description>
            <Badges slot>
                <RoleBadges role settings />
            </Badges>
            <AuditLink kind=Kind::Role id=&role.id />
            {trim.filter(|_| may_manage)}
            <LinkButton href=compare icon=Icon::Columns label="Compare" />
        </PageHeader>
        {findings}
        <Tabs label="Role">{tabs.collect_view()}</Tabs>
        {lock.map(|why| view! { <Notice tone=Tone::Neutral>{why}</Notice> })}
        {content}
    };
    Ok(Page::new(Section::Roles, body).under(&role.name, role_link(request, role)).titled(current.title()))
}
