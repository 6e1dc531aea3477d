//! The MCP gateway: who may reach an app's upstream, with which tools, and what is recorded of it.

mod activity;
mod apps;
mod authorized_request;
mod bridged_call;
mod call_records;
mod checks;
mod connecting;
mod connections;
mod counter;
mod denial;
mod error;
mod health;
mod held_call;
mod links;
mod mcp_client;
mod own_account;
mod own_lists;
mod screening;
mod servers;
mod sessions;
mod slots;
mod sync;
mod tasks;
mod tool_lists;
mod tool_review;
mod upstream_client;
mod upstream_edit;
mod upstream_secrets;
mod upstreams;

use std::{
    sync::{Arc, OnceLock},
    time::{Duration, Instant},
};

pub use self::{
    activity::{ActivityQuery, DAYS_KEPT, user_in_activity},
    apps::{check_manages_gateway, check_may_use_gateway, gateway_app},
    authorized_request::AuthorizedRequest,
    connections::{Connection, ConnectionStatus},
    error::{Denial, GatewayError},
    health::ServerHealth,
    held_call::HeldCall,
    own_lists::tool_named,
    screening::Screening,
    servers::McpServer,
    sync::check_may_sync,
    tool_review::{ToolApproval, ToolMark, WaitingTool},
    upstream_edit::UpstreamEdit,
    upstreams::UpstreamStatus,
};
use self::{counter::ActivityCounter, links::Links, own_lists::SilentUpstreams, slots::Slots};
use crate::{
    scheduling::{FairQueue, KeyedSemaphore, Quota},
    sealing::Key,
    service::{approvals::ApprovalService, core::Core, events::EventService, usage::UsageService},
    store::upstream_accounts::AccountKey,
};

pub const DEFAULT_TIMEOUT_SECONDS: u64 = 60;
const BYTES_IN_FLIGHT: Quota = Quota::mebibytes(32, 128, 256);
const OWN_LISTS: Quota = Quota { actor: 2, org: 16, server: 64 };

/// Behind one pointer, since each call takes copies of it.
#[derive(Clone)]
pub struct GatewayService(Arc<GatewayState>);

/// What this server's requests share.
pub struct GatewayState {
    core: Arc<Core>,
    usage: UsageService,
    approvals: ApprovalService,
    events: EventService,
    /// How long an upstream may be silent while an answer is due.
    timeout: Duration,
    approval_wait: Duration,
    session_key: tokio::sync::OnceCell<Key>,
    slots: Slots,
    /// The bytes of large messages, from when they start to come until the client has taken them.
    in_flight: FairQueue,
    counter: ActivityCounter,
    stopping_since: OnceLock<Instant>,
    links: Links,
    /// The lists that the gateway makes itself.
    listing: FairQueue,
    silent: SilentUpstreams,
    refreshing: KeyedSemaphore<AccountKey>,
}

impl std::ops::Deref for GatewayService {
    type Target = GatewayState;

    fn deref(&self) -> &GatewayState {
        &self.0
    }
}

impl GatewayService {
    pub(super) fn new(
        core: &Arc<Core>,
        (usage, approvals, events): (&UsageService, &ApprovalService, &EventService),
        (timeout, approval_wait): (Duration, Duration),
        max_connections: usize,
    ) -> Self {
        let (session_key, counter, stopping_since, links, silent) = Default::default();
        let (slots, in_flight) = (Slots::new(max_connections), FairQueue::new(BYTES_IN_FLIGHT));
        let (listing, refreshing) = (FairQueue::new(OWN_LISTS), KeyedSemaphore::new(1));
        Self(Arc::new(GatewayState {
            core: Arc::clone(core),
            usage: usage.clone(),
            approvals: approvals.clone(),
            events: events.clone(),
            timeout,
            approval_wait,
            session_key,
            slots,
            in_flight,
            counter,
            stopping_since,
            links,
            listing,
            silent,
            refreshing,
        }))
    }

    /// Open streams would otherwise keep a stopping server alive.
    pub fn end_streams(&self) {
        self.stopping_since.get_or_init(Instant::now);
    }
}
