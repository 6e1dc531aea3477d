//! Reads a call's arguments for the App Policies. It can be slow, so the caller chooses the thread.

use std::sync::Arc;

use axum::{body::Bytes, http::HeaderMap};

use super::{
    GatewayService,
    apps::lacks_tool,
    error::{Denial, GatewayError},
    gateway_app,
};
use crate::{
    mcp::{
        self, Message, RpcError,
        elicitation::{self, ClientInfo},
        param_headers::ParamHeaders,
    },
    model::{CatalogId, ResourceType, condition::Budget, text::quoted},
    records::ToolDefinition,
    resolve::{CALL, Question, Reason, Subject},
    service::{approvals::Ask, core::OrgContext, events::RecordedCall},
};

/// One call, with all that screening it takes.
pub struct Screener {
    service: GatewayService,
    context: OrgContext,
    /// `APP/TOOL`
    tool: String,
    needs_own_account: bool,
    body: Bytes,
    headers: ParamHeaders,
    /// Read only for a call with such headers.
    definition: Option<ToolDefinition>,
}

/// What the App Policies say of one call. The gateway authorises no call without it.
#[derive(Default)]
pub struct Screening {
    /// Those that match.
    pub(super) policies: Vec<CatalogId>,
    /// Why it is blocked, or has to wait.
    pub(super) denial: Option<Denial>,
    pub(super) ask: Option<Box<Ask>>,
    pub client: ClientInfo,
    /// If the client has been sent to the approval's page: whether its user agreed to go.
    pub was_accepted: Option<bool>,
    /// To be sent in place of the client's.
    pub body: Option<Bytes>,
    /// Whether the same request has been held already.
    pub is_repeat: bool,
    pub record: Option<Arc<RecordedCall>>,
}

impl GatewayService {
    /// Put it in each [`Screening`] of the call, so that one which is held and then runs has one record.
    pub fn begin_call(&self, context: &OrgContext, app: &str, tool: &str) -> Arc<RecordedCall> {
        Arc::new(self.events.begin_call(context, app, tool))
    }

    pub async fn screener(
        &self,
        context: &OrgContext,
        (app, tool): (&str, &str),
        headers: &HeaderMap,
        body: &Bytes,
    ) -> Result<Screener, GatewayError> {
        let (app, headers) =
            (gateway_app(context, app)?, ParamHeaders::read(headers).map_err(GatewayError::Malformed)?);
        let definition = match headers.is_empty() || lacks_tool(context, &app, tool) {
            true => None,
            false => {
                Box::pin(self.core.store.tool_definitions(&context.caller.org, &app.id, &[tool])).await?.remove(tool)
            }
        };
        let (tool, needs_own_account) = (format!("{}/{tool}", app.id), app.needs_own_account());
        Ok(Screener {
            service: self.clone(),
            context: context.clone(),
            tool,
            needs_own_account,
            body: body.clone(),
            headers,
            definition,
        })
    }
}

impl Screener {
    /// For a small message that still has its arguments. `None` if the conditions need more than a moment.
    pub fn at_once(&self, message: &Message) -> Result<Option<Screening>, GatewayError> {
        self.screen(message, Budget::LIGHT)
    }

    pub fn in_full(&self) -> Result<Screening, GatewayError> {
        let is_plain = self.headers.is_empty() && !self.needs_own_account;
        if is_plain && !self.context.snapshot().rule(&self.question("use")?, self.context.now).check_call {
            return Ok(Screening::default());
        }
        let message = Message::parse(&self.body).map_err(GatewayError::Malformed)?;
        self.screen(&message, Budget::FULL)?
            .ok_or_else(|| crate::service::Error::internal("a call was not screened").into())
    }

    fn question(&self, action: &'static str) -> Result<Question<'_>, GatewayError> {
        let user = Subject::User(&self.context.own_access()?.user().id);
        Ok(Question::new(user, action, ResourceType::AgentTool.as_str(), &self.tool))
    }

    fn screen(&self, message: &Message, budget: usize) -> Result<Option<Screening>, GatewayError> {
        let context = &self.context;
        let definitions = self.definition.iter().flat_map(|it| [&it.approved, it.latest()]);
        let schemas: Vec<_> = definitions.map(|it| &it["inputSchema"]).collect();
        self.headers.check(message.arguments(), &schemas).map_err(GatewayError::Malformed)?;

        let question = Question { arguments: Some(message.arguments()), budget, ..self.question(CALL)? };
        let ruling = context.snapshot().rule(&question, context.now);
        if ruling.is_cut_short && budget < Budget::FULL {
            return Ok(None);
        }
        let mut screening = Screening {
            policies: ruling.matches.iter().map(|it| it.policy.id.clone()).collect(),
            ..Screening::default()
        };
        // Either may send the client's user to a page of ours.
        if self.needs_own_account || ruling.reason == Reason::ApprovalRequired {
            (screening.client, screening.was_accepted) = (ClientInfo::of(message), elicitation::was_accepted(message));
            screening.body =
                screening.was_accepted.map(|_| elicitation::without_answer(&self.body)).transpose()?.map(Bytes::from);
        }
        let Some((policy, summary)) = ruling.deciding().map(|it| it.policy).zip(ruling.summary()) else {
            return Ok(Some(screening));
        };
        let (tool, notice) =
            (quoted(message.tool().unwrap_or_default()), Some((policy.id.clone(), policy.notice().to_owned())));
        let mut denial = Denial {
            reason: ruling.reason,
            message: format!("you may not make this call of {tool}. {summary}"),
            revision: context.revision(),
            policy: notice,
            request_url: None,
        };
        if ruling.reason == Reason::ApprovalRequired {
            let unusable = |why: &str| {
                let error = RpcError::malformed(
                    RpcError::INVALID_PARAMS,
                    format!("this call needs approval, and its arguments {why}"),
                );
                GatewayError::Malformed(RpcError { status: axum::http::StatusCode::OK, ..error })
            };
            let arguments = mcp::arguments::canonical_in(&self.body, "params").map_err(unusable)?;
            let user = &context.own_access()?.user().id;
            screening.ask =
                Some(Box::new(self.service.approvals.ask(context, (user, &self.tool), &ruling, arguments)?));
            denial.message = format!(
                "this call of {tool} has not run, because it needs approval. {}.",
                policy.notice().trim_end_matches('.')
            );
        }
        Ok(Some(Screening { denial: Some(self.service.with_way_to_ask(context, denial, &[question])), ..screening }))
    }
}
