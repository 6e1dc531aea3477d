//! A request that has been allowed. Only an [`AuthorizedRequest`] can send a client's message upstream.

use std::{collections::HashSet, sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderValue, Method, Response, StatusCode},
};

use super::{
    GatewayService,
    apps::gateway_app,
    bridged_call::Bridged,
    connections::ConnectionStatus,
    error::{GatewayError, NotConnected},
    held_call::HeldCall,
    mcp_client::McpClient,
    screening::Screening,
    sessions::Session,
    slots::Slot,
    tasks::Tasks,
    upstream_client::UpstreamClient,
};
use crate::{
    mcp::{
        self, Message, SESSION_HEADER,
        elicitation::ClientInfo,
        results,
        tasks::{self, TaskNews},
    },
    model::{App, ResourceType, UserId, text::quoted},
    outbound::OutboundError,
    records::{ActivityOutcome, ApprovalStatus},
    resolve::Reason,
    scheduling::{Claimant, Share},
    service::{
        core::{Error, OrgContext, Result},
        events::RecordedCall,
    },
};

const GENERAL_METHODS: [&str; 3] = [mcp::INITIALIZE, mcp::DISCOVER, mcp::LIST_TOOLS];
/// Besides a call, these use a server. Clients send the others by themselves, on connecting.
const USING_METHODS: [&str; 2] = ["resources/read", "prompts/get"];

/// It counts as under way for as long as any copy lasts.
#[derive(Clone)]
pub struct AuthorizedRequest {
    pub(super) service: GatewayService,
    pub(super) context: OrgContext,
    pub(super) app: Arc<App>,
    user: UserId,
    pub(super) tool: Option<String>,
    pub(super) is_list: bool,
    /// For `initialize`, the client that it comes from.
    initializing: Option<ClientInfo>,
    /// Whether it asks for one thing, so that a refusal need not mean that the credential is bad.
    is_particular: bool,
    is_about_a_task: bool,
    only_listens: bool,
    /// For `tasks/list`, the hashes of the user's tasks.
    own_tasks: Option<Arc<HashSet<String>>>,
    pub(super) upstream: UpstreamClient,
    pub(super) bridged: Option<Arc<Bridged>>,
    opens_urls: bool,
    /// Whether the client's session is one that the gateway made, which the upstream knows nothing of.
    has_own_session: bool,
    /// The upstream's own id of the session.
    session: Option<HeaderValue>,
    slot: Arc<Slot>,
    call: Option<Arc<RecordedCall>>,
}

impl GatewayService {
    /// Decides from the message, never from headers. `session` is the sealed id that the client sent, and a call needs its `screening`.
    pub async fn authorize(
        &self,
        context: OrgContext,
        app: &str,
        message: Option<&Message>,
        session: Option<&HeaderValue>,
        screening: Option<Screening>,
    ) -> Result<AuthorizedRequest, GatewayError> {
        let (app, user) = (gateway_app(&context, app)?, context.own_access()?.user().id.clone());
        let (method, tool) = (message.and_then(Message::method), message.and_then(Message::tool));
        let screening = screening.or_else(|| tool.is_none().then(Screening::default));
        let Screening { policies, denial, ask, client, is_repeat, record: call, .. } =
            screening.ok_or_else(|| Error::internal("a call was not screened"))?;
        // A call that is held and then authorised again has matched its policies once.
        let policies = if is_repeat { &[] } else { &*policies };
        let record = |outcome| {
            call.iter().for_each(|call| call.note(outcome, policies));
            self.counter.count(&context, &user, &app, tool, (outcome, policies))
        };
        let (blocked, asked) = if ask.is_some() { (None, denial.zip(ask)) } else { (denial, None) };
        let checked =
            self.check_access(&context, &app, tool).and_then(|()| blocked.map(GatewayError::Tool).map_or(Ok(()), Err));
        checked.inspect_err(|error| {
            if let GatewayError::Server(denial) | GatewayError::Tool(denial) = error {
                record(match denial.reason {
                    Reason::UnknownResource => ActivityOutcome::UnknownResource,
                    Reason::BlockedByOrganization => ActivityOutcome::BlockedByOrganization,
                    Reason::AwaitingReview => ActivityOutcome::AwaitingReview,
                    Reason::BlockedByPolicy => ActivityOutcome::BlockedByPolicy,
                    _ => ActivityOutcome::BlockedByRoles,
                });
            }
        })?;

        let is_particular = method.is_some_and(|method| !GENERAL_METHODS.contains(&method));
        // A call that then waits for approval or an account still shows that the role is needed.
        if let Some(tool) = tool {
            self.core.record_use(
                &context,
                &user,
                [ResourceType::AgentTool.as_str(), &format!("{}/{tool}", app.id), "use"],
                true,
            );
        }
        if tool.is_some() || method.is_some_and(|method| USING_METHODS.contains(&method)) {
            self.core.record_use(&context, &user, [ResourceType::Server.as_str(), &app.id, "use"], true);
        }
        let (session, client) = match session {
            Some(shown) => {
                Box::pin(self.open_session(&context, Some(&app), shown)).await.map(|it| (Some(it.id), it.client))?
            }
            None => (None, client),
        };
        let has_own_session = session.as_ref().is_some_and(HeaderValue::is_empty);
        let session = session.filter(|_| !has_own_session);
        let (only_listens, task) = (mcp::only_listens(message), message.and_then(Message::task));
        let slot = self.slots.take(&context.caller.org, &user, &app, only_listens)?;
        let account = self.own_account(&context, &app).await?.map_err(|status| {
            tool.map(|_| record(ActivityOutcome::NotConnected));
            self.not_connected(&context, &app, status, client.opens_urls)
        })?;
        let tasks = Tasks { service: self, context: &context, user: &user, app: &app, has_session: session.is_some() };
        // Within a session, the related task may be the client's own.
        let related = message.and_then(Message::related_task).filter(|_| session.is_none());
        for task in task.into_iter().chain(related) {
            Box::pin(tasks.check(task)).await?;
        }
        let own_tasks =
            if method == Some(mcp::LIST_TASKS) { Some(Arc::new(Box::pin(tasks.all_hashes()).await?)) } else { None };
        let upstream = self.upstream_client(&context, &app).map(|upstream| upstream.with_account(account));
        if let Some((denial, ask)) = asked.filter(|_| upstream.is_ok())
            && let Some(approval) = Box::pin(self.use_approval(&context, &ask, &client)).await?
        {
            match approval.status {
                ApprovalStatus::Denied => _ = record(ActivityOutcome::ApprovalDenied),
                _ if is_repeat => {}
                _ => _ = record(ActivityOutcome::ApprovalRequired),
            }
            let url = self.approvals.url_of(&context, &approval);
            return Err(GatewayError::Unapproved(Box::new(HeldCall { approval, url, denial, client, _slot: slot })));
        }
        // Last, so that a call which is never sent costs nothing.
        if let Some(credits) = app.credits_per_call.filter(|credits| *credits > 0 && tool.is_some() && upstream.is_ok())
        {
            match Box::pin(self.usage.charge_caller(&context, credits)).await {
                Err(Error::PastCap(cap)) => {
                    record(ActivityOutcome::LimitReached);
                    return Err(GatewayError::PastCap(cap));
                }
                outcome => outcome?,
            }
        }
        if tool.is_some() {
            record(ActivityOutcome::Allowed);
        }
        let upstream = upstream.map_err(|failure| {
            call.iter().for_each(|call| call.note(ActivityOutcome::UpstreamFailed, &[]));
            self.record_failure(&context, &user, &app, tool, failure)
        })?;
        Ok(AuthorizedRequest {
            service: self.clone(),
            tool: tool.map(str::to_owned),
            is_list: method == Some(mcp::LIST_TOOLS),
            initializing: message.filter(|_| method == Some(mcp::INITIALIZE)).map(ClientInfo::of),
            is_particular,
            is_about_a_task: task.is_some(),
            only_listens,
            own_tasks,
            context,
            app,
            user,
            upstream,
            bridged: None,
            opens_urls: client.opens_urls,
            has_own_session,
            session,
            slot: Arc::new(slot),
            call,
        })
    }

    fn not_connected(
        &self,
        context: &OrgContext,
        app: &App,
        status: ConnectionStatus,
        opens_urls: bool,
    ) -> GatewayError {
        let (message, url) = (self.connecting_advice(context, app, status), self.connections_url(context));
        let is_opened_by_client = opens_urls && context.authority().person().is_some_and(|user| !user.is_service());
        GatewayError::NotConnected(Box::new(NotConnected { status, message, url, is_opened_by_client }))
    }

    fn record_failure(
        &self,
        context: &OrgContext,
        user: &UserId,
        app: &App,
        tool: Option<&str>,
        failure: OutboundError,
    ) -> GatewayError {
        if self.counter.count(context, user, app, tool, (ActivityOutcome::UpstreamFailed, &[])).is_first_this_hour {
            tracing::warn!("{}", GatewayError::describe_failure(&quoted(&app.id), &failure));
        }
        self.counter.note_failure(context, app, GatewayError::describe_failure(&app.name, &failure));
        GatewayError::Upstream(app.name.clone(), failure)
    }
}

impl AuthorizedRequest {
    /// Sends the message upstream. A new session's id comes back sealed for this user, and any other id is removed.
    pub async fn send(
        &self,
        method: Method,
        mut headers: HeaderMap,
        body: Bytes,
    ) -> Result<Response<Body>, GatewayError> {
        headers.extend(self.session.clone().map(|id| (SESSION_HEADER, id)));
        let answer = self.upstream.send(method, headers, body).await.map_err(|failure| self.record_failure(failure))?;
        if answer.status() == StatusCode::FORBIDDEN && self.is_particular {
            let why = Box::pin(self.upstream.reason_for_refusal(answer))
                .await
                .map(|why| format!(": {why}"))
                .unwrap_or_default();
            return Err(GatewayError::Refused(format!(
                "the MCP server of {} refused this request{why}",
                self.app.name
            )));
        }
        let mut answer = self.upstream.unless_refused(answer).map_err(|failure| self.record_failure(failure))?;
        if let Some((id, client)) = answer.headers_mut().remove(SESSION_HEADER).zip(self.initializing.clone()) {
            let sealed =
                Box::pin(self.service.seal_session(&self.context, Some(&self.app), &Session { id, client })).await?;
            answer.headers_mut().insert(SESSION_HEADER, sealed);
        }
        Ok(answer)
    }

    /// One of the upstream's messages, marked private and without the tasks of others. `None` if it needs no change.
    ///
    /// It shows no tool: a list goes through [`Self::pass_list`].
    pub fn filter_response(&self, message: &str) -> Result<Option<String>, GatewayError> {
        let filtered = results::for_one_user(message, self.list_rule(), |_, _| None)
            .map_err(|_| self.record_invalid_response())?;
        let filtered = self.with_own_tasks(filtered.as_deref().unwrap_or(message))?.or(filtered);
        Ok(self.translated(filtered.as_deref().unwrap_or(message))?.or(filtered))
    }

    pub(super) fn with_own_tasks(&self, message: &str) -> Result<Option<String>, GatewayError> {
        let is_own = |task: &str| self.own_tasks.as_ref().is_some_and(|own| own.contains(&self.tasks().hash_of(task)));
        tasks::with_own_tasks(message, self.own_tasks.is_some(), is_own).map_err(|_| self.record_invalid_response())
    }

    /// Binds a new task to the user before they learn its id. Returns whether the message is for them.
    pub async fn take_task_news(&self, news: TaskNews) -> Result<bool, GatewayError> {
        let task = match news {
            TaskNews::Started(_) if self.is_about_a_task => return Ok(true),
            TaskNews::Started(task) => {
                self.tasks().add(&task, self.tool.as_deref()).await?;
                return Ok(true);
            }
            // Within a session or a call, it may be about a task of the client's.
            TaskNews::Related(_) if self.has_session() || !self.only_listens => return Ok(true),
            TaskNews::Status(task) | TaskNews::Related(task) => task,
        };
        match self.tasks().check(&task).await {
            Err(GatewayError::UnknownTask | GatewayError::Tool(_)) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }

    fn tasks(&self) -> Tasks<'_> {
        Tasks {
            service: &self.service,
            context: &self.context,
            user: &self.user,
            app: &self.app,
            has_session: self.has_session(),
        }
    }

    /// The revisions that both the upstream and the gateway speak. `None` if the upstream does not tell.
    pub async fn shared_revisions(&self) -> Option<Vec<&'static str>> {
        let theirs = McpClient::new(self.upstream.clone(), self.timeout()).revisions().await.ok()?;
        Some(mcp::REVISIONS.into_iter().filter(|ours| theirs.iter().any(|it| it == ours)).collect())
    }

    /// Authorises the request again, for a stream that is still open. Returns whether the user's tools have changed.
    pub async fn reauthorize(&mut self) -> Result<bool, GatewayError> {
        let context = self.service.core.context(self.context.caller.clone()).await?;
        let app = gateway_app(&context, &self.app.id)?;
        if app.upstream != self.app.upstream {
            return Err(GatewayError::UnknownSession);
        }
        self.service.check_access(&context, &app, self.tool.as_deref())?;
        // Connecting, disconnecting and the loss of a role all raise the revision. A role's end does not.
        if let Some(connection) = self.upstream.connection_id()
            && (!context.has_same_revision(&self.context) || self.upstream.has_lost_scope(&context))
        {
            match self.service.own_account(&context, &app).await? {
                Ok(Some(account)) if account.connection_id() == connection => {}
                other => {
                    return Err(self.service.not_connected(
                        &context,
                        &app,
                        other.err().unwrap_or(ConnectionStatus::Ended),
                        false,
                    ));
                }
            }
        }
        let has_same_tools = context.own_access()?.has_same_tools(self.context.own_access()?, &app.id);
        (self.context, self.app) = (context, app);
        Ok(!has_same_tools)
    }

    pub fn has_session(&self) -> bool {
        self.session.is_some()
    }

    pub fn has_own_session(&self) -> bool {
        self.has_own_session
    }

    pub fn needs_own_account(&self) -> bool {
        self.app.needs_own_account()
    }

    pub fn claimant(&self) -> Claimant {
        self.context.claimant()
    }

    /// Waits until this many more bytes of the user's may be in flight.
    pub async fn reserve(&self, bytes: usize) -> Result<Share, GatewayError> {
        let claimant = self.claimant();
        tokio::time::timeout(self.timeout(), self.service.in_flight.take(&claimant, bytes)).await.map_err(|_| {
            let why =
                "the MCP server has answered, but too many large answers are still unread, so this one was dropped";
            GatewayError::TooManyRequests(why.to_owned())
        })
    }

    /// The request keeps its slot and its share until the client has taken these bytes.
    pub fn hold_until_sent(&self, share: Option<Share>, bytes: Bytes) -> Bytes {
        match share {
            Some(share) => share.hold_for(bytes, Arc::clone(&self.slot)),
            None => bytes,
        }
    }

    pub fn timeout(&self) -> Duration {
        self.service.timeout
    }

    /// How long ago the server was told to stop.
    pub fn stopping_for(&self) -> Option<Duration> {
        self.service.stopping_since.get().map(std::time::Instant::elapsed)
    }

    /// Counts the upstream's failure, and returns the error for the client.
    pub fn record_failure(&self, failure: OutboundError) -> GatewayError {
        let is_account = matches!(failure, OutboundError::AccountRefused);
        let outcome = if is_account { ActivityOutcome::NotConnected } else { ActivityOutcome::UpstreamFailed };
        self.call.iter().for_each(|call| call.note(outcome, &[]));
        // One member's account says nothing of the server's health.
        if is_account {
            return self.service.not_connected(&self.context, &self.app, ConnectionStatus::Ended, self.opens_urls);
        }
        self.service.record_failure(&self.context, &self.user, &self.app, self.tool.as_deref(), failure)
    }

    pub fn record_invalid_response(&self) -> GatewayError {
        self.record_failure(OutboundError::Unusable("answered with something that is not an MCP message".to_owned()))
    }
}
