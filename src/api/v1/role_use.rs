//! What a role's holders use, and shrinking the role by that.

use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, ok, tagged},
    users,
};
use crate::{
    model::{Day, Role, UserId},
    service::{Error, access, uses::DEFAULT_DAYS},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(read_use))
        .routes(handlers!(trim))
        .routes(handlers!(list_unused_grants))
        .routes(handlers!(revoke_unused))
}

#[derive(Deserialize, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
struct UsePeriod {
    /// How far back, from 30 to 400. 90 by default.
    days: Option<u32>,
}

/// From the query or the body. Ignoring either would take away what was used in the days that it names.
fn days_of(request: &ApiRequest, in_body: Option<u32>) -> Result<u32, Error> {
    access::for_roles(&request.context)?;
    let in_query = request.query.get("days").map(str::parse).transpose();
    match (in_query.map_err(|_| Error::bad_field("days", "expected a whole number"))?, in_body) {
        (Some(one), Some(other)) if one != other => Err(Error::bad_field("days", "differs in the query and the body")),
        (in_query, _) => Ok(in_query.or(in_body).unwrap_or(DEFAULT_DAYS)),
    }
}

#[derive(Serialize, ToSchema)]
struct RoleUse {
    /// Null if no use has been recorded.
    #[schema(value_type = Option<String>, format = Date)]
    recorded_since: Option<Date>,
    /// Whichever role allowed it.
    #[schema(inline)]
    resources: Vec<UsedResource>,
}

#[derive(Serialize, ToSchema, PartialEq, Eq, PartialOrd, Ord)]
struct UsedResource {
    r#type: String,
    id: String,
    users: usize,
}

/// Read how many of a role's holders have used each resource
#[utoipa::path(get, path = "/roles/{id}/use", params(UsePeriod), responses((status = OK, body = RoleUse)))]
async fn read_use(request: ApiRequest) -> Answer {
    let used = request.service().uses.by_holders(&request.context, request.id(), days_of(&request, None)?, &[]).await?;
    let resources =
        used.counts.into_iter().map(|((kind, id), users)| UsedResource { r#type: kind.into(), id: id.into(), users });
    let mut resources = Vec::from_iter(resources);
    resources.sort_unstable();
    ok(RoleUse { recorded_since: used.recording.since().map(Day::date), resources })
}

/// Take out of a role what no holder has used
#[utoipa::path(post, path = "/roles/{id}/trim", request_body = UsePeriod, responses((status = OK, body = Role)))]
async fn trim(request: ApiRequest) -> Answer {
    access::check_manages_roles(&request.context)?;
    let UsePeriod { days } = request.json()?;
    tagged(request.service().uses.trim(&request.context, request.id(), days_of(&request, days)?).await?)
}

#[derive(Serialize, ToSchema)]
struct UnusedGrant<'a> {
    id: UserId,
    email: &'a str,
    name: &'a str,
    /// What revoking it would take away, in words. Empty where their other roles give the same.
    takes: String,
    /// Before the period.
    #[schema(value_type = Option<String>, format = Date)]
    last_used: Option<Date>,
}

/// List the holders who have used nothing that only this role gives them
#[utoipa::path(get, path = "/roles/{id}/unused-grants", params(Paging, UsePeriod), responses((status = OK, body = List<UnusedGrant>)))]
async fn list_unused_grants(request: ApiRequest) -> Answer {
    let (uses, context) = (&request.service().uses, &request.context);
    let role = access::visible_role(context, request.id())?;
    let period = uses.period(context, days_of(&request, None)?).await?;
    request.list(
        uses.unused_grants(context, &role.id, &period).await?,
        |grant| users::texts(grant.user),
        |grant| {
            let (user, last_used) = (grant.user, grant.last_used.map(Day::date));
            UnusedGrant { id: user.id.clone(), email: &user.email, name: &user.name, takes: grant.takes, last_used }
        },
    )
}

#[derive(Deserialize, ToSchema)]
struct RevokeUnused {
    /// How far back, from 30 to 400. 90 by default.
    days: Option<u32>,
    /// Only these, where their grant is unused.
    users: Option<Vec<UserId>>,
}

#[derive(Serialize, ToSchema)]
struct UnusedRevoked {
    revoked: usize,
}

/// Revoke a role's unused grants
#[utoipa::path(post, path = "/roles/{id}/revoke-unused", request_body = RevokeUnused, responses((status = OK, body = UnusedRevoked)))]
async fn revoke_unused(request: ApiRequest) -> Answer {
    access::check_manages_roles(&request.context)?;
    let RevokeUnused { days, users } = request.json()?;
    let revoking = request.service().uses.revoke_unused(
        &request.context,
        request.id(),
        days_of(&request, days)?,
        users.as_deref(),
    );
    ok(UnusedRevoked { revoked: revoking.await? })
}
