//! An organization's logo and accent colour. Each that it lacks is its nearest ancestor's.

mod logo;

use std::sync::Arc;

pub use self::logo::MAX_LOGO_BYTES;
use crate::{
    model::OrgId,
    service::core::{Core, OrgContext, Result},
};

/// Each is a read for every page.
const MOST_ANCESTORS: usize = 4;

#[derive(Clone, Default)]
pub struct Branding {
    pub accent: Option<String>,
    /// Its hash.
    pub logo: Option<String>,
    /// For a managed child.
    pub host: Option<Host>,
}

/// The parent that runs an organization.
#[derive(Clone)]
pub struct Host {
    pub name: String,
    return_url: Option<String>,
}

impl Host {
    /// The address and the text of a link to it.
    pub fn way_back(&self) -> Option<(String, String)> {
        Some((self.return_url.clone()?, format!("Back to {}", self.name)))
    }
}

pub fn check_manages_branding(context: &OrgContext) -> Result<()> {
    context.authority().require_permission("branding.manage")
}

#[derive(Clone)]
pub struct BrandingService {
    core: Arc<Core>,
}

impl BrandingService {
    pub(super) fn new(core: &Arc<Core>) -> Self {
        Self { core: Arc::clone(core) }
    }

    /// Anyone may see it, as on the sign-in page.
    pub async fn of(&self, org: &OrgId) -> Result<Branding> {
        let (mut branding, mut next, mut is_host) = (Branding::default(), Some(org.clone()), false);
        for depth in 0..=MOST_ANCESTORS {
            let Some(org) = next else { break };
            let Some(state) = self.core.store.fresh(&org).await? else { break };
            let settings = &state.snapshot.org.settings;
            if is_host {
                branding.host = Some(Host { name: settings.name.clone(), return_url: settings.return_url.clone() });
            }
            branding.accent = branding.accent.or_else(|| settings.accent.clone());
            if branding.logo.is_none() {
                branding.logo = self.core.store.logo_hash(&org).await?;
            }
            (next, is_host) = (settings.parent.clone(), depth == 0 && settings.managed);
        }
        Ok(branding)
    }
}
