//! A user's page, which every member has for themselves as My access.

use leptos::prelude::*;

use super::{
    actions::{self, MemberActions},
    effective_access::{AccessTotals, EffectiveAccess},
    personal,
    service_accounts::{self, AgentTokens},
    sign_in_methods,
};
use crate::{
    model::*,
    records::TokenHolder,
    resolve::{Access, CapSource},
    service::{
        Error,
        access::{self, UserReader},
        audit::check_may_read_audit,
        people,
        usage::{self, UserUsage},
    },
    web::{
        audit,
        components::*,
        fields::Fields,
        gateway::connect,
        layout::{Page, Section},
        request::{PageRequest, use_request},
        roles,
        screen::{FormOutcome, Screen},
        tokens,
        usage::{Meter, UsageAlert},
    },
};

pub struct Profile;

impl Screen for Profile {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (context, named) = (&request.context, request.parameter("user"));
        let reader =
            access::for_user(context, if named.is_empty() { &context.own_access()?.user().id } else { named })?;
        let (user, access) = (reader.user, reader.access);
        let has_history = context.authority().is(user) || check_may_read_audit(context).is_ok();
        let may_see_usage = context.authority().is(user) || usage::check_may_read_usage(context).is_ok();
        let in_use = if may_see_usage { Some(request.service().usage.of_user(context, &user.id).await?) } else { None };
        let (tab, agent_tokens) = (request.query.text("tab"), service_accounts::tokens_of(request, user).await?);
        let content = match tab {
            "access" => view! { <EffectiveAccess reader /> }.into_any(),
            "history" => audit::history(request, user).await?,
            _ => {
                let clients = named.is_empty().then(|| connect::section(request)).transpose()?;
                let clients =
                    clients.or_else(|| agent_tokens.as_ref().map(|tokens| view! { <AgentTokens tokens /> }.into_any()));
                let in_use = in_use.as_ref();
                let sign_in = if named.is_empty() || user.is_service() {
                    None
                } else {
                    sign_in_methods::section(request, user).await?
                };
                view! {
                    <Stack>
                        {clients} <div class="halves">
                            <Stack>
                                <RolesAndTeams reader />
                                <CapsAndUsage access in_use />
                            </Stack>
                            <AccessTotals reader />
                        </div> {sign_in}
                    </Stack>
                }
                .into_any()
            }
        };
        let shown = [("Overview", ""), ("Effective access", "access")]
            .into_iter()
            .chain(has_history.then_some(("History", "history")));
        let tabs = shown.map(
            |(title, name)| view! { <TabLink title href=request.here.bare().with("tab", name) current=name == tab /> },
        );
        let header = match named.is_empty() {
            true => view! {
                <PageHeader title="My access" lead="What you may use, and which role each thing comes from.">
                    <Badges slot>
                        <StatusBadge user />
                    </Badges>
                </PageHeader>
            }
            .into_any(),
            false => view! {
                <PageHeader title=&user.name lead=lead(request, user)>
                    <Badges slot>
                        <StatusBadge user />
                    </Badges>
                    <audit::AuditLink kind=Kind::User id=&user.id />
                    <MemberActions user />
                </PageHeader>
            }
            .into_any(),
        };
        let body = view! {
            {header}
            {in_use.as_ref().map(|usage| view! { <UsageAlert access usage is_own=named.is_empty() /> })}
            <Tabs label="User">{tabs.collect_view()}</Tabs>
            {content}
        };
        let page = match Section::Members.is_open_to(context.authority()) {
            _ if named.is_empty() => Page::new(Section::MyAccess, body),
            _ if user.is_service() && Section::ServiceAccounts.is_open_to(context.authority()) => {
                Page::new(Section::ServiceAccounts, body).titled(&user.name)
            }
            true => Page::new(Section::Members, body).titled(&user.name),
            false => Page::new(Section::MyAccess, body).titled(&user.name),
        };
        Ok(page.dialog(match sign_in_methods::DialogKind::parse(request.dialog().0) {
            Some(opened) => sign_in_methods::dialog(request, opened),
            None if is_connecting(request) => connect::dialog(request),
            None => agent_tokens
                .and_then(|own| tokens::dialog(request, &own, tokens::Purpose::Agent))
                .or_else(|| actions::dialog(request)),
        }))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        match sign_in_methods::DialogKind::parse(request.dialog().0) {
            Some(opened) => sign_in_methods::act(request, opened).await,
            None if is_connecting(request) => connect::create(request, posted).await,
            None => match request.dialog() {
                (tokens::NEW, _) => {
                    tokens::create(request, posted, TokenHolder::User(request.parameter("user").into())).await
                }
                (tokens::REVOKE, id) => tokens::revoke(request, id).await,
                _ => actions::act(request, posted).await,
            },
        }
    }
}

fn lead(request: &PageRequest, user: &User) -> String {
    let Some(owner) = &user.owner else { return user.email.clone() };
    let owner = access::for_user(&request.context, owner).map_or(&**owner, |owner| &owner.user.name);
    format!(
        "A service account of {owner}, with the id {}. It can use only the tools that its roles allow by name.",
        user.id
    )
}

fn is_connecting(request: &PageRequest) -> bool {
    request.parameter("user").is_empty() && request.dialog().0 == tokens::NEW
}

#[component]
fn RolesAndTeams<'a>(reader: UserReader<'a>) -> Option<AnyView> {
    let request = &*use_request()?;
    let (user, access, authority) = (reader.user, reader.access, request.context.authority());
    let role = |role: &Role| {
        let end = user
            .holds_until(&role.id, request.context.settings(), request.context.now)
            .filter(|end| *end != jiff::Timestamp::MAX);
        let synced = if user.synced.roles.contains(&role.id) { ", synced" } else { "" };
        let label =
            format!("{}{}", role.name, end.map_or_else(|| synced.to_owned(), |end| format!(", until {}", moment(end))));
        view! { <Badge text=label href=authority.may_view_roles().then(|| roles::role_link(request, role)) /> }
    };
    let teams = reader.teams().map(|(team, team_role)| {
        let id = &team.id;
        let synced = if user.synced.teams.contains(id) { ", synced" } else { "" };
        let label = format!("{}{}{synced}", team.name, if team_role == TeamRole::Admin { " (admin)" } else { "" });
        let href = people::visible_team(&request.context, id).is_ok().then(|| request.link("teams").to(id));
        view! { <Badge text=label href /> }
    });
    let edit_personal = authority.has(Capability::CustomRoles).then(|| {
        view! {
            " "
            <a href=request.link("personal-roles").to(&user.id).to_string()>"Edit"</a>
        }
    });
    let teams = match user.teams.is_empty() {
        true => view! { <Muted text="None" /> }.into_any(),
        false => view! { <Cluster>{teams.collect_view()}</Cluster> }.into_any(),
    };
    let org_roles = access.org_roles().map(|role| view! { <Badge tone=Tone::Accent text=role.label() /> });
    let card = view! {
        <Card title="Roles and teams">
            <Facts>
                <Fact name="Organization roles">
                    <Cluster>{org_roles.collect_view()}</Cluster>
                </Fact>
                <Fact name="Custom roles">
                    <Cluster>{access.roles().map(role).collect_view()}</Cluster>
                </Fact>
                <Fact name="Teams">{teams}</Fact>
                <Fact name="Personal role">
                    {personal::summary(&user.personal, reader.personal_role_names())}{edit_personal}
                </Fact>
            </Facts>
        </Card>
    };
    Some(card.into_any())
}

#[component]
fn CapsAndUsage<'a>(
    access: Access<'a>,
    /// `None` for a viewer who may not see usage.
    in_use: Option<&'a UserUsage>,
) -> AnyView {
    let cap = |kind: &CapKind| {
        let (cap, source) = access.cap_with_source(*kind);
        let source = match source {
            CapSource::Role(role) => format!(" from {}", role.name),
            CapSource::UserDefaults => " by the organization's default".to_owned(),
            CapSource::Ceiling => " by the organization's ceiling".to_owned(),
            CapSource::Nothing => String::new(),
        };
        let used = in_use.map(|in_use| in_use.totals.in_use(*kind));
        view! {
            <Fact name=kind.label()>
                <div class="cap-use">
                    <p>
                        {used.map(|used| format!("{} of ", text::grouped(used)))}<Strong text=cap.to_string() />
                        <Muted text=source />
                    </p>
                    {used.map(|used| view! { <Meter used cap /> })}
                </div>
            </Fact>
        }
    };
    let month = in_use.map(|UserUsage { totals, month, .. }| {
        format!(
            "Live leases reserve {}. Monthly credits start again on {}.",
            text::count(totals.credits_reserved as usize, "credit"),
            moment(month.end.start())
        )
    });
    view! {
        <Card title="Caps and usage" lead=month.unwrap_or_default()>
            <Facts>{CapKind::ALL.iter().map(cap).collect_view()}</Facts>
        </Card>
    }
    .into_any()
}
