//! `/v1/organization`, its logo and its organization roles.

use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;

use super::{
    Routes, entries, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, no_content, ok, tagged},
};
use crate::{model::*, service::access};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(read_settings, patch_settings))
        .routes(handlers!(list_org_roles))
        .routes(handlers!(set_logo, remove_logo))
}

/// Read the organization's settings
///
/// A member who may not view them gets only `id`, `name` and `plan`.
#[utoipa::path(get, path = "/organization", responses((status = OK, body = Settings)))]
async fn read_settings(request: ApiRequest) -> Answer {
    match access::readable_settings(&request.context) {
        Err(_) if request.context.own_access().is_ok() => {
            let Settings { id, name, plan, .. } = request.context.settings();
            ok(json!({"id": id, "name": name, "plan": plan}))
        }
        settings => tagged(settings?),
    }
}

/// Edit the organization's settings, or block apps and models for everyone
///
/// Each field that changes needs its own authority.
#[utoipa::path(patch, path = "/organization", request_body = Settings, responses((status = OK, body = Settings)))]
async fn patch_settings(request: ApiRequest) -> Answer {
    access::readable_settings(&request.context)?;
    let patch = request.object()?;
    tagged(
        request
            .service()
            .directory
            .edit_settings_and_resync(request.caller(), |stored| {
                Ok(file::read_object(entries::merged(stored, &patch)?)?)
            })
            .await?,
    )
}

#[derive(Serialize, ToSchema)]
struct ListedOrgRole {
    id: OrgRole,
    name: String,
    /// On the organization's plan.
    available: bool,
    capabilities: Vec<Capability>,
    assigns: Vec<OrgRole>,
}

/// List the organization roles with their capabilities
#[utoipa::path(get, path = "/org-roles", params(Paging), responses((status = OK, body = List<ListedOrgRole>)))]
async fn list_org_roles(request: ApiRequest) -> Answer {
    request.context.check_is_member_or_host()?;
    request.list(
        OrgRole::ALL,
        |role| [role.as_str().to_owned(), String::new()],
        |role| ListedOrgRole {
            id: *role,
            name: role.label().to_owned(),
            available: role.is_available_on(request.context.settings().plan),
            capabilities: role.capabilities().to_vec(),
            assigns: role.assigns().to_vec(),
        },
    )
}

/// Set the logo
///
/// The body is a PNG, JPEG or WebP image of at most 256 KiB.
#[utoipa::path(put, path = "/organization/logo", request_body(content = String, content_type = "application/octet-stream"),
    responses((status = NO_CONTENT)))]
async fn set_logo(request: ApiRequest) -> Answer {
    request.service().branding.set_logo(&request.context, Some(request.body())).await?;
    no_content()
}

/// Remove the logo
#[utoipa::path(delete, path = "/organization/logo", responses((status = NO_CONTENT)))]
async fn remove_logo(request: ApiRequest) -> Answer {
    request.service().branding.set_logo(&request.context, None).await?;
    no_content()
}
