//! `/v1/teams`

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, entries, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, no_content, ok},
    users,
};
use crate::{
    model::*,
    service::{access::BulkOutcome, people},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_teams, create_team))
        .routes(handlers!(read_team, patch_team, delete_team))
        .routes(handlers!(list_team_members, set_team_members))
        .routes(handlers!(remove_team_member))
}

/// List the teams that you may see
#[utoipa::path(get, path = "/teams", params(Paging), responses((status = OK, body = List<Team>)))]
async fn list_teams(request: ApiRequest) -> Answer {
    request.list(people::visible_teams(&request.context)?, |team| [team.id.to_string(), team.name.clone()], |team| team)
}

/// Create a team, and become its admin
///
/// Without an `id`, one is made from the name.
#[utoipa::path(post, path = "/teams", request_body = Team, responses((status = CREATED, body = Team)))]
async fn create_team(request: ApiRequest) -> Answer {
    entries::create(&request, Kind::Team).await
}

/// Read a team
#[utoipa::path(get, path = "/teams/{id}", responses((status = OK, body = Team)))]
async fn read_team(request: ApiRequest) -> Answer {
    entries::read(&request, Kind::Team, request.id())
}

/// Rename a team
#[utoipa::path(patch, path = "/teams/{id}", request_body = Team, responses((status = OK, body = Team)))]
async fn patch_team(request: ApiRequest) -> Answer {
    entries::patch::<Team>(&request, request.id()).await
}

/// Delete a team, with its memberships and shares
#[utoipa::path(delete, path = "/teams/{id}", responses((status = NO_CONTENT)))]
async fn delete_team(request: ApiRequest) -> Answer {
    entries::delete(&request, Kind::Team, request.id()).await
}

#[derive(Serialize, ToSchema)]
struct TeamMember {
    id: UserId,
    email: String,
    name: String,
    role: TeamRole,
}

/// List a team's members
#[utoipa::path(get, path = "/teams/{id}/members", params(Paging), responses((status = OK, body = List<TeamMember>)))]
async fn list_team_members(request: ApiRequest) -> Answer {
    request.list(
        people::team_members(&request.context, request.id())?,
        |(user, _)| users::texts(user),
        |(user, role)| TeamMember { id: user.id.clone(), email: user.email.clone(), name: user.name.clone(), role },
    )
}

#[derive(Deserialize, ToSchema)]
struct NewTeamMembers {
    users: Vec<UserId>,
    /// If left out, newcomers are members and the others stay as they are.
    role: Option<TeamRole>,
}

/// Add users to a team, or change their team role
#[utoipa::path(post, path = "/teams/{id}/members", request_body = NewTeamMembers, responses((status = OK, body = BulkOutcome)))]
async fn set_team_members(request: ApiRequest) -> Answer {
    people::visible_team(&request.context, request.id())?;
    let NewTeamMembers { users, role } = request.json()?;
    ok(match role {
        Some(_) => request.service().people.set_team_role(request.caller(), request.id(), &users, role).await?,
        None => request.service().people.add_to_team(request.caller(), request.id(), &users, TeamRole::Member).await?,
    })
}

/// Take a user out of a team, or leave it
#[utoipa::path(delete, path = "/teams/{id}/members/{user}", responses((status = NO_CONTENT)))]
async fn remove_team_member(request: ApiRequest) -> Answer {
    request
        .service()
        .people
        .set_team_role(request.caller(), request.id(), &[request.parameter("user").into()], None)
        .await?;
    no_content()
}
