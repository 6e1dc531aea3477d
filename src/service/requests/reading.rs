//! Who sees a request: the person who asked, its role's approvers, and those who manage roles or read the audit log.

use super::{RequestService, find, find_visible, may_decide};
use crate::{
    model::{Role, text},
    records::AccessRequest,
    service::{
        access,
        core::{Authority, OrgContext, Result},
    },
    store::access_requests::RequestQuery,
};

pub fn check_may_read(context: &OrgContext) -> Result<()> {
    context.check_is_member_or_host()
}

fn approves_some_role(context: &OrgContext) -> bool {
    let mut roles = context.snapshot().org.roles.iter();
    context.own_access().is_ok_and(|access| roles.any(|role| access::is_approver(access, role)))
}

pub fn is_visible(context: &OrgContext, request: &AccessRequest) -> bool {
    let Ok(access) = context.own_access() else { return matches!(context.authority(), Authority::Host(_)) };
    let role = context.snapshot().org.roles.get(&request.role);
    access.user().id == request.user
        || role.is_some_and(|role| access::is_approver(access, role))
        || context.authority().oversees_access()
}

/// Their name and email. Whoever sees the request sees these, even if they may not list the members.
pub fn requester<'a>(context: &'a OrgContext, request: &'a AccessRequest) -> (&'a str, &'a str) {
    context.snapshot().org.users.get(&request.user).map_or((&request.user, ""), |user| (&user.name, &user.email))
}

/// The end of the grant that it made, unless that has come, or the grant has been revoked or moved.
pub fn running_until(context: &OrgContext, request: &AccessRequest) -> Option<jiff::Timestamp> {
    let held_until =
        context.snapshot().org.users.get(&request.user)?.holds_until(&request.role, context.settings(), context.now);
    request.expires_at.filter(|end| held_until == Some(*end))
}

/// Whom a request by `user` would wait for, in words. `None` if nobody else could grant it.
pub fn approver_names(context: &OrgContext, role: &str, user: &str) -> Option<String> {
    let role: &Role = context.snapshot().org.roles.get(role)?;
    let mut others = access::deciders(context, role).filter(|approver| &*approver.id != user);
    match role.requests.as_ref()?.approvers.is_empty() {
        true => others.next().map(|_| "anyone who manages roles".to_owned()),
        false => Some(text::list(others.map(|approver| &approver.name))).filter(|names| !names.is_empty()),
    }
}

impl RequestService {
    pub async fn visible(&self, context: &OrgContext, id: &str) -> Result<AccessRequest> {
        find_visible(&mut *self.core.store.planner(&context.caller.org).await?, context, id).await
    }

    /// The latest first.
    pub async fn all_visible(&self, context: &OrgContext) -> Result<Vec<AccessRequest>> {
        let mut all = match context.authority().oversees_access() || approves_some_role(context) {
            true => find(&mut *self.core.store.scanner(&context.caller.org).await?, context, RequestQuery::All).await?,
            false => return self.own(context).await,
        };
        all.retain(|request| is_visible(context, request));
        Ok(all)
    }

    /// The latest first.
    pub async fn own(&self, context: &OrgContext) -> Result<Vec<AccessRequest>> {
        let query = RequestQuery::User(&context.own_access()?.user().id);
        find(&mut *self.core.store.planner(&context.caller.org).await?, context, query).await
    }

    /// Those that wait for the caller. Every page asks, so it reads nothing for someone who approves no role.
    pub async fn waiting(&self, context: &OrgContext) -> Result<Vec<AccessRequest>> {
        if !approves_some_role(context) {
            return Ok(Vec::new());
        }
        let mut pending =
            find(&mut *self.core.store.planner(&context.caller.org).await?, context, RequestQuery::Pending).await?;
        pending.retain(|request| may_decide(context, request));
        Ok(pending)
    }
}
