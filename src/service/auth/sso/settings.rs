//! Connecting an identity provider, and requiring it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{SsoService, flow::secret_purpose};
use crate::{
    model::{Capability, Problems, validate::values},
    oidc,
    records::{AuditAction, ProviderSettings},
    service::core::{Caller, Error, OrgContext, Result},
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

#[derive(Serialize, ToSchema)]
pub struct SsoStatus {
    /// Null without a provider.
    pub issuer: Option<String>,
    pub client_id: Option<String>,
    pub has_secret: bool,
    /// To register with the provider.
    pub redirect_url: String,
    /// Whether someone has signed in with these settings.
    pub has_worked: bool,
    pub required: bool,
}

/// Directory sync needs the same.
pub fn check_manages_sso(context: &OrgContext) -> Result<()> {
    context.authority().require(Capability::Sso)
}

impl SsoService {
    pub async fn status(&self, context: &OrgContext) -> Result<SsoStatus> {
        check_manages_sso(context)?;
        let provider = self.auth.sign_in_policy(&context.caller.org).await?.provider;
        let is = |test: fn(&ProviderSettings) -> bool| provider.as_ref().is_some_and(test);
        Ok(SsoStatus {
            has_secret: is(|it| it.sealed_secret.is_some()),
            has_worked: is(|it| it.has_worked),
            required: is(|it| it.is_required),
            redirect_url: self.redirect_url(&context.caller.org),
            issuer: provider.as_ref().map(|it| it.issuer.clone()),
            client_id: provider.map(|it| it.client_id),
        })
    }

    /// The provider is asked for its configuration first, so that a wrong issuer is never saved.
    pub async fn set_provider(&self, context: &OrgContext, edit: ProviderEdit) -> Result<()> {
        check_manages_sso(context)?;
        let (issuer, client_id) = (edit.issuer.trim().to_owned(), edit.client_id.trim().to_owned());
        let secret = edit.client_secret.as_deref().map(str::trim);
        let is_fitting = secret
            .is_none_or(|secret| (1..=LONGEST_SECRET).contains(&secret.len()) && !secret.contains(char::is_control));
        Problems::of_fields([
            ("issuer", oidc::check_url(&issuer)),
            ("client_id", values::id(&client_id)),
            (
                "client_secret",
                is_fitting.then_some(()).ok_or(format!("needs 1 to {LONGEST_SECRET} bytes, on one line")),
            ),
        ])?;
        let mut new =
            ProviderSettings { issuer, client_id, sealed_secret: None, has_worked: false, is_required: false };
        self.discover(&context.caller.org, &new).await.map_err(|why| Error::bad_field("issuer", why))?;
        let purpose = secret_purpose(&context.caller.org, &new);
        new.sealed_secret = secret.map(|secret| self.core.seal(&purpose, secret.as_bytes())).transpose()?;

        self.auth
            .edit_sign_in_policy(
                &context.caller,
                check_manages_sso,
                (AuditAction::OrganizationSetProvider, "Set the identity provider"),
                |policy| {
                    policy.provider = Some(match policy.provider.take() {
                        Some(old) if old.is_same_client(&new) && new.sealed_secret.is_none() => old,
                        Some(old) if old.is_same_client(&new) => {
                            ProviderSettings { is_required: old.is_required, ..new }
                        }
                        Some(old) if old.is_required => return Err(Error::conflict(WHILE_REQUIRED)),
                        _ => new,
                    });
                    Ok(())
                },
            )
            .await
    }

    pub async fn remove_provider(&self, caller: &Caller) -> Result<()> {
        self.auth
            .edit_sign_in_policy(
                caller,
                check_manages_sso,
                (AuditAction::OrganizationRemoveProvider, "Removed the identity provider"),
                |policy| {
                    if policy.provider.take().is_some_and(|old| old.is_required) {
                        Err(Error::conflict(WHILE_REQUIRED))
                    } else {
                        Ok(())
                    }
                },
            )
            .await
    }

    pub async fn require(&self, caller: &Caller, is_required: bool) -> Result<()> {
        let summary = if is_required { "Required single sign-on" } else { "Allowed passwords beside single sign-on" };
        self.auth
            .edit_sign_in_policy(caller, check_manages_sso, (AuditAction::OrganizationRequireSso, summary), |policy| {
                match &mut policy.provider {
                    Some(provider) if !is_required || provider.has_worked || provider.is_required => {
                        provider.is_required = is_required;
                    }
                    _ if is_required => {
                        return Err(Error::conflict(
                            "single sign-on can be required once someone has signed in with it",
                        ));
                    }
                    _ => {}
                }
                Ok(())
            })
            .await
    }
}
