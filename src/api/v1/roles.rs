//! `/v1/roles`, here and in a child organization.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, entries, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, no_content, ok},
};
use crate::{
    model::*,
    resolve::compare::Cell,
    service::{
        Error,
        access::{self, BulkOutcome, Term},
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_roles, create_role))
        .routes(handlers!(read_role, patch_role, delete_role))
        .routes(handlers!(list_holders))
        .routes(handlers!(grant))
        .routes(handlers!(revoke))
        .routes(handlers!(reassign))
        .routes(handlers!(make_default))
        .routes(handlers!(compare_roles))
}

#[derive(Serialize, ToSchema)]
struct ListedRole {
    #[serde(flatten)]
    role: Role,
    builtin: bool,
    default: bool,
    /// The default role's are counted too, though nobody is assigned it.
    holders: usize,
}

/// List the custom and built-in roles
#[utoipa::path(get, path = "/roles", params(Paging), responses((status = OK, body = List<ListedRole>)))]
async fn list_roles(request: ApiRequest) -> Answer {
    let roles = access::for_roles(&request.context)?;
    let holders = roles.holder_counts(roles.all.iter().map(|role| &role.id));
    request.list(
        roles.all.iter(),
        |role| [role.id.to_string(), role.name.clone()],
        |role| ListedRole {
            role: role.clone(),
            builtin: role.is_builtin(),
            default: role.id == roles.settings.default_role,
            holders: holders.get(&role.id).copied().unwrap_or(0),
        },
    )
}

/// Create a role
///
/// Without an `id`, one is made from the name. A field left out is empty, as in the organization file.
#[utoipa::path(post, path = "/roles", request_body = Role, responses((status = CREATED, body = Role)))]
async fn create_role(request: ApiRequest) -> Answer {
    entries::create(&request, Kind::Role).await
}

/// Read a role
#[utoipa::path(get, path = "/roles/{id}", responses((status = OK, body = Role)))]
async fn read_role(request: ApiRequest) -> Answer {
    entries::read(&request, Kind::Role, request.id())
}

/// Edit a role
#[utoipa::path(patch, path = "/roles/{id}", request_body = Role, responses((status = OK, body = Role)))]
async fn patch_role(request: ApiRequest) -> Answer {
    entries::patch::<Role>(&request, request.id()).await
}

/// Delete a role
#[utoipa::path(delete, path = "/roles/{id}", responses((status = NO_CONTENT)),
    params(("reassign_to" = Option<String>, Query, description = "The role that its holders get instead")))]
async fn delete_role(request: ApiRequest) -> Answer {
    request.service().access.delete_role(request.caller(), request.id(), request.query.get("reassign_to")).await?;
    no_content()
}

#[derive(Serialize, ToSchema)]
struct Holder {
    id: UserId,
    email: String,
    name: String,
    active: bool,
    #[schema(value_type = Option<String>, format = DateTime)]
    expires_at: Option<jiff::Timestamp>,
    /// Until `expires_at`, rounded up.
    seconds_left: Option<u64>,
}

/// List who holds a role
#[utoipa::path(get, path = "/roles/{id}/users", responses((status = OK, body = List<Holder>)),
    params(Paging, ("holding" = Option<bool>, Query, description = "`false` lists those who lack it")))]
async fn list_holders(request: ApiRequest) -> Answer {
    let (role, members, now) = (
        access::visible_role(&request.context, request.id())?,
        access::for_holders(&request.context)?,
        request.context.now,
    );
    let (wanted, holders) = (text::sort_key(request.query.text("search")), members.holders(&role.id));
    let found = members.matching(&wanted).or(&members.matching_id(&wanted));
    request.list_members(
        &if request.flag("holding")?.unwrap_or(true) { found.and(&holders) } else { found.without(&holders) },
        |user| {
            let end =
                user.holds_until(&role.id, request.context.settings(), now).filter(|end| *end != jiff::Timestamp::MAX);
            Holder {
                id: user.id.clone(),
                email: user.email.clone(),
                name: user.name.clone(),
                active: user.is_active(request.context.now),
                expires_at: end,
                seconds_left: end.map(|end| end.duration_since(request.context.now).as_secs_f64().ceil() as u64),
            }
        },
    )
}

#[derive(Deserialize, ToSchema)]
struct Grant {
    /// Ids, emails or external ids.
    users: Vec<UserId>,
    /// With its offset from UTC.
    expires_at: Option<Expiry>,
    /// In place of `expires_at`: for this long from now.
    #[schema(value_type = Option<u32>, minimum = 1)]
    ttl_seconds: Option<u32>,
    /// For the audit log.
    #[serde(default)]
    reason: String,
}

/// Grant a role, all or nothing
///
/// Those who hold it are skipped, except that a new `expires_at` moves the end of a grant that has one.
#[utoipa::path(post, path = "/roles/{id}/grant", request_body = Grant, responses((status = OK, body = BulkOutcome)))]
async fn grant(request: ApiRequest) -> Answer {
    access::check_manages_roles(&request.context)?;
    let Grant { users, expires_at, ttl_seconds, reason } = request.json()?;
    let term = match (expires_at, ttl_seconds) {
        (None, None) => Term::Permanent,
        (Some(end), None) => Term::Until(end.0),
        (None, Some(0)) => return Err(Error::bad_field("ttl_seconds", "must be at least 1").into()),
        (None, Some(seconds)) => Term::For(jiff::SignedDuration::from_secs(seconds.into())),
        _ => return Err(Error::bad_field("ttl_seconds", "give this or `expires_at`, not both").into()),
    };
    ok(request.service().access.grant(&request.caller().giving_reason(&reason)?, request.id(), &users, term).await?)
}

#[derive(Deserialize, ToSchema)]
struct Revoke {
    users: Vec<UserId>,
    /// For the audit log.
    #[serde(default)]
    reason: String,
}

/// Revoke a role, all or nothing
#[utoipa::path(post, path = "/roles/{id}/revoke", request_body = Revoke, responses((status = OK, body = BulkOutcome)))]
async fn revoke(request: ApiRequest) -> Answer {
    access::check_manages_roles(&request.context)?;
    let Revoke { users, reason } = request.json()?;
    ok(request.service().access.revoke(&request.caller().giving_reason(&reason)?, request.id(), &users).await?)
}

#[derive(Deserialize, ToSchema)]
struct Reassign {
    users: Vec<UserId>,
    to: RoleId,
    /// For the audit log.
    #[serde(default)]
    reason: String,
}

/// Move holders to another role, all or nothing
#[utoipa::path(post, path = "/roles/{id}/reassign", request_body = Reassign, responses((status = OK, body = BulkOutcome)))]
async fn reassign(request: ApiRequest) -> Answer {
    access::check_manages_roles(&request.context)?;
    let Reassign { users, to, reason } = request.json()?;
    ok(request.service().access.reassign(&request.caller().giving_reason(&reason)?, request.id(), &users, &to).await?)
}

#[derive(Deserialize, ToSchema)]
struct MakeDefault {
    /// Otherwise those who held the old default keep it, as an ordinary role.
    #[serde(default)]
    take_old: bool,
}

#[derive(Serialize, ToSchema)]
struct MadeDefault {
    held_old_default: usize,
}

/// Make a role the default
#[utoipa::path(post, path = "/roles/{id}/make-default", request_body = MakeDefault, responses((status = OK, body = MadeDefault)))]
async fn make_default(request: ApiRequest) -> Answer {
    access::check_manages_roles(&request.context)?;
    let MakeDefault { take_old } = request.json()?;
    ok(MadeDefault {
        held_old_default: request.service().access.make_default(request.caller(), request.id(), take_old).await?,
    })
}

#[derive(Serialize, ToSchema)]
struct RoleComparison {
    roles: Vec<Role>,
    rows: Vec<ComparedRow>,
}

#[derive(Serialize, ToSchema)]
struct ComparedRow {
    tab: String,
    group: String,
    name: String,
    id: String,
    /// What each role says, in the order of `roles` and in the words of the page.
    values: Vec<String>,
    differs: bool,
}

/// Compare 2 to 10 roles
#[utoipa::path(get, path = "/role-comparison", responses((status = OK, body = RoleComparison)), params(
    ("roles" = String, Query, description = "Role ids, with commas between them"),
    ("differences" = Option<bool>, Query, description = "Only the rows that differ")))]
async fn compare_roles(request: ApiRequest) -> Answer {
    let mut comparison = access::compare_roles(
        &request.context,
        &access::for_roles(&request.context)?.role_ids(request.query.all("roles")),
    )?;
    if request.flag("differences")? == Some(true) {
        comparison.keep_differences();
    }
    let rows = comparison.rows().map(|(tab, row)| ComparedRow {
        tab: tab.to_owned(),
        group: row.group.clone(),
        name: row.name.clone(),
        id: row.id.clone(),
        values: row.cells.iter().map(Cell::label).map(str::to_owned).collect(),
        differs: row.differs(),
    });
    ok(RoleComparison { rows: rows.collect(), roles: comparison.roles.iter().map(|role| Role::clone(role)).collect() })
}
