//! `/v1/imports`. The body is the file itself, whatever its content type.

use axum::Extension;
use serde::Serialize;
use utoipa::IntoParams;
use utoipa_axum::routes;

use super::{
    Routes,
    impact::DryRun,
    request::{Answer, ApiRequest, ok},
};
use crate::{
    api::request::TakesFile,
    service::{
        Error, Review,
        imports::{self, CatalogOptions, Import, ImportKind, ImportReport},
    },
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(users)).routes(routes!(groups)).routes(routes!(catalog)).layer(Extension(TakesFile))
}

/// Add or update users from a CSV file
#[utoipa::path(
    post, path = "/imports/users", request_body(content = String, content_type = "text/csv"),
    responses((status = OK, body = ImportReport)),
)]
async fn users(request: ApiRequest) -> Answer {
    import(&request, ImportKind::Users, CatalogOptions::default()).await
}

/// Turn permission groups in a CSV file into add-on roles
#[utoipa::path(
    post, path = "/imports/groups", request_body(content = String, content_type = "text/csv"),
    responses((status = OK, body = ImportReport)),
)]
async fn groups(request: ApiRequest) -> Answer {
    import(&request, ImportKind::Groups, CatalogOptions::default()).await
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
struct CatalogQuery {
    /// The app that the entries belong to, which is created if missing. MCP tools need it.
    app: Option<String>,
    /// Also delete the entries that the file no longer lists.
    prune: Option<bool>,
}

/// Add tools, scopes or nodes from a vendor's own description, in JSON or YAML
#[utoipa::path(
    post, path = "/imports/catalog", params(CatalogQuery),
    request_body(content = String, content_type = "application/octet-stream"),
    responses((status = OK, body = ImportReport)),
)]
async fn catalog(request: ApiRequest) -> Answer {
    let query = CatalogQuery { app: request.query.get("app").map(str::to_owned), prune: request.flag("prune")? };
    import(&request, ImportKind::Catalog, CatalogOptions { app: query.app, prune: query.prune == Some(true) }).await
}

#[derive(Serialize)]
struct Previewed {
    #[serde(flatten)]
    dry_run: DryRun,
    #[serde(flatten)]
    report: ImportReport,
}

async fn import(request: &ApiRequest, kind: ImportKind, options: CatalogOptions) -> Answer {
    imports::check_may_import(&request.context, kind)?;
    let import = Import::read(kind, request.body(), options).map_err(Error::from)?;
    if request.caller().review == Review::Always {
        let (report, preview) = request.service().imports.preview(&request.context, &import, &|_| {}).await?;
        return ok(Previewed { dry_run: (&preview).into(), report });
    }
    ok(request.service().imports.import(request.caller(), &import, None, &|_| {}).await?)
}
