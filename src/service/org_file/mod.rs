//! The organization file: making the store match one, and exporting one.

mod apply;
mod export;

use std::sync::Arc;

pub(super) use self::apply::PreparedFile;
pub use self::{apply::ApplyOptions, export::export};
use crate::{model::text, secret, service::core::Core};

#[derive(Clone)]
pub struct OrgFileService {
    core: Arc<Core>,
}

impl OrgFileService {
    pub(super) fn new(core: &Arc<Core>) -> Self {
        Self { core: Arc::clone(core) }
    }
}

/// A new organization's id, which its members see in every address. A name in another script is spelled in Latin letters.
pub(super) fn id_for(name: &str) -> String {
    text::slug(&deunicode::deunicode_with_tofu(name, ""), &format!("org-{}", &secret::random_id()[..6]))
}
