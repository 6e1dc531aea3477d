//! Setting, removing and reading a logo.

use async_trait::async_trait;
use serde_json::json;
use sha2::{Digest, Sha256};

use super::{BrandingService, check_manages_branding};
use crate::{
    model::{ProblemKind, Problems},
    records::{AuditAction, Difference, ORGANIZATION, Party},
    service::core::{Change, Effect, Error, OrgContext, Result},
    store::{StoreError, Writer},
};

pub const MAX_LOGO_BYTES: usize = 256 << 10;

/// From the content alone, which must also be whole. SVG is not among them, since it can hold script.
fn media_type(content: &[u8]) -> Option<&'static str> {
    let has = |part: &[u8]| memchr::memmem::rfind(content, part).is_some();
    match content {
        [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1a, b'\n', ..] if has(b"IEND") => Some("image/png"),
        [0xff, 0xd8, 0xff, ..] if has(&[0xff, 0xd9]) => Some("image/jpeg"),
        [b'R', b'I', b'F', b'F', a, b, c, d, rest @ ..] if rest.starts_with(b"WEBPVP8") => {
            (u32::from_le_bytes([*a, *b, *c, *d]) as usize <= rest.len()).then_some("image/webp")
        }
        _ => None,
    }
}

impl BrandingService {
    /// The hash of the organization's own logo.
    pub async fn own_logo(&self, context: &OrgContext) -> Result<Option<String>> {
        check_manages_branding(context)?;
        Ok(self.core.store.logo_hash(&context.caller.org).await?)
    }

    /// `None` removes it.
    pub async fn set_logo(&self, context: &OrgContext, content: Option<&[u8]>) -> Result<()> {
        let old = self.own_logo(context).await?;
        if content.is_some_and(|content| content.len() > MAX_LOGO_BYTES) {
            let message = format!("the logo is larger than the limit of {} KiB", MAX_LOGO_BYTES >> 10);
            return Err(Problems::of_file(ProblemKind::PastLimit, message).into());
        } else if content.is_some_and(|content| media_type(content).is_none()) {
            return Err(Error::bad_field("logo", "is not a whole PNG, JPEG or WebP image"));
        }
        let new = content.map(|content| hex::encode(Sha256::digest(content)));
        let plan = |context: &OrgContext| {
            check_manages_branding(context)?;
            let summary = if new.is_some() { "Set the logo" } else { "Removed the logo" };
            let change = Change::new(
                AuditAction::OrganizationSetLogo,
                Party::new(ORGANIZATION, &context.caller.org),
                summary.to_owned(),
            );
            if new == old {
                return Ok((change, ()));
            }
            let [before, after] = [&old, &new].map(|hash| hash.as_ref().map(|hash| json!({"sha256": hash})));
            let detail =
                Difference { target: Party::new("logo", &context.caller.org), name: "Logo".to_owned(), before, after };
            Ok((change.with_detail(detail).with_effect(SetLogo(new.clone().zip(content.map(<[u8]>::to_vec)))), ()))
        };
        self.core.write(&context.caller, plan).await
    }

    /// With its media type. Anyone who knows its hash may see it.
    pub async fn logo(&self, hash: &str) -> Result<(&'static str, Vec<u8>)> {
        let is_hash = hash.len() == 64 && hash.bytes().all(|byte| byte.is_ascii_hexdigit());
        let content = if is_hash { self.core.store.logo(hash).await? } else { None };
        content.and_then(|content| Some((media_type(&content)?, content))).ok_or_else(|| Error::not_found("logo", hash))
    }
}

/// A hash with the content.
struct SetLogo(Option<(String, Vec<u8>)>);

#[async_trait]
impl Effect for SetLogo {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.set_logo(self.0.as_ref().map(|(hash, content)| (&**hash, &**content))).await
    }
}
