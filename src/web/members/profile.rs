//! A user's page, which every member has for themselves as My access.

use leptos::prelude::*;

use super::{access, actions, personal, sign_in_methods};
use crate::{
    model::*,
    resolve::{Access, CapSource},
    service::{Error, UserUsage},
    web::{
        audit,
        components::*,
        fields::Fields,
        gateway::connect,
        layout::{Page, Section},
        request::PageRequest,
        roles,
        screen::{Done, Form, Screen},
        tokens, usage,
    },
};

pub struct Profile;

impl Screen for Profile {
    async fn page(request: &PageRequest, form: &Form) -> Result<Page, Error> {
        let (context, named) = (&request.context, request.parameter("user"));
        let (snapshot, access) =
            context.access_of(if named.is_empty() { &context.own_access()?.user().id } else { named })?;
        let user = access.user();
        let has_history = context.authority().is(user) || context.check_may_read_audit().is_ok();
        let may_see_usage = context.authority().is(user) || context.check_may_read_usage().is_ok();
        let in_use = if may_see_usage { Some(request.service().usage_of(context, &user.id).await?) } else { None };
        let tab = request.query.text("tab");
        let content = match tab {
            "access" => access::lines(request, snapshot, access),
            "history" => audit::history(request, user).await?,
            _ => {
                let clients = named.is_empty().then(|| connect::section(request)).transpose()?;
                let halves = view! { <div class="halves">{standing(request, &snapshot.org, access, in_use.as_ref())}{access::totals(request, snapshot, access)}</div> };
                let sign_in = if named.is_empty() { None } else { sign_in_methods::section(request, user).await? };
                view! { <div class="stack">{halves}{sign_in}{clients}</div> }.into_any()
            }
        };
        let shown = [("Overview", ""), ("Effective access", "access")]
            .into_iter()
            .chain(has_history.then_some(("History", "history")));
        let links = shown.map(|(title, name)| (title, request.here.bare().with("tab", name), name == tab));
        let header = match named.is_empty() {
            true => page_header("My access", "What you may use, and which role each thing comes from.", ()),
            false => badged_header(
                &user.name,
                badge_if(!user.active, Tone::Danger, "Deactivated"),
                &user.email,
                actions::controls(request, user, ""),
            ),
        };
        let body = view! { {header}{in_use.and_then(|in_use| usage::alert(access, &in_use, named.is_empty()))}{tabs("User", links)}{content} };
        let page = match Section::Members.is_open_to(context.authority()) {
            _ if named.is_empty() => Page::new(Section::MyAccess, body),
            true => Page::new(Section::Members, body).titled(&user.name),
            false => Page::new(Section::MyAccess, body).titled(&user.name),
        };
        Ok(page.dialog(match sign_in_methods::Deed::parse(request.dialog().0) {
            Some(deed) => sign_in_methods::dialog(request, form, deed),
            None if is_connecting(request) => connect::dialog(request, form),
            None => actions::dialog(request, form),
        }))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<Done, Error> {
        match sign_in_methods::Deed::parse(request.dialog().0) {
            Some(deed) => sign_in_methods::act(request, deed).await,
            None if is_connecting(request) => connect::create(request, posted).await,
            None => actions::act(request, posted).await,
        }
    }
}

fn is_connecting(request: &PageRequest) -> bool {
    request.parameter("user").is_empty() && request.dialog().0 == tokens::NEW
}

fn standing(request: &PageRequest, org: &Organization, access: Access<'_>, in_use: Option<&UserUsage>) -> AnyView {
    let (user, authority) = (access.user(), request.context.authority());
    let role = |role: &Role| {
        let end =
            user.holds_until(&role.id, &org.settings, request.context.now).filter(|end| *end != jiff::Timestamp::MAX);
        let synced = if user.synced.roles.contains(&role.id) { ", synced" } else { "" };
        let label =
            format!("{}{}", role.name, end.map_or_else(|| synced.to_owned(), |end| format!(", until {}", day(end))));
        linked_badge(&label, authority.may_view_roles().then(|| roles::role_link(request, role)))
    };
    let teams = user.teams.iter().filter_map(|(id, team_role)| {
        let synced = if user.synced.teams.contains(id) { ", synced" } else { "" };
        let label = format!(
            "{}{}{synced}",
            org.teams.get(id)?.name,
            if *team_role == TeamRole::Admin { " (admin)" } else { "" }
        );
        Some(linked_badge(&label, request.context.team(id).is_ok().then(|| request.link("teams").to(id))))
    });
    let edit_personal = authority
        .has(Capability::CustomRoles)
        .then(|| view! { " "<a href=request.link("personal-roles").to(&user.id).to_string()>"Edit"</a> });
    let held = facts([
        ("Organization roles", cluster(access.org_roles().map(|role| badge(Tone::Accent, role.label())))),
        ("Custom roles", cluster(access.roles().map(role))),
        ("Teams", if user.teams.is_empty() { muted("None") } else { cluster(teams) }),
        ("Personal role", view! { {personal::summary(org, &user.personal)}{edit_personal} }.into_any()),
    ]);
    let cap = |kind: &CapKind| {
        let (cap, source) = access.cap_with_source(*kind);
        let source = match source {
            CapSource::Role(role) => format!(" from {}", role.name),
            CapSource::UserDefaults => " by the organization's default".to_owned(),
            CapSource::Ceiling => " by the organization's ceiling".to_owned(),
            CapSource::Nothing => String::new(),
        };
        let used = in_use.map(|in_use| in_use.totals.in_use(*kind));
        let line = view! { <p>{used.map(|used| format!("{} of ", text::grouped(used)))}<span class="strong">{cap.to_string()}</span>{muted(source)}</p> };
        (kind.label(), view! { <div class="cap-use">{line}{used.map(|used| usage::meter(used, cap))}</div> }.into_any())
    };
    let month = in_use.map(|UserUsage { totals, month, .. }| {
        format!(
            "Live leases reserve {}. Monthly credits start again on {}.",
            text::count(totals.credits_reserved as usize, "credit"),
            day(month.end.start())
        )
    });
    view! { <div class="stack">{card("Roles and teams", "", (), held)}{card("Caps and usage", &month.unwrap_or_default(), (), facts(CapKind::ALL.iter().map(cap)))}</div> }.into_any()
}
