//! The organization file: making the store match one, and exporting one.

mod apply;
mod export;

use std::sync::Arc;

pub(super) use self::apply::PreparedFile;
pub use self::{apply::ApplyOptions, export::export};
use crate::service::core::Core;

#[derive(Clone)]
pub struct OrgFileService {
    core: Arc<Core>,
}

impl OrgFileService {
    pub(super) fn new(core: &Arc<Core>) -> Self {
        Self { core: Arc::clone(core) }
    }
}
