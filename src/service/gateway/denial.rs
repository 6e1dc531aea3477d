//! Why a request does not pass, in words for the person whose client made it.

use crate::{
    model::{App, ResourceType, text::quoted},
    outbound::Failure,
    resolve::{Access, Question, Reason, Subject},
    service::{Error, OrgContext, Service},
};

pub enum Refusal {
    /// The whole server is closed to the user.
    Server(Denial),
    Tool(Denial),
    /// Forged, another user's, or from before the upstream changed. Which of these is not said.
    UnknownSession,
    /// Too many requests are under way.
    Crowded(String),
    /// With the app's name.
    Upstream(String, Failure),
    Other(Error),
}

pub struct Denial {
    pub reason: Reason,
    pub message: String,
    pub revision: i64,
}

impl<Cause: Into<Error>> From<Cause> for Refusal {
    fn from(cause: Cause) -> Self {
        Self::Other(cause.into())
    }
}

impl Refusal {
    pub fn describe_failure(app_name: &str, failure: &Failure) -> String {
        format!("the MCP server of {app_name} {failure}")
    }
}

impl Service {
    /// The `server` decision, and then the `agent_tool` one. No other applies.
    pub(super) fn check_passage(&self, context: &OrgContext, app: &App, tool: Option<&str>) -> Result<(), Refusal> {
        let access = context.own_access()?;
        if !access.may("use", ResourceType::Server, &app.id) {
            return Err(Refusal::Server(self.denial(context, access, app, None)));
        }
        match tool {
            Some(tool) if !may_call(access, app, tool) => {
                Err(Refusal::Tool(self.denial(context, access, app, Some(tool))))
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
            _ => format!(
                "{} See your access at {}",
                explanation.summary,
                self.public_url.page(&context.caller.org, &["me"])
            ),
        };
        let message = format!("you may not use {what} of {}. {why}", app.name);
        Denial { reason: explanation.reason, message, revision: context.revision() }
    }
}

/// The one decision for listing a tool and for calling it.
pub(super) fn may_call(access: Access<'_>, app: &App, tool: &str) -> bool {
    access.may("use", ResourceType::AgentTool, &format!("{}/{tool}", app.id))
}
