//! Shares something that is limited, such as threads or bytes, so that no actor or organization can take it all.

use axum::body::Bytes;
use compact_str::CompactString;

use super::{KeyedPermit, KeyedSemaphore};
use crate::model::OrgId;

/// Whose share some work counts against.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Claimant {
    pub org: OrgId,
    /// A user's id, a service token's, or a visitor's network.
    pub actor: CompactString,
}

/// How much each may hold at once.
#[derive(Clone, Copy)]
pub struct Quota {
    pub actor: u32,
    pub org: u32,
    pub server: u32,
}

/// Work queues first behind its own actor's, then behind its organization's. So however much of it waits, at most one
/// quota's worth is ahead of anyone else.
pub struct FairQueue {
    largest: u32,
    by_actor: KeyedSemaphore<Claimant>,
    by_org: KeyedSemaphore<OrgId>,
    server: KeyedSemaphore<()>,
}

/// Dropping it gives it back.
pub struct Share(KeyedPermit<Claimant>, KeyedPermit<OrgId>, KeyedPermit<()>);

impl Quota {
    pub const fn mebibytes(actor: u32, org: u32, server: u32) -> Self {
        Self { actor: actor << 20, org: org << 20, server: server << 20 }
    }
}

impl FairQueue {
    pub fn new(Quota { actor, org, server }: Quota) -> Self {
        let (by_actor, by_org) = (KeyedSemaphore::new(actor), KeyedSemaphore::new(org));
        Self { largest: actor, by_actor, by_org, server: KeyedSemaphore::new(server) }
    }

    /// Waits until `amount` is free. More than an actor's quota counts as all of that quota.
    pub async fn take(&self, claimant: &Claimant, amount: usize) -> Share {
        let amount = u32::try_from(amount).unwrap_or(u32::MAX).min(self.largest);
        Share(
            self.by_actor.acquire_many(claimant.clone(), amount).await,
            self.by_org.acquire_many(claimant.org.clone(), amount).await,
            self.server.acquire_many((), amount).await,
        )
    }
}

impl Share {
    /// Keeps as much of the share as there are bytes, and `with` it, until the last copy of the bytes is dropped.
    pub fn hold_for(mut self, bytes: Bytes, with: impl Send + 'static) -> Bytes {
        struct Held<With>(Bytes, (Share, With));

        impl<With> AsRef<[u8]> for Held<With> {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }

        self.0.shrink_to(bytes.len());
        self.1.shrink_to(bytes.len());
        self.2.shrink_to(bytes.len());
        Bytes::from_owner(Held(bytes, (self, with)))
    }
}
