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
use super::{Error, OrgContext, Result, Service, authority::allow_if};
use crate::{
    model::{Day, UserId},
    secret,
    store::{StoreError, usage},
};

const MAX_KEY_BYTES: usize = 512;

impl OrgContext {
    pub fn check_may_spend(&self) -> Result<()> {
        let authority = self.authority();
        allow_if(authority.is_host() || authority.is_admin(), || {
            "leases and charges need a `decide` token or an Admin".to_owned()
        })
    }
}

impl Service {
    /// Takes a slot and reserves credits, both or neither.
    pub async fn take_lease(
        &self,
        context: &OrgContext,
        mut lease: LeaseRequest,
        key: Option<&str>,
    ) -> Result<Receipt> {
        lease.user = context.spender(lease.user)?;
        self.submit_once(context, Request::Take(lease), key).await
    }

    pub async fn charge(&self, context: &OrgContext, mut charge: Charge, key: Option<&str>) -> Result<Receipt> {
        charge.user = context.spender(charge.user)?;
        self.submit_once(context, Request::Charge(charge), key).await
    }

    /// For `ttl` from now, or else for as long as before.
    pub async fn renew_lease(&self, context: &OrgContext, id: &str, ttl: Option<Ttl>) -> Result<Receipt> {
        context.check_may_spend()?;
        self.submit(context, Request::Renew(lease_id(id)?, ttl), None).await
    }

    /// Records `spent` in full and once, whatever the caps say and however long ago the lease ran out.
    pub async fn release_lease(&self, context: &OrgContext, id: &str, spent: Credits) -> Result<Receipt> {
        context.check_may_spend()?;
        self.submit(context, Request::Release(lease_id(id)?, spent), None).await
    }

    /// Frees the slot and the reservation. The worker's release still records what it spent.
    pub async fn end_lease(&self, context: &OrgContext, id: &str) -> Result<Receipt> {
        context.authority().require_admin()?;
        self.submit(context, Request::End(lease_id(id)?), None).await
    }

    /// Past spending, for the demo. It checks no cap.
    pub async fn add_past_usage(&self, context: &OrgContext, spending: &[(UserId, Day, u64)]) -> Result<()> {
        context.authority().require_admin()?;
        let mut totals = std::collections::BTreeMap::<Day, u64>::new();
        spending.iter().for_each(|(_, day, credits)| *totals.entry(*day).or_default() += credits);
        let everyone = UserId::from(usage::EVERYONE);
        let rows = spending.iter().map(|(user, day, credits)| (user, *day, *credits));
        let rows: Vec<_> = rows.chain(totals.into_iter().map(|(day, credits)| (&everyone, day, credits))).collect();
        let mut transaction = self.store.begin_write().await?;
        usage::add_spending(&mut transaction, &context.caller.org, rows.into_iter()).await?;
        Ok(transaction.commit().await.map_err(StoreError::from)?)
    }

    async fn submit_once(&self, context: &OrgContext, request: Request, key: Option<&str>) -> Result<Receipt> {
        if key.is_some_and(|key| key.is_empty() || key.len() > MAX_KEY_BYTES) {
            return Err(Error::bad_field("Idempotency-Key", format!("needs 1 to {MAX_KEY_BYTES} bytes")));
        }
        // The request as it was understood, so that a retry may order its fields differently.
        let keyed = key.map(|key| {
            serde_json::to_string(&request)
                .map(|request| Keyed { key_hash: secret::hash(key), request_hash: secret::hash(&request) })
        });
        self.submit(context, request, keyed.transpose()?).await
    }
}

impl OrgContext {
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
