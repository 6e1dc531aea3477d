//! Sync: asks an upstream for all of its tools, in whichever revision it speaks, and merges them into the catalog.

use std::time::Duration;

use axum::{
    body::Body,
    http::{HeaderMap, HeaderValue, Method, Response, header},
};
use futures_util::StreamExt;
use serde_json::{Value, json};

use super::{
    GatewayService,
    apps::{check_manages_gateway, find_app},
    error::GatewayError,
    upstream_client::UpstreamClient,
};
use crate::{
    formats::catalog,
    mcp::{
        self, events,
        results::{Shape, shape_of},
    },
    model::{Kind, text::quoted},
    outbound::{self, OutboundError},
    records::AuditAction,
    service::{
        access,
        core::{Error, OrgContext, Result},
        imports::{self, CatalogOptions, ImportReport},
    },
};

const MOST_PAGES: usize = 1_000;
const MOST_BYTES: usize = 64 << 20;

/// It uses the upstream's credential, and it changes the catalog.
pub fn check_may_sync(context: &OrgContext) -> Result<()> {
    check_manages_gateway(context).and_then(|()| access::check_may_change_catalog(context, Kind::App))
}

impl GatewayService {
    /// Tools that the upstream no longer lists are kept, unless `prune`.
    pub async fn sync_tools(&self, context: &OrgContext, app: &str, prune: bool) -> Result<ImportReport> {
        check_may_sync(context)?;
        let app = find_app(context, app)?;
        if app.upstream.is_none() {
            return Err(Error::conflict(format!("{} has no upstream to sync from: set one first", app.name)));
        }
        let failed = |failure| Error::Upstream(GatewayError::describe_failure(&app.name, &failure));
        let upstream = self.upstream_client(context, app).map_err(failed)?;
        let mut client =
            McpClient { upstream, headers: HeaderMap::new(), last_id: 0, bytes_read: 0, timeout: self.timeout };
        let timeout = self.timeout;
        let tools =
            tokio::time::timeout(timeout, client.all_tools()).await.unwrap_or(Err(OutboundError::TimedOut(timeout)));
        client.close();
        let listing = catalog::mcp::read(&tools.map_err(failed)?.into()).map_err(|problems| {
            let first = problems.to_string().lines().next().unwrap_or_default().to_owned();
            failed(OutboundError::Unusable(format!("lists a tool that the catalog cannot hold: {first}")))
        })?;

        let options = CatalogOptions { app: Some(app.id.to_string()), prune };
        let plan = |context: &OrgContext| {
            check_may_sync(context)?;
            if find_app(context, &app.id)?.upstream != app.upstream {
                return Err(Error::conflict("the upstream was changed during the sync: sync again"));
            }
            let (mut change, report) = imports::catalog_import(context, &listing, &options)?;
            (change.action, change.summary) =
                (AuditAction::AppSync, format!("Synced {}, {}", app.name, report.tally()));
            Ok((change, report))
        };
        let report = self.core.write(&context.caller, plan).await?;
        // Counts from before the sync must not bring back the missing tools that it forgets.
        self.flush_activity().await?;
        self.core.store.note_sync(&context.caller.org, &app.id).await?;
        Ok(report)
    }
}

/// Our own session with an upstream.
struct McpClient {
    timeout: Duration,
    upstream: UpstreamClient,
    /// The revision, and the session if there is one.
    headers: HeaderMap,
    last_id: u64,
    bytes_read: usize,
}

/// A result, or the upstream's error in words.
type Answer = std::result::Result<Value, String>;

impl McpClient {
    async fn all_tools(&mut self) -> Result<Vec<Value>, OutboundError> {
        self.headers.insert(mcp::VERSION_HEADER, HeaderValue::from_static(mcp::STATELESS_REVISION));
        let mut params = json!({"_meta": {
            mcp::VERSION_KEY: mcp::STATELESS_REVISION,
            "io.modelcontextprotocol/clientInfo": client_info(),
            "io.modelcontextprotocol/clientCapabilities": capabilities(),
        }});
        let mut answer = self.request(mcp::LIST_TOOLS, &params).await?;
        if answer.is_err() {
            self.initialize().await?;
            params = json!({});
            answer = self.request(mcp::LIST_TOOLS, &params).await?;
        }
        let mut tools = Vec::new();
        for _ in 0..MOST_PAGES {
            let mut page = answer.map_err(|why| OutboundError::Unusable(format!("did not list its tools: {why}")))?;
            let Some(Value::Array(more)) = page.get_mut("tools") else {
                return Err(OutboundError::Unusable("answered without a list of tools".to_owned()));
            };
            tools.append(more);
            let Some(cursor) = page["nextCursor"].as_str().filter(|it| !it.is_empty()) else { return Ok(tools) };
            params["cursor"] = cursor.into();
            answer = self.request(mcp::LIST_TOOLS, &params).await?;
        }
        Err(OutboundError::Unusable(format!("lists its tools on more than {MOST_PAGES} pages")))
    }

    async fn initialize(&mut self) -> Result<(), OutboundError> {
        self.headers.clear();
        let params = json!({"protocolVersion": mcp::SESSION_REVISION, "capabilities": capabilities(), "clientInfo": client_info()});
        let result = self.request(mcp::INITIALIZE, &params).await?;
        let result =
            result.map_err(|why| OutboundError::Unusable(format!("does not answer as an MCP server would: {why}")))?;
        let version = result["protocolVersion"].as_str().and_then(|version| HeaderValue::try_from(version).ok());
        self.headers.extend(version.map(|version| (mcp::VERSION_HEADER, version)));
        self.post("notifications/initialized", json!({})).await.map(drop)
    }

    async fn request(&mut self, method: &'static str, params: &Value) -> Result<Answer, OutboundError> {
        self.last_id += 1;
        let (head, body) = self.post(method, json!({"id": self.last_id, "params": params})).await?.into_parts();
        if let Some(session) = head.headers.get(mcp::SESSION_HEADER).filter(|_| method == mcp::INITIALIZE) {
            self.headers.insert(mcp::SESSION_HEADER, session.clone());
        }
        let message = match mcp::has_media_type(&head.headers, mcp::EVENT_STREAM) {
            true => first_answer(body).await?.into(),
            false => outbound::read_whole(body, mcp::LARGEST_MESSAGE, self.timeout).await?,
        };
        self.bytes_read += message.len();
        if self.bytes_read > MOST_BYTES {
            return Err(OutboundError::TooLarge(MOST_BYTES));
        }
        let mut message: Value = serde_json::from_slice(&message).unwrap_or_default();
        Ok(match (message.get_mut("result").map(Value::take), message["error"]["message"].as_str()) {
            (Some(result), _) if head.status.is_success() => Ok(result),
            (_, Some(why)) => Err(format!("it said {}", quoted(why))),
            _ => Err(format!("it sent {} and no MCP message", head.status)),
        })
    }

    async fn post(&self, method: &'static str, mut message: Value) -> Result<Response<Body>, OutboundError> {
        (message["jsonrpc"], message["method"]) = ("2.0".into(), method.into());
        let mut headers = self.headers.clone();
        headers.insert(header::ACCEPT, HeaderValue::from_static("application/json, text/event-stream"));
        headers.insert(mcp::METHOD_HEADER, HeaderValue::from_static(method));
        self.upstream.send(Method::POST, headers, message.to_string().into()).await
    }

    /// Ends the session in the background, since nothing depends on the outcome.
    fn close(self) {
        let Self { upstream, headers, .. } = self;
        if headers.contains_key(mcp::SESSION_HEADER) {
            tokio::spawn(async move { upstream.send(Method::DELETE, headers, Default::default()).await.is_ok() });
        }
    }
}

async fn first_answer(body: Body) -> Result<String, OutboundError> {
    let (mut chunks, mut reader) = (body.into_data_stream(), events::Reader::default());
    while let Some(Ok(chunk)) = chunks.next().await {
        let mut messages = reader.read(&chunk)?.into_iter().filter_map(|event| event.data);
        if let Some(answer) = messages.find(|message| shape_of(message) == Some(Shape::Answer)) {
            return Ok(answer);
        }
    }
    Err(OutboundError::BrokeOff)
}

fn client_info() -> Value {
    json!({"name": "rolecall", "version": env!("CARGO_PKG_VERSION")})
}

/// Some servers list a tool only to a client that could serve it, and the catalog should have those too.
fn capabilities() -> Value {
    json!({"roots": {}, "sampling": {}, "elicitation": {"form": {}, "url": {}}})
}
