//! The URLs by which OAuth names an organization and its addresses at the gateway.

use percent_encoding::percent_decode_str;
use url::Url;

use super::ClientService;
use crate::{
    model::{OrgId, validate::values},
    records::McpAddress,
    service::core::{PublicUrl, Result},
};

pub fn issuer(public_url: &PublicUrl, org: &str) -> String {
    public_url.page(org, &[])
}

/// From a path as it is sent. It also returns the organization that the path names.
pub fn address_in(path: &str) -> Option<(Option<OrgId>, McpAddress)> {
    let segments = path.strip_prefix('/')?.split('/').map(|segment| percent_decode_str(segment).decode_utf8().ok());
    let segments: Vec<_> = segments.take(5).collect::<Option<_>>()?;
    let (org, address) = McpAddress::read(&Vec::from_iter(segments.iter().map(|segment| &**segment)))?;
    Some((org.map(OrgId::from), address))
}

/// What an RFC 8707 `resource` names at this organization.
pub(super) fn address_of_resource(public_url: &PublicUrl, org: &OrgId, resource: &str) -> Option<McpAddress> {
    let url = Url::parse(resource).ok().filter(|url| url.fragment().is_none() && url.query().is_none())?;
    let (named, address) = address_in(url.path().strip_suffix('/').unwrap_or(url.path()))?;
    (public_url.is_origin(&url.origin().ascii_serialization()) && named.is_none_or(|named| named == *org))
        .then_some(address)
}

impl ClientService {
    /// The organization that issues tokens for an address which names `org`, or names none.
    pub async fn issuing_org(&self, org: Option<OrgId>) -> Result<Option<OrgId>> {
        match org {
            Some(org) => Ok((values::id(&org).is_ok() && self.core.store.fresh(&org).await?.is_some()).then_some(org)),
            None => Ok(<[OrgId; 1]>::try_from(self.core.two_organizations().await?).ok().map(|[only]| only)),
        }
    }
}
