//! `rolecall serve`

use std::{
    net::IpAddr,
    path::{Path, PathBuf},
    process::ExitCode,
    sync::Arc,
    time::Duration,
};

use ipnet::IpNet;
use tokio::net::TcpListener;

use super::{CliError, CliResult, dispatcher::Dispatcher, print_line};
use crate::{
    http::{
        AppState,
        connections::{Connections, max_connections},
        turns::Turns,
    },
    outbound::{Allowance, Guard, Outbound},
    sealing::KeySource,
    service::{Config, PublicUrl, Service, gateway::DEFAULT_TIMEOUT_SECONDS, jobs::Jobs, mail::Mailer},
    store::Store,
};

/// How long a stopping server waits for its requests, so that a client that never finishes cannot keep it alive.
const DRAIN: Duration = Duration::from_secs(60);

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    listen: Listen,
    /// Where people reach the server, for links and cookies [default: the listening address]
    #[arg(long, value_name = "URL", env = "ROLECALL_PUBLIC_URL")]
    public_url: Option<PublicUrl>,
    /// A proxy whose `X-Forwarded-For` is believed. Repeat it, or separate with commas
    #[arg(long, value_name = "IP_OR_CIDR", env = "ROLECALL_TRUSTED_PROXY", value_delimiter = ',', value_parser = network)]
    trusted_proxy: Vec<IpNet>,
    /// Where to send mail: `smtps://USER:PASSWORD@HOST`, `smtp://…?tls=required` for STARTTLS, or `smtp://HOST:PORT` for a local relay
    #[arg(long, value_name = "URL", env = "ROLECALL_SMTP_URL", hide_env_values = true)]
    smtp_url: Option<String>,
    /// The sender of mail, such as `Rolecall <roles@example.com>` [default: rolecall@ the public URL's host]
    #[arg(long, value_name = "ADDRESS", env = "ROLECALL_MAIL_FROM")]
    mail_from: Option<String>,
    #[command(flatten)]
    gateway: GatewayOptions,
}

#[derive(clap::Args)]
pub struct GatewayOptions {
    /// A loopback, private or link-local upstream or identity provider that may be reached. Repeat it, or separate with commas
    #[arg(long, value_name = "HOST_OR_CIDR", env = "ROLECALL_ALLOW_UPSTREAM", value_delimiter = ',')]
    allow_upstream: Vec<Allowance>,
    /// How long an upstream may be silent while an answer is due
    #[arg(long, value_name = "SECONDS", env = "ROLECALL_UPSTREAM_TIMEOUT", default_value_t = DEFAULT_TIMEOUT_SECONDS)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=3_600))]
    upstream_timeout: u64,
    /// How long the gateway holds a call for its approval, before it answers with the approval's link
    #[arg(long, value_name = "SECONDS", env = "ROLECALL_APPROVAL_WAIT", default_value_t = 25)]
    #[arg(value_parser = clap::value_parser!(u64).range(0..=3_600))]
    approval_wait: u64,
    /// Encrypts credentials, second factors, waiting mail and calls: at least 32 random characters, the same on every server
    #[arg(long, value_name = "KEY", env = "ROLECALL_SECRET_KEY", hide_env_values = true)]
    secret_key: Option<String>,
    /// Holds that key otherwise, and is made on first use [default: rolecall.key, beside a SQLite store or else here]
    #[arg(long, value_name = "PATH", env = "ROLECALL_SECRET_KEY_FILE")]
    secret_key_file: Option<PathBuf>,
}

impl GatewayOptions {
    /// The mailer and the public URL are left at their defaults.
    pub fn config(self, store: &Store) -> CliResult<Config> {
        let beside_store = || store.file().unwrap_or(Path::new("")).with_file_name("rolecall.key");
        let key = match self.secret_key.filter(|key| !key.is_empty()) {
            Some(key) => KeySource::given(&key),
            None => KeySource::in_file(self.secret_key_file.unwrap_or_else(beside_store)),
        };
        Ok(Config {
            secret_key: key.map_err(|error| CliError::Message(error.to_string()))?,
            outbound: Outbound::new(Guard(self.allow_upstream)),
            upstream_timeout: Duration::from_secs(self.upstream_timeout),
            approval_wait: Duration::from_secs(self.approval_wait),
            max_connections: max_connections(),
            ..Config::default()
        })
    }
}

#[derive(clap::Args)]
pub struct Listen {
    /// The address and port to listen on. Port 0 picks a free one
    #[arg(long, value_name = "ADDRESS", env = "ROLECALL_LISTEN", default_value = "127.0.0.1:3000")]
    pub listen: String,
}

impl Listen {
    pub async fn bind(&self) -> CliResult<TcpListener> {
        let cannot_listen = |error| CliError::Message(format!("cannot listen on `{}`: {error}", self.listen));
        TcpListener::bind(&self.listen).await.map_err(cannot_listen)
    }
}

fn network(written: &str) -> Result<IpNet, &'static str> {
    let network = written.parse().or_else(|_| written.parse::<IpAddr>().map(IpNet::from));
    network.map_err(|_| "expected an address such as `10.0.0.1`, or a range such as `10.0.0.0/8`")
}

pub async fn run(store: &Store, options: Options) -> CliResult {
    let listener = options.listen.bind().await?;
    let public_url = options.public_url.unwrap_or(PublicUrl::listening_on(listener.local_addr()?));
    let smtp = options.smtp_url.as_deref().filter(|url| !url.is_empty());
    let mailer = smtp.map(|url| Mailer::new(url, options.mail_from.as_deref(), &public_url)).transpose();
    let config = options.gateway.config(store)?;
    let service =
        Service::new(store.clone(), Config { public_url, mailer: mailer.map_err(CliError::Message)?, ..config });
    if let Some(link) = service.auth.offer_setup().await? {
        print_line(
            "The store is empty. Open this link, which works once, to create the organization and its first Admin:",
        )?;
        print_line(link)?;
    }
    until_stopped(listener, service, options.trusted_proxy).await
}

/// Serves until a signal, then finishes the requests that are under way.
pub async fn until_stopped(listener: TcpListener, service: Service, trusted_proxies: Vec<IpNet>) -> CliResult {
    let (signal, jobs, mut connections) = (stop_signal()?, Jobs::start(&service), Connections::default());
    let dispatcher =
        Dispatcher::new(Arc::new(AppState { service: service.clone(), trusted_proxies, turns: Turns::default() }));
    super::logs::log_panics();
    tracing::info!("listening on http://{}", listener.local_addr()?);
    tokio::select! {
        () = connections.accept(listener, |peer| dispatcher.handler_for(peer)) => {}
        () = signal => tracing::info!("stopping once the requests that are under way have been answered"),
    }
    service.gateway.end_streams();
    if tokio::time::timeout(DRAIN, connections.finish()).await.is_err() {
        tracing::warn!("cut off the requests that were still under way");
    }
    drop(connections);
    jobs.stop().await;
    Ok(ExitCode::SUCCESS)
}

#[cfg(unix)]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
