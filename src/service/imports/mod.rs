//! Importing users, permission groups and catalogs from files that people already have.

mod catalog;
mod groups;
mod import;
mod new_teams;
mod progress;
mod report;
mod rows;
mod tools;
mod user_rows;
mod users;

use std::sync::Arc;

pub use self::{
    catalog::CatalogOptions,
    import::{Import, ImportKind, ImportOptions, check_may_import},
    progress::Stage,
    report::{AllowingRole, ImportReport, Imported},
};
pub(super) use self::{
    catalog::{catalog_merge, stored_definitions, take_vendor_text},
    tools::{KeepDefinitions, ToolFollower, is_same_definition, is_storable, narrow, widen},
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
