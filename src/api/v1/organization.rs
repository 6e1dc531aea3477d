//! `/v1/organization`, its organization roles and its children.

use serde::{Deserialize, Serialize};
use serde_json::json;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{
    Routes, entries,
    paging::{List, Paging},
    request::{Answer, ApiRequest, created, ok, tagged},
};
use crate::{
    model::*,
    service::{
        access,
        people::{self, NewChild},
    },
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(read_settings, patch_settings))
        .routes(routes!(list_org_roles))
        .routes(routes!(list_children, create_child))
        .routes(routes!(renew_admin_link))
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
            .edit_settings(request.caller(), |stored| Ok(file::read_object(entries::merged(stored, &patch)?)?))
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
    request.context.own_access()?;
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

#[derive(Serialize, ToSchema)]
struct Child {
    id: OrgId,
    name: String,
    /// With this link its first Admin sets a password. Shown only when it is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<String>,
}

/// List the child organizations
#[utoipa::path(get, path = "/children", params(Paging), responses((status = OK, body = List<Child>)))]
async fn list_children(request: ApiRequest) -> Answer {
    let children = request.service().people.children(&request.context).await?;
    request.list(
        children,
        |child| [child.id.to_string(), child.name.clone()],
        |child| Child { id: child.id, name: child.name, url: None },
    )
}

/// Create a child organization with its first Admin
#[utoipa::path(post, path = "/children", request_body = NewChild, responses((status = CREATED, body = Child)))]
async fn create_child(request: ApiRequest) -> Answer {
    people::check_may_create_child(&request.context)?;
    let new: NewChild = request.json()?;
    let (id, url) = request.service().people.create_child(request.caller(), &new).await?;
    created(ok(Child { id, name: new.name.trim().to_owned(), url: Some(url) }))
}

#[derive(Deserialize, ToSchema)]
struct AdminLinkRequest {
    /// In place of the one that the first Admin has.
    #[serde(alias = "email")]
    admin_email: Option<String>,
}

/// Make a new link for a child's first Admin
///
/// For a child that this organization created, and that nobody has ever had a password, a sign-in or a token for.
#[utoipa::path(post, path = "/children/{child}/admin-link", request_body = AdminLinkRequest, responses((status = OK, body = Child)))]
async fn renew_admin_link(request: ApiRequest) -> Answer {
    let AdminLinkRequest { admin_email } = request.json()?;
    let (_, url) = request.service().people.renew_admin_link(request.caller(), admin_email.as_deref()).await?;
    let child = request.context.settings();
    ok(Child { id: child.id.clone(), name: child.name.clone(), url: Some(url) })
}
