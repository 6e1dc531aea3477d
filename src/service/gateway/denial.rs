//! Decides a request, and explains a denial to the person whose client made it.

use super::{
    GatewayService,
    apps::may_call,
    error::{Denial, GatewayError},
};
use crate::{
    model::{App, ResourceType, text::quoted},
    resolve::{Access, Question, Reason, Subject},
    service::{core::OrgContext, requests},
};

impl GatewayService {
    /// Checks the app's `server` and then, for a call, its `agent_tool`.
    pub(super) fn check_access(&self, context: &OrgContext, app: &App, tool: Option<&str>) -> Result<(), GatewayError> {
        let access = context.own_access()?;
        let denial = |denied| {
            let (user, id) = (Subject::User(&access.user().id), tool.map(|tool| format!("{}/{tool}", app.id)));
            let needed = [(ResourceType::Server, &*app.id)]
                .into_iter()
                .chain(id.as_deref().map(|id| (ResourceType::AgentTool, id)));
            let questions: Vec<_> = needed.map(|(kind, id)| Question::new(user, "use", kind.as_str(), id)).collect();
            self.with_way_to_ask(context, self.denial(context, access, app, denied), &questions)
        };
        if !access.may("use", ResourceType::Server, &app.id) {
            return Err(GatewayError::Server(denial(None)));
        }
        match tool {
            Some(tool) if !may_call(access, app, tool) => Err(GatewayError::Tool(denial(Some(tool)))),
            _ => Ok(()),
        }
    }

    /// Adds the link to a request, if a role that the user may ask for would allow all of `questions`.
    pub(super) fn with_way_to_ask(&self, context: &OrgContext, denial: Denial, questions: &[Question<'_>]) -> Denial {
        let Some((role, question)) = requests::role_to_request(context, questions).zip(questions.last()) else {
            return denial;
        };
        let url = requests::request_url(&self.core.public_url, context, role, question);
        let message = format!("{}\nThe role {} would allow it. Ask for it at {url}", denial.message, role.name);
        Denial { message, request_url: Some(url), ..denial }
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
            request_url: None,
        }
    }
}
