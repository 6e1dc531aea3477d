//! Lists of tools that the gateway makes itself: those of all apps, and one app's for someone who is not connected there.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use futures_util::future::join_all;
use parking_lot::Mutex;
use serde_json::{Value, json};

use super::{
    GatewayService,
    apps::{allowed_tools, gateway_app, open_apps},
    error::GatewayError,
    mcp_client::McpClient,
};
use crate::{
    mcp::{self, Message, RpcError},
    model::{App, CatalogId, OrgId, combined_name, file::read_leniently, text::quoted},
    outbound::OutboundError,
    scheduling::aside::{self, Priority},
    service::core::{Error, OrgContext, Result},
};

/// How long the list of all apps waits for one upstream.
const PATIENCE: Duration = Duration::from_secs(4);
/// One that has used that up is not waited for again so soon.
const SILENCE_KEPT: Duration = Duration::from_secs(10);
const MOST_BYTES_OF_ONE: usize = 8 << 20;

/// By organization, app and URL.
#[derive(Default)]
pub struct SilentUpstreams(Mutex<HashMap<(OrgId, CatalogId, String), Instant>>);

/// The app and the tool that a name stands for at the address for all apps.
pub fn tool_named(context: &OrgContext, name: &str) -> Result<(CatalogId, String), RpcError> {
    let snapshot = context.snapshot();
    let why = match (Vec::from_iter(snapshot.tools_named(name)).as_slice(), snapshot.org.readings_of(name).next()) {
        // One that the catalog lacks is then denied as it is at its app's own address.
        (&[(app, tool)], _) | (&[], Some((app, tool))) => return Ok((app.id.clone(), tool.to_owned())),
        ([], None) => "Tools here are named `APP__TOOL`",
        _ => "Tools of several apps would have that name, so each works only at its app's own address",
    };
    let error = RpcError::new(axum::http::StatusCode::OK, format!("there is no tool {}. {why}.", quoted(name)));
    Err(RpcError { code: RpcError::INVALID_PARAMS, ..error }
        .with_data(json!({"reason": "unknown_resource", "revision": context.revision()})))
}

impl GatewayService {
    /// The caller's tools in one app or, under their combined names, in all. Returns the result's text.
    pub async fn own_list(&self, context: &OrgContext, app: Option<&str>) -> Result<String, GatewayError> {
        // Not one of the member's usual turns, which a silent upstream would hold.
        let turn = self.listing.take(&context.claimant(), 1).await;
        let (service, context, app) = (self.clone(), context.clone(), app.map(str::to_owned));
        let list = async move {
            let (_turn, timeout) = (turn, service.timeout);
            let tools = match app {
                Some(app) => service.tools_of(&context, &*gateway_app(&context, &app)?, timeout).await?,
                None => service.tools_of_all(&context).await?,
            };
            Ok(mcp::bridge::for_one_user(json!({"tools": tools})).to_string())
        };
        aside::run(Priority::Low, list).await
    }

    async fn tools_of_all(&self, context: &OrgContext) -> Result<Vec<Value>, GatewayError> {
        let silent = &self.silent.0;
        silent.lock().retain(|_, since| since.elapsed() < SILENCE_KEPT);
        let of_one = async |app: &App| {
            let key = (context.caller.org.clone(), app.id.clone(), app.upstream_url().to_owned());
            if silent.lock().contains_key(&key) {
                return Ok(Vec::new());
            }
            let tools = match self.tools_of(context, app, PATIENCE.min(self.timeout)).await {
                // The store's failure must not look like a loss of tools.
                Err(GatewayError::Other(error @ (Error::Store(_) | Error::Unauthenticated(_)))) => {
                    return Err(error.into());
                }
                Err(GatewayError::Upstream(_, OutboundError::TimedOut(_))) if !app.needs_own_account() => {
                    silent.lock().insert(key, Instant::now());
                    Vec::new()
                }
                tools => tools.unwrap_or_default(),
            };
            let renamed = tools.into_iter().filter_map(|mut tool| {
                let name = combined_name(&app.id, tool["name"].as_str()?);
                let is_unique = context.snapshot().tools_named(&name).count() == 1;
                tool["name"] = name.into();
                // It may offer to run as a task, which nobody could fetch here.
                tool.as_object_mut()?.shift_remove("execution");
                is_unique.then_some(tool)
            });
            Ok(renamed.collect())
        };
        let mut lists = Vec::new();
        for app in open_apps(context)?.filter(|app| !allowed_tools(context, app).is_empty()) {
            lists.push(of_one(app));
        }
        Ok(join_all(lists)
            .await
            .into_iter()
            .collect::<Result<Vec<Vec<Value>>, GatewayError>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    async fn tools_of(&self, context: &OrgContext, app: &App, patience: Duration) -> Result<Vec<Value>, GatewayError> {
        let ask = async {
            let request = Message::parse(br#"{"jsonrpc": "2.0", "id": 1, "method": "tools/list"}"#)
                .map_err(GatewayError::Malformed)?;
            let authorized = self.authorize(context.clone(), &app.id, Some(&request), None, None).await?;
            let client = McpClient::new(authorized.upstream.clone(), patience).reading_at_most(MOST_BYTES_OF_ONE);
            let tools = client.tools().await.map_err(|failure| authorized.record_failure(failure))?;
            let passed = authorized.pass_list(&json!({"result": {"tools": tools}}).to_string()).await?;
            Ok(read_leniently(passed.as_bytes(), 4)["result"]["tools"].take())
        };
        match ask.await {
            Ok(Value::Array(tools)) => Ok(tools),
            Err(GatewayError::NotConnected(_)) => Ok(self.stored_tools(context, app).await?),
            outcome => outcome.map(|_| Vec::new()),
        }
    }

    /// As they were approved, or else as the catalog describes them.
    async fn stored_tools(&self, context: &OrgContext, app: &App) -> Result<Vec<Value>> {
        let allowed: std::collections::BTreeSet<CatalogId> = allowed_tools(context, app).into_iter().collect();
        let ids: Vec<&str> = allowed.iter().map(|id| &**id).collect();
        let mut stored = self.core.store.tool_definitions(&context.caller.org, &app.id, &ids).await?;
        let tools =
            app.tools.iter().filter(|tool| allowed.contains(&tool.id)).map(|tool| match stored.remove(&tool.id) {
                Some(definition) => definition.approved,
                None => json!({"name": tool.id, "description": tool.description, "inputSchema": {"type": "object"}}),
            });
        Ok(tools.collect())
    }
}
