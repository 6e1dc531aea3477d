//! Who may see the members, and finding them.

use std::sync::Arc;

use crate::{
    formats::sheet,
    model::*,
    resolve::{MemberSet, Subject},
    service::{
        access,
        core::{Error, OrgContext, Result, allow_if, csv_time},
    },
};

/// An empty text does not filter.
pub struct UserFilter<'a> {
    pub search: &'a str,
    /// Whether `search` also looks in ids, as well as in names and emails.
    pub searches_ids: bool,
    pub role: &'a str,
    pub org_role: &'a str,
    pub team: &'a str,
    pub active: Option<bool>,
    pub kind: Option<UserKind>,
}

/// The default role finds everyone who holds it, though nobody is assigned it.
pub fn find_users<'a>(context: &'a OrgContext, filter: &UserFilter<'_>) -> Result<MemberSet<'a>> {
    let (members, wanted) = (access::for_members(context)?, text::sort_key(filter.search));
    let mut found = members.matching(&wanted);
    if filter.searches_ids {
        found = found.or(&members.matching_id(&wanted));
    }
    if !filter.role.is_empty() {
        found = found.and(&members.holders(filter.role));
    }
    found = match filter.active {
        Some(true) => found.active(context.now),
        Some(false) => found.and(&members.inactive()),
        None => found,
    };
    found = match filter.kind {
        Some(UserKind::Service) => found.and(&members.service_accounts()),
        Some(UserKind::Person) => found.without(&members.service_accounts()),
        None => found,
    };
    if !filter.team.is_empty() {
        found = found.filtered(|member| member.user.teams.contains_key(filter.team));
    }
    if !["", OrgRole::Member.as_str()].contains(&filter.org_role) {
        found = found.filtered(|member| member.user.org_roles.iter().any(|role| role.as_str() == filter.org_role));
    }
    Ok(found)
}

pub fn visible_user<'a>(context: &'a OrgContext, handle: &str) -> Result<&'a Arc<User>> {
    let authority = context.authority();
    allow_if(!authority.is_host() || authority.is_admin(), || {
        "a `decide` token cannot read or change users".to_owned()
    })?;
    access::check_may_ask(context, Some(Subject::User(handle)))?;
    Ok(&context.snapshot().member(handle).ok_or_else(|| Error::not_found("user", handle))?.user)
}

pub fn members_csv(context: &OrgContext, filter: &UserFilter<'_>) -> Result<Vec<u8>> {
    let heading = [
        "Id",
        "Name",
        "Email",
        "Kind",
        "Active",
        "Account ends (UTC)",
        "Organization roles",
        "Roles",
        "Teams",
        "As of (UTC)",
    ];
    let (found, snapshot) = (find_users(context, filter)?, context.snapshot());
    let rows = found.iter().map(|member| {
        let (user, access) = (&member.user, snapshot.access(member, context.now));
        let roles = access.roles().map(|role| match user.holds_until(&role.id, context.settings(), context.now) {
            Some(end) if end != jiff::Timestamp::MAX => format!("{} (until {})", role.name, csv_time(end)),
            _ => role.name.clone(),
        });
        let teams = user.teams.keys().filter_map(|id| Some(&*snapshot.org.teams.get(id)?.name));
        vec![
            user.id.to_string(),
            user.name.clone(),
            user.email.clone(),
            user.kind.as_str().to_owned(),
            if access.is_active() { "yes" } else { "no" }.to_owned(),
            user.expires_at.map(csv_time).unwrap_or_default(),
            Vec::from_iter(access.org_roles().map(OrgRole::label)).join("; "),
            Vec::from_iter(roles).join("; "),
            Vec::from_iter(teams).join("; "),
            csv_time(context.now),
        ]
    });
    sheet::to_csv([heading.map(str::to_owned).into()].into_iter().chain(rows)).map_err(Error::internal)
}
