//! Single sign-on, group mapping, and what is required of a sign-in.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{
    Routes,
    call::{Answer, Call, no_content, ok},
    paging::{List, Paging},
};
use crate::{
    model::GroupMapping,
    service::{
        directory::DirectoryGroup,
        sso::{ProviderEdit, SsoStatus},
    },
    store::credentials::WaysIn,
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(read_sso, set_sso, remove_sso))
        .routes(routes!(require_sso))
        .routes(routes!(read_second_factor_policy, set_second_factor_policy))
        .routes(routes!(list_groups))
        .routes(routes!(read_group_mapping, set_group_mapping))
        .routes(routes!(read_ways_in))
        .routes(routes!(clear_second_factor))
        .routes(routes!(unlink_sso))
}

#[derive(Serialize, Deserialize, ToSchema)]
struct Requirement {
    required: bool,
}

/// Read the single sign-on settings, without the client secret
#[utoipa::path(get, path = "/sso", responses((status = OK, body = SsoStatus)))]
async fn read_sso(call: Call) -> Answer {
    ok(call.service().sso_status(&call.view).await?)
}

/// Connect an OpenID provider
#[utoipa::path(put, path = "/sso", request_body = ProviderEdit, responses((status = OK, body = SsoStatus)))]
async fn set_sso(call: Call) -> Answer {
    call.view.for_sso()?;
    call.service().set_provider(&call.view, call.json()?).await?;
    read_sso(call).await
}

/// Disconnect the OpenID provider
#[utoipa::path(delete, path = "/sso", responses((status = NO_CONTENT)))]
async fn remove_sso(call: Call) -> Answer {
    call.service().remove_provider(call.caller()).await?;
    no_content()
}

/// Require single sign-on, or allow passwords beside it
#[utoipa::path(put, path = "/sso/required", request_body = Requirement, responses((status = OK, body = SsoStatus)))]
async fn require_sso(call: Call) -> Answer {
    call.view.for_sso()?;
    call.service().require_sso(call.caller(), call.json::<Requirement>()?.required).await?;
    read_sso(call).await
}

/// Read whether password sign-ins need a second factor
#[utoipa::path(get, path = "/second-factor-policy", responses((status = OK, body = Requirement)))]
async fn read_second_factor_policy(call: Call) -> Answer {
    call.view.check_manages_second_factors()?;
    ok(Requirement { required: call.service().sign_in_policy(&call.caller().org).await?.requires_second_factor })
}

/// Require a second factor for password sign-ins, or make it optional
#[utoipa::path(put, path = "/second-factor-policy", request_body = Requirement, responses((status = OK, body = Requirement)))]
async fn set_second_factor_policy(call: Call) -> Answer {
    call.view.check_manages_second_factors()?;
    let requirement: Requirement = call.json()?;
    call.service().require_second_factor(call.caller(), requirement.required).await?;
    ok(requirement)
}

/// List the groups that the identity provider has pushed
#[utoipa::path(get, path = "/groups", params(Paging), responses((status = OK, body = List<DirectoryGroup>)))]
async fn list_groups(call: Call) -> Answer {
    let groups = call.service().directory_status(&call.view).await?.groups;
    call.list(groups, |group| [group.id.clone(), group.name.clone()], |group| group)
}

/// Read how groups map to roles and teams
#[utoipa::path(get, path = "/group-mapping", responses((status = OK, body = GroupMapping)))]
async fn read_group_mapping(call: Call) -> Answer {
    ok(call.service().directory_status(&call.view).await?.mapping)
}

/// Replace the group mapping, and sync everyone by it
#[utoipa::path(put, path = "/group-mapping", request_body = GroupMapping, responses((status = OK, body = GroupMapping)))]
async fn set_group_mapping(call: Call) -> Answer {
    call.view.for_sso()?;
    // An empty body would otherwise read as an empty mapping, and take everyone's synced roles.
    call.object()?;
    let new: GroupMapping = call.json()?;
    let replace = |mapping: &mut GroupMapping| {
        *mapping = new;
        Ok(())
    };
    ok(call.service().edit_group_mapping(call.caller(), replace).await?)
}

/// Read how a user can sign in
#[utoipa::path(get, path = "/users/{id}/sign-in", responses((status = OK, body = WaysIn)))]
async fn read_ways_in(call: Call) -> Answer {
    ok(call.service().ways_in(&call.view, call.id()).await?)
}

/// Clear a user's second factor, and sign them out everywhere
#[utoipa::path(delete, path = "/users/{id}/second-factor", responses((status = NO_CONTENT)))]
async fn clear_second_factor(call: Call) -> Answer {
    call.service().clear_second_factor(call.caller(), call.id()).await?;
    no_content()
}

/// Unlink a user from single sign-on
#[utoipa::path(delete, path = "/users/{id}/sso-link", responses((status = NO_CONTENT)))]
async fn unlink_sso(call: Call) -> Answer {
    call.service().unlink_sso(call.caller(), call.id()).await?;
    no_content()
}
