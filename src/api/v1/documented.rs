//! Routes that can describe themselves, and do so only when asked. The description takes more memory than the rest of a
//! small server, and `utoipa_axum`'s own router would build it at every start.

use axum::{
    Extension, Router,
    routing::{MethodFilter, MethodRouter},
};
use utoipa::openapi::OpenApi;
use utoipa_axum::{
    PathItemExt,
    router::{OpenApiRouter, UtoipaMethodRouter},
};

use crate::http::App;

type Describe = fn() -> UtoipaMethodRouter<App>;

#[derive(Default)]
pub struct Routes {
    pub router: Router<App>,
    described: Vec<Describe>,
}

/// The handlers of one path, each with `#[utoipa::path]`, for [`Routes::routes`].
macro_rules! handlers {
    ($first:ident $(, $other:ident)*) => {
        utoipa_axum::paste! {(
            <[<__path_ $first>] as utoipa::Path>::path(),
            axum::routing::on($crate::api::v1::documented::method_of::<[<__path_ $first>]>(), $first)
                $(.on($crate::api::v1::documented::method_of::<[<__path_ $other>]>(), $other))*,
            || utoipa_axum::routes!($first $(, $other)*),
        )}
    };
}
pub(super) use handlers;

pub fn method_of<Handler: utoipa::Path>() -> MethodFilter {
    Handler::methods().iter().map(PathItemExt::to_method_filter).reduce(MethodFilter::or).unwrap_or(MethodFilter::GET)
}

impl Routes {
    pub fn new() -> Self {
        Self::default()
    }

    pub fn routes(mut self, (path, methods, describe): (String, MethodRouter<App>, Describe)) -> Self {
        self.described.push(describe);
        Self { router: self.router.route(&path, methods), ..self }
    }

    pub fn merge(mut self, other: Self) -> Self {
        self.described.extend(other.described);
        Self { router: self.router.merge(other.router), ..self }
    }

    /// Gives each request to the routes so far this extension.
    pub fn marked(self, mark: impl Clone + Send + Sync + 'static) -> Self {
        Self { router: self.router.layer(Extension(mark)), ..self }
    }

    /// As they are under `prefix`.
    pub fn describe(&self, prefix: &str) -> OpenApi {
        let each = self.described.iter().map(|describe| OpenApiRouter::new().routes(describe()));
        OpenApiRouter::new().nest(prefix, each.fold(OpenApiRouter::new(), OpenApiRouter::merge)).into_openapi()
    }
}
