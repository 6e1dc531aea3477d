//! What every subject builds on: the caller, authority, the escalation checks, the write path, review and errors.

pub(super) mod addresses;
mod authenticate;
mod authority;
mod caller;
mod change;
mod context;
mod differences;
mod downloads;
mod error;
mod escalation;
mod if_match;
mod job_signal;
mod lost_in_use;
mod preview;
mod public_url;
mod published;
mod removal;
mod review;
mod revision;
mod side_doors;
mod side_effects;
#[cfg(test)]
mod tests;
mod visibility;
mod write;

use std::sync::Arc;

pub use self::{
    authenticate::header_is_for_hosts,
    authority::Authority,
    caller::{Actor, Caller},
    context::OrgContext,
    differences::Differences,
    error::Error,
    if_match::entity_tag,
    lost_in_use::{LostInUse, RECENT_DAYS},
    preview::{Preview, Review},
    public_url::PublicUrl,
    removal::Removal,
};
pub(super) use self::{
    authenticate::{allows_client, has_lost_its_host},
    authority::allow_if,
    change::{Change, Effect, check_same_id, unused_id, unused_ids},
    context::check_is_not_suspended,
    downloads::{csv_stream, csv_time},
    error::Result,
    escalation::{ENDING_ACTOR, validate_changes},
    if_match::check_tag,
    job_signal::JobSignal,
    published::check_is_own,
    revision::RevisionWrite,
    side_effects::{Dependents, SideEffects, Succession, invitation_holds},
    visibility::may_know_of,
    write::{HAS_CHILDREN, PendingWrite},
};
use crate::{
    outbound::Outbound,
    sealing::{Key, KeySource},
    store::Store,
};

pub struct Core {
    pub(super) store: Store,
    pub(super) public_url: PublicUrl,
    pub(super) secret_key: KeySource,
    pub(super) outbound: Arc<Outbound>,
    /// For the job that brings a parent's blocks to its managed children.
    pub(super) blocks_signal: Arc<JobSignal>,
}

impl Core {
    pub fn public_url(&self) -> &PublicUrl {
        &self.public_url
    }

    /// Whether the store can be read and written.
    pub async fn check_health(&self) -> Result<()> {
        Ok(self.store.check_health().await?)
    }

    /// Encrypts `plain` for one `purpose`. It makes the secret key if there is none yet.
    pub(super) fn seal(&self, purpose: &[&str], plain: &[u8]) -> Result<String> {
        self.key()?.seal(purpose, plain).map_err(Error::internal)
    }

    /// `None` if it was sealed for another `purpose`, or with another key.
    pub(super) fn open(&self, purpose: &[&str], sealed: &str) -> Option<String> {
        String::from_utf8(self.secret_key.existing()?.open(purpose, sealed)?).ok()
    }

    /// It is made if there is none yet.
    pub(super) fn key(&self) -> Result<&Key> {
        self.secret_key.or_create().map_err(|error| {
            tracing::error!("{error}");
            Error::conflict("the server cannot keep a secret key, so the operator has to set `ROLECALL_SECRET_KEY`")
        })
    }
}
