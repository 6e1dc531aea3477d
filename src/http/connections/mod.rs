//! Accepts connections, and closes those whose clients are idle or too slow.

mod deadlines;
mod file_limit;
mod watched;

use std::{
    convert::Infallible,
    net::SocketAddr,
    pin::pin,
    sync::Arc,
    time::{Duration, Instant},
};

use axum::{body::Body, extract::Request, response::Response};
use foldhash::HashMap;
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use tokio::{
    net::{TcpListener, TcpStream},
    sync::oneshot,
    task::{self, AbortHandle, JoinSet},
};

pub use self::file_limit::max_connections;
use self::{
    deadlines::{Deadlines, Wait},
    watched::{WatchedBody, WatchedStream, until_sent},
};
use super::metrics::METRICS;

/// Bounds a request's headers, and what is read ahead of its body.
const BUFFER: usize = 128 << 10;
/// Each connection that waits for its client may hold a full buffer.
const MAX_WAITING: usize = 4_096;
const SWEEP_EVERY: Duration = Duration::from_secs(1);
/// While no connection can be taken.
const PAUSE: Duration = Duration::from_millis(20);

/// Dropping it cuts them all off.
#[derive(Default)]
pub struct Connections {
    tasks: JoinSet<()>,
    open: HashMap<task::Id, Open>,
}

struct Open {
    deadlines: Arc<Deadlines>,
    task: AbortHandle,
    /// Dropping it lets the connection finish its request, and then close.
    _keep_alive: oneshot::Sender<()>,
}

impl Connections {
    /// Never returns. `handler_for` makes the function that answers the requests of one peer.
    pub async fn accept<Handler, Answer>(&mut self, listener: TcpListener, handler_for: impl Fn(SocketAddr) -> Handler)
    where
        Handler: Fn(Request) -> Answer + Send + Sync + 'static,
        Answer: Future<Output = Response> + Send + 'static,
    {
        let (limit, mut sweeps) = (max_connections(), tokio::time::interval(SWEEP_EVERY));
        loop {
            tokio::select! {
                biased;
                Some(ended) = self.tasks.join_next_with_id() => {
                    self.open.remove(&ended.map_or_else(|failure| failure.id(), |(id, ())| id));
                }
                _ = sweeps.tick() => self.sweep(0),
                // Silent clients must not keep out one that has something to say.
                () = tokio::time::sleep(PAUSE), if self.open.len() >= limit => self.sweep(limit / 16),
                accepted = listener.accept(), if self.open.len() < limit => match accepted {
                    Ok((stream, peer)) => self.serve(stream, handler_for(peer)),
                    Err(error) if error.kind() == std::io::ErrorKind::ConnectionAborted => {}
                    Err(error) => {
                        tracing::warn!("could not accept a connection: {error}");
                        self.sweep(limit / 16);
                        tokio::time::sleep(PAUSE).await;
                    }
                },
            }
        }
    }

    /// Closes the idle connections, and waits for the others to finish their requests.
    pub async fn finish(&mut self) {
        self.open.clear();
        while self.tasks.join_next().await.is_some() {}
    }

    fn serve<Answer>(&mut self, stream: TcpStream, handler: impl Fn(Request) -> Answer + Send + Sync + 'static)
    where
        Answer: Future<Output = Response> + Send + 'static,
    {
        stream.set_nodelay(true).ok();
        let deadlines = Arc::new(Deadlines::new());
        let (stream, of_requests) = (WatchedStream::new(stream, &deadlines), Arc::clone(&deadlines));
        let service = service_fn(move |request: Request<Incoming>| {
            let answering = of_requests.begin_request();
            let answer = handler(request.map(|body| Body::new(WatchedBody::new(body, &of_requests))));
            async move { Ok::<_, Infallible>(answer.await.map(|body| until_sent(body, answering))) }
        });
        let (keep_alive, stopping) = oneshot::channel();
        let task = self.tasks.spawn(async move {
            let mut connection =
                pin!(http1::Builder::new().max_buf_size(BUFFER).serve_connection(TokioIo::new(stream), service));
            tokio::select! {
                biased;
                _ = &mut connection => return,
                _ = stopping => connection.as_mut().graceful_shutdown(),
            }
            connection.await.ok();
        });
        self.open.insert(task.id(), Open { deadlines, task, _keep_alive: keep_alive });
    }

    /// Closes the connections whose clients are overdue. To close `at_least` so many, it takes those silent for longest.
    fn sweep(&mut self, at_least: usize) {
        let mut waiting: Vec<(Wait, task::Id)> =
            self.open.iter().filter_map(|(id, open)| Some((open.deadlines.wait()?, *id))).collect();
        let now = Instant::now();
        waiting.sort_unstable_by_key(|(wait, _)| (wait.due > now, wait.since));
        let overdue = waiting.partition_point(|(wait, _)| wait.due <= now);
        let count = overdue.max(at_least).max(waiting.len().saturating_sub(MAX_WAITING));
        for open in waiting.iter().take(count).filter_map(|(_, id)| self.open.remove(id)) {
            open.task.abort();
            METRICS.dropped_connections.inc();
        }
    }
}
