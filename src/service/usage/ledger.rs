//! One transaction's view of an organization's usage: read once, changed in memory, written once.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use jiff::{SignedDuration, Timestamp};

use super::{
    alerts::Spenders,
    request::{Charge, LeaseRequest, QueuedRequest, Receipt, Request, Ttl},
};
use crate::{
    clock,
    model::{
        Day, Month, OrgId, UserId,
        text::{grouped, quoted},
    },
    records::{AuditAction, Lease, NewAuditEntry, Party},
    resolve::{
        Access, Snapshot,
        usage::{LeaseKind, UsageTotals},
    },
    secret,
    service::core::{Error, OrgContext, Result, allow_if, check_is_not_suspended},
    store::{
        Batch, Connection, Writer,
        idempotency::{self, StoredResponse},
        leases,
        usage::{self, EVERYONE, InUse, TotalsByUser},
        usage_labels,
    },
};

/// Far above any cap, and low enough that the store's sums cannot overflow.
const MOST_IN_A_MONTH: u64 = 1 << 61;

pub struct Ledger<'a> {
    org: &'a OrgId,
    snapshot: &'a Snapshot,
    /// Read after the lock, so that no later transaction sees a lease as live that an earlier one saw as ended.
    now: Timestamp,
    month: Month,
    totals_by_user: TotalsByUser,
    leases: HashMap<String, Lease>,
    remembered: HashMap<String, StoredResponse>,
    lock_version: Option<i64>,
    unwritten: Unwritten,
}

#[derive(Default)]
struct Unwritten {
    spending: BTreeMap<UserId, u64>,
    by_label: BTreeMap<String, u64>,
    leases: BTreeSet<String>,
    answers: HashMap<String, StoredResponse>,
    audit: Vec<NewAuditEntry>,
}

impl<'a> Ledger<'a> {
    pub async fn open(
        connection: &mut Connection,
        org: &'a OrgId,
        snapshot: &'a Snapshot,
        batch: &[QueuedRequest],
    ) -> Result<Self> {
        let now = clock::now();
        let month = Month::containing(now, snapshot.org.settings.billing_day);

        let (mut users, mut lease_ids) = (BTreeSet::from([EVERYONE]), Vec::new());
        for queued in batch {
            match &queued.request {
                Request::Take(LeaseRequest { user, .. }) | Request::Charge(Charge { user, .. }) => {
                    users.extend([&**user])
                }
                Request::Renew(id, _) | Request::Release(id, _) | Request::End(id) => lease_ids.push(id.as_str()),
            }
        }
        let leases = leases::with_ids(connection, org, &lease_ids).await?;
        let users: Vec<&str> = users
            .into_iter()
            .chain(leases.iter().map(|lease| &*lease.user))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let keys: Vec<&str> =
            batch.iter().filter_map(|queued| Some(queued.idempotency.as_ref()?.key_hash.as_str())).collect();
        let InUse { totals_by_user, answers: remembered, lock_version } =
            usage::in_use(connection, org, (&users, &keys), month, now).await?;

        let leases = leases.into_iter().map(|lease| (lease.id.clone(), lease)).collect();
        Ok(Self {
            org,
            snapshot,
            now,
            month,
            totals_by_user,
            leases,
            remembered,
            lock_version,
            unwritten: Unwritten::default(),
        })
    }

    /// A refused request changes nothing and its answer is not stored, because a retry may fit under the cap.
    pub fn execute_once(&mut self, queued: &QueuedRequest) -> Result<Receipt> {
        let Some(idempotency) = &queued.idempotency else { return self.execute(queued) };
        match self.remembered.get(&idempotency.key_hash).or(self.unwritten.answers.get(&idempotency.key_hash)) {
            Some(earlier) if earlier.request_hash == idempotency.request_hash => {
                return Ok(serde_json::from_str(&earlier.answer)?);
            }
            Some(_) => return Err(Error::bad_field("Idempotency-Key", "was already used for a different request")),
            None => {}
        }
        let receipt = self.execute(queued)?;
        let answer =
            StoredResponse { request_hash: idempotency.request_hash.clone(), answer: serde_json::to_string(&receipt)? };
        self.unwritten.answers.insert(idempotency.key_hash.clone(), answer);
        Ok(receipt)
    }

    /// Under the lock.
    pub async fn write(&self, connection: &mut Connection, revision: i64) -> Result<()> {
        self.inserts(connection).await?.run(connection).await?;
        for entry in &self.unwritten.audit {
            Writer { connection, org: self.org, revision }.audit(entry).await?;
        }
        Ok(())
    }

    /// For a ledger that was opened without the lock. False, with nothing written, if someone has held it since.
    pub async fn write_unless_changed(&self, connection: &mut Connection) -> Result<bool> {
        let Some(version) = self.lock_version.filter(|_| self.unwritten.audit.is_empty()) else { return Ok(false) };
        let inserts = self.inserts(connection).await?;
        Ok(usage::write_unless_changed(connection, self.org, version, inserts).await?)
    }

    async fn inserts(&self, connection: &mut Connection) -> Result<Batch<'_>> {
        let Unwritten { spending, by_label, leases, answers, audit: _ } = &self.unwritten;
        let (mut batch, day) = (Batch::default(), Day::of(self.now));
        usage_labels::add(connection, &mut batch, (self.org, day), by_label).await?;
        usage::add_spending(&mut batch, self.org, spending.iter().map(|(user, credits)| (user, day, *credits)));
        leases::put(&mut batch, self.org, leases.iter().filter_map(|id| self.leases.get(id)));
        idempotency::remember(&mut batch, self.org, answers, self.now);
        Ok(batch)
    }

    /// Every user in the batch, so that one whom a lowered cap has put past a threshold is alerted too.
    pub fn spenders(&self) -> Spenders<'a> {
        let spent =
            self.totals_by_user.iter().filter_map(|(id, totals)| Some((self.active(id).ok()?, totals.credits_used)));
        Spenders { org: self.org, month: self.month, day: Day::of(self.now), spent: spent.collect() }
    }

    fn execute(&mut self, queued: &QueuedRequest) -> Result<Receipt> {
        match &queued.request {
            Request::Take(request) => self.take(request, &queued.context),
            Request::Charge(Charge { user, credits, label }) => {
                let label = label.clone().map(|label| label.0);
                self.check_caps(user, None, credits.0)?;
                self.spend(user, credits.0, label.as_ref());
                Ok(Receipt {
                    id: None,
                    user: user.clone(),
                    kind: None,
                    credits: credits.0,
                    created_at: self.now,
                    expires_at: None,
                    credits_spent: None,
                    label,
                })
            }
            Request::Renew(id, ttl) => self.renew(self.lease_to_settle(id, &queued.context)?, *ttl),
            Request::Release(id, spent) => self.release(self.lease_to_settle(id, &queued.context)?, spent.0),
            Request::End(id) => self.end(self.lease(id)?, &queued.context),
        }
    }

    fn take(&mut self, request: &LeaseRequest, context: &OrgContext) -> Result<Receipt> {
        let LeaseRequest { user, kind, credits, ttl_seconds, label } = request;
        self.check_caps(user, Some(*kind), credits.0)?;
        let live_until = self.now + SignedDuration::from_secs(ttl_seconds.0);
        self.for_user_and_everyone(user, |totals| totals.add_leases(*kind, 1, credits.0, live_until));
        let id = secret::random_id() + &secret::random_id();
        Ok(self.put(Lease {
            id,
            user: user.clone(),
            kind: *kind,
            credits: credits.0,
            label: label.clone().map(|label| label.0),
            by_parent: context.authority().speaks_for_parent(),
            ttl_seconds: ttl_seconds.0,
            created_at: self.now,
            live_until,
            spent: None,
        }))
    }

    fn renew(&mut self, lease: Lease, ttl: Option<Ttl>) -> Result<Receipt> {
        // Its slot may have gone to someone else. A server whose clock is ahead may have released it.
        if !lease.is_live(self.now) || lease.spent.is_some() {
            return Err(Error::conflict("this lease has run out, or was ended or released: take a new one"));
        }
        self.active(&lease.user)?;
        let ttl_seconds = ttl.map_or(lease.ttl_seconds, |ttl| ttl.0);
        Ok(self.put(Lease { ttl_seconds, live_until: self.now + SignedDuration::from_secs(ttl_seconds), ..lease }))
    }

    fn release(&mut self, lease: Lease, spent: u64) -> Result<Receipt> {
        match lease.spent {
            Some(recorded) if recorded == spent => return Ok(Receipt::from(&lease)),
            Some(recorded) => {
                return Err(Error::conflict(format!(
                    "this lease was already released, with {} credits",
                    grouped(recorded)
                )));
            }
            None => self.check_no_overflow(spent)?,
        }
        self.spend(&lease.user, spent, lease.label.as_ref());
        Ok(self.stop(Lease { spent: Some(spent), ..lease }))
    }

    fn end(&mut self, lease: Lease, context: &OrgContext) -> Result<Receipt> {
        if !lease.is_live(self.now) {
            return Err(Error::conflict("this lease is no longer live"));
        }
        let name = self.snapshot.org.users.get(&lease.user).map_or(&*lease.user, |user| &user.name);
        let summary = format!("Ended a lease of {name}");
        self.unwritten.audit.push(NewAuditEntry::event(
            self.now,
            context.audit_actor(),
            AuditAction::LeaseEnd,
            Party::user(&lease.user),
            summary,
        ));
        Ok(self.stop(lease))
    }

    /// Gives back the slot and the reservation, if the lease still has them.
    fn stop(&mut self, lease: Lease) -> Receipt {
        if lease.is_live(self.now) {
            self.for_user_and_everyone(&lease.user, |totals| totals.remove_lease(lease.kind, lease.credits));
        }
        self.put(lease.stopped_at(self.now))
    }

    fn check_caps(&self, user: &UserId, lease: Option<LeaseKind>, credits: u64) -> Result<()> {
        self.active(user)?
            .check_caps(lease, credits, &self.totals(user), &self.totals(EVERYONE))
            .map_err(Error::PastCap)?;
        self.check_no_overflow(credits)
    }

    fn check_no_overflow(&self, credits: u64) -> Result<()> {
        let everyone = self.totals(EVERYONE);
        if credits > 0 && everyone.credits_used + everyone.credits_reserved + credits > MOST_IN_A_MONTH {
            return Err(Error::bad_field(
                "credits",
                format!("would take the month past the {} that can be counted", grouped(MOST_IN_A_MONTH)),
            ));
        }
        Ok(())
    }

    fn active(&self, id: &UserId) -> Result<Access<'a>> {
        let access = self.snapshot.access_of(id, self.now).filter(|access| access.user().id == *id);
        let access = access.ok_or_else(|| Error::not_found("user", id))?;
        if access.is_active() {
            Ok(access)
        } else {
            check_is_not_suspended(access.settings())?;
            Err(Error::Forbidden(format!("the user {} is deactivated", quoted(id))))
        }
    }

    fn spend(&mut self, user: &UserId, credits: u64, label: Option<&String>) {
        if let Some(label) = label.filter(|_| credits > 0) {
            *self.unwritten.by_label.entry(label.clone()).or_default() += credits;
        }
        self.for_user_and_everyone(user, |totals| totals.credits_used += credits);
        for id in [user.clone(), EVERYONE.into()].into_iter().filter(|_| credits > 0) {
            *self.unwritten.spending.entry(id).or_default() += credits;
        }
    }

    fn totals(&self, id: &str) -> UsageTotals {
        self.totals_by_user.get(id).copied().unwrap_or_default()
    }

    fn for_user_and_everyone(&mut self, user: &UserId, change: impl Fn(&mut UsageTotals)) {
        [user.clone(), EVERYONE.into()].into_iter().for_each(|id| change(self.totals_by_user.entry(id).or_default()));
    }

    fn lease(&self, id: &str) -> Result<Lease> {
        self.leases.get(id).cloned().ok_or_else(|| Error::not_found("lease", id))
    }

    /// A tenant that could release its host's lease would say itself what was spent.
    fn lease_to_settle(&self, id: &str, context: &OrgContext) -> Result<Lease> {
        let lease = self.lease(id)?;
        let is_locked = lease.by_parent && self.snapshot.org.settings.managed;
        allow_if(!is_locked || context.authority().speaks_for_parent(), || {
            "a `host` token took this lease, and only such a token may renew or release it".to_owned()
        })?;
        Ok(lease)
    }

    fn put(&mut self, lease: Lease) -> Receipt {
        let receipt = Receipt::from(&lease);
        self.unwritten.leases.insert(lease.id.clone());
        self.leases.insert(lease.id.clone(), lease);
        receipt
    }
}
