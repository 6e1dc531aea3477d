//! Reading, creating, editing and deleting one entry of any kind. Each kind's own rules are in its subject.

#![deny(clippy::wildcard_enum_match_arm, reason = "a new kind must not inherit the authority of another")]

mod create;
mod delete;
mod edit;
mod editable;
mod read;

use std::sync::Arc;

pub use self::{create::check_may_create, delete::preview_removal, editable::Editable, read::visible_entry};
use crate::service::core::Core;

#[derive(Clone)]
pub struct EntryService {
    core: Arc<Core>,
}

impl EntryService {
    pub(super) fn new(core: &Arc<Core>) -> Self {
        Self { core: Arc::clone(core) }
    }
}
