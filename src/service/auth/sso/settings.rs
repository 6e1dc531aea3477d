//! Connecting an identity provider, and requiring it.

use serde::Deserialize;
use utoipa::ToSchema;

use super::{SsoService, flow::secret_purpose, matching::Matcher};
use crate::{
    model::{Capability, Problems, validate::values},
    outbound,
    records::{AuditAction, ProviderSettings},
    service::{
        auth::sign_in_policy::PolicyEdit,
        core::{Caller, Error, OrgContext, Result},
    },
};

const LONGEST_SECRET: usize = 4_096;
const WHILE_REQUIRED: &str = "single sign-on is required, so this would lock everyone out: allow passwords first";

#[derive(Deserialize, ToSchema)]
pub struct ProviderEdit {
    pub issuer: String,
    pub client_id: String,
    /// Left out, the stored one is kept, unless the issuer or the client id changes.
    #[schema(write_only)]
    pub client_secret: Option<String>,
}

/// Directory sync needs the same.
pub fn check_manages_sso(context: &OrgContext) -> Result<()> {
    context.authority().require(Capability::Sso)
}

impl SsoService {
    /// The provider is asked for its configuration first, so that a wrong issuer is never saved.
    pub async fn set_provider(&self, context: &OrgContext, edit: ProviderEdit) -> Result<()> {
        check_manages_sso(context)?;
        context.authority().require_other_than_host()?;
        let (issuer, client_id) = (edit.issuer.trim().to_owned(), edit.client_id.trim().to_owned());
        let secret = edit.client_secret.as_deref().map(str::trim);
        let is_fitting = secret
            .is_none_or(|secret| (1..=LONGEST_SECRET).contains(&secret.len()) && !secret.contains(char::is_control));
        Problems::of_fields([
            ("issuer", outbound::parse_https_url(&issuer).map(drop)),
            ("client_id", values::id(&client_id)),
            (
                "client_secret",
                is_fitting.then_some(()).ok_or(format!("needs 1 to {LONGEST_SECRET} bytes, on one line")),
            ),
        ])?;
        let new = ProviderSettings { issuer, client_id, ..ProviderSettings::default() };
        self.discover(&context.caller.org, &new).await.map_err(|why| Error::bad_field("issuer", why))?;
        let purpose = secret_purpose(&context.caller.org, &new);
        let sealed_secret = secret.map(|secret| self.core.seal(&purpose, secret.as_bytes())).transpose()?;

        let audited_as = (AuditAction::OrganizationSetProvider, "Set the identity provider");
        self.edit_provider(&context.caller, audited_as, |provider, _| {
            let kept = replace_provider(provider, new)?;
            if sealed_secret.is_some() {
                (kept.sealed_secret, kept.has_worked, kept.tested_admin) = (sealed_secret, false, None);
            }
            Ok(())
        })
        .await
    }

    pub async fn remove_provider(&self, caller: &Caller) -> Result<()> {
        let audited_as = (AuditAction::OrganizationRemoveProvider, "Removed the identity provider");
        self.edit_provider(caller, audited_as, |provider, _| match provider.take() {
            Some(old) if old.is_required => Err(Error::conflict(WHILE_REQUIRED)),
            _ => Ok(()),
        })
        .await
    }

    pub async fn require(&self, caller: &Caller, is_required: bool) -> Result<()> {
        let summary = if is_required { "Required single sign-on" } else { "Allowed passwords beside single sign-on" };
        self.edit_provider(caller, (AuditAction::OrganizationRequireSso, summary), |provider, _| {
            match provider {
                Some(provider) if !is_required || provider.has_worked || provider.is_required => {
                    provider.is_required = is_required;
                }
                _ if is_required => {
                    return Err(Error::conflict("single sign-on can be required once an Admin has signed in with it"));
                }
                _ => {}
            }
            Ok(())
        })
        .await
    }

    /// The anti-lockout rule: requiring single sign-on, and trusting fewer domains meanwhile, must leave an Admin a way in.
    pub(super) async fn edit_provider(
        &self,
        caller: &Caller,
        audited_as: (AuditAction, &str),
        edit: impl FnOnce(&mut Option<ProviderSettings>, &OrgContext) -> Result<()>,
    ) -> Result<()> {
        let mut policy = PolicyEdit::begin(&self.core, caller, check_manages_sso).await?;
        let PolicyEdit { write, old, new } = &mut policy;
        edit(&mut new.provider, &write.context)?;
        let is_as_open = |old: &ProviderSettings, new: &ProviderSettings| {
            old.is_required && old.trusted_domains.is_subset(&new.trusted_domains)
        };
        if let Some(provider) = new.provider.as_ref().filter(|new| new.is_required)
            && !old.provider.as_ref().is_some_and(|old| is_as_open(old, provider))
            && !(Matcher { connection: &mut write.transaction, context: &write.context, provider })
                .admits_an_admin()
                .await?
        {
            return Err(Error::conflict(
                "no Admin is known to be able to use single sign-on, so this would lock them all out: \
                have an Admin test it with their own account first",
            ));
        }
        policy.commit(&self.core, audited_as).await
    }
}

/// Puts `new` in its place, unless it is the same client of the same provider, which then keeps its settings.
pub fn replace_provider(
    provider: &mut Option<ProviderSettings>,
    new: ProviderSettings,
) -> Result<&mut ProviderSettings> {
    match provider.take_if(|old| !old.is_same_client(&new)) {
        Some(old) if old.is_required => Err(Error::conflict(WHILE_REQUIRED)),
        _ => Ok(provider.get_or_insert(new)),
    }
}
