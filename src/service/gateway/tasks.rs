//! Binds each task to the user who started it, since the upstream sees all users as one.

use std::collections::HashSet;

use super::{GatewayService, apps::may_call, error::GatewayError};
use crate::{
    clock,
    model::{App, UserId},
    secret,
    service::core::{OrgContext, Result},
    store::mcp_tasks::NewTask,
};

/// One user's tasks at one app.
pub struct Tasks<'a> {
    pub service: &'a GatewayService,
    pub context: &'a OrgContext,
    pub user: &'a UserId,
    pub app: &'a App,
    /// An upstream may number the tasks in a session apart from those outside any.
    pub has_session: bool,
}

impl Tasks<'_> {
    pub fn hash_of(&self, task: &str) -> String {
        let scope = if self.has_session { "session" } else { "global" };
        secret::hash(&[&self.app.id, self.app.upstream_url(), scope, task].join("\n"))
    }

    /// A task is open to whoever started it, for as long as they may call its tool.
    pub async fn check(&self, task: &str) -> Result<(), GatewayError> {
        let own = self.service.core.store.own_task(&self.context.caller.org, self.user, &self.hash_of(task)).await?;
        self.service.check_access(self.context, self.app, own.ok_or(GatewayError::UnknownTask)?.as_deref())
    }

    pub async fn all_hashes(&self) -> Result<HashSet<String>> {
        let (own, access) =
            (self.service.core.store.own_tasks(&self.context.caller.org, self.user).await?, self.context.own_access()?);
        let is_open = |tool: &Option<String>| tool.as_deref().is_none_or(|tool| may_call(access, self.app, tool));
        Ok(own.into_iter().filter(|(_, tool)| is_open(tool)).map(|(hash, _)| hash).collect())
    }

    pub async fn add(&self, task: &str, tool: Option<&str>) -> Result<()> {
        let task = NewTask { hash: &self.hash_of(task), user: self.user, tool, is_global: !self.has_session };
        Ok(self.service.core.store.add_task(&self.context.caller.org, &task, clock::now()).await?)
    }
}
