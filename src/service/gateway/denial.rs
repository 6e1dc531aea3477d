//! Decides a request, and explains a denial to the person whose client made it.

use super::{
    GatewayService,
    apps::may_call,
    error::{Denial, GatewayError},
};
use crate::{
    model::{App, ResourceType, text::quoted},
    resolve::{Access, Question, Reason, Subject},
    service::core::OrgContext,
};

impl GatewayService {
    /// Checks the app's `server` and then, for a call, its `agent_tool`.
    pub(super) fn check_access(&self, context: &OrgContext, app: &App, tool: Option<&str>) -> Result<(), GatewayError> {
        let access = context.own_access()?;
        if !access.may("use", ResourceType::Server, &app.id) {
            return Err(GatewayError::Server(self.denial(context, access, app, None)));
        }
        match tool {
            Some(tool) if !may_call(access, app, tool) => {
                Err(GatewayError::Tool(self.denial(context, access, app, Some(tool))))
            }
            _ => Ok(()),
        }
    }

    fn denial(&self, context: &OrgContext, access: Access<'_>, app: &App, tool: Option<&str>) -> Denial {
        let (resource_type, id, what) = match tool {
            Some(tool) => (ResourceType::AgentTool, format!("{}/{tool}", app.id), format!("the tool {}", quoted(tool))),
            None => (ResourceType::Server, app.id.to_string(), "the MCP server".to_owned()),
        };
        let question = Question::new(Subject::User(&access.user().id), "use", resource_type.as_str(), &id);
        let explanation = context.snapshot().explain(&question, context.now);
        let why = match explanation.reason {
            Reason::UnknownResource => "The catalog lacks it. If it is new, ask an Admin to sync the app.".to_owned(),
            _ if access.user().is_service() => explanation.summary.clone(),
            _ => format!(
                "{} See your access at {}",
                explanation.summary,
                self.core.public_url.page(&context.caller.org, &["me"])
            ),
        };
        let message = format!("you may not use {what} of {}. {why}", app.name);
        Denial {
            reason: explanation.reason,
            message,
            revision: context.revision(),
            policy: explanation.policy.zip(explanation.message),
        }
    }
}
