//! Our own session with an upstream, in whichever revision it speaks.

use std::{collections::HashSet, time::Duration};

use axum::{
    body::{Body, Bytes},
    http::{HeaderMap, HeaderValue, Method, Response, header},
};
use futures_util::StreamExt;
use serde_json::{Value, json};

use super::upstream_client::UpstreamClient;
use crate::{
    mcp::{
        self, events,
        results::{Shape, shape_of},
    },
    model::{
        file::read_leniently,
        text::{self, quoted},
    },
    outbound::{self, OutboundError},
};

const MOST_PAGES: usize = 1_000;
const MOST_BYTES: usize = 64 << 20;
/// A server of the old transport sends its first event at once.
const FIRST_EVENT_WAIT: Duration = Duration::from_secs(2);

pub struct McpClient {
    timeout: Duration,
    upstream: UpstreamClient,
    /// The revision, and the session if there is one.
    headers: HeaderMap,
    last_id: u64,
    bytes_read: usize,
    most_bytes: usize,
}

type Answer = Result<Value, Refusal>;

struct Refusal {
    in_words: String,
    /// The revisions that the upstream has, if it lacks ours.
    supported: Vec<String>,
    /// Whether the upstream was busy or away, which says nothing of the request.
    is_passing: bool,
}

impl McpClient {
    pub fn new(upstream: UpstreamClient, timeout: Duration) -> Self {
        Self { upstream, timeout, headers: HeaderMap::new(), last_id: 0, bytes_read: 0, most_bytes: MOST_BYTES }
    }

    pub fn reading_at_most(mut self, bytes: usize) -> Self {
        self.most_bytes = bytes;
        self
    }

    /// Returns the headers of further requests: the revision, and the session if there is one, which is then the caller's
    /// to end. It claims no capability, since nobody would answer the upstream's own requests.
    pub async fn open(mut self) -> Result<HeaderMap, OutboundError> {
        let params = self.begin_stateless();
        let is_offered =
            |result: &Value| texts(&result["supportedVersions"]).iter().any(|it| it == mcp::STATELESS_REVISION);
        match self.request(mcp::DISCOVER, &params).await? {
            Ok(result) if is_offered(&result) => {}
            Err(refusal) if refusal.is_passing => {
                return Err(OutboundError::Unusable(format!("is not ready: {}", refusal.in_words)));
            }
            _ => match self.initialize(json!({})).await? {
                Ok(_) => drop(self.post("notifications/initialized", json!({})).await?),
                // Some stateless servers lack `server/discover`. The request itself will tell.
                Err(_) => drop(self.begin_stateless()),
            },
        }
        Ok(std::mem::take(&mut self.headers))
    }

    pub async fn tools(mut self) -> Result<Vec<Value>, OutboundError> {
        let timeout = self.timeout;
        tokio::time::timeout(timeout, self.all_pages()).await.unwrap_or(Err(OutboundError::TimedOut(timeout)))
    }

    /// As `server/discover` lists them. An older upstream tells only the latest that it shares with us.
    pub async fn revisions(mut self) -> Result<Vec<String>, OutboundError> {
        let timeout = self.timeout;
        let ask = async {
            let params = self.begin_stateless();
            let mut revisions = match self.request(mcp::DISCOVER, &params).await? {
                Ok(result) => texts(&result["supportedVersions"]),
                Err(refusal) => refusal.supported,
            };
            if revisions.iter().any(|it| it == mcp::STATELESS_REVISION) {
                return Ok(revisions);
            }
            match self.initialize(capabilities()).await? {
                Ok(result) => revisions.extend(result["protocolVersion"].as_str().map(str::to_owned)),
                Err(refusal) if revisions.is_empty() => return Err(OutboundError::Unusable(refusal.in_words)),
                Err(_) => {}
            }
            Ok(revisions)
        };
        tokio::time::timeout(timeout, ask).await.unwrap_or(Err(OutboundError::TimedOut(timeout)))
    }

    async fn all_pages(&mut self) -> Result<Vec<Value>, OutboundError> {
        let (mut params, mut answer) = self.first_page().await?;
        let (mut tools, mut names) = (Vec::new(), HashSet::new());
        for _ in 0..MOST_PAGES {
            let mut page = match answer {
                // Many servers mean "no more" by an empty cursor, though it is a valid one.
                Err(why) if params["cursor"] == "" && !why.is_passing => return Ok(tools),
                Err(why) => return Err(OutboundError::Unusable(format!("did not list its tools: {}", why.in_words))),
                Ok(page) => page,
            };
            let more = match page.get_mut("tools") {
                Some(Value::Array(more)) => std::mem::take(more),
                _ if params["cursor"] == "" => Vec::new(),
                _ => return Err(OutboundError::Unusable("answered without a list of tools".to_owned())),
            };
            let known = names.len();
            names.extend(more.iter().map(|tool| tool["name"].to_string()));
            let has_new = names.len() > known;
            tools.extend(more.into_iter().filter(|_| has_new));
            match page["nextCursor"].as_str() {
                Some(cursor) if has_new || !cursor.is_empty() => params["cursor"] = cursor.into(),
                _ => return Ok(tools),
            }
            answer = self.request(mcp::LIST_TOOLS, &params).await?;
        }
        Err(OutboundError::Unusable(format!("lists its tools on more than {MOST_PAGES} pages")))
    }

    /// Also returns the parameters for further pages.
    async fn first_page(&mut self) -> Result<(Value, Answer), OutboundError> {
        let params = self.begin_stateless();
        let stateless = match self.request(mcp::LIST_TOOLS, &params).await? {
            Ok(page) => return Ok((params, Ok(page))),
            Err(refusal) => refusal,
        };
        let Err(refusal) = self.initialize(capabilities()).await? else {
            self.post("notifications/initialized", json!({})).await?;
            return Ok((json!({}), self.request(mcp::LIST_TOOLS, &json!({})).await?));
        };
        let supported = if refusal.supported.is_empty() { stateless.supported } else { refusal.supported };
        Err(OutboundError::Unusable(if !supported.is_empty() {
            let theirs = text::list(supported.iter().map(|revision| quoted(revision)));
            format!("refused the revisions {} and {}: it has {theirs}", mcp::STATELESS_REVISION, mcp::SESSION_REVISION)
        } else if self.speaks_old_transport().await {
            mcp::SPEAKS_OLD_TRANSPORT.to_owned()
        } else {
            format!("does not answer as an MCP server would: {}", refusal.in_words)
        }))
    }

    /// Returns the parameters that each request then has.
    fn begin_stateless(&mut self) -> Value {
        self.headers.insert(mcp::VERSION_HEADER, HeaderValue::from_static(mcp::STATELESS_REVISION));
        json!({"_meta": {
            mcp::VERSION_KEY: mcp::STATELESS_REVISION,
            "io.modelcontextprotocol/clientInfo": mcp::own_info(),
            "io.modelcontextprotocol/clientCapabilities": capabilities(),
        }})
    }

    async fn initialize(&mut self, capabilities: Value) -> Result<Answer, OutboundError> {
        self.headers.clear();
        let params = json!({"protocolVersion": mcp::SESSION_REVISION, "capabilities": capabilities, "clientInfo": mcp::own_info()});
        let answer = self.request(mcp::INITIALIZE, &params).await?;
        let version = answer.as_ref().ok().and_then(|result| result["protocolVersion"].as_str()?.try_into().ok());
        self.headers.extend(version.map(|version| (mcp::VERSION_HEADER, version)));
        Ok(answer)
    }

    async fn speaks_old_transport(&self) -> bool {
        let headers = HeaderMap::from_iter([(header::ACCEPT, HeaderValue::from_static(mcp::EVENT_STREAM))]);
        let listen =
            async { first_answer(self.upstream.send(Method::GET, headers, Bytes::new()).await?.into_body()).await };
        matches!(tokio::time::timeout(FIRST_EVENT_WAIT, listen).await, Ok(Err(OutboundError::Unusable(why))) if why == mcp::SPEAKS_OLD_TRANSPORT)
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
        if self.bytes_read > self.most_bytes {
            return Err(OutboundError::TooLarge(self.most_bytes));
        }
        let mut message = read_leniently(&message, 4);
        let in_words = match (message.get_mut("result").map(Value::take), message["error"]["message"].as_str()) {
            (Some(result), _) if head.status.is_success() => return Ok(Ok(result)),
            (_, Some(why)) if !self.upstream.is_secret_in(why) => format!("it said {}", quoted(why)),
            _ => format!("it sent {} and no MCP message", head.status),
        };
        let is_passing = matches!(head.status.as_u16(), 429 | 502..=504);
        Ok(Err(Refusal { in_words, is_passing, supported: texts(&message["error"]["data"]["supported"]) }))
    }

    async fn post(&self, method: &'static str, mut message: Value) -> Result<Response<Body>, OutboundError> {
        (message["jsonrpc"], message["method"]) = ("2.0".into(), method.into());
        let mut headers = self.headers.clone();
        headers.insert(header::ACCEPT, HeaderValue::from_static("application/json, text/event-stream"));
        headers.insert(mcp::METHOD_HEADER, HeaderValue::from_static(method));
        self.upstream.unless_refused(self.upstream.send(Method::POST, headers, message.to_string().into()).await?)
    }
}

impl Drop for McpClient {
    fn drop(&mut self) {
        self.upstream.end_session(std::mem::take(&mut self.headers));
    }
}

fn texts(list: &Value) -> Vec<String> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str).map(str::to_owned).collect()
}

async fn first_answer(body: Body) -> Result<String, OutboundError> {
    let (mut chunks, mut reader) = (body.into_data_stream(), events::Reader::default());
    while let Some(Ok(chunk)) = chunks.next().await {
        for event in reader.read(&chunk)? {
            if event.is_endpoint() {
                return Err(OutboundError::Unusable(mcp::SPEAKS_OLD_TRANSPORT.to_owned()));
            }
            if let Some(answer) = event.data.filter(|message| shape_of(message) == Some(Shape::Answer)) {
                return Ok(answer);
            }
        }
    }
    Err(OutboundError::BrokeOff)
}

/// Some servers list a tool only to a client that could serve it, and the catalog should have those too.
fn capabilities() -> Value {
    json!({"roots": {}, "sampling": {}, "elicitation": {"form": {}, "url": {}}})
}
