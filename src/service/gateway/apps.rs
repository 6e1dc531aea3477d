//! Finding an app for the gateway, and who may manage it.

use std::sync::Arc;

use crate::{
    model::{App, Capability, CatalogId, ResourceType, text::quoted},
    resolve::{Access, Question, Reason, Subject},
    service::{
        access,
        core::{Error, OrgContext, PublicUrl, Result, allow_if},
    },
};

pub fn check_manages_gateway(context: &OrgContext) -> Result<()> {
    context.authority().require(Capability::McpManagement)
}

pub fn find_app<'a>(context: &'a OrgContext, id: &str) -> Result<&'a Arc<App>> {
    context.snapshot().org.apps.get(id).ok_or_else(|| Error::not_found("app", id))
}

/// An app whose upstream the caller may manage.
pub fn managed_app<'a>(context: &'a OrgContext, id: &str) -> Result<&'a Arc<App>> {
    check_manages_gateway(context)?;
    let app = find_app(context, id)?;
    access::check_manages_server(context, app).map(|()| app)
}

pub fn check_may_use_gateway(context: &OrgContext) -> Result<()> {
    let not_personal = |_| Error::Forbidden("the gateway takes a personal token, not a service's".to_owned());
    context.own_access().map(drop).map_err(not_personal)
}

/// Whether the caller's token or grant is for this app.
pub fn is_within_reach(context: &OrgContext, app: &CatalogId) -> bool {
    context.token().and_then(|token| token.apps.as_ref()).is_none_or(|apps| apps.contains(app))
        && context.grant().and_then(|grant| grant.terms.address.app()).is_none_or(|own| own == app)
}

/// The apps whose servers the caller may use.
pub fn open_apps(context: &OrgContext) -> Result<impl Iterator<Item = &App>> {
    let access = context.own_access()?;
    let reached =
        context.snapshot().org.apps.iter().filter(|app| app.upstream.is_some() && is_within_reach(context, &app.id));
    Ok(reached.filter(move |app| access.may("use", ResourceType::Server, &app.id)))
}

/// An app that a member's token can ask for at the gateway.
pub fn gateway_app(context: &OrgContext, id: &str) -> Result<Arc<App>> {
    check_may_use_gateway(context)?;
    let app = find_app(context, id)?;
    allow_if(is_within_reach(context, &app.id), || format!("this token is limited to other apps than {}", app.name))?;
    match app.upstream {
        Some(_) => Ok(Arc::clone(app)),
        None => Err(Error::NotFound(format!("the app {} has no upstream MCP server", quoted(id)))),
    }
}

pub fn allowed_tools(context: &OrgContext, app: &App) -> Vec<CatalogId> {
    let Ok(access) = context.own_access() else { return Vec::new() };
    let condensed = access.condensed();
    app.tools.iter().filter(|tool| may_call(condensed.access(), app, &tool.id)).map(|tool| tool.id.clone()).collect()
}

/// Whether the catalog lacks this tool. It asks the snapshot's index, since an app may have very many tools.
pub fn lacks_tool(context: &OrgContext, app: &App, tool: &str) -> bool {
    let (user, id) = (context.authority().person().map_or("", |user| &user.id), format!("{}/{tool}", app.id));
    let question = Question::new(Subject::User(user), "use", ResourceType::AgentTool.as_str(), &id);
    context.snapshot().decide(&question, context.now) == Reason::UnknownResource
}

/// Whether the tool is offered. A call of it is also screened.
pub fn may_call(access: Access<'_>, app: &App, tool: &str) -> bool {
    access.may("use", ResourceType::AgentTool, &format!("{}/{tool}", app.id))
}

/// It takes a token in any store, and OAuth where that has one organization.
pub fn gateway_url(public_url: &PublicUrl, app: &App) -> String {
    public_url.with_path(&["mcp", &app.id])
}
