//! Usage: leases and charges against the caps. These writes have a lock of their own, and raise no revision.

mod ledger;
mod queue;
mod reports;
mod request;

use self::request::{Keyed, Request};
pub use self::{
    queue::Queues,
    reports::{MonthReport, Spender, UserUsage},
    request::{Charge, Credits, LeaseRequest, Receipt, Ttl},
};
use super::{Error, Result, Service, View, authority::allow_if};
use crate::{
    model::{Day, UserId},
    secret,
    store::{StoreError, usage},
};

const MAX_KEY_BYTES: usize = 512;

impl View {
    pub fn check_may_spend(&self) -> Result<()> {
        let authority = self.authority();
        allow_if(authority.is_host() || authority.is_admin(), || {
            "leases and charges need a `decide` token or an Admin".to_owned()
        })
    }
}

impl Service {
    /// Takes a slot and reserves credits, both or neither.
    pub async fn take_lease(&self, view: &View, mut lease: LeaseRequest, key: Option<&str>) -> Result<Receipt> {
        lease.user = view.spender(lease.user)?;
        self.submit_once(view, Request::Take(lease), key).await
    }

    pub async fn charge(&self, view: &View, mut charge: Charge, key: Option<&str>) -> Result<Receipt> {
        charge.user = view.spender(charge.user)?;
        self.submit_once(view, Request::Charge(charge), key).await
    }

    /// For `ttl` from now, or else for as long as before.
    pub async fn renew_lease(&self, view: &View, id: &str, ttl: Option<Ttl>) -> Result<Receipt> {
        view.check_may_spend()?;
        self.submit(view, Request::Renew(lease_id(id)?, ttl), None).await
    }

    /// Records `spent` in full and once, whatever the caps say and however long ago the lease ran out.
    pub async fn release_lease(&self, view: &View, id: &str, spent: Credits) -> Result<Receipt> {
        view.check_may_spend()?;
        self.submit(view, Request::Release(lease_id(id)?, spent), None).await
    }

    /// Frees the slot and the reservation. The worker's release still records what it spent.
    pub async fn end_lease(&self, view: &View, id: &str) -> Result<Receipt> {
        view.authority().require_admin()?;
        self.submit(view, Request::End(lease_id(id)?), None).await
    }

    /// Past spending, for the demo. It checks no cap.
    pub async fn add_past_usage(&self, view: &View, spending: &[(UserId, Day, u64)]) -> Result<()> {
        view.authority().require_admin()?;
        let mut totals = std::collections::BTreeMap::<Day, u64>::new();
        spending.iter().for_each(|(_, day, credits)| *totals.entry(*day).or_default() += credits);
        let everyone = UserId::from(usage::EVERYONE);
        let rows = spending.iter().map(|(user, day, credits)| (user, *day, *credits));
        let rows: Vec<_> = rows.chain(totals.into_iter().map(|(day, credits)| (&everyone, day, credits))).collect();
        let mut transaction = self.store.begin_write().await?;
        usage::add_spending(&mut transaction, &view.caller.org, rows.into_iter()).await?;
        Ok(transaction.commit().await.map_err(StoreError::from)?)
    }

    async fn submit_once(&self, view: &View, request: Request, key: Option<&str>) -> Result<Receipt> {
        if key.is_some_and(|key| key.is_empty() || key.len() > MAX_KEY_BYTES) {
            return Err(Error::bad_field("Idempotency-Key", format!("needs 1 to {MAX_KEY_BYTES} bytes")));
        }
        // The request as it was understood, so that a retry may order its fields differently.
        let keyed = key.map(|key| {
            serde_json::to_string(&request)
                .map(|request| Keyed { key_hash: secret::hash(key), request_hash: secret::hash(&request) })
        });
        self.submit(view, request, keyed.transpose()?).await
    }
}

impl View {
    /// An unknown user is left for the ledger to refuse, because a retry is answered even after they are removed.
    fn spender(&self, handle: UserId) -> Result<UserId> {
        self.check_may_spend()?;
        crate::model::validate::values::id(&handle).map_err(|message| Error::bad_field("user", message))?;
        Ok(self.user(&handle).map_or(handle, |user| user.id.clone()))
    }
}

/// Nothing but one of our own ids goes to the store, where it would share a statement with other requests.
fn lease_id(id: &str) -> Result<String> {
    let is_ours = id.len() <= 64 && id.bytes().all(|byte| byte.is_ascii_hexdigit());
    if is_ours { Ok(id.to_owned()) } else { Err(Error::not_found("lease", id)) }
}
