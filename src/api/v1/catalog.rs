//! The catalog: the same six routes for each of its kinds.

use serde::Serialize;
use utoipa::ToSchema;

use super::{
    Routes,
    call::{Answer, Call},
};
use crate::model::{self, Kind, UserId};

macro_rules! catalog_routes {
    ($($module:ident: $kind:ident, made from $new:ty, at $list:literal, $one:literal, $uses:literal;)+) => {
        pub fn routes() -> Routes {
            Routes::new()$(.merge($module::routes()))+
        }

        $(mod $module {
            use utoipa_axum::routes;

            use super::*;
            use crate::{
                api::v1::{call::ok, entries, paging::{List, Paging}},
                model::$kind,
                service::Removal,
            };

            pub fn routes() -> Routes {
                Routes::new().routes(routes!(list, create)).routes(routes!(read, patch, delete)).routes(routes!(uses))
            }

            /// List the catalog's entries of this kind
            #[utoipa::path(get, path = $list, params(Paging), responses((status = OK, body = List<$kind>)))]
            async fn list(call: Call) -> Answer {
                listed(&call, Kind::$kind)
            }

            /// Add an entry to the catalog
            #[utoipa::path(post, path = $list, request_body = $new, responses((status = CREATED, body = $kind)))]
            async fn create(call: Call) -> Answer {
                entries::create(&call, Kind::$kind).await
            }

            /// Read a catalog entry
            #[utoipa::path(get, path = $one, responses((status = OK, body = $kind)))]
            async fn read(call: Call) -> Answer {
                entries::read(&call, Kind::$kind, &key(&call))
            }

            /// Edit a catalog entry
            #[utoipa::path(patch, path = $one, request_body = $kind, responses((status = OK, body = $kind)))]
            async fn patch(call: Call) -> Answer {
                entries::patch::<$kind>(&call, &key(&call)).await
            }

            /// Delete a catalog entry, and take it out of the roles that use it
            #[utoipa::path(delete, path = $one, responses((status = NO_CONTENT)))]
            async fn delete(call: Call) -> Answer {
                entries::delete(&call, Kind::$kind, &key(&call)).await
            }

            /// See what deleting a catalog entry would delete and edit
            #[utoipa::path(get, path = $uses, responses((status = OK, body = Removal)))]
            async fn uses(call: Call) -> Answer {
                ok(call.view.removal(Kind::$kind, &key(&call))?)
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
fn key(call: &Call) -> String {
    match call.parameter("type") {
        "" => call.id().to_owned(),
        type_name => format!("{type_name}/{}", call.id()),
    }
}

fn listed(call: &Call, kind: Kind) -> Answer {
    call.list(
        call.view.for_catalog()?.entries(kind),
        |entry| [entry.key().id.into(), entry.heading().1.to_owned()],
        |entry| entry,
    )
}
