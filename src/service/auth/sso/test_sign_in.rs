//! A test of single sign-on. It reports what the provider said, and signs nobody in, links nobody and clears nothing.

use serde::{Deserialize, Serialize};

use super::{
    SsoService,
    flow::Callback,
    matching::{Match, Matcher},
    settings::check_manages_sso,
};
use crate::{
    records::{AuditAction, Identity, NewAuditEntry, Party},
    service::core::{Caller, Error, OrgContext, Result},
    store::sign_in as stored,
};

#[derive(Serialize, Deserialize)]
pub struct TestReport {
    pub identity: Identity,
    /// What a sign-in would do, or why it would be refused. Each is a lower-case line.
    pub outcome: Result<String, String>,
}

impl SsoService {
    pub async fn finish_test(&self, caller: &Caller, callback: &Callback<'_>) -> Result<TestReport> {
        let org = &caller.org;
        check_manages_sso(&self.core.context(caller.clone()).await?)?;
        let tested = self.provider_settings(org).await?;
        let identity = self.identity(org, &tested, callback).await?;

        let mut write = self.core.begin_if(caller, check_manages_sso).await?;
        let (context, mut policy) = (&write.context.clone(), stored::policy(&mut write.transaction, org).await?);
        let provider = policy.provider.as_mut().filter(|now| **now == tested);
        let provider = provider.ok_or_else(|| super::refused("the settings changed during the test"))?;
        let outcome = match (Matcher { connection: &mut write.transaction, context, provider }).find(&identity).await {
            Ok(found) => {
                provider.has_worked = true;
                if found.member().is_some_and(|id| context.user(id).is_ok_and(|user| user.is_lasting_admin())) {
                    provider.tested_admin = Some(identity.clone());
                }
                stored::set_policy(&mut write.transaction, org, &policy).await?;
                Ok(in_words(context, &found)?)
            }
            Err(Error::Forbidden(why)) => Err(why),
            Err(error) => return Err(error),
        };
        let (Ok(words) | Err(words)) = &outcome;
        let (action, summary) = (AuditAction::OrganizationTestSso, format!("Tested single sign-on: {words}"));
        let entry =
            NewAuditEntry::event(context.now, context.audit_actor(), action, Party::new("sign_in", org), summary);
        write.commit_event(&entry).await.map(|()| TestReport { identity, outcome })
    }
}

fn in_words(context: &OrgContext, found: &Match) -> Result<String> {
    let (user, how) = match found {
        Match::Linked(user) => (user, "who has signed in this way before"),
        Match::ByEmail(user) => (user, "found by their email"),
        Match::ByExternalId(user) => (user, "found by the external id that directory sync gave them"),
        Match::Invited(invitation) => return Ok(format!("this would accept the invitation of {}", invitation.email)),
        Match::Newcomer { email, .. } => return Ok(format!("this would create an account for {email}")),
    };
    let user = context.user(user)?;
    Ok(format!("this would sign in {} ({}), {how}", user.name, user.email))
}
