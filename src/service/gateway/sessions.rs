//! A client's session id is the upstream's, encrypted for one user, app and URL together with what the client is.

use axum::http::HeaderValue;

use super::{GatewayService, apps::gateway_app, error::GatewayError};
use crate::{
    mcp::elicitation::ClientInfo,
    model::App,
    sealing::Key,
    service::core::{Error, OrgContext, Result},
};

pub struct Session {
    /// The upstream's own. Empty where the gateway has answered `initialize` itself.
    pub id: HeaderValue,
    pub client: ClientInfo,
}

impl GatewayService {
    /// For a client whose `initialize` the gateway answers itself. It only remembers what the client is.
    pub async fn own_session(
        &self,
        context: &OrgContext,
        app: Option<&str>,
        client: ClientInfo,
    ) -> Result<HeaderValue> {
        let app = app.map(|app| gateway_app(context, app)).transpose()?;
        self.seal_session(context, app.as_deref(), &Session { id: HeaderValue::from_static(""), client }).await
    }

    /// At the address for all apps, where no session is needed, so that one which does not open is no error.
    pub async fn client_of_session(&self, context: &OrgContext, shown: &HeaderValue) -> Option<ClientInfo> {
        self.open_session(context, None, shown).await.ok().map(|session| session.client)
    }

    pub(super) async fn seal_session(
        &self,
        context: &OrgContext,
        app: Option<&App>,
        session: &Session,
    ) -> Result<HeaderValue> {
        let ClientInfo { name, opens_urls } = &session.client;
        let plain = [session.id.as_bytes(), &[0, u8::from(*opens_urls)], name.as_bytes()].concat();
        let sealed = self.session_key().await?.seal(&purpose(context, app)?, &plain).map_err(Error::internal)?;
        sealed.try_into().map_err(Error::internal)
    }

    pub(super) async fn open_session(
        &self,
        context: &OrgContext,
        app: Option<&App>,
        shown: &HeaderValue,
    ) -> Result<Session, GatewayError> {
        let opened = self.session_key().await?.open(&purpose(context, app)?, shown.to_str().unwrap_or_default());
        let opened = opened.ok_or(GatewayError::UnknownSession)?;
        // No header holds NUL. An id that an older version sealed has nothing after it.
        let (id, rest) = opened.split_at(memchr::memchr(0, &opened).unwrap_or(opened.len()));
        let name = String::from_utf8_lossy(rest.get(2..).unwrap_or_default()).into_owned();
        let client = ClientInfo { name, opens_urls: rest.get(1) == Some(&1) };
        Ok(Session { id: HeaderValue::from_bytes(id).map_err(|_| GatewayError::UnknownSession)?, client })
    }

    /// It is in the store, so that any server can serve any session.
    async fn session_key(&self) -> Result<&Key> {
        let load = async || self.core.store.shared_key("mcp_session").await?.parse().map_err(Error::internal);
        self.session_key.get_or_try_init(load).await
    }
}

fn purpose<'a>(context: &'a OrgContext, app: Option<&'a App>) -> Result<[&'a str; 5]> {
    let (id, url) = app.map_or(("", ""), |app| (&app.id, app.upstream_url()));
    Ok(["mcp session", &context.caller.org, &context.own_access()?.user().id, id, url])
}
