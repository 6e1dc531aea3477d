//! Directory sync: what an identity provider writes over SCIM, and the roles and teams that follow from it.

mod error;
mod groups;
mod mapping;
mod reading;
mod role_mode;
mod sync;
mod users;

use std::sync::Arc;

pub use self::{
    error::ScimError,
    mapping::{DirectoryGroup, DirectoryStatus},
    reading::SearchPage,
    sync::check_is_directory,
};
use crate::service::{access::AccessService, core::Core};

#[derive(Clone)]
pub struct DirectoryService {
    core: Arc<Core>,
    access: AccessService,
}

impl DirectoryService {
    pub(super) fn new(core: &Arc<Core>, access: &AccessService) -> Self {
        Self { core: Arc::clone(core), access: access.clone() }
    }
}
