//! `/v1/invitations`

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, created, no_content, ok},
};
use crate::{
    model::*,
    records,
    service::{
        Error,
        people::{self, IssuedInvitation},
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_invitations, invite))
        .routes(handlers!(revoke_invitation))
        .routes(handlers!(resend_invitation))
        .routes(handlers!(invite_many))
        .routes(handlers!(list_choices))
}

#[derive(Deserialize, ToSchema)]
struct NewInvitation {
    email: String,
    #[serde(default)]
    org_roles: BTreeSet<OrgRole>,
    #[serde(default)]
    roles: Vec<Assignment>,
    teams: Option<Teams>,
    /// When the account ends. The answer has it as `user_expires_at`.
    #[serde(alias = "user_expires_at")]
    expires_at: Option<Expiry>,
}

/// A list of ids, or a user's `teams` with every team role `member`.
#[derive(Deserialize, ToSchema)]
#[serde(untagged, expecting = "expected a list of team ids, or an object of team roles")]
enum Teams {
    Ids(BTreeSet<TeamId>),
    WithRoles(BTreeMap<TeamId, TeamRole>),
}

#[derive(Serialize, ToSchema)]
struct Invitation {
    id: String,
    email: String,
    #[serde(flatten)]
    offer: Offer,
    /// Null for one that a `host` token has sent.
    invited_by: Option<UserId>,
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    expires_at: Timestamp,
    /// Why its mail has not gone, after a failed attempt.
    #[serde(skip_serializing_if = "Option::is_none")]
    mail_error: Option<String>,
    /// The one-time link, when it has just been made.
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<String>,
}

impl From<records::Invitation> for Invitation {
    fn from(stored: records::Invitation) -> Self {
        let records::Invitation { id, email, offer, inviter, created_at, expires_at, mail_error, .. } = stored;
        Self { id, email, offer, invited_by: inviter.user().cloned(), created_at, expires_at, mail_error, url: None }
    }
}

impl From<IssuedInvitation> for Invitation {
    fn from(issued: IssuedInvitation) -> Self {
        Self { url: Some(issued.url), ..issued.invitation.into() }
    }
}

/// List the pending and expired invitations
#[utoipa::path(get, path = "/invitations", params(Paging), responses((status = OK, body = List<Invitation>)))]
async fn list_invitations(request: ApiRequest) -> Answer {
    request.list(
        request.service().people.invitations(&request.context).await?,
        |it| [it.id.clone(), it.email.clone()],
        Invitation::from,
    )
}

/// Invite someone
#[utoipa::path(post, path = "/invitations", request_body = NewInvitation, responses((status = CREATED, body = Invitation)))]
async fn invite(request: ApiRequest) -> Answer {
    people::check_may_invite(&request.context)?;
    let NewInvitation { email, org_roles, roles, teams, expires_at } = request.json()?;
    let issued = request
        .service()
        .people
        .invite(request.caller(), &[email.trim()], offer(org_roles, roles, teams, expires_at)?)
        .await?;
    created(ok(issued.into_iter().next().map(Invitation::from)))
}

#[derive(Deserialize, ToSchema)]
struct NewInvitations {
    /// Up to 200.
    emails: Vec<String>,
    #[serde(default)]
    org_roles: BTreeSet<OrgRole>,
    #[serde(default)]
    roles: Vec<Assignment>,
    teams: Option<Teams>,
    /// When the account ends. The answer has it as `user_expires_at`.
    #[serde(alias = "user_expires_at")]
    expires_at: Option<Expiry>,
}

/// Invite many people alike, all or nothing
#[utoipa::path(post, path = "/invitation-batches", request_body = NewInvitations, responses((status = CREATED, body = List<Invitation>)))]
async fn invite_many(request: ApiRequest) -> Answer {
    people::check_may_invite(&request.context)?;
    let NewInvitations { emails, org_roles, roles, teams, expires_at } = request.json()?;
    let emails: Vec<&str> = emails.iter().map(|email| email.trim()).collect();
    let issued = request
        .service()
        .people
        .invite(request.caller(), &emails, offer(org_roles, roles, teams, expires_at)?)
        .await
        .map_err(at_emails)?;
    created(ok(List {
        total: issued.len(),
        items: issued.into_iter().map(Invitation::from).collect(),
        next_cursor: None,
    }))
}

/// The use case speaks of `email`, which in a batch is `emails`.
fn at_emails(mut error: Error) -> Error {
    if let Error::Invalid(problems) = &mut error {
        for problem in problems.0.iter_mut().filter(|problem| problem.place.field_path() == "email") {
            problem.place = Place::new(Origin::File).field("emails");
        }
    }
    error
}

fn offer(
    org_roles: BTreeSet<OrgRole>,
    roles: Vec<Assignment>,
    teams: Option<Teams>,
    end: Option<Expiry>,
) -> Result<Offer, Error> {
    let teams = match teams {
        None => BTreeSet::new(),
        Some(Teams::Ids(ids)) => ids,
        Some(Teams::WithRoles(teams)) if teams.values().all(|role| *role == TeamRole::Member) => {
            teams.into_keys().collect()
        }
        Some(_) => {
            return Err(Error::Forbidden(
                "an invitation carries plain membership of `teams`, never the team role `admin`".to_owned(),
            ));
        }
    };
    Ok(Offer { org_roles, roles, teams, user_expires_at: end.map(|end| end.0) })
}

/// Names by id.
#[derive(Serialize, ToSchema)]
struct Choices {
    org_roles: BTreeMap<OrgRole, String>,
    roles: BTreeMap<RoleId, String>,
    teams: BTreeMap<TeamId, String>,
}

/// Read what you may put in an invitation
#[utoipa::path(get, path = "/invitation-choices", responses((status = OK, body = Choices)))]
async fn list_choices(request: ApiRequest) -> Answer {
    let context = &request.context;
    people::check_may_invite(context)?;
    let assignable = people::for_assigning(context)?;
    let org_roles = OrgRole::ALL.iter().filter(|role| context.authority().may_give(**role));
    let roles = assignable.roles.all.iter().filter(|role| people::check_may_offer(context, role).is_ok());
    ok(Choices {
        org_roles: org_roles.map(|role| (*role, role.label().to_owned())).collect(),
        roles: roles.map(|role| (role.id.clone(), role.name.clone())).collect(),
        teams: assignable.teams.iter().map(|team| (team.id.clone(), team.name.clone())).collect(),
    })
}

/// Send an invitation again, with a new link
#[utoipa::path(post, path = "/invitations/{id}/resend", responses((status = OK, body = Invitation)))]
async fn resend_invitation(request: ApiRequest) -> Answer {
    ok(Invitation::from(request.service().people.resend_invitation(request.caller(), request.id()).await?))
}

/// Revoke an invitation
#[utoipa::path(delete, path = "/invitations/{id}", responses((status = NO_CONTENT)))]
async fn revoke_invitation(request: ApiRequest) -> Answer {
    request.service().people.revoke_invitation(request.caller(), request.id()).await?;
    no_content()
}
