//! One request's way to an upstream and back. A [`Passage`] exists only for a request that has been allowed.

use std::{sync::Arc, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderValue, Method, Response},
};

use super::{Refusal, denial::may_call, line::Line, slots::Slot};
use crate::{
    mcp::{self, Message, SESSION_HEADER, results},
    model::{App, CatalogId, UserId, text::quoted},
    outbound::Failure,
    resolve::Reason,
    sealing::Key,
    service::{Error, OrgContext, Result, Service},
    store::activity::{Outcome, Sighting},
};

pub struct Passage {
    service: Service,
    context: OrgContext,
    app: Arc<App>,
    user: UserId,
    tool: Option<String>,
    is_list: bool,
    is_initialize: bool,
    line: Line,
    /// The upstream's own id of the session.
    session: Option<HeaderValue>,
    _slots: (Slot, Option<Slot>),
}

impl OrgContext {
    /// An app that a member's token can ask for at the gateway.
    pub fn gateway_app(&self, id: &str) -> Result<Arc<App>> {
        let not_personal = |_| Error::Forbidden("the gateway takes a personal token, not a service's".to_owned());
        self.own_access().map_err(not_personal)?;
        let app = self.app(id)?;
        match app.upstream {
            Some(_) => Ok(Arc::clone(app)),
            None => Err(Error::NotFound(format!("the app {} has no upstream MCP server", quoted(id)))),
        }
    }
}

impl Service {
    /// Decides from the message alone. `session` is the id as the client knows it.
    pub async fn open_passage(
        &self,
        context: OrgContext,
        app: &str,
        message: Option<&Message>,
        session: Option<&HeaderValue>,
    ) -> Result<Passage, Refusal> {
        let (app, user) = (context.gateway_app(app)?, context.own_access()?.user().id.clone());
        let (method, tool) = (message.and_then(Message::method), message.and_then(Message::tool));
        let record = |outcome| self.gateway.tally.count(&context, &user, &app, tool, outcome);
        self.check_passage(&context, &app, tool).inspect_err(|refusal| {
            if let Refusal::Server(denial) | Refusal::Tool(denial) = refusal {
                record(match denial.reason {
                    Reason::UnknownResource => Outcome::UnknownResource,
                    Reason::BlockedByOrganization => Outcome::BlockedByOrganization,
                    _ => Outcome::BlockedByRoles,
                });
            }
        })?;

        let session = match session {
            Some(shown) => {
                let (key, shown) = (self.session_key().await?, shown.to_str().unwrap_or_default());
                let opened = key.open(&session_purpose(&context, &user, &app), shown);
                Some(opened.and_then(|id| id.try_into().ok()).ok_or(Refusal::UnknownSession)?)
            }
            None => None,
        };
        let take = |user| self.gateway.slots.take(&context.caller.org, &app, user);
        let slots = (take(Some(&user))?, (!mcp::only_listens(message)).then(|| take(None)).transpose()?);
        if tool.is_some() {
            record(Outcome::Allowed);
        }
        let line = self.line_to(&context, &app).map_err(|failure| self.failed(&context, &user, &app, tool, failure))?;
        Ok(Passage {
            service: self.clone(),
            tool: tool.map(str::to_owned),
            is_list: method == Some(mcp::LIST_TOOLS),
            is_initialize: method == Some(mcp::INITIALIZE),
            context,
            app,
            user,
            line,
            session,
            _slots: slots,
        })
    }

    fn failed(&self, context: &OrgContext, user: &UserId, app: &App, tool: Option<&str>, failure: Failure) -> Refusal {
        if self.gateway.tally.count(context, user, app, tool, Outcome::UpstreamFailed).is_first_this_hour {
            tracing::warn!("{}", Refusal::describe_failure(&quoted(&app.id), &failure));
        }
        self.gateway.tally.note_failure(context, app, Refusal::describe_failure(&app.name, &failure));
        Refusal::Upstream(app.name.clone(), failure)
    }

    /// It is in the store, so that any server can serve any session with nothing to configure or to write.
    async fn session_key(&self) -> Result<&Key> {
        let load = async || self.store.shared_key("mcp_session").await?.parse().map_err(Error::internal);
        self.gateway.session_key.get_or_try_init(load).await
    }
}

fn session_purpose<'a>(context: &'a OrgContext, user: &'a str, app: &'a App) -> [&'a str; 5] {
    ["mcp session", &context.caller.org, user, &app.id, app.upstream_url()]
}

impl Passage {
    /// In the answer, the id of a new session is sealed for this user. No other id is left in it.
    pub async fn send(&self, method: Method, mut headers: HeaderMap, body: Bytes) -> Result<Response<Body>, Refusal> {
        headers.extend(self.session.clone().map(|id| (SESSION_HEADER, id)));
        let mut answer = self.line.send(method, headers, body).await.map_err(|failure| self.failed(failure))?;
        if let Some(id) = answer.headers_mut().remove(SESSION_HEADER).filter(|_| self.is_initialize) {
            let purpose = session_purpose(&self.context, &self.user, &self.app);
            let sealed = self.service.session_key().await?.seal(&purpose, id.as_bytes()).map_err(Error::internal)?;
            answer.headers_mut().insert(SESSION_HEADER, sealed.try_into().map_err(Error::internal)?);
        }
        Ok(answer)
    }

    /// What the user may see of one of the upstream's messages. `None` if that is all of it.
    pub fn screen(&self, message: &str) -> Result<Option<String>, Refusal> {
        let access = self.context.own_access()?;
        let is_shown = |tool: &str| {
            let is_allowed = may_call(access, &self.app, tool);
            if !is_allowed && self.context.lacks_tool(&self.app, tool) {
                self.service.gateway.tally.note_unsynced(&self.context, &self.app, Sighting::Listed, tool);
            }
            is_allowed
        };
        results::for_one_user(message, self.is_list, is_shown).map_err(|_| self.not_mcp())
    }

    /// Decides again, for a stream that is still open.
    pub async fn renew(&mut self) -> Result<(), Refusal> {
        let context = self.service.context(self.context.caller.clone()).await?;
        let app = context.gateway_app(&self.app.id)?;
        if app.upstream != self.app.upstream {
            return Err(Refusal::UnknownSession);
        }
        self.service.check_passage(&context, &app, self.tool.as_deref())?;
        (self.context, self.app) = (context, app);
        Ok(())
    }

    pub fn allowed_tools(&self) -> Vec<CatalogId> {
        self.context.allowed_tools(&self.app)
    }

    pub fn patience(&self) -> Duration {
        self.service.gateway.patience
    }

    /// How long ago the server was told to stop.
    pub fn stopping_for(&self) -> Option<Duration> {
        self.service.gateway.stopping_since.get().map(std::time::Instant::elapsed)
    }

    /// Records it, too.
    pub fn failed(&self, failure: Failure) -> Refusal {
        self.service.failed(&self.context, &self.user, &self.app, self.tool.as_deref(), failure)
    }

    pub fn not_mcp(&self) -> Refusal {
        self.failed(Failure::Unusable("answered with something that is not an MCP message".to_owned()))
    }
}
