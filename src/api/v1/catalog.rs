//! The catalog: the same six routes for each of its kinds.

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    Routes,
    request::{Answer, ApiRequest},
};
use crate::{
    model::{self, Kind, UserId},
    service::access,
};

macro_rules! catalog_routes {
    ($($module:ident: $kind:ident, made from $new:ty, at $list:literal, $one:literal, $uses:literal;)+) => {
        pub fn routes() -> Routes {
            Routes::new()$(.merge($module::routes()))+
        }

        $(mod $module {
            use super::*;
            use crate::{
                api::v1::{entries, handlers, paging::{List, Paging}},
                model::$kind,
                service::Removal,
            };

            pub fn routes() -> Routes {
                Routes::new().routes(handlers!(list, create)).routes(handlers!(read, patch, delete)).routes(handlers!(uses))
            }

            /// List the catalog's entries of this kind
            #[utoipa::path(get, path = $list, params(Paging), responses((status = OK, body = List<$kind>)))]
            async fn list(request: ApiRequest) -> Answer {
                listed(&request, Kind::$kind)
            }

            /// Add an entry to the catalog
            #[utoipa::path(post, path = $list, request_body = $new, responses((status = CREATED, body = $kind)))]
            async fn create(request: ApiRequest) -> Answer {
                entries::create(&request, Kind::$kind).await
            }

            /// Read a catalog entry
            #[utoipa::path(get, path = $one, responses((status = OK, body = $kind)))]
            async fn read(request: ApiRequest) -> Answer {
                entries::read(&request, Kind::$kind, &key(&request))
            }

            /// Edit a catalog entry
            #[utoipa::path(patch, path = $one, request_body = $kind, responses((status = OK, body = $kind)))]
            async fn patch(request: ApiRequest) -> Answer {
                entries::patch::<$kind>(&request, &key(&request)).await
            }

            /// Delete a catalog entry, and take it out of the roles that use it
            #[utoipa::path(delete, path = $one, responses((status = NO_CONTENT)))]
            async fn delete(request: ApiRequest) -> Answer {
                entries::delete(&request, Kind::$kind, &key(&request)).await
            }

            /// See what deleting a catalog entry would delete and edit
            #[utoipa::path(get, path = $uses, responses((status = OK, body = Removal)))]
            async fn uses(request: ApiRequest) -> Answer {
                entries::uses(&request, Kind::$kind, &key(&request))
            }
        })+
    };
}

catalog_routes! {
    apps: App, made from App, at "/apps", "/apps/{id}", "/apps/{id}/uses";
    nodes: Node, made from Node, at "/nodes", "/nodes/{id}", "/nodes/{id}/uses";
    models: Model, made from Model, at "/models", "/models/{id}", "/models/{id}/uses";
    tools: SavedTool, made from NewSavedTool, at "/tools", "/tools/{id}", "/tools/{id}/uses";
    systems: System, made from NewSystem, at "/systems", "/systems/{id}", "/systems/{id}/uses";
    permissions: Permission, made from Permission, at "/permissions", "/permissions/{id}", "/permissions/{id}/uses";
    features: Feature, made from Feature, at "/features", "/features/{id}", "/features/{id}/uses";
    policies: Policy, made from Policy, at "/policies", "/policies/{id}", "/policies/{id}/uses";
    resources: Resource, made from Resource, at "/resources", "/resources/{type}/{id}", "/resources/{type}/{id}/uses";
}

#[derive(Serialize, ToSchema)]
struct NewSavedTool {
    #[serde(flatten)]
    tool: model::SavedTool,
    /// Gets it in their personal role. With a user's token, that user if left out.
    created_by: Option<UserId>,
}

#[derive(Serialize, ToSchema)]
struct NewSystem {
    #[serde(flatten)]
    system: model::System,
    /// Gets it in their personal role. With a user's token, that user if left out.
    created_by: Option<UserId>,
}

/// A resource's id is unique only within its type.
fn key(request: &ApiRequest) -> String {
    match request.parameter("type") {
        "" => request.id().to_owned(),
        type_name => format!("{type_name}/{}", request.id()),
    }
}

fn listed(request: &ApiRequest, kind: Kind) -> Answer {
    request.list(
        access::for_catalog(&request.context)?.entries(kind),
        |entry| [entry.key().id.into(), entry.heading().1.to_owned()],
        |entry| entry,
    )
}
