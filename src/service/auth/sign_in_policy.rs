//! What an organization requires of a sign-in, and each member's sign-in methods.

use serde_json::{Value, json};

use super::{
    AuthService,
    credentials::{account_change, account_of},
};
use crate::{
    model::{Capability, OrgId, User, text::quoted},
    records::{AuditAction, Difference, Party, SignInMethods, SignInPolicy},
    saml::Certificate,
    secret,
    service::{
        core::{Caller, Change, Core, Error, OrgContext, PendingWrite, Result, check_is_not_suspended},
        people,
    },
    store::{credentials::Account, sign_in},
};

const KIND: &str = "sign_in";

pub fn check_manages_second_factors(context: &OrgContext) -> Result<()> {
    context.authority().require_permission("mfa.manage")
}

impl AuthService {
    pub async fn sign_in_policy(&self, org: &OrgId) -> Result<SignInPolicy> {
        Ok(sign_in::policy(&mut *self.core.store.reader().await?, org).await?)
    }

    /// For someone who is about to sign in. It fails where nobody can.
    pub async fn policy_for_visitor(&self, org: &OrgId) -> Result<SignInPolicy> {
        let state = self.core.store.fresh(org).await?.ok_or_else(|| Error::not_found("organization", org))?;
        check_is_not_suspended(&state.snapshot.org.settings)?;
        self.sign_in_policy(org).await
    }

    pub(super) async fn check_passwords_allowed(&self, org: &OrgId) -> Result<()> {
        if self.policy_for_visitor(org).await?.requires_sso() { Err(sso_is_required()) } else { Ok(()) }
    }

    pub async fn require_second_factor(&self, caller: &Caller, is_required: bool) -> Result<()> {
        let summary = if is_required { "Required a second factor" } else { "Made the second factor optional" };
        let audited_as = (AuditAction::OrganizationRequireSecondFactor, summary);
        let mut policy = PolicyEdit::begin(&self.core, caller, check_manages_second_factors).await?;
        policy.new.requires_second_factor = is_required;
        policy.commit(&self.core, audited_as).await
    }

    /// A member's own, or anyone's for those who manage members.
    pub async fn sign_in_methods(&self, context: &OrgContext, handle: &str) -> Result<SignInMethods> {
        let user = people::visible_user(context, handle)?;
        if !context.authority().is(user) {
            context.authority().require(Capability::Members)?;
        }
        let mut connection = self.core.store.reader().await?;
        Ok(Account { connection: &mut connection, org: &context.caller.org, user: &user.id }.sign_in_methods().await?)
    }

    /// For someone who has lost their device and their recovery codes. They are signed out everywhere.
    pub async fn clear_second_factor(&self, caller: &Caller, handle: &str) -> Result<()> {
        let (mut write, user) = self.begin_on_account(caller, handle).await?;
        if write.context.authority().is(&user) {
            // A borrowed session or token could otherwise take the factor off.
            let why =
                "your own second factor is removed with a code, on the Account page. Without one, ask another Admin";
            return Err(Error::Forbidden(why.to_owned()));
        }
        let mut account = account_of(&mut write, &user.id);
        if !account.clear_second_factor().await? {
            return Err(Error::conflict(format!("{} has no second factor", quoted(&user.email))));
        }
        account.sign_out_everywhere().await?;
        let summary = format!("Cleared the second factor of {}", user.name);
        self.core
            .commit(write, account_change(AuditAction::UserClearSecondFactor, &user, summary, ("second_factor", false)))
            .await
    }

    /// Their next single sign-on is matched by email again.
    pub async fn unlink_sso(&self, caller: &Caller, handle: &str) -> Result<()> {
        let (mut write, user) = self.begin_on_account(caller, handle).await?;
        if !account_of(&mut write, &user.id).unlink().await? {
            return Err(Error::conflict(format!("{} is not linked to single sign-on", quoted(&user.email))));
        }
        let summary = format!("Unlinked {} from single sign-on", user.name);
        self.core
            .commit(write, account_change(AuditAction::UserUnlinkSso, &user, summary, ("single_sign_on", false)))
            .await
    }

    async fn begin_on_account(&self, caller: &Caller, handle: &str) -> Result<(PendingWrite, User)> {
        let check = |context: &OrgContext| {
            context.authority().require_admin().and(context.authority().require_other_than_host())
        };
        let write = self.core.begin_if(caller, check).await?;
        let user = write.context.user(handle)?.clone();
        if !write.context.authority().is(&user) {
            crate::service::people::check_may_change_account(&write.context, &user)?;
        }
        Ok((write, user))
    }
}

/// The policy under the organization's lock.
pub struct PolicyEdit {
    pub write: PendingWrite,
    pub old: SignInPolicy,
    pub new: SignInPolicy,
}

impl PolicyEdit {
    pub async fn begin(core: &Core, caller: &Caller, check_authority: fn(&OrgContext) -> Result<()>) -> Result<Self> {
        let mut write = core
            .begin_if(caller, |context| check_authority(context).and(context.authority().require_other_than_host()))
            .await?;
        let old = sign_in::policy(&mut write.transaction, &caller.org).await?;
        Ok(Self { write, new: old.clone(), old })
    }

    /// Sessions that do not meet the new policy are ended.
    pub async fn commit(self, core: &Core, (action, summary): (AuditAction, &str)) -> Result<()> {
        let Self { mut write, old, new } = self;
        let PendingWrite { transaction, context } = &mut write;
        let org = &context.caller.org;
        let target = Party::new(KIND, org);
        let mut change = Change::new(action, target.clone(), summary.to_owned());
        if new != old {
            sign_in::set_policy(transaction, org, &new).await?;
            // A subject means something only to the issuer and the client that it was given for.
            if !old.provider.as_ref().zip(new.provider.as_ref()).is_some_and(|(old, new)| old.is_same_client(new)) {
                sign_in::unlink_everyone(transaction, org).await?;
            }
            if (new.requires_sso() && !old.requires_sso())
                || (new.requires_second_factor && !old.requires_second_factor)
            {
                let actor = context.authority().person().map_or("", |actor| &actor.id);
                sign_in::end_weaker_sessions(transaction, org, &new, actor).await?;
            }
            change.details.push(Difference::between(target, "Sign-in", Some(&audited(&old)), Some(&audited(&new)))?);
        }
        core.commit(write, change).await
    }
}

pub fn sso_is_required() -> Error {
    Error::Forbidden("this organization requires single sign-on, so a password does not sign anyone in".to_owned())
}

/// A short hash of the encrypted client secret shows that it changed, and reveals nothing of it.
fn audited(policy: &SignInPolicy) -> Value {
    let provider = policy.provider.as_ref();
    let secret = provider.and_then(|it| it.sealed_secret.as_deref());
    let saml = provider.and_then(|it| it.saml.as_ref());
    let fingerprints = |all: &[String]| Vec::from_iter(all.iter().filter_map(|it| Some(Certificate::read(it)?.sha256)));
    json!({
        "issuer": provider.map(|it| &it.issuer),
        "client_id": provider.map(|it| &it.client_id).filter(|_| saml.is_none()),
        "client_secret_version": secret.map(|sealed| secret::hash(sealed).chars().take(8).collect::<String>()),
        "saml_sign_in_url": saml.map(|it| &it.sign_in_url),
        "saml_metadata_url": saml.and_then(|it| it.metadata_url.as_ref()),
        "saml_certificates": saml.map(|it| fingerprints(&it.certificates)),
        "trusted_domains": provider.map(|it| &it.trusted_domains).filter(|all| !all.is_empty()),
        "new_user_role": policy.new_user_role(),
        "single_sign_on_required": policy.requires_sso(),
        "second_factor_required": policy.requires_second_factor,
    })
}
