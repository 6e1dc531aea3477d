//! Connecting a SAML provider, and taking its answers.
//!
//! An answer is posted from another site, so it comes without our cookies. It is checked and kept, and the browser is
//! sent on with a code to the callback, where its cookie shows that it made the request.

use axum::http::Request;
use serde::Deserialize;
use utoipa::ToSchema;

use super::{
    SsoService,
    domains::parse_domains,
    refused,
    settings::{check_manages_sso, replace_provider},
};
use crate::{
    clock,
    formats::encoding,
    model::OrgId,
    outbound,
    records::{AuditAction, Identity, ProviderSettings, SamlSettings},
    saml::{self, Departure, ServiceProvider},
    secret,
    service::core::{Error, OrgContext, Result},
};

/// Give either `metadata` or `metadata_url`.
#[derive(Deserialize, ToSchema)]
pub struct SamlEdit {
    /// The provider's metadata, as XML.
    pub metadata: Option<String>,
    /// It is read now, and not again by itself.
    pub metadata_url: Option<String>,
    /// SAML marks no email as verified, so only these domains find an account by email. Left out, they stay as they are.
    pub trusted_domains: Option<Vec<String>>,
}

impl SsoService {
    /// The same provider again, as in a rollover of certificates, keeps everyone's link.
    pub async fn set_saml_provider(&self, context: &OrgContext, edit: SamlEdit) -> Result<()> {
        check_manages_sso(context)?;
        context.authority().require_other_than_host()?;
        let domains = edit.trusted_domains.as_deref().map(parse_domains).transpose()?;
        let (field, metadata) = match (edit.metadata, edit.metadata_url.as_deref().map(str::trim)) {
            (Some(metadata), None) => ("metadata", Ok(metadata)),
            (None, Some(url)) => ("metadata_url", self.fetch_metadata(url).await),
            _ => return Err(Error::bad_field("metadata_url", "give the metadata's URL or its file, and not both")),
        };
        let (issuer, saml) =
            metadata.and_then(|it| saml::read_metadata(&it)).map_err(|why| Error::bad_field(field, why))?;
        let saml = SamlSettings { metadata_url: edit.metadata_url.map(|url| url.trim().to_owned()), ..saml };
        let keeps_working = |old: &SamlSettings| {
            old.sign_in_url == saml.sign_in_url && old.certificates.iter().any(|it| saml.certificates.contains(it))
        };
        let audited_as = (AuditAction::OrganizationSetProvider, "Set the identity provider");
        self.edit_provider(&context.caller, audited_as, |provider, _| {
            let kept = replace_provider(provider, ProviderSettings { issuer, ..ProviderSettings::default() })?;
            if !kept.saml.as_ref().is_some_and(keeps_working) {
                (kept.has_worked, kept.tested_admin) = (false, None);
            }
            kept.saml = Some(saml.clone());
            if let Some(domains) = domains {
                kept.new_user_role.take_if(|_| domains.is_empty());
                kept.trusted_domains = domains;
            }
            Ok(())
        })
        .await
    }

    /// Anyone may read it, and it is there before a provider is connected.
    pub async fn saml_metadata(&self, org: &OrgId) -> Result<String> {
        self.auth.organization_name(org).await?;
        Ok(saml::own_metadata(&self.service_provider(org)))
    }

    /// Returns the state and the code for the callback.
    pub async fn receive_saml_answer(&self, org: &OrgId, posted: &str) -> Result<[String; 2]> {
        let (settings, now) = (self.provider_settings(org).await?, clock::now());
        let saml = settings
            .saml
            .as_ref()
            .ok_or_else(|| Error::NotFound("this organization has no SAML provider".to_owned()))?;
        let answer =
            saml::read_answer(posted, (&settings.issuer, &saml.certificates), &self.service_provider(org), now);
        let saml::Answer { request, identity } = answer.map_err(refused)?;
        let state = request.strip_prefix('_').filter(|state| state.len() == secret::hash("").len());
        let (state, code) = (state.ok_or_else(|| refused("the answer is to no request of ours"))?, secret::generate());
        let [request_hash, code_hash] = hashes(&settings, state, &code);
        match self
            .core
            .store
            .keep_saml_answer(org, [&request_hash, &code_hash], &identity, now + saml::LONGEST_USE)
            .await?
        {
            true => Ok([state.to_owned(), code]),
            false => Err(refused("this answer has been used before")),
        }
    }

    pub(super) async fn take_saml_answer(
        &self,
        org: &OrgId,
        settings: &ProviderSettings,
        state: &str,
        code: &str,
    ) -> Result<Identity> {
        let [request_hash, code_hash] = hashes(settings, state, code);
        let identity = self.core.store.take_saml_answer(org, [&request_hash, &code_hash], clock::now()).await?;
        identity.ok_or_else(|| refused("the answer has been used before, or has expired"))
    }

    pub(super) fn saml_departure(
        &self,
        org: &OrgId,
        provider: &SamlSettings,
        (state, relay_state): (&str, &str),
        force_login: bool,
    ) -> Result<Departure> {
        // An XML id cannot start with a digit.
        let request = (&*format!("_{state}"), relay_state);
        saml::departure(provider, &self.service_provider(org), request, force_login, clock::now())
            .map_err(Error::internal)
    }

    pub(super) fn service_provider(&self, org: &str) -> ServiceProvider {
        let [entity_id, acs_url] = ["metadata", "acs"].map(|page| self.core.public_url.page(org, &["sso", page]));
        ServiceProvider { entity_id, acs_url }
    }

    async fn fetch_metadata(&self, url: &str) -> Result<String, String> {
        outbound::parse_https_url(url)?;
        let answer = self.core.outbound.ask_provider(url, Request::builder(), String::new()).await;
        let answer = answer.map_err(|failure| format!("the identity provider {failure}"))?;
        if !answer.status().is_success() {
            return Err(format!("the identity provider answered {} when asked for its metadata", answer.status()));
        }
        Ok(encoding::decode(answer.body(), None)?.text.into_owned())
    }
}

/// The code is bound to the provider, in case that is replaced before the browser is back.
fn hashes(provider: &ProviderSettings, state: &str, code: &str) -> [String; 2] {
    [secret::hash(state), secret::hash(&format!("{}\n{code}", provider.issuer))]
}
