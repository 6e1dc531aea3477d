//! Single sign-on, group mapping, and what is required of a sign-in.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, no_content, ok},
};
use crate::{
    model::GroupMapping,
    records::SignInMethods,
    service::{
        auth::{self, DomainsEdit, ProviderEdit, SamlEdit, SsoStatus},
        directory::DirectoryGroup,
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(read_sso, set_sso, remove_sso))
        .routes(handlers!(set_saml))
        .routes(handlers!(set_sso_domains))
        .routes(handlers!(require_sso))
        .routes(handlers!(read_second_factor_policy, set_second_factor_policy))
        .routes(handlers!(list_groups))
        .routes(handlers!(read_group_mapping, set_group_mapping))
        .routes(handlers!(read_sign_in_methods))
        .routes(handlers!(clear_second_factor))
        .routes(handlers!(unlink_sso))
}

#[derive(Serialize, Deserialize, ToSchema)]
struct Requirement {
    required: bool,
}

/// Read the single sign-on settings, without the client secret
#[utoipa::path(get, path = "/sso", responses((status = OK, body = SsoStatus)))]
async fn read_sso(request: ApiRequest) -> Answer {
    ok(request.service().sso.status(&request.context).await?)
}

/// Connect an OpenID provider
#[utoipa::path(put, path = "/sso", request_body = ProviderEdit, responses((status = OK, body = SsoStatus)))]
async fn set_sso(request: ApiRequest) -> Answer {
    auth::check_manages_sso(&request.context)?;
    request.service().sso.set_provider(&request.context, request.json()?).await?;
    read_sso(request).await
}

/// Connect a SAML provider from its metadata, or take its new certificates
#[utoipa::path(put, path = "/sso/saml", request_body = SamlEdit, responses((status = OK, body = SsoStatus)))]
async fn set_saml(request: ApiRequest) -> Answer {
    auth::check_manages_sso(&request.context)?;
    request.service().sso.set_saml_provider(&request.context, request.json()?).await?;
    read_sso(request).await
}

/// Trust the provider for some domains, and choose whether their new users get an account
#[utoipa::path(put, path = "/sso/domains", request_body = DomainsEdit, responses((status = OK, body = SsoStatus)))]
async fn set_sso_domains(request: ApiRequest) -> Answer {
    auth::check_manages_sso(&request.context)?;
    request.service().sso.set_domains(request.caller(), request.json()?).await?;
    read_sso(request).await
}

/// Disconnect the identity provider
#[utoipa::path(delete, path = "/sso", responses((status = NO_CONTENT)))]
async fn remove_sso(request: ApiRequest) -> Answer {
    request.service().sso.remove_provider(request.caller()).await?;
    no_content()
}

/// Require single sign-on, or allow passwords beside it
#[utoipa::path(put, path = "/sso/required", request_body = Requirement, responses((status = OK, body = SsoStatus)))]
async fn require_sso(request: ApiRequest) -> Answer {
    auth::check_manages_sso(&request.context)?;
    request.service().sso.require(request.caller(), request.json::<Requirement>()?.required).await?;
    read_sso(request).await
}

/// Read whether password sign-ins need a second factor
#[utoipa::path(get, path = "/second-factor-policy", responses((status = OK, body = Requirement)))]
async fn read_second_factor_policy(request: ApiRequest) -> Answer {
    auth::check_manages_second_factors(&request.context)?;
    ok(Requirement {
        required: request.service().auth.sign_in_policy(&request.caller().org).await?.requires_second_factor,
    })
}

/// Require a second factor for password sign-ins, or make it optional
#[utoipa::path(put, path = "/second-factor-policy", request_body = Requirement, responses((status = OK, body = Requirement)))]
async fn set_second_factor_policy(request: ApiRequest) -> Answer {
    auth::check_manages_second_factors(&request.context)?;
    let requirement: Requirement = request.json()?;
    request.service().auth.require_second_factor(request.caller(), requirement.required).await?;
    ok(requirement)
}

/// List the groups that the identity provider has pushed
#[utoipa::path(get, path = "/groups", params(Paging), responses((status = OK, body = List<DirectoryGroup>)))]
async fn list_groups(request: ApiRequest) -> Answer {
    let groups = request.service().directory.status(&request.context).await?.groups;
    request.list(groups, |group| [group.id.clone(), group.name.clone()], |group| group)
}

/// Read how groups map to roles and teams
#[utoipa::path(get, path = "/group-mapping", responses((status = OK, body = GroupMapping)))]
async fn read_group_mapping(request: ApiRequest) -> Answer {
    ok(request.service().directory.status(&request.context).await?.mapping)
}

/// Replace the group mapping, and sync everyone by it
#[utoipa::path(put, path = "/group-mapping", request_body = GroupMapping, responses((status = OK, body = GroupMapping)))]
async fn set_group_mapping(request: ApiRequest) -> Answer {
    auth::check_manages_sso(&request.context)?;
    // An empty body would otherwise read as an empty mapping, and take everyone's synced roles.
    request.object()?;
    let new: GroupMapping = request.json()?;
    let replace = |mapping: &mut GroupMapping| {
        mapping.clone_from(&new);
        Ok(())
    };
    ok(request.service().directory.edit_group_mapping(request.caller(), replace).await?)
}

/// Read how a user can sign in
#[utoipa::path(get, path = "/users/{id}/sign-in",  responses((status = OK, body = SignInMethods)))]
async fn read_sign_in_methods(request: ApiRequest) -> Answer {
    ok(request.service().auth.sign_in_methods(&request.context, request.id()).await?)
}

/// Clear a user's second factor, and sign them out everywhere
#[utoipa::path(delete, path = "/users/{id}/second-factor", responses((status = NO_CONTENT)))]
async fn clear_second_factor(request: ApiRequest) -> Answer {
    request.service().auth.clear_second_factor(request.caller(), request.id()).await?;
    no_content()
}

/// Unlink a user from single sign-on
#[utoipa::path(delete, path = "/users/{id}/sso-link", responses((status = NO_CONTENT)))]
async fn unlink_sso(request: ApiRequest) -> Answer {
    request.service().auth.unlink_sso(request.caller(), request.id()).await?;
    no_content()
}
