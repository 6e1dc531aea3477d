//! HTTP to servers that users name. It reaches no inward address unless allowed, uses no proxy and follows no redirect.

mod compression;
mod guard;
mod trust;

use std::{
    error::Error,
    net::{IpAddr, SocketAddr},
    pin::Pin,
    sync::{Arc, OnceLock, RwLock},
    task::{Context, Poll},
    time::Duration,
};

use axum::{
    body::{Body, Bytes},
    http::{Request, Response, Uri, header, request::Builder},
};
use foldhash::HashMap;
use http_body_util::{BodyExt, Full, LengthLimitError, Limited};
use hyper_rustls::{HttpsConnector, HttpsConnectorBuilder};
use hyper_util::{
    client::legacy::{
        Client,
        connect::{HttpConnector, dns::Name},
    },
    rt::{TokioExecutor, TokioTimer},
};
use url::Host;

pub use self::{
    guard::{Allowance, Guard, Inward},
    trust::system_authorities,
};
use crate::model::text::{count, printable};

const CONNECT_WAIT: Duration = Duration::from_secs(10);
/// Node and uvicorn close an idle connection after 5 seconds, and a call that meets that cannot safely be sent again.
const IDLE_KEPT: Duration = Duration::from_secs(4);
/// How much of an answer is read before anyone asks for it. It also bounds the answer's headers.
const READ_AHEAD: usize = 64 << 10;
const LONGEST_URL: usize = 2_048;
const MOST_REMEMBERED: usize = 1_024;
const PROVIDER_WAIT: Duration = Duration::from_secs(10);
const LARGEST_PROVIDER_ANSWER: usize = 1 << 20;
pub const USER_AGENT: &str = concat!("rolecall/", env!("CARGO_PKG_VERSION"));

type Cause = Box<dyn Error + Send + Sync>;
type Pool = Client<HttpsConnector<HttpConnector<GuardedResolver>>, Full<Bytes>>;

/// Each message follows the server's name in a sentence. None holds the URL, which members may not see.
#[derive(Debug, thiserror::Error)]
pub enum OutboundError {
    #[error("is at a {0} address, which is refused unless the operator allows it with `--allow-upstream`")]
    Refused(Inward),
    #[error("cannot be reached: {0}")]
    Unreachable(String),
    #[error("did not answer within {}", count(.0.as_secs() as usize, "second"))]
    TimedOut(Duration),
    #[error("answered with a redirect, which is never followed: its URL must be the final one, down to a closing `/`")]
    Redirected,
    #[error("sent a message larger than the limit of {} MiB", .0 >> 20)]
    TooLarge(usize),
    #[error("has refused your own account")]
    AccountRefused,
    #[error("broke off its answer")]
    BrokeOff,
    #[error("{0}")]
    Unusable(String),
}

/// The error completes a sentence that starts with the field's name, and never repeats a password.
pub fn parse_url(written: &str) -> Result<Uri, String> {
    if written.len() > LONGEST_URL {
        return Err(format!("is longer than the limit of {LONGEST_URL} bytes"));
    }
    let not_a_url = || "is not an http or https URL, such as `https://mcp.example.com/mcp`".to_owned();
    let url = url::Url::parse(written).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.filter(|_| !written.contains(char::is_control)).ok_or_else(not_a_url)?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err("cannot hold a user name or a password, because URLs are exported: use the credential".to_owned());
    }
    url[..url::Position::AfterQuery].parse().map_err(|_| not_a_url())
}

/// For an identity provider, whose addresses may be plain HTTP on loopback alone. The error is like [`parse_url`]'s.
pub fn parse_https_url(written: &str) -> Result<Uri, String> {
    let is_safe = url::Url::parse(written).is_ok_and(|url| match url.host() {
        _ if url.scheme() != "http" => url.scheme() == "https",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    });
    if is_safe { parse_url(written) } else { Err("is not an https URL".to_owned()) }
}

#[derive(Default)]
pub struct Outbound {
    guard: Arc<Guard>,
    /// A server in this process, which the guard would refuse along with the rest of loopback.
    own_server: Option<SocketAddr>,
    /// Made on first use, because it reads the system's certificates.
    pool: OnceLock<Result<Pool, rustls::Error>>,
    checked: RwLock<HashMap<String, Uri>>,
}

impl Outbound {
    pub fn new(guard: Guard) -> Self {
        Self { guard: Arc::new(guard), ..Self::default() }
    }

    pub fn with_own_server(self, address: SocketAddr) -> Self {
        Self { own_server: Some(address), ..self }
    }

    /// [`parse_url`] and then [`Self::check_literal`]. Each call through the gateway asks, so the answers are remembered.
    pub fn checked_url(&self, url: &str) -> Result<Uri, OutboundError> {
        if let Some(uri) = self.checked.read().ok().and_then(|checked| checked.get(url).cloned()) {
            return Ok(uri);
        }
        let uri = parse_url(url).map_err(|why| OutboundError::Unusable(format!("has a URL that {why}")))?;
        self.check_literal(&uri)?;
        if let Ok(mut checked) = self.checked.write() {
            if checked.len() >= MOST_REMEMBERED {
                checked.clear();
            }
            checked.insert(url.to_owned(), uri.clone());
        }
        Ok(uri)
    }

    /// Judges a host that is written as an address. A name is judged when it is resolved, for each connection.
    pub fn check_literal(&self, uri: &Uri) -> Result<(), OutboundError> {
        if self.own_server.is_some_and(|own| uri.authority().is_some_and(|it| it.as_str().parse() == Ok(own))) {
            return Ok(());
        }
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']);
        host.parse::<IpAddr>().map_or(Ok(()), |address| self.guard.check(host, address).map_err(OutboundError::Refused))
    }

    /// Returns once the head of the answer has come.
    pub async fn send(&self, request: Request<Bytes>, timeout: Duration) -> Result<Response<Body>, OutboundError> {
        self.check_literal(request.uri())?;
        let pool = self.pool.get_or_init(|| pool(Arc::clone(&self.guard))).as_ref().map_err(|it| error_of(it))?;
        let answer = tokio::time::timeout(timeout, pool.request(request.map(Full::new))).await;
        let answer = answer.map_err(|_| OutboundError::TimedOut(timeout))?.map_err(|error| error_of(&error))?;
        if answer.status().is_redirection() {
            return Err(OutboundError::Redirected);
        }
        compression::decoded(answer.map(Body::new))
    }

    /// Sends a request to an identity provider, and reads the whole answer.
    pub async fn ask_provider(
        &self,
        url: &str,
        request: Builder,
        body: String,
    ) -> Result<Response<Bytes>, OutboundError> {
        let unusable = |why| OutboundError::Unusable(format!("has an endpoint that {why}"));
        let request = request.uri(parse_https_url(url).map_err(unusable)?).header(header::USER_AGENT, USER_AGENT);
        let request =
            request.body(body.into()).map_err(|_| OutboundError::Unusable("sent a garbled token".to_owned()))?;
        let (head, body) = self.send(request, PROVIDER_WAIT).await?.into_parts();
        Ok(Response::from_parts(head, read_whole(body, LARGEST_PROVIDER_ANSWER, PROVIDER_WAIT).await?))
    }
}

pub async fn read_whole(body: Body, limit: usize, timeout: Duration) -> Result<Bytes, OutboundError> {
    match tokio::time::timeout(timeout, Limited::new(body, limit).collect()).await {
        Ok(Ok(whole)) => Ok(whole.to_bytes()),
        Ok(Err(error)) if error.is::<LengthLimitError>() => Err(OutboundError::TooLarge(limit)),
        Ok(Err(_)) => Err(OutboundError::BrokeOff),
        Err(_) => Err(OutboundError::TimedOut(timeout)),
    }
}

fn error_of(error: &(dyn Error + 'static)) -> OutboundError {
    let root = std::iter::successors(Some(error), |error| (*error).source()).last().unwrap_or(error);
    match (root.downcast_ref(), printable(&root.to_string())) {
        (Some(inward), _) => OutboundError::Refused(*inward),
        // What rustls makes of an answer in plain HTTP.
        (_, cause) if cause.contains("InvalidContentType") => {
            OutboundError::Unreachable("it does not speak TLS, so its URL may need `http://`".to_owned())
        }
        (_, cause) => OutboundError::Unreachable(cause),
    }
}

fn pool(guard: Arc<Guard>) -> Result<Pool, rustls::Error> {
    let mut roots = rustls::RootCertStore { roots: webpki_roots::TLS_SERVER_ROOTS.to_vec() };
    roots.add_parsable_certificates(system_authorities().iter().cloned());
    #[expect(deprecated, reason = "sqlx and lettre use ring, and it needs no system library")]
    let tls = rustls::ClientConfig::builder_with_provider(Arc::new(rustls::crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();
    let mut tcp = HttpConnector::new_with_resolver(GuardedResolver(guard));
    tcp.enforce_http(false);
    tcp.set_nodelay(true);
    tcp.set_connect_timeout(Some(CONNECT_WAIT));
    let connector =
        HttpsConnectorBuilder::new().with_tls_config(tls).https_or_http().enable_http1().wrap_connector(tcp);
    Ok(Client::builder(TokioExecutor::new())
        .pool_timer(TokioTimer::new())
        .pool_idle_timeout(IDLE_KEPT)
        .http1_max_buf_size(READ_AHEAD)
        .build(connector))
}

/// The addresses that it passes are the ones connected to, so a name cannot change between the check and the use.
#[derive(Clone)]
struct GuardedResolver(Arc<Guard>);

impl tower::Service<Name> for GuardedResolver {
    type Response = std::vec::IntoIter<SocketAddr>;
    type Error = Cause;
    type Future = Pin<Box<dyn Future<Output = Result<Self::Response, Cause>> + Send>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Cause>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, name: Name) -> Self::Future {
        let guard = Arc::clone(&self.0);
        Box::pin(async move {
            let (mut passed, mut refusal) = (Vec::new(), None);
            for address in tokio::net::lookup_host((name.as_str(), 0)).await? {
                match guard.check(name.as_str(), address.ip()) {
                    Ok(()) => passed.push(address),
                    Err(inward) => refusal = Some(inward),
                }
            }
            match refusal {
                Some(inward) if passed.is_empty() => Err(inward.into()),
                _ => Ok(passed.into_iter()),
            }
        })
    }
}
