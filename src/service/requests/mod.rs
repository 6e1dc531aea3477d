//! Access requests: a member asks for a role, and an approver grants it for some days.

mod asking;
mod deciding;
mod reading;
mod reminders;

use std::sync::Arc;

use serde_json::json;

pub use self::{
    asking::{NewRequest, request_url, requestable_roles, role_to_request},
    deciding::{Approving, longest_grant, may_decide},
    reading::{approver_names, requester, running_until},
};
use crate::{
    records::{AccessRequest, AuditAction, Difference, NewAuditEntry, Party, RequestStatus},
    service::{
        core::{Core, Error, OrgContext, Result},
        mail::MailService,
    },
    store::{
        Connection,
        access_requests::{self, RequestQuery},
    },
};

/// The first segment of a request's page.
pub const PAGE: &str = "requests";

#[derive(Clone)]
pub struct RequestService {
    core: Arc<Core>,
    mail: MailService,
}

impl RequestService {
    pub(super) fn new(core: &Arc<Core>, mail: &MailService) -> Self {
        Self { core: Arc::clone(core), mail: mail.clone() }
    }
}

/// A request lapses by the clock, whether or not that has been written down.
async fn find(
    connection: &mut Connection,
    context: &OrgContext,
    query: RequestQuery<'_>,
) -> Result<Vec<AccessRequest>> {
    let mut found = access_requests::find(connection, &context.caller.org, query, context.now).await?;
    for request in found.iter_mut().filter(|it| it.status == RequestStatus::Pending && it.lapses_at <= context.now) {
        request.status = RequestStatus::Lapsed;
    }
    Ok(found)
}

async fn find_visible(connection: &mut Connection, context: &OrgContext, id: &str) -> Result<AccessRequest> {
    reading::check_may_read(context)?;
    let found = find(connection, context, RequestQuery::Id(id)).await?.pop();
    found.filter(|request| reading::is_visible(context, request)).ok_or_else(|| Error::not_found("access request", id))
}

fn check_pending(request: &AccessRequest) -> Result<()> {
    match request.status {
        RequestStatus::Pending => Ok(()),
        RequestStatus::Lapsed => Err(Error::conflict("the request has lapsed")),
        status => Err(Error::conflict(format!("the request has been {} already", status.as_str()))),
    }
}

/// `the request of Ana for Sales`
fn in_words(context: &OrgContext, request: &AccessRequest) -> String {
    format!("the request of {} for {}", requester(context, request).0, request.role_name)
}

fn entry(
    context: &OrgContext,
    request: &AccessRequest,
    action: AuditAction,
    summary: String,
    reason: &str,
) -> NewAuditEntry {
    let target = Party::new(AccessRequest::KIND, &request.id);
    let told = json!({"user": request.user, "role": request.role, "days": request.days, "status": request.status});
    NewAuditEntry {
        changes: vec![Difference::created(target.clone(), &request.role_name, told)],
        reason: (!reason.is_empty()).then(|| reason.to_owned()),
        ..context.event(action, target, summary)
    }
}
