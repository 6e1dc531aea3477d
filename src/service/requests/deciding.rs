//! Approving and denying a request.

use jiff::{SignedDuration, Timestamp};

use super::{PAGE, RequestService, check_pending, entry, find_visible, in_words, reminders::REMINDER};
use crate::{
    clock,
    model::{Assignment, Changes, Problems, Role, text, validate::values},
    records::{AccessRequest, AuditAction, RequestStatus},
    service::{
        access::{self, Term},
        core::{Change, Error, OrgContext, Preview, Result, allow_if},
        mail::Notice,
    },
};

#[derive(Default, serde::Deserialize, utoipa::ToSchema)]
#[serde(default)]
#[schema(as = RequestApproval)]
pub struct Approving {
    /// Fewer than were asked for.
    pub days: Option<u32>,
    /// The person who asked is told this.
    pub reason: String,
    /// The fingerprint of the preview that the approver has read.
    #[serde(skip)]
    pub seen: Option<String>,
}

fn decided_role<'a>(context: &'a OrgContext, request: &AccessRequest) -> Result<&'a Role> {
    let access = context.own_access()?;
    allow_if(access.user().id != request.user, || "someone else has to decide your request".to_owned())?;
    let role = context.snapshot().org.roles.get(&request.role);
    // Closing a role to requests has made its pending ones lapse, which is the better thing to say.
    if role.is_none_or(|role| role.requests.is_none()) {
        check_pending(request)?;
    }
    let role = role.filter(|role| access::is_approver(access, role));
    let role = role
        .ok_or_else(|| Error::Forbidden(format!("only the approvers of {} decide its requests", request.role_name)))?;
    check_pending(request).map(|()| &**role)
}

/// Whether it waits for the caller.
pub fn may_decide(context: &OrgContext, request: &AccessRequest) -> bool {
    decided_role(context, request).is_ok()
}

fn check_may_approve(context: &OrgContext, request: &AccessRequest) -> Result<()> {
    access::check_may_hand_out(context, context.authority(), decided_role(context, request)?)
}

/// In days. The role's limit may have been lowered since the request was made.
pub fn longest_grant(context: &OrgContext, request: &AccessRequest) -> u32 {
    let terms = context.snapshot().org.roles.get(&request.role).and_then(|role| role.requests.as_ref());
    terms.map_or(request.days, |terms| terms.max_days.min(request.days))
}

/// Also returns when the user's hold on the role then ends. It never shortens a grant that they have.
fn grant(context: &OrgContext, request: &AccessRequest, days: Option<u32>) -> Result<(Change, Option<Timestamp>)> {
    check_may_approve(context, request)?;
    let (role, most) = (decided_role(context, request)?, longest_grant(context, request));
    let (before, days) = (context.user(&request.user)?, days.unwrap_or(most));
    Problems::of_fields([("days", values::days(days, most))])?;
    if !before.is_active(context.now) {
        return Err(Error::conflict(format!("the account of {} is not active", before.name)));
    }
    if role.id == context.settings().default_role {
        return Err(Error::conflict(format!(
            "{} has become the default role, which is not granted for a time",
            role.name
        )));
    }
    let end = Term::For(SignedDuration::from_hours(24 * i64::from(days))).end(context.now);
    let (held, mut user) = (before.holds_until(&role.id, context.settings(), context.now), before.clone());
    if held < end {
        access::give(&mut user, Assignment { role: role.id.clone(), expires_at: end }, context.settings());
        access::check_time_bound_grants(context, before, &user)?;
    }
    let summary =
        format!("Granted {} to {} for {}, on request", role.name, user.name, text::count(days as usize, "day"));
    let change = access::role_change(AuditAction::RoleGrant, role, summary).with_entries(Changes::putting([user]));
    Ok((change, held.max(end).filter(|end| *end != Timestamp::MAX)))
}

impl RequestService {
    /// All that approving would give and take.
    pub async fn preview(&self, context: &OrgContext, request: &AccessRequest) -> Result<Preview> {
        self.core.preview(context, &grant(context, request, None)?.0).await
    }

    pub async fn approve(&self, context: &OrgContext, id: &str, approving: &Approving) -> Result<AccessRequest> {
        let (seen, reason) = (self.visible(context, id).await?, approving.reason.trim());
        let (mut change, _) = grant(context, &seen, approving.days)?;
        Problems::of_fields([("reason", values::reason(reason))])?;

        let mut write = self.core.begin_checked(context, &mut change).await?;
        let context = &write.context.clone();
        let mut request = find_visible(&mut write.transaction, context, id).await?;
        let (change, end) = grant(context, &request, approving.days)?;
        if let Some(seen) = &approving.seen
            && *seen != self.preview(context, &request).await?.fingerprint
        {
            return Err(Error::conflict(
                "what the role would give has changed since you opened this, so read it again",
            ));
        }
        (request.status, request.answer, request.expires_at) =
            (RequestStatus::Approved, Some(context.signature(reason)?), end);
        // The answer itself is the reminder of a grant for one day.
        let reminder = end.map(|end| end - REMINDER).filter(|at| at.duration_since(context.now).as_hours() > 0);
        write.writer().put_request(&request, reminder).await?;
        let summary = format!("Approved {}", in_words(context, &request));
        write.writer().audit(&entry(context, &request, AuditAction::AccessRequestApprove, summary, reason)).await?;
        let until = end.map(|end| format!(" until {}", clock::in_words(end))).unwrap_or_default();
        let notice = answer_notice(&request, &format!("You have the role{until}."));
        self.mail.notify(&mut write, &[context.user(&request.user)?], &notice).await?;
        write.context.caller.reason = Some(request.reason.clone());
        self.core.commit(write, change).await.map(|()| request)
    }

    pub async fn deny(&self, context: &OrgContext, id: &str, reason: &str) -> Result<AccessRequest> {
        decided_role(context, &self.visible(context, id).await?)?;
        Problems::of_fields([("reason", values::reason(reason))])?;

        let mut write = self.core.begin(&context.caller).await?;
        let context = &write.context.clone();
        let mut request = find_visible(&mut write.transaction, context, id).await?;
        decided_role(context, &request)?;
        (request.status, request.answer) = (RequestStatus::Denied, Some(context.signature(reason)?));
        write.writer().put_request(&request, None).await?;
        self.mail
            .notify(
                &mut write,
                &[context.user(&request.user)?],
                &answer_notice(&request, "Your roles are as they were."),
            )
            .await?;
        let summary = format!("Denied {}", in_words(context, &request));
        write.commit_event(&entry(context, &request, AuditAction::AccessRequestDeny, summary, reason)).await?;
        Ok(request)
    }
}

fn answer_notice<'a>(request: &'a AccessRequest, outcome: &str) -> Notice<'a> {
    let (by, reason) = request.answer.as_ref().map_or(("", ""), |answer| (&answer.name, &answer.reason));
    let (role, status) = (&request.role_name, request.status.as_str());
    let text = format!("{by} has {status} your request for {role}. {outcome}\n\n{reason}").trim_end().to_owned();
    Notice { subject: format!("Your request for {role} was {status}"), text, page: [PAGE, &request.id] }
}
