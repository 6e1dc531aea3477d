//! Approvals: a call that an App Policy asks about waits for a person, and then runs once.

mod answering;
mod asking;
mod hosts;
mod reading;

use std::sync::Arc;

use jiff::SignedDuration;

pub use self::{
    answering::{may_answer, may_deny},
    asking::Ask,
    hosts::{HostCall, check_is_host},
    reading::names_in,
};
use crate::{
    clock,
    records::Approval,
    service::{
        core::{Core, OrgContext, Result},
        mail::MailService,
    },
    store::{
        Connection,
        approvals::{self, ApprovalQuery},
    },
};

/// After its end. The audit log keeps the decision for longer.
const KEPT: SignedDuration = SignedDuration::from_hours(7 * 24);

#[derive(Clone)]
pub struct ApprovalService {
    core: Arc<Core>,
    mail: MailService,
}

impl ApprovalService {
    pub(super) fn new(core: &Arc<Core>, mail: &MailService) -> Self {
        Self { core: Arc::clone(core), mail: mail.clone() }
    }

    pub fn url_of(&self, context: &OrgContext, approval: &Approval) -> String {
        self.core.public_url.page(&context.caller.org, &["approvals", &approval.id])
    }

    pub(in crate::service) async fn erase_lapsed(&self) -> Result<()> {
        Ok(self.core.store.erase_lapsed_approvals(clock::now()).await?)
    }

    pub(in crate::service) async fn delete_expired(&self) -> Result<()> {
        Ok(self.core.store.forget_approvals_before(clock::now() - KEPT).await?)
    }

    /// It checks no authority.
    pub(in crate::service) async fn find(
        &self,
        context: &OrgContext,
        query: ApprovalQuery<'_>,
    ) -> Result<Option<Approval>> {
        find_in(&mut *self.core.store.planner(&context.caller.org).await?, context, query).await
    }
}

async fn find_in(
    connection: &mut Connection,
    context: &OrgContext,
    query: ApprovalQuery<'_>,
) -> Result<Option<Approval>> {
    Ok(approvals::find(connection, &context.caller.org, query, (clock::now(), false)).await?.pop())
}

/// What an approval's arguments are sealed for.
fn purpose<'a>(context: &'a OrgContext, approval: &'a Approval) -> [&'a str; 3] {
    ["approval", &context.caller.org, &approval.id]
}
