//! A parent's list of its children.

use super::TenantService;
use crate::{
    records::Child,
    service::core::{Authority, Error, OrgContext, Result, allow_if},
    store::children::{self, ChildQuery, ChildrenFrom},
};

pub fn may_list_children(authority: Authority<'_>) -> bool {
    authority.runs_children() || authority.has_permission("child_roles.manage") || authority.may_view_settings()
}

pub(super) fn check_may_list(context: &OrgContext) -> Result<()> {
    allow_if(may_list_children(context.authority()), || {
        "the children are open to Admins, and to those with the permission `child_roles.manage` or `settings.view.org`"
            .to_owned()
    })
}

impl TenantService {
    /// One page, and how many match in all. A `host` token finds only those that are managed.
    pub async fn children(
        &self,
        context: &OrgContext,
        search: &str,
        start: ChildrenFrom<'_>,
        limit: usize,
    ) -> Result<(Vec<Child>, usize)> {
        check_may_list(context)?;
        let (store, parent) = (&self.core.store, &context.caller.org);
        let (page, total) = store
            .children(&ChildQuery { parent, only_managed: context.is_host_in_parent(), search, start, limit })
            .await?;
        Ok((store.with_figures(parent, page, context.now).await?, total))
    }

    /// `context` is the child's, with someone of its parent as the caller.
    pub async fn child(&self, context: &OrgContext) -> Result<Child> {
        let parent = context.caller.foreign_home().ok_or_else(|| context.caller.unknown_org())?;
        let found = self.core.store.with_figures(parent, vec![context.settings().clone()], context.now).await?.pop();
        found.ok_or_else(|| Error::internal("a child without figures"))
    }

    /// Whether the caller has any children to see.
    pub async fn has_children(&self, context: &OrgContext) -> Result<bool> {
        let may_have = may_list_children(context.authority()) && !context.settings().managed;
        Ok(may_have && children::has_any(&mut *self.core.store.reader().await?, &context.caller.org, false).await?)
    }

    /// For the sign-in page, which anyone may see.
    pub async fn has_managed_children(&self, org: &crate::model::OrgId) -> Result<bool> {
        Ok(children::has_any(&mut *self.core.store.reader().await?, org, true).await?)
    }
}
