//! Approvals for a host product that runs tools itself.

use serde_json::Value;

use super::{ApprovalService, Ask, answering::no_longer};
use crate::{
    mcp,
    model::{ResourceType, text::quoted},
    records::{Approval, ApprovalStatus},
    resolve::{CALL, Question, Reason, Subject},
    service::core::{Error, OrgContext, Result, allow_if},
    store::approvals::ApprovalQuery,
};

/// A call, as the host describes it.
#[derive(serde::Deserialize, utoipa::ToSchema)]
pub struct HostCall {
    /// An id, an email or an external id.
    pub user: String,
    /// `APP/TOOL`
    pub tool: String,
    #[serde(default)]
    #[schema(value_type = Option<Object>)]
    pub arguments: Value,
}

pub fn check_is_host(context: &OrgContext) -> Result<()> {
    allow_if(context.authority().is_host(), || "this is for the host product, with a `decide` token".to_owned())
}

impl ApprovalService {
    /// `body` is the JSON that `call` was read from, which has its numbers as they were written.
    pub async fn make_for_host(&self, context: &OrgContext, call: &HostCall, body: &[u8]) -> Result<Approval> {
        let (ask, reason) = self.ask_of_host(context, call, body)?;
        if reason != Reason::ApprovalRequired {
            return Err(Error::conflict("the call is allowed, and needs no approval"));
        }
        let (id, name) = context.token().map_or(("", ""), |token| (&token.id, &token.name));
        let approval = self.find_or_make(context, &ask, name).await?;
        if approval.host_token.as_deref() != Some(id) {
            self.core.store.set_approval_host(&context.caller.org, &approval.id, id).await?;
        }
        Ok(approval)
    }

    /// Roles and policies are decided again first.
    pub async fn redeem(&self, context: &OrgContext, id: &str, call: &HostCall, body: &[u8]) -> Result<Approval> {
        check_is_host(context)?;
        let approval =
            self.find(context, ApprovalQuery::Id(id)).await?.ok_or_else(|| Error::not_found("approval", id))?;
        if approval.status != ApprovalStatus::Approved {
            return Err(no_longer(approval.status));
        }
        let mismatch = || Error::conflict("the approval has been used, or is for another user, tool or arguments");
        if approval.tool != call.tool || !context.user(&call.user).is_ok_and(|user| user.id == approval.user) {
            return Err(mismatch());
        }
        let (ask, _) = self.ask_of_host(context, call, body)?;
        if !ask.is_met_by(&approval) {
            return Err(Error::conflict("the call now needs other approvers: ask again"));
        }
        match self.spend(context, &ask, &approval).await? {
            true => {
                self.core.record_use(
                    context,
                    &approval.user,
                    [ResourceType::AgentTool.as_str(), &call.tool, CALL],
                    false,
                );
                Ok(Approval { status: ApprovalStatus::Used, ..approval })
            }
            false => Err(mismatch()),
        }
    }

    /// Fails unless the call is allowed, or would be with approval.
    fn ask_of_host(&self, context: &OrgContext, call: &HostCall, body: &[u8]) -> Result<(Ask, Reason)> {
        check_is_host(context)?;
        let user = context.user(&call.user).map_err(|unknown| Error::bad_field("user", unknown.to_string()))?;
        let arguments = mcp::arguments::canonical_in(body, "")
            .map_err(|why| Error::bad_field("arguments", format!("the arguments {why}")))?;
        let question = Question::new(Subject::User(&user.id), CALL, ResourceType::AgentTool.as_str(), &call.tool);
        let ruling = context.snapshot().rule(&Question { arguments: Some(&call.arguments), ..question }, context.now);
        match ruling.reason {
            Reason::Allowed | Reason::ApprovalRequired => {
                Ok((self.ask(context, (&user.id, &call.tool), &ruling, arguments)?, ruling.reason))
            }
            Reason::UnknownResource => {
                Err(Error::bad_field("tool", format!("unknown tool {}: write `APP/TOOL`", quoted(&call.tool))))
            }
            reason => {
                Err(Error::conflict(format!("the call is denied as `{}`, which no approval lifts", reason.as_str())))
            }
        }
    }
}
