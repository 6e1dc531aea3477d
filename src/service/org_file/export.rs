//! Exporting the organization file.

use crate::{
    model::file::Export,
    service::core::{OrgContext, Result},
};

pub fn export(context: &OrgContext) -> Result<Export<'_>> {
    context.authority().require_admin()?;
    Ok(Export(&context.snapshot().org))
}
