//! Approving and denying.

use serde_json::json;

use super::{ApprovalService, find_in, reading::names_in};
use crate::{
    model::{Approvers, Problems, UserId, validate::values},
    records::{Approval, ApprovalStatus, AuditAction, Difference, NewAuditEntry, Party},
    service::core::{Actor, Error, OrgContext, Result, allow_if},
    store::approvals::ApprovalQuery,
};

const LONGEST_REASON: usize = 500;

/// Who is a user's `self`: they themselves, or a service account's owner.
pub(super) fn answering_for<'a>(context: &'a OrgContext, user: &'a UserId) -> &'a UserId {
    context.snapshot().org.users.get(user).and_then(|user| user.owner.as_ref()).unwrap_or(user)
}

/// The user's agent holds their token, so they are their own approver only in a browser.
pub(super) fn is_among(context: &OrgContext, approval: &Approval, approvers: &Approvers) -> bool {
    let Ok(access) = context.own_access() else { return false };
    let is_own = access.user().id == *answering_for(context, &approval.user);
    match approvers {
        _ if access.user().is_service() || context.grant().is_some() => false,
        Approvers::Caller => is_own && matches!(context.caller.actor, Actor::User { .. }),
        Approvers::Role(role) => {
            let is_full = context.token().is_none_or(|token| !token.gateway_only);
            !is_own && is_full && access.user().holds(role, context.settings(), context.now)
        }
    }
}

/// Whether it waits for the caller.
pub fn may_answer(context: &OrgContext, approval: &Approval) -> bool {
    let mut open = approval.terms.steps.iter().filter(|step| step.agreement.is_none());
    approval.status == ApprovalStatus::Pending && open.any(|step| is_among(context, approval, &step.approvers))
}

/// The user may also stop a call that waits for others.
pub fn may_deny(context: &OrgContext, approval: &Approval) -> bool {
    let mut approvers = approval.terms.steps.iter().map(|step| &step.approvers).chain([&Approvers::Caller]);
    approval.status == ApprovalStatus::Pending && approvers.any(|approvers| is_among(context, approval, approvers))
}

fn check_may_answer(context: &OrgContext, approval: &Approval, is_approving: bool) -> Result<()> {
    let is_approver = approval.terms.steps.iter().any(|step| is_among(context, approval, &step.approvers));
    allow_if(is_approver || !is_approving && is_among(context, approval, &Approvers::Caller), || {
        let is_own =
            context.authority().person().is_some_and(|user| user.id == *answering_for(context, &approval.user));
        match approval.terms.steps.iter().any(|step| step.approvers == Approvers::Caller) {
            true if is_own => "you answer for your own calls in a signed-in browser, never with a token",
            false if is_own => "someone else has to approve your call",
            _ => "only its approvers may answer",
        }
        .to_owned()
    })?;
    match approval.status {
        ApprovalStatus::Pending if is_approving && !may_answer(context, approval) => {
            Err(Error::conflict("your part is approved already, and it waits for others"))
        }
        ApprovalStatus::Pending => Ok(()),
        status => Err(no_longer(status)),
    }
}

pub(super) fn no_longer(status: ApprovalStatus) -> Error {
    Error::conflict(match status {
        ApprovalStatus::Pending => "the approval is still pending",
        ApprovalStatus::Approved => "the call has been approved already",
        ApprovalStatus::Denied => "the call has been denied",
        ApprovalStatus::Used => "the approval has been used",
        ApprovalStatus::Lapsed => "the approval has lapsed",
    })
}

impl ApprovalService {
    /// It is approved once each of its approvers has agreed. One denial is enough.
    pub async fn answer(&self, context: &OrgContext, id: &str, is_approving: bool, reason: &str) -> Result<Approval> {
        Problems::of_fields([("reason", values::paragraphs(reason, LONGEST_REASON))])?;
        let seen = self.visible(context, id).await?;
        check_may_answer(context, &seen, is_approving)?;
        // Nobody approves what they could not read.
        if is_approving && self.arguments(context, &seen).await?.is_none() {
            return Err(Error::conflict("its arguments cannot be read on this server, so it cannot be approved here"));
        }

        let mut write = self.core.begin(&context.caller).await?;
        let context = &write.context.clone();
        let found = find_in(&mut write.transaction, context, ApprovalQuery::Id(id)).await?;
        let before = found.ok_or_else(|| Error::not_found("approval", id))?;
        check_may_answer(context, &before, is_approving)?;
        let (mut approval, answer) = (before.clone(), context.signature(reason)?);
        let (action, done) = if is_approving {
            for step in approval.terms.steps.iter_mut().filter(|step| is_among(context, &before, &step.approvers)) {
                step.agreement.get_or_insert_with(|| answer.clone());
            }
            if approval.terms.steps.iter().all(|step| step.agreement.is_some()) {
                approval.status = ApprovalStatus::Approved;
            }
            (AuditAction::ApprovalApprove, "Approved")
        } else {
            (approval.status, approval.terms.denial) = (ApprovalStatus::Denied, Some(answer));
            (AuditAction::ApprovalDeny, "Denied")
        };
        if !write.writer().answer_approval(&approval).await? {
            return Err(no_longer(ApprovalStatus::Lapsed));
        }

        let (target, names) = (Party::new("approval", id), names_in(context, &approval));
        let summary = format!("{done} a call of {} in {} by {}", approval.app_and_tool().1, names.app, names.user);
        let policies = Vec::from_iter(approval.terms.policies.iter().map(|policy| &policy.id));
        let told = json!({"user": approval.user, "tool": approval.tool, "policies": policies, "status": approval.status, "reason": reason});
        let changes = vec![Difference::created(target.clone(), &approval.tool, told)];
        write.commit_event(&NewAuditEntry { changes, ..context.event(action, target, summary) }).await?;
        Ok(approval)
    }
}
