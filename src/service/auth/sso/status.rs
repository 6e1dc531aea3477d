//! The single sign-on settings, as those who manage them see them.

use std::collections::HashSet;

use serde::Serialize;
use utoipa::ToSchema;

use super::{SsoService, matching::Matcher, settings::check_manages_sso};
use crate::{
    model::RoleId,
    records::ProviderSettings,
    saml::Certificate,
    service::core::{OrgContext, Result},
    store::sign_in as stored,
};

#[derive(Serialize, ToSchema)]
pub struct SsoStatus {
    /// Null without a provider. For SAML, its entity id.
    pub issuer: Option<String>,
    /// Null unless the provider speaks OpenID Connect.
    pub client_id: Option<String>,
    pub has_secret: bool,
    /// To register with an OpenID provider.
    pub redirect_url: String,
    /// Null unless the provider speaks SAML.
    pub saml: Option<SamlStatus>,
    /// To register with a SAML provider. Rolecall's metadata is at this URL.
    pub saml_entity_id: String,
    pub saml_acs_url: String,
    /// Whether a sign-in or a test has worked with these settings.
    pub has_worked: bool,
    /// Whether an active Admin has signed in with it, or has been found in a test. Requiring it needs that.
    pub admits_an_admin: bool,
    pub required: bool,
    pub trusted_domains: Vec<String>,
    pub new_user_role: Option<RoleId>,
    /// The active members whose password, second factor and tokens their first single sign-on will clear.
    pub unproven_accounts: usize,
    /// The tokens that those members have.
    pub unproven_tokens: usize,
}

#[derive(Serialize, ToSchema)]
pub struct SamlStatus {
    pub sign_in_url: String,
    /// Null if the metadata came from a file.
    pub metadata_url: Option<String>,
    pub certificates: Vec<Certificate>,
}

impl SsoService {
    pub async fn status(&self, context: &OrgContext) -> Result<SsoStatus> {
        check_manages_sso(context)?;
        let org = &context.caller.org;
        let mut connection = self.core.store.planner(org).await?;
        let provider = stored::policy(&mut connection, org).await?.provider;
        let admits_an_admin = match &provider {
            Some(provider) => Matcher { connection: &mut connection, context, provider }.admits_an_admin().await?,
            None => false,
        };
        let unproven = stored::unproven_users(&mut connection, org).await?;
        let unproven: HashSet<_> = unproven
            .iter()
            .flat_map(|id| context.user(id))
            .filter(|it| it.is_active(context.now))
            .map(|it| &it.id)
            .collect();
        let live = context.state.tokens.values().filter(|token| token.expires_at.is_none_or(|end| context.now < end));

        let is_connected = provider.is_some();
        let ProviderSettings {
            issuer,
            client_id,
            sealed_secret,
            saml,
            has_worked,
            tested_admin: _,
            is_required,
            trusted_domains,
            new_user_role,
        } = provider.unwrap_or_default();
        let us = self.service_provider(org);
        Ok(SsoStatus {
            issuer: is_connected.then_some(issuer),
            client_id: (is_connected && saml.is_none()).then_some(client_id),
            has_secret: sealed_secret.is_some(),
            redirect_url: self.redirect_url(org),
            saml: saml.map(|saml| SamlStatus {
                certificates: saml.certificates.iter().filter_map(|it| Certificate::read(it)).collect(),
                sign_in_url: saml.sign_in_url,
                metadata_url: saml.metadata_url,
            }),
            saml_entity_id: us.entity_id,
            saml_acs_url: us.acs_url,
            has_worked,
            admits_an_admin,
            required: is_required,
            trusted_domains: Vec::from_iter(trusted_domains),
            new_user_role,
            unproven_accounts: unproven.len(),
            unproven_tokens: live.filter(|token| token.user().is_some_and(|user| unproven.contains(user))).count(),
        })
    }
}
