//! `/v1/imports`. The body is the file itself, whatever its content type.

use serde::Serialize;
use utoipa::IntoParams;

use super::{
    Routes, handlers,
    impact::DryRun,
    request::{Answer, ApiRequest, ok},
};
use crate::{
    api::request::TakesFile,
    service::{
        Error, Review,
        imports::{self, CatalogOptions, Import, ImportKind, ImportOptions, ImportReport},
    },
};

pub fn routes() -> Routes {
    Routes::new().routes(handlers!(users)).routes(handlers!(groups)).routes(handlers!(catalog)).marked(TakesFile)
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
struct FileQuery {
    /// Such as `windows-1250` or `shift_jis`. Left out, it is detected.
    encoding: Option<String>,
}

#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
struct UsersQuery {
    /// Create the teams that the file names and the organization lacks.
    create_teams: Option<bool>,
}

/// Add or update users from a CSV file or an `.xlsx` workbook
#[utoipa::path(
    post, path = "/imports/users", params(FileQuery, UsersQuery),
    request_body(content = String, content_type = "application/octet-stream"),
    responses((status = OK, body = ImportReport)),
)]
async fn users(request: ApiRequest) -> Answer {
    let query = UsersQuery { create_teams: request.flag("create_teams")? };
    let options = ImportOptions { create_teams: query.create_teams == Some(true), ..ImportOptions::default() };
    import(&request, ImportKind::Users, options).await
}

/// Turn permission groups in a CSV file or an `.xlsx` workbook into add-on roles
#[utoipa::path(
    post, path = "/imports/groups", params(FileQuery), request_body(content = String, content_type = "application/octet-stream"),
    responses((status = OK, body = ImportReport)),
)]
async fn groups(request: ApiRequest) -> Answer {
    import(&request, ImportKind::Groups, ImportOptions::default()).await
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
    post, path = "/imports/catalog", params(FileQuery, CatalogQuery),
    request_body(content = String, content_type = "application/octet-stream"),
    responses((status = OK, body = ImportReport)),
)]
async fn catalog(request: ApiRequest) -> Answer {
    let query = CatalogQuery { app: request.query.get("app").map(str::to_owned), prune: request.flag("prune")? };
    let catalog = CatalogOptions { app: query.app, prune: query.prune == Some(true) };
    import(&request, ImportKind::Catalog, ImportOptions { catalog, ..ImportOptions::default() }).await
}

#[derive(Serialize)]
struct Previewed {
    #[serde(flatten)]
    dry_run: DryRun,
    #[serde(flatten)]
    report: ImportReport,
}

async fn import(request: &ApiRequest, kind: ImportKind, options: ImportOptions) -> Answer {
    imports::check_may_import(&request.context, kind)?;
    let query = FileQuery { encoding: request.query.get("encoding").map(str::to_owned) };
    let import = Import::read(kind, request.body(), ImportOptions { encoding: query.encoding, ..options })
        .map_err(Error::from)?;
    if request.caller().review == Review::Always {
        let (report, preview) = request.service().imports.preview(&request.context, &import, &|_| {}).await?;
        return ok(Previewed { dry_run: (&preview).into(), report });
    }
    ok(request.service().imports.import(request.caller(), &import, None, &|_| {}).await?)
}
