//! `/v1/app-policies`

use axum::{http::header, response::IntoResponse};
use serde::Serialize;
use utoipa::ToSchema;

use super::{
    Routes, entries, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, created, ok},
};
use crate::{
    model::{AppPolicy, Kind},
    service::{
        Error, access, entity_tag,
        entries::{Editable, visible_entry},
    },
};

pub fn routes() -> Routes {
    Routes::new().routes(handlers!(list_app_policies, create_app_policy)).routes(handlers!(
        read_app_policy,
        patch_app_policy,
        delete_app_policy
    ))
}

#[derive(Serialize, ToSchema)]
struct SavedAppPolicy {
    #[serde(flatten)]
    policy: AppPolicy,
    /// What may not work as meant, such as an argument that no schema of its tools has.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    warnings: Vec<String>,
}

/// List the App Policies
#[utoipa::path(get, path = "/app-policies", params(Paging), responses((status = OK, body = List<AppPolicy>)))]
async fn list_app_policies(request: ApiRequest) -> Answer {
    request.list(
        access::for_app_policies(&request.context)?.all.iter(),
        |it| [it.id.to_string(), it.name.clone()],
        |it| it,
    )
}

/// Create an App Policy
///
/// Without an `id`, one is made from the name.
#[utoipa::path(post, path = "/app-policies", request_body = AppPolicy, responses((status = CREATED, body = SavedAppPolicy)))]
async fn create_app_policy(request: ApiRequest) -> Answer {
    access::check_manages_app_policies(&request.context)?;
    let entry = request.service().entries.create(request.caller(), Kind::AppPolicy, request.object()?).await?;
    created(saved(&request, AppPolicy::of(&entry).ok_or_else(|| Error::internal("not an App Policy"))?.clone()).await)
}

/// Read an App Policy
#[utoipa::path(get, path = "/app-policies/{id}", responses((status = OK, body = AppPolicy)))]
async fn read_app_policy(request: ApiRequest) -> Answer {
    entries::read(&request, Kind::AppPolicy, request.id())
}

/// Edit an App Policy
#[utoipa::path(patch, path = "/app-policies/{id}", request_body = AppPolicy, responses((status = OK, body = SavedAppPolicy)))]
async fn patch_app_policy(request: ApiRequest) -> Answer {
    visible_entry(&request.context, Kind::AppPolicy, request.id())?;
    let patch = request.object()?;
    let edit = |stored: &AppPolicy| AppPolicy::read(entries::merged(stored, &patch)?);
    saved(&request, request.service().entries.edit(request.caller(), request.id(), edit).await?).await
}

/// Delete an App Policy
#[utoipa::path(delete, path = "/app-policies/{id}", responses((status = NO_CONTENT)))]
async fn delete_app_policy(request: ApiRequest) -> Answer {
    entries::delete(&request, Kind::AppPolicy, request.id()).await
}

async fn saved(request: &ApiRequest, policy: AppPolicy) -> Answer {
    let known = request.service().access.known_tools(&request.context).await?;
    let warnings = access::for_app_policies(&request.context)?.warnings(&known, &policy);
    Ok(([(header::ETAG, entity_tag(&policy))], ok(SavedAppPolicy { policy, warnings })?).into_response())
}
