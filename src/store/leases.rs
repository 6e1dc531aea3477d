//! Leases: a slot and a reservation of credits that end by themselves.

use jiff::Timestamp;

use super::{
    Batch, Connection, Lane, Result, Store,
    bulk::{self, Value, number, text},
    time, unreadable,
};
use crate::{model::OrgId, records::Lease, resolve::usage::LeaseKind};

type Row = (String, String, String, i64, i64, i64, i64, Option<i64>, Option<String>, i64);

macro_rules! select {
    ($condition:literal) => {
        concat!("SELECT id, user_id, kind, credits, ttl_seconds, created_at, live_until, spent, label, by_parent FROM leases WHERE org_id = $1 AND ", $condition)
    };
}

pub async fn with_ids(connection: &mut Connection, org: &OrgId, ids: &[&str]) -> Result<Vec<Lease>> {
    bulk::select(connection, (select!("id IN"), ""), &[text(&**org)], ids).await?.into_iter().map(lease_of).collect()
}

pub fn put<'a>(batch: &mut Batch<'a>, org: &'a OrgId, leases: impl Iterator<Item = &'a Lease>) {
    let rows = leases.map(|lease| {
        let Lease { id, user, kind, credits, ttl_seconds, created_at, live_until, spent, label, by_parent } = lease;
        let times = [created_at, live_until].map(|time| number(time.as_microsecond()));
        let ([created_at, live_until], spent) = (times, Value::Number(spent.map(|spent| spent as i64)));
        [
            text(&**org),
            text(id),
            text(&**user),
            text(kind.as_str()),
            number(*credits as i64),
            number(*ttl_seconds),
            created_at,
            live_until,
            spent,
            Value::Text(label.as_deref().map(Into::into)),
            number(i64::from(*by_parent)),
        ]
    });
    let table =
        "leases (org_id, id, user_id, kind, credits, ttl_seconds, created_at, live_until, spent, label, by_parent)";
    let replace = "ON CONFLICT (id, org_id) DO UPDATE
        SET ttl_seconds = excluded.ttl_seconds, live_until = excluded.live_until, spent = excluded.spent";
    batch.insert(table, Vec::from_iter(rows), replace);
}

impl Store {
    /// Oldest first.
    pub async fn live_leases(&self, org: &OrgId, now: Timestamp) -> Result<Vec<Lease>> {
        let live = sqlx::query_as(select!("spent IS NULL AND live_until > $2 ORDER BY created_at, id"))
            .bind(&**org)
            .bind(now.as_microsecond());
        live.fetch_all(&mut *self.scanner(org).await?).await?.into_iter().map(lease_of).collect()
    }

    /// One that was never released is kept longer, because what it spent can still be recorded.
    pub async fn forget_leases(&self, released_before: Timestamp, abandoned_before: Timestamp) -> Result<()> {
        let forget = sqlx::query("DELETE FROM leases WHERE live_until < $1 AND (spent IS NOT NULL OR live_until < $2)");
        forget
            .bind(released_before.as_microsecond())
            .bind(abandoned_before.as_microsecond())
            .execute(&mut *self.writer(Lane::Housekeeping).await?)
            .await?;
        Ok(())
    }
}

pub(super) fn parse_kind(kind: &str) -> Result<LeaseKind> {
    LeaseKind::parse(kind).ok_or_else(|| unreadable("kind of lease", kind))
}

fn lease_of(
    (id, user, kind, credits, ttl_seconds, created_at, live_until, spent, label, by_parent): Row,
) -> Result<Lease> {
    Ok(Lease {
        id,
        user: user.as_str().into(),
        kind: parse_kind(&kind)?,
        credits: credits as u64,
        label,
        by_parent: by_parent != 0,
        ttl_seconds,
        created_at: time(created_at)?,
        live_until: time(live_until)?,
        spent: spent.map(|spent| spent as u64),
    })
}
