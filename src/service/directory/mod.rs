//! Directory sync: what an identity provider writes over SCIM, and the roles and teams that follow from it.

mod error;
mod groups;
mod mapping;
mod reading;
mod sync;
mod users;

use std::sync::Arc;

pub use self::{
    error::ScimError,
    mapping::{DirectoryGroup, DirectoryStatus},
    reading::SearchPage,
    sync::check_is_directory,
};
use crate::service::core::Core;

#[derive(Clone)]
pub struct DirectoryService {
    core: Arc<Core>,
}

impl DirectoryService {
    pub(super) fn new(core: &Arc<Core>) -> Self {
        Self { core: Arc::clone(core) }
    }
}
