//! What an organization demands of a sign-in, and each member's ways in.

use serde_json::{Value, json};

use super::{
    Caller, Error, OrgContext, Result, Service,
    write::{Change, Effect, Writing},
};
use crate::{
    model::{Capability, OrgId, User, UserId, text::quoted},
    secret,
    store::{
        audit::{Difference, Party},
        credentials::{Account, SignInMethods},
        sign_in::{self, SignInPolicy},
    },
};

const KIND: &str = "sign_in";

impl OrgContext {
    pub fn check_manages_second_factors(&self) -> Result<()> {
        self.authority().require_permission("mfa.manage")
    }
}

impl Writing {
    /// What is written to it is undone unless the change is committed.
    pub(super) fn account<'a>(&'a mut self, user: &'a UserId) -> Account<'a> {
        Account { connection: &mut self.transaction, org: &self.context.caller.org, user }
    }

    /// If the account was opened with an invitation's link, clears every way into it, and says so.
    pub(super) async fn clear_if_unproven(&mut self, user: &UserId, change: &mut Change) -> Result<bool> {
        let is_cleared = self.account(user).clear_if_unproven().await?;
        if is_cleared {
            let tokens = self.context.state.tokens.values().filter(|token| token.user() == Some(user));
            change.effects.extend(tokens.map(|token| Effect::RevokeToken(token.id.clone())));
            change.summary +=
                &format!("; cleared the credentials that {} set through an invitation", self.context.user(user)?.name);
        }
        Ok(is_cleared)
    }
}

impl Service {
    /// For the pages that anyone may see.
    pub async fn sign_in_policy(&self, org: &OrgId) -> Result<SignInPolicy> {
        self.organization_name(org).await?;
        Ok(sign_in::policy(&mut *self.store.reader().await?, org).await?)
    }

    pub(super) async fn check_passwords_allowed(&self, org: &OrgId) -> Result<()> {
        if self.sign_in_policy(org).await?.requires_sso() { Err(sso_is_required()) } else { Ok(()) }
    }

    pub async fn require_second_factor(&self, caller: &Caller, is_required: bool) -> Result<()> {
        let summary = if is_required { "Required a second factor" } else { "Made the second factor optional" };
        self.edit_sign_in_policy(caller, ("require_second_factor", summary), |context, policy| {
            context.check_manages_second_factors().map(|()| policy.requires_second_factor = is_required)
        })
        .await
    }

    /// A member's own, or anyone's for those who manage members.
    pub async fn sign_in_methods(&self, context: &OrgContext, handle: &str) -> Result<SignInMethods> {
        let user = context.visible_user(handle)?;
        if !context.authority().is(user) {
            context.authority().require(Capability::Members)?;
        }
        let mut connection = self.store.reader().await?;
        Ok(Account { connection: &mut connection, org: &context.caller.org, user: &user.id }.sign_in_methods().await?)
    }

    /// For someone who has lost their device and their recovery codes. They are signed out everywhere.
    pub async fn clear_second_factor(&self, caller: &Caller, handle: &str) -> Result<()> {
        let (mut writing, user) = self.begin_on_account(caller, handle).await?;
        let mut account = writing.account(&user.id);
        if !account.clear_second_factor().await? {
            return Err(Error::conflict(format!("{} has no second factor", quoted(&user.email))));
        }
        account.sign_out_everywhere().await?;
        let summary = format!("Cleared the second factor of {}", user.name);
        self.commit(writing, account_change("clear_second_factor", &user, summary, ("second_factor", false))).await
    }

    /// Their next single sign-on is matched by email again.
    pub async fn unlink_sso(&self, caller: &Caller, handle: &str) -> Result<()> {
        let (mut writing, user) = self.begin_on_account(caller, handle).await?;
        if !writing.account(&user.id).unlink().await? {
            return Err(Error::conflict(format!("{} is not linked to single sign-on", quoted(&user.email))));
        }
        let summary = format!("Unlinked {} from single sign-on", user.name);
        self.commit(writing, account_change("unlink_sso", &user, summary, ("single_sign_on", false))).await
    }

    async fn begin_on_account(&self, caller: &Caller, handle: &str) -> Result<(Writing, User)> {
        let writing = self.begin(caller).await?;
        writing.context.authority().require_admin()?;
        let user = writing.context.user(handle)?.clone();
        Ok((writing, user))
    }

    /// `edit` checks the actor's authority. Sessions that the new policy would not have let begin are ended.
    pub(super) async fn edit_sign_in_policy(
        &self,
        caller: &Caller,
        (verb, summary): (&str, &str),
        edit: impl FnOnce(&OrgContext, &mut SignInPolicy) -> Result<()>,
    ) -> Result<()> {
        let mut writing = self.begin(caller).await?;
        let (Writing { transaction, context }, org) = (&mut writing, &caller.org);
        let old = sign_in::policy(transaction, org).await?;
        let mut new = old.clone();
        edit(context, &mut new)?;
        let target = Party::new(KIND, org);
        let mut change = Change::new(&format!("organization.{verb}"), target.clone(), summary.to_owned());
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
        self.commit(writing, change).await
    }
}

pub(super) fn sso_is_required() -> Error {
    Error::Forbidden("this organization requires single sign-on, so a password does not sign anyone in".to_owned())
}

/// A change to one of a user's ways in, which now is or is not there.
pub(super) fn account_change(verb: &str, user: &User, summary: String, (way, is_there): (&str, bool)) -> Change {
    let (target, [before, after]) =
        (Party::new("user", &user.id), [!is_there, is_there].map(|it| Some(json!({way: it}))));
    let detail = Difference { target: target.clone(), name: user.name.clone(), before, after };
    Change::new(&format!("user.{verb}"), target, summary).with_detail(detail)
}

/// The log learns that the client secret changed, by a tag of its ciphertext, and nothing of what it is.
fn audited(policy: &SignInPolicy) -> Value {
    let provider = policy.provider.as_ref();
    let secret = provider.and_then(|it| it.sealed_secret.as_deref());
    json!({
        "issuer": provider.map(|it| &it.issuer),
        "client_id": provider.map(|it| &it.client_id),
        "client_secret_version": secret.map(|sealed| secret::hash(sealed).chars().take(8).collect::<String>()),
        "single_sign_on_required": policy.requires_sso(),
        "second_factor_required": policy.requires_second_factor,
    })
}
