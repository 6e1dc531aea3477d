//! Gives each request its turn. All but the lightest run on a thread of their own, a few at a time for each actor.
//!
//! A request's body is read before its turn, and its answer is sent after it, so a slow client holds bytes and no thread.
//! Only a member's upload of over 4 MiB is read in their turn.

use std::net::IpAddr;

use axum::{
    body::{Body, BodyDataStream, Bytes},
    extract::Request,
    middleware::Next,
    response::Response,
};
use futures_util::{StreamExt, stream};

use super::{
    App, MAX_REQUEST_BYTES,
    buffer::{Buffer, SMALL, length_of},
};
use crate::{
    model::OrgId,
    scheduling::{
        Claimant, FairQueue, KeyedCounter, KeyedPermit, KeyedSemaphore, Quota, Share,
        aside::{self, Priority},
    },
    service::{Error, auth::network_of},
};

/// A body up to this size is parsed in about the time that a few decisions take.
pub const LIGHT: usize = 8 << 10;

/// How many requests may be waiting or running. Past that, one is turned away at once.
const PER_MEMBER: usize = 1_024;
const PER_VISITOR: usize = 256;
/// In all organizations together.
const PER_ADDRESS: usize = 1_024;

/// These threads mostly wait for the identity provider.
const PROVIDER_CALLS: Quota = Quota { actor: 8, org: 16, server: 256 };

#[derive(Clone, Copy, PartialEq)]
pub enum Work {
    Read,
    /// Apart from reads, because it may wait long for a lock.
    Write,
    /// Calls an identity provider.
    Provider,
    /// Needs no turn, unless its body is large.
    Light,
    /// Its handler takes turns for the parts that need them, through [`Turns::compute`].
    SelfScheduled,
}

#[derive(Clone)]
pub enum Requester {
    Member(Claimant),
    /// Someone who has not signed in. They share nothing with members.
    Visitor(Claimant),
}

pub struct Turns {
    members: Queues,
    visitors: Queues,
    provider_calls: FairQueue,
    by_address: KeyedCounter<String>,
    session_lookups: KeyedSemaphore<String>,
}

struct Queues {
    reads: FairQueue,
    writes: FairQueue,
    /// In bytes, of large bodies.
    received: FairQueue,
    unsent: FairQueue,
    by_actor: KeyedCounter<Claimant>,
    by_org: KeyedCounter<OrgId>,
}

impl Work {
    /// Whether the request can go straight to its handler.
    pub fn needs_no_turn(self, request: &Request) -> bool {
        matches!(self, Self::Light | Self::SelfScheduled) && length_of(request.body()).is_some_and(|size| size <= LIGHT)
    }
}

impl Requester {
    /// `org` is the one in the address of the page. Made-up ones all have one share.
    pub async fn visitor(app: &App, org: Option<OrgId>, address: Option<IpAddr>) -> Self {
        let org = match org {
            Some(org) if app.service.core.is_known(&org).await => org,
            _ => OrgId::default(),
        };
        Self::Visitor(Claimant { org, actor: network_of(address).into() })
    }
}

impl Default for Turns {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, |cores| cores.get().min(64) as u32);
        let actor = (cores / 2).max(2);
        let threads = Quota { actor, org: 2 * actor, server: 16 * actor };
        let queues = |bytes| Queues {
            reads: FairQueue::new(threads),
            writes: FairQueue::new(threads),
            received: FairQueue::new(bytes),
            unsent: FairQueue::new(bytes),
            by_actor: KeyedCounter::default(),
            by_org: KeyedCounter::default(),
        };
        Self {
            members: queues(Quota::mebibytes(16, 64, 256)),
            visitors: queues(Quota::mebibytes(4, 8, 64)),
            provider_calls: FairQueue::new(PROVIDER_CALLS),
            by_address: KeyedCounter::default(),
            session_lookups: KeyedSemaphore::new(4),
        }
    }
}

impl Turns {
    /// To be held while a cookie is looked up, so that one address cannot fill the queue for that with made-up ones.
    pub async fn session_lookup(&self, address: Option<IpAddr>) -> KeyedPermit<String> {
        self.session_lookups.acquire(network_of(address)).await
    }

    /// Runs `work` in a turn of the member's.
    pub async fn compute<T: Send + 'static>(&self, member: Claimant, work: impl FnOnce() -> T + Send + 'static) -> T {
        self.await_aside(member, async move { work() }).await
    }

    /// The same, for work that also reads the store.
    pub async fn await_aside<T: Send + 'static>(
        &self,
        member: Claimant,
        work: impl Future<Output = T> + Send + 'static,
    ) -> T {
        self.run(&Requester::Member(member), Work::Read, work).await.0
    }

    /// For an answer that is made outside any turn.
    pub async fn members_until_sent(&self, member: Claimant, bytes: Bytes) -> Bytes {
        self.until_sent(&Requester::Member(member), bytes).await
    }

    fn queues<'a>(&self, requester: &'a Requester) -> (&Queues, &'a Claimant) {
        match requester {
            Requester::Member(claimant) => (&self.members, claimant),
            Requester::Visitor(claimant) => (&self.visitors, claimant),
        }
    }

    /// The turn lasts until the share is dropped. If this is cancelled, it lasts until the thread has stopped.
    async fn run<T: Send + 'static>(
        &self,
        requester: &Requester,
        work: Work,
        future: impl Future<Output = T> + Send + 'static,
    ) -> (T, Share) {
        let (queues, claimant) = self.queues(requester);
        let in_org = queues.by_org.enter(claimant.org.clone(), usize::MAX);
        let queue = match work {
            Work::Read | Work::Light | Work::SelfScheduled => &queues.reads,
            Work::Write => &queues.writes,
            Work::Provider => &self.provider_calls,
        };
        let turn = queue.take(claimant, 1).await;
        // One request at a time leaves the other cores to decisions, and should not crawl when the machine is busy.
        let priority = if in_org.as_ref().is_some_and(|it| it.is_alone()) { Priority::Normal } else { Priority::Low };
        aside::run(priority, async move { (future.await, turn) }).await
    }

    /// Large bytes count against the requester until the client has taken them.
    async fn until_sent(&self, requester: &Requester, bytes: Bytes) -> Bytes {
        let (queues, claimant) = self.queues(requester);
        if bytes.len() <= SMALL { bytes } else { queues.unsent.take(claimant, bytes.len()).await.hold_for(bytes, ()) }
    }

    async fn receive(&self, requester: &Requester, body: Body) -> (Body, Option<Share>) {
        let (queues, claimant) = self.queues(requester);
        // A member's upload is read in their turn, once they are known to be allowed one.
        if matches!(requester, Requester::Member(_)) && length_of(&body).is_some_and(|size| size > MAX_REQUEST_BYTES) {
            return (body, None);
        }
        let (mut buffer, mut share) = (Buffer::new(body), None);
        let mut is_whole = buffer.fill_if_small().await;
        if let Ok(false) = is_whole {
            let size = buffer.declared.unwrap_or(MAX_REQUEST_BYTES).min(MAX_REQUEST_BYTES);
            share = Some(queues.received.take(claimant, size).await);
            is_whole = buffer.fill(MAX_REQUEST_BYTES).await;
        }
        // The handler reports a broken body, in the words of its protocol.
        let broken = |error| Body::from_stream(stream::iter([Err::<Bytes, axum::Error>(error)]));
        (is_whole.map_or_else(broken, |_| buffer.into_body()), share)
    }
}

/// Fails only with [`Error::Busy`].
pub async fn in_turn(
    app: App,
    requester: Requester,
    work: Work,
    request: Request,
    next: Next,
) -> Result<Response, Error> {
    let turns = &app.turns;
    let (queues, claimant) = turns.queues(&requester);
    let (limit, _of_address) = match requester {
        Requester::Member(_) => (PER_MEMBER, None),
        Requester::Visitor(_) => {
            (PER_VISITOR, Some(turns.by_address.enter(claimant.actor.to_string(), PER_ADDRESS).ok_or(Error::Busy)?))
        }
    };
    let _of_actor = queues.by_actor.enter(claimant.clone(), limit).ok_or(Error::Busy)?;

    let (head, body) = request.into_parts();
    let (body, _received) = turns.receive(&requester, body).await;
    let request = Request::from_parts(head, body);
    let is_upload = length_of(request.body()).is_none_or(|size| size > MAX_REQUEST_BYTES);
    if work.needs_no_turn(&request) || (work == Work::SelfScheduled && !is_upload) {
        return Ok(next.run(request).await);
    }

    let (response, _turn) = turns.run(&requester, work, next.run(request)).await;
    let (head, body) = response.into_parts();
    let body = match length_of(&body) {
        Some(..=SMALL) => body,
        Some(_) => {
            let whole = axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default();
            turns.until_sent(&requester, whole).await.into()
        }
        None => chunk_by_chunk(App::clone(&app), requester.clone(), body.into_data_stream()),
    };
    Ok(Response::from_parts(head, body))
}

/// Makes each chunk of a download in a turn of its own.
fn chunk_by_chunk(app: App, requester: Requester, chunks: BodyDataStream) -> Body {
    Body::from_stream(stream::unfold((app, requester, chunks), async |(app, requester, mut chunks)| {
        let next = async move { (chunks.next().await, chunks) };
        let ((chunk, chunks), _turn) = app.turns.run(&requester, Work::Read, next).await;
        let chunk = match chunk? {
            Ok(bytes) => Ok(app.turns.until_sent(&requester, bytes).await),
            failure => failure,
        };
        Some((chunk, (app, requester, chunks)))
    }))
}
