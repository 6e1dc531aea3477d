//! A call that waits for a person: for its approval, or for its user to connect their account.

use std::time::{Duration, Instant};

use super::{
    GatewayService,
    error::{Denial, GatewayError},
    slots::Slot,
};
use crate::{
    mcp::elicitation::ClientInfo,
    records::{Approval, ApprovalStatus},
    service::{
        approvals::Ask,
        core::{Error, OrgContext, Result},
    },
    store::approvals::ApprovalQuery,
};

/// The answer may be given on any server, so a held call looks in the store.
const LOOK_EVERY: Duration = Duration::from_millis(250);
/// An approval that others keep using up is looked for this often.
const ATTEMPTS: usize = 3;

pub struct HeldCall {
    /// It is pending or denied.
    pub approval: Approval,
    pub url: String,
    pub denial: Denial,
    pub client: ClientInfo,
    /// It counts as under way while it is held.
    pub(super) _slot: Slot,
}

impl GatewayService {
    /// `None` if this call has used its approval, and may run.
    pub(super) async fn use_approval(
        &self,
        context: &OrgContext,
        ask: &Ask,
        client: &ClientInfo,
    ) -> Result<Option<Approval>, GatewayError> {
        let token = context.token().map_or("", |token| &token.name);
        let client = match client.name.as_str() {
            _ if let Some(grant) = context.grant() => {
                format!("An MCP client that signed in as “{}”", grant.terms.client_name)
            }
            "" => format!("An MCP client with the token “{token}”"),
            name => format!("An MCP client that calls itself “{name}”, with the token “{token}”"),
        };
        for _ in 0..ATTEMPTS {
            let approval = self.approvals.find_or_make(context, ask, &client).await?;
            if approval.status != ApprovalStatus::Approved {
                return Ok(Some(approval));
            } else if self.approvals.spend(context, ask, &approval).await? {
                return Ok(None);
            }
        }
        Err(Error::Busy.into())
    }

    /// Waits for as long as a call waits for its approval.
    pub async fn wait_for_connection(&self, context: &OrgContext, app: &str) -> Result<()> {
        let Some(_slot) = self.slots.hold(&context.caller.org, &context.own_access()?.user().id) else {
            return Ok(());
        };
        let end = Instant::now() + self.approval_wait;
        while Instant::now() < end && self.stopping_since.get().is_none() {
            tokio::time::sleep(LOOK_EVERY).await;
            let context = &self.core.context(context.caller.clone()).await?;
            if self.own_account(context, &*super::gateway_app(context, app)?).await?.is_ok() {
                break;
            }
        }
        Ok(())
    }

    /// Returns whether the approval was answered in time. The call then has to be authorised again.
    pub async fn hold(&self, context: &OrgContext, held: &HeldCall) -> Result<bool> {
        let Some(_slot) = self.slots.hold(&context.caller.org, &held.approval.user) else { return Ok(false) };
        let (end, mut status) = (Instant::now() + self.approval_wait, held.approval.status);
        while status == ApprovalStatus::Pending && Instant::now() < end && self.stopping_since.get().is_none() {
            tokio::time::sleep(LOOK_EVERY).await;
            let found = self.approvals.find(context, ApprovalQuery::Id(&held.approval.id)).await?;
            status = found.map_or(ApprovalStatus::Lapsed, |approval| approval.status);
        }
        Ok(status != held.approval.status)
    }
}
