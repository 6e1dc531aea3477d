//! Importing users, permission groups and catalogs from files that people already have.

mod catalog;
mod groups;
mod import;
mod new_teams;
mod progress;
mod report;
mod rows;
mod user_rows;
mod users;

use std::sync::Arc;

pub(super) use self::catalog::catalog_import;
pub use self::{
    catalog::CatalogOptions,
    import::{Import, ImportKind, ImportOptions, check_may_import},
    progress::Stage,
    report::{AllowingRole, ImportReport, Imported},
};
use crate::service::core::Core;

#[derive(Clone)]
pub struct ImportService {
    core: Arc<Core>,
}

impl ImportService {
    pub(super) fn new(core: &Arc<Core>) -> Self {
        Self { core: Arc::clone(core) }
    }
}
