//! `/v1/users`

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, Serializer};
use utoipa::ToSchema;

use super::{
    Routes, audit,
    checks::Moment,
    entries, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, created, csv, no_content, ok, tagged},
};
use crate::{
    model::*,
    records::AuditEntry,
    resolve::Holding,
    service::{
        access,
        auth::{self, IssuedSignInLink, ResetSent},
        people::{self, UserFilter},
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_users, create_user))
        .routes(handlers!(read_user, patch_user, remove_user))
        .routes(handlers!(download_users))
        .routes(handlers!(set_org_roles))
        .routes(handlers!(set_personal_role))
        .routes(handlers!(list_personal_roles))
        .routes(handlers!(read_access))
        .routes(handlers!(read_history))
        .routes(handlers!(send_reset_link))
        .routes(handlers!(make_sign_in_link))
}

pub fn texts(user: &User) -> [String; 2] {
    [user.id.to_string(), format!("{}\n{}", user.name, user.email)]
}

#[derive(utoipa::IntoParams)]
#[into_params(parameter_in = Query)]
#[expect(dead_code, reason = "describes the query that `user_filter` reads")]
struct UserParameters {
    /// A custom role that they hold
    role: Option<String>,
    org_role: Option<String>,
    team: Option<String>,
    kind: Option<UserKind>,
    /// False also for those whose account has ended
    active: Option<bool>,
}

fn user_filter(request: &ApiRequest) -> Result<UserFilter<'_>, crate::service::Error> {
    let text = |name| request.query.text(name);
    let kind = request.query.get("kind").map(|kind| UserKind::parse(kind).ok_or("expected `person` or `service`"));
    Ok(UserFilter {
        kind: kind.transpose().map_err(|why| crate::service::Error::bad_field("kind", why))?,
        search: text("search"),
        searches_ids: true,
        role: text("role"),
        org_role: text("org_role"),
        team: text("team"),
        active: request.flag("active")?,
    })
}

/// List the users
#[utoipa::path(get, path = "/users", responses((status = OK, body = List<User>)), params(Paging, UserParameters, Moment))]
async fn list_users(request: ApiRequest) -> Answer {
    let context = &request.context_at().await?;
    access::for_members(context)?;
    request.list_members(&people::find_users(context, &user_filter(&request)?)?, |user| user)
}

/// Download the users as CSV, with their roles and teams
#[utoipa::path(get, path = "/users.csv", params(UserParameters, Moment),
    responses((status = OK, body = String, content_type = "text/csv")))]
async fn download_users(request: ApiRequest) -> Answer {
    let context = &request.context_at().await?;
    access::for_members(context)?;
    csv("members.csv", people::members_csv(context, &user_filter(&request)?)?)
}

/// Add a service account, or a person with no invitation
///
/// The id may be left out. A person has no password until they are sent a reset link, or ask for one.
#[utoipa::path(post, path = "/users", request_body = User, responses((status = CREATED, body = User)))]
async fn create_user(request: ApiRequest) -> Answer {
    people::check_may_create_users(&request.context)?;
    created(tagged(request.service().people.create_user(request.caller(), &request.object()?).await?))
}

/// Read a user, by id, email or external id
#[utoipa::path(get, path = "/users/{id}", responses((status = OK, body = User)))]
async fn read_user(request: ApiRequest) -> Answer {
    entries::read(&request, Kind::User, request.id())
}

/// Edit, deactivate or reactivate a user
///
/// Each field that changes needs its own authority.
#[utoipa::path(patch, path = "/users/{id}", request_body = User, responses((status = OK, body = User)))]
async fn patch_user(request: ApiRequest) -> Answer {
    entries::patch::<User>(&request, request.id()).await
}

/// Remove a user, or leave
#[utoipa::path(delete, path = "/users/{id}", responses((status = NO_CONTENT)), params(
    ("transfer_to" = Option<String>, Query, description = "Who gets their items; an Admin by default. Only the user or an Admin may choose")))]
async fn remove_user(request: ApiRequest) -> Answer {
    request.service().people.remove_user(request.caller(), request.id(), request.query.get("transfer_to")).await?;
    no_content()
}

#[derive(Deserialize, ToSchema)]
struct OrgRoles {
    org_roles: Vec<OrgRole>,
}

/// Set a user's organization roles, exactly
#[utoipa::path(put, path = "/users/{id}/org-roles", request_body = OrgRoles, responses((status = OK, body = User)))]
async fn set_org_roles(request: ApiRequest) -> Answer {
    access::for_members(&request.context)?;
    tagged(
        request
            .service()
            .people
            .set_org_roles(&request.context, request.id(), &request.json::<OrgRoles>()?.org_roles)
            .await?,
    )
}

/// Replace a user's personal role
#[utoipa::path(post, path = "/users/{id}/personal-role", request_body = PersonalRole, responses((status = OK, body = PersonalRole)))]
async fn set_personal_role(request: ApiRequest) -> Answer {
    access::for_personal_roles(&request.context)?;
    let personal = file::read_object(request.object()?).map_err(crate::service::Error::from)?;
    ok(request
        .service()
        .people
        .set_personal_role(&request.context, request.id(), |_| PersonalRole::clone(&personal))
        .await?
        .personal)
}

#[derive(Serialize, ToSchema)]
struct OwnedPersonalRole {
    user: UserId,
    #[serde(flatten)]
    personal: PersonalRole,
}

/// List the personal roles that are not empty
#[utoipa::path(get, path = "/personal-roles", params(Paging), responses((status = OK, body = List<OwnedPersonalRole>)))]
async fn list_personal_roles(request: ApiRequest) -> Answer {
    let everyone = access::for_personal_roles(&request.context)?.everyone();
    let users = everyone.iter().map(|member| &*member.user).filter(|user| user.personal != PersonalRole::default());
    request.list(
        users,
        |user| texts(user),
        |user| OwnedPersonalRole { user: user.id.clone(), personal: user.personal.clone() },
    )
}

#[derive(Serialize, ToSchema)]
struct UserAccess<'a, 'org> {
    user: UserId,
    /// A deactivated user is allowed nothing.
    active: bool,
    revision: i64,
    /// The organization roles that count on the plan, `member` included.
    org_roles: Vec<OrgRole>,
    /// Those held now, the default included.
    roles: Vec<RoleId>,
    teams: BTreeMap<TeamId, TeamRole>,
    limits: BTreeMap<CapKind, Cap>,
    alerts: Vec<u32>,
    /// The ids that they may `use`, under `scopes`, `agent_tools`, `servers`, `nodes`, `models`, `features`,
    /// `policies`, `permissions`, `saved_tools`, `systems`, `capabilities` and `items`.
    #[serde(flatten)]
    allowed: BTreeMap<String, Vec<&'a str>>,
    /// By the same names and then by id: the custom roles that allow it, where any do.
    #[schema(value_type = BTreeMap<String, BTreeMap<String, Vec<RoleId>>>)]
    sources: BTreeMap<String, Sources<'a, 'org>>,
    /// Whether the lists in `sources` have been cut, because they would name over 500,000 roles in all.
    sources_truncated: bool,
}

struct Sources<'a, 'org>(&'a [Holding<'org>]);

impl Serialize for Sources<'_, '_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().filter(|it| !it.roles.is_empty()).map(|it| (&*it.id, &*it.roles)))
    }
}

const MOST_SOURCES: usize = 500_000;

/// Read everything that a user has
#[utoipa::path(get, path = "/users/{id}/access", params(Moment), responses((status = OK, body = UserAccess)))]
async fn read_access(request: ApiRequest) -> Answer {
    let context = &request.context_at().await?;
    let reader = access::for_user(context, request.id())?;
    let (user, access) = (reader.user, reader.access);
    let holdings = access.holdings(MOST_SOURCES);
    let mut answer = UserAccess {
        user: user.id.clone(),
        active: access.is_active(),
        revision: context.revision(),
        org_roles: access.org_roles().collect(),
        roles: access.roles().map(|role| role.id.clone()).collect(),
        teams: user.teams.clone(),
        limits: CapKind::ALL.iter().map(|kind| (*kind, access.cap(*kind))).collect(),
        alerts: access.alerts().into_iter().collect(),
        allowed: BTreeMap::new(),
        sources: BTreeMap::new(),
        sources_truncated: holdings.is_truncated,
    };
    for (resource_type, held) in &holdings.by_type {
        let name = text::plural(resource_type.as_str());
        answer.sources.insert(name.clone(), Sources(held));
        answer.allowed.insert(name, held.iter().map(|it| &*it.id).collect());
    }
    ok(answer)
}

/// List what has been done to a user, newest first
#[utoipa::path(get, path = "/users/{id}/history", responses((status = OK, body = List<AuditEntry>)),
    params(("limit" = Option<usize>, Query), ("cursor" = Option<String>, Query)))]
async fn read_history(request: ApiRequest) -> Answer {
    let (user, paging) = (access::for_user(&request.context, request.id())?.user, request.paging()?);
    audit::listed(request.service().audit.history(&request.context, user, paging.position()?, paging.limit).await?)
}

/// Send a user a link that sets their password
#[utoipa::path(post, path = "/users/{id}/reset-link", responses((status = OK, body = ResetSent)))]
async fn send_reset_link(request: ApiRequest) -> Answer {
    ok(request.service().auth.send_reset_link(request.caller(), request.id()).await?)
}

#[derive(Deserialize, ToSchema)]
struct SignInLinkRequest {
    /// The page to go on to, such as `/o/acme/roles` or just `/roles`. Its first page, if left out.
    #[serde(default)]
    next: String,
}

/// Make a link that signs a user in
///
/// For a `host` token. It works once, within 5 minutes, and gets round no required single sign-on or second factor.
#[utoipa::path(post, path = "/users/{id}/sign-in-link", request_body = SignInLinkRequest, responses((status = OK, body = IssuedSignInLink)))]
async fn make_sign_in_link(request: ApiRequest) -> Answer {
    auth::check_may_make_sign_in_links(&request.context)?;
    let SignInLinkRequest { next } = request.json()?;
    ok(request.service().auth.make_sign_in_link(&request.context, request.id(), &next).await?)
}
