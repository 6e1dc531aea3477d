//! What the gateway offers one member, for setting up their client.

use serde::Serialize;

use super::denial::may_call;
use crate::{
    model::{App, CatalogId, ResourceType},
    resolve::{Question, Reason, Subject},
    service::{OrgContext, Result, Service},
};

/// An MCP server that the member may use.
#[derive(Serialize, utoipa::ToSchema)]
#[schema(as = McpServer)]
pub struct Offer {
    /// The app's.
    pub id: CatalogId,
    pub name: String,
    /// At the gateway.
    pub url: String,
    /// Those that the member may call.
    pub tools: Vec<CatalogId>,
}

impl OrgContext {
    pub(super) fn allowed_tools(&self, app: &App) -> Vec<CatalogId> {
        let Ok(access) = self.own_access() else { return Vec::new() };
        app.tools.iter().filter(|tool| may_call(access, app, &tool.id)).map(|tool| tool.id.clone()).collect()
    }

    /// By the snapshot's index, since an app may have very many tools. The caller is a member.
    pub(super) fn lacks_tool(&self, app: &App, tool: &str) -> bool {
        let (user, id) = (self.authority().person().map_or("", |user| &user.id), format!("{}/{tool}", app.id));
        let question = Question::new(Subject::User(user), "use", ResourceType::AgentTool.as_str(), &id);
        self.snapshot().decide(&question, self.now) == Reason::UnknownResource
    }
}

impl Service {
    pub fn offers(&self, context: &OrgContext) -> Result<Vec<Offer>> {
        let access = context.own_access()?;
        let is_open = |app: &&App| app.upstream.is_some() && access.may("use", ResourceType::Server, &app.id);
        let offer = |app: &App| Offer {
            id: app.id.clone(),
            name: app.name.clone(),
            url: self.public_url.gateway(&app.id),
            tools: context.allowed_tools(app),
        };
        Ok(context.snapshot().org.apps.iter().filter(is_open).map(offer).collect())
    }
}
