//! Who sees an approval: its user, its approvers, and the host that asked for it.

use std::{cmp::Reverse, collections::BTreeSet};

use super::{
    ApprovalService,
    answering::{answering_for, is_among, may_answer},
    purpose,
};
use crate::{
    clock,
    model::{AppPart, AppPolicy, Approvers, PolicyAction},
    records::{Approval, ApprovalStatus},
    service::{
        core::{Error, OrgContext, Result},
        people,
    },
    store::approvals::{self, ApprovalQuery},
};

/// What an approval names. Whoever sees the approval sees these, even if they may not list users or read the catalog.
pub struct ApprovalNames<'a> {
    pub user: &'a str,
    pub email: &'a str,
    pub app: &'a str,
    /// `None` once it has been deleted.
    pub tool: Option<&'a AppPart>,
    /// For each step.
    pub approvers: Vec<String>,
}

pub fn names_in<'a>(context: &'a OrgContext, approval: &'a Approval) -> ApprovalNames<'a> {
    let (org, (app_id, tool)) = (&context.snapshot().org, approval.app_and_tool());
    let (user, email) = org.users.get(&approval.user).map_or((&*approval.user, ""), |it| (&it.name, it.handle()));
    let app = org.apps.get(app_id);
    let approvers = approval.terms.steps.iter().map(|step| match &step.approvers {
        Approvers::Caller => {
            org.users.get(answering_for(context, &approval.user)).map_or(user, |it| &it.name).to_owned()
        }
        Approvers::Role(id) => {
            format!("Someone else with the role {}", org.roles.get(id).map_or(&**id, |role| &role.name))
        }
    });
    ApprovalNames {
        user,
        email,
        app: app.map_or(app_id, |app| &app.name),
        tool: app.and_then(|app| app.tools.iter().find(|known| &*known.id == tool)),
        approvers: approvers.collect(),
    }
}

fn is_visible(context: &OrgContext, approval: &Approval) -> bool {
    context
        .own_access()
        .is_ok_and(|access| [&approval.user, answering_for(context, &approval.user)].contains(&&access.user().id))
        || context.token().is_some_and(|token| approval.host_token.as_ref() == Some(&token.id))
        || approval.terms.steps.iter().any(|step| is_among(context, approval, &step.approvers))
}

impl ApprovalService {
    pub async fn visible(&self, context: &OrgContext, id: &str) -> Result<Approval> {
        let found = self.find(context, ApprovalQuery::Id(id)).await?;
        found.filter(|approval| is_visible(context, approval)).ok_or_else(|| Error::not_found("approval", id))
    }

    /// As canonical JSON. `None` once they are erased, or if another secret key has sealed them.
    pub async fn arguments(&self, context: &OrgContext, approval: &Approval) -> Result<Option<String>> {
        if !is_visible(context, approval)
            || !matches!(approval.status, ApprovalStatus::Pending | ApprovalStatus::Approved)
        {
            return Ok(None);
        }
        let sealed = self.core.store.sealed_arguments(&context.caller.org, &approval.id).await?;
        let opened =
            sealed.and_then(|sealed| self.core.secret_key.existing()?.open(&purpose(context, approval), &sealed));
        Ok(opened.and_then(|plain| String::from_utf8(plain).ok()))
    }

    /// Those that the caller made or may decide, the latest first.
    pub async fn all_visible(&self, context: &OrgContext) -> Result<Vec<Approval>> {
        self.listed(context, false).await
    }

    /// How many wait for the caller. Every page asks, so it reads nothing where no policy asks.
    pub async fn waiting_count(&self, context: &OrgContext) -> Result<usize> {
        let is_asked = context.snapshot().org.enabled_app_policies().any(|it| it.action == PolicyAction::Ask);
        if !is_asked || context.own_access().is_err() {
            return Ok(0);
        }
        Ok(self.listed(context, true).await?.iter().filter(|approval| may_answer(context, approval)).count())
    }

    async fn listed(&self, context: &OrgContext, only_unexpired: bool) -> Result<Vec<Approval>> {
        let queries: Vec<ApprovalQuery<'_>> = match context.token().filter(|_| context.authority().is_host()) {
            Some(token) => vec![ApprovalQuery::HostToken(&token.id)],
            None => {
                let (user, policies) = (context.own_access()?.user(), context.snapshot().org.app_policies.iter());
                let roles: BTreeSet<_> = policies.filter_map(|AppPolicy { approvers, .. }| approvers.role()).collect();
                let held = roles.into_iter().filter(|role| user.holds(role, context.settings(), context.now));
                let own = people::service_accounts_of(context, user).into_iter().chain([user]);
                held.map(|role| ApprovalQuery::ApproverRole(role))
                    .chain(own.map(|it| ApprovalQuery::User(&it.id)))
                    .collect()
            }
        };
        let (org, mut all) = (&context.caller.org, Vec::new());
        let mut connection = self.core.store.planner(org).await?;
        for query in queries {
            all.extend(approvals::find(&mut connection, org, query, (clock::now(), only_unexpired)).await?);
        }
        all.sort_by(|a, b| (Reverse(a.created_at), &a.id).cmp(&(Reverse(b.created_at), &b.id)));
        all.dedup_by(|a, b| a.id == b.id);
        Ok(all)
    }
}
