//! The domains for which the provider is trusted, and accounts for their new users.

use std::collections::BTreeSet;

use serde::Deserialize;
use url::Host;
use utoipa::ToSchema;

use super::SsoService;
use crate::{
    model::{RoleId, text::quoted},
    records::AuditAction,
    service::core::{Caller, Error, Result},
};

const MOST_DOMAINS: usize = 200;

#[derive(Deserialize, ToSchema)]
pub struct DomainsEdit {
    /// An email in one of these counts as verified. A subdomain has to be named too.
    pub trusted_domains: Vec<String>,
    /// With it, an unknown user of a trusted domain gets an account with this role at their first sign-in.
    pub new_user_role: Option<RoleId>,
}

/// Each in lower case and in ASCII.
pub fn parse_domains(written: &[String]) -> Result<BTreeSet<String>> {
    let refused = |why| Error::bad_field("trusted_domains", why);
    if written.len() > MOST_DOMAINS {
        return Err(refused(format!("has more than the limit of {MOST_DOMAINS} domains")));
    }
    let is_label = |label: &str| !label.is_empty() && label.bytes().all(|it| it.is_ascii_alphanumeric() || it == b'-');
    let parse = |written: &String| match Host::parse(written.trim().trim_start_matches('@')) {
        Ok(Host::Domain(domain)) if domain.len() <= 253 && domain.split('.').all(is_label) => Ok(domain),
        _ => Err(refused(format!("{} is not a domain such as `example.com`", quoted(written)))),
    };
    written.iter().map(parse).collect()
}

impl SsoService {
    pub async fn set_domains(&self, caller: &Caller, edit: DomainsEdit) -> Result<()> {
        let audited_as = (AuditAction::OrganizationTrustDomains, "Set the trusted domains of single sign-on");
        self.edit_provider(caller, audited_as, |provider, context| {
            let domains = parse_domains(&edit.trusted_domains)?;
            if let Some(id) = &edit.new_user_role {
                let (org, refused) = (&context.snapshot().org, |why: String| Error::bad_field("new_user_role", why));
                let role = org.roles.get(id).ok_or_else(|| refused(format!("unknown role {}", quoted(id))))?;
                if domains.is_empty() {
                    return Err(refused("needs a trusted domain, whose users get it".to_owned()));
                }
                context.authority().check_may_exempt(org, id)?;
                if !context.authority().ungrantable_in(org, role).is_empty() {
                    return Err(Error::Forbidden(format!(
                        "{} has administrative permissions that you lack",
                        quoted(&role.name)
                    )));
                }
            }
            let provider = provider.as_mut().ok_or_else(|| Error::conflict("connect an identity provider first"))?;
            (provider.trusted_domains, provider.new_user_role) = (domains, edit.new_user_role);
            Ok(())
        })
        .await
    }
}
