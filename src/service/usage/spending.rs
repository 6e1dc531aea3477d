//! Leases and charges: who may ask for them, and each request's way to the queue.

use jiff::SignedDuration;

use super::{
    UsageService,
    request::{Charge, Credits, IdempotencyKey, LeaseRequest, Receipt, Request, Ttl},
};
use crate::{
    clock,
    model::{Day, UserId},
    secret,
    service::core::{Error, OrgContext, Result, allow_if},
    store::{Batch, Lane, usage},
};

const MAX_KEY_BYTES: usize = 512;
const KEYS_KEPT: SignedDuration = SignedDuration::from_hours(24);
const RELEASED_LEASES_KEPT: SignedDuration = SignedDuration::from_hours(24 * 7);
const ABANDONED_LEASES_KEPT: SignedDuration = SignedDuration::from_hours(24 * 90);

pub fn check_may_spend(context: &OrgContext) -> Result<()> {
    let authority = context.authority();
    allow_if(authority.is_host() || authority.is_admin(), || {
        "leases and charges need a `decide` token or an Admin".to_owned()
    })
}

impl UsageService {
    /// Takes a slot and reserves credits, both or neither.
    pub async fn take_lease(
        &self,
        context: &OrgContext,
        mut lease: LeaseRequest,
        key: Option<&str>,
    ) -> Result<Receipt> {
        lease.user = spender_id(context, lease.user)?;
        self.submit_once(context, Request::Take(lease), key).await
    }

    pub async fn charge(&self, context: &OrgContext, mut charge: Charge, key: Option<&str>) -> Result<Receipt> {
        charge.user = spender_id(context, charge.user)?;
        self.submit_once(context, Request::Charge(charge), key).await
    }

    /// For the gateway, which charges the caller for their own call.
    pub(in crate::service) async fn charge_caller(&self, context: &OrgContext, credits: u64) -> Result<()> {
        let charge = Charge { user: context.own_access()?.user().id.clone(), credits: Credits(credits), label: None };
        self.submit(context, Request::Charge(charge), None).await.map(drop)
    }

    /// Extends the lease to `ttl` from now, or by its last `ttl` if none is given.
    pub async fn renew_lease(&self, context: &OrgContext, id: &str, ttl: Option<Ttl>) -> Result<Receipt> {
        check_may_spend(context)?;
        self.submit(context, Request::Renew(lease_id(id)?, ttl), None).await
    }

    /// Records `spent` in full and once, whatever the caps say and however long ago the lease ran out.
    pub async fn release_lease(&self, context: &OrgContext, id: &str, spent: Credits) -> Result<Receipt> {
        check_may_spend(context)?;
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
        let mut transaction = self.core.store.begin_write(Lane::Usage(context.caller.org.clone())).await?;
        let mut batch = Batch::default();
        usage::add_spending(&mut batch, &context.caller.org, rows.into_iter());
        batch.run(&mut transaction).await?;
        Ok(transaction.commit().await?)
    }

    pub(in crate::service) async fn delete_expired(&self) -> Result<()> {
        let now = clock::now();
        self.core.store.forget_idempotency_keys_before(now - KEYS_KEPT).await?;
        Ok(self.core.store.forget_leases(now - RELEASED_LEASES_KEPT, now - ABANDONED_LEASES_KEPT).await?)
    }

    async fn submit_once(&self, context: &OrgContext, request: Request, key: Option<&str>) -> Result<Receipt> {
        if key.is_some_and(|key| key.is_empty() || key.len() > MAX_KEY_BYTES) {
            return Err(Error::bad_field("Idempotency-Key", format!("needs 1 to {MAX_KEY_BYTES} bytes")));
        }
        // The host's keys are apart from its tenant's, who could otherwise take them first. No header holds a line break.
        let scope = if context.authority().speaks_for_parent() { "parent\n" } else { "" };
        // The request as it was understood, so that a retry may order its fields differently.
        let idempotency = key.map(|key| {
            let key_hash = secret::hash(&format!("{scope}{key}"));
            serde_json::to_string(&request)
                .map(|request| IdempotencyKey { key_hash, request_hash: secret::hash(&request) })
        });
        self.submit(context, request, idempotency.transpose()?).await
    }
}

/// An unknown user is left for the ledger to refuse, because a retry is answered even after they are removed.
fn spender_id(context: &OrgContext, handle: UserId) -> Result<UserId> {
    check_may_spend(context)?;
    crate::model::validate::values::id(&handle).map_err(|message| Error::bad_field("user", message))?;
    Ok(context.user(&handle).map_or(handle, |user| user.id.clone()))
}

/// Refuses text that cannot be one of our ids, since it could fail a statement that other requests share.
fn lease_id(id: &str) -> Result<String> {
    let is_ours = id.len() <= 64 && id.bytes().all(|byte| byte.is_ascii_hexdigit());
    if is_ours { Ok(id.to_owned()) } else { Err(Error::not_found("lease", id)) }
}
