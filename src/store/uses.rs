//! The last day on which each user used each resource. Readers also see what this server has not written yet.

use std::collections::BTreeMap;

use foldhash::HashSet;
use sha2::{Digest, Sha256};

use super::{
    Lane, Result, Store, Writer,
    bulk::{self, number, text},
    use_buffer::UseRow,
};
use crate::{
    model::{Day, OrgId, ResourceType, UserId},
    resolve::uses::{GATEWAY, Recording, Used, Uses},
};

/// On SQLite other writers wait for one such transaction.
const ROWS_PER_TRANSACTION: usize = 2_000;
const USERS_PER_QUERY: usize = 256;

impl UseRow {
    fn kind(&self) -> &str {
        if self.is_through_gateway { GATEWAY } else { &self.used.resource_type }
    }

    fn key(&self) -> i64 {
        let Used { resource_type, id, action } = &self.used;
        let digest = Sha256::digest(format!("{resource_type}\n{id}\n{action}"));
        i64::from_le_bytes(std::array::from_fn(|at| digest[at]))
    }
}

impl Store {
    /// It waits for nothing. `what` is a resource's type, its id and the action.
    pub fn record_use(&self, org: &OrgId, user: &UserId, what: [&str; 3], day: Day, is_through_gateway: bool) {
        self.uses.note(org, user, what, day, is_through_gateway);
    }

    /// What cannot be written is kept for the next time.
    pub async fn write_uses(&self) -> Result<()> {
        let _turn = self.uses.writing.lock().await;
        // The first may be what an earlier round left.
        for _ in 0..2 {
            self.add_uses(&self.uses.take()).await?;
            self.uses.written();
        }
        Ok(())
    }

    async fn add_uses(&self, rows: &[UseRow]) -> Result<()> {
        if rows.is_empty() {
            return Ok(());
        }
        let existing =
            super::organizations::existing(&mut *self.reader().await?, rows.iter().map(|row| &row.org)).await?;
        // Sorted, so that two servers lock their rows in the same order.
        let mut latest = BTreeMap::<_, &UseRow>::new();
        let mut kinds = BTreeMap::<&OrgId, Recording>::new();
        for row in rows.iter().filter(|row| existing.contains(&*row.org)) {
            let known = latest.entry((&row.org, &row.user, row.key())).or_insert(row);
            *known = std::cmp::max_by_key(*known, row, |it| it.day);
            kinds.entry(&row.org).or_default().note(row.kind(), (row.day, row.day));
        }
        for chunk in Vec::from_iter(latest).chunks(ROWS_PER_TRANSACTION) {
            let rows = chunk.iter().map(|((org, user, key), UseRow { used, day, .. })| {
                let [kind, id, action] = [&used.resource_type, &used.id, &used.action].map(|it| text(it.as_str()));
                [text(&***org), text(&***user), number(*key), kind, id, action, number(day.0)]
            });
            let table = "last_uses (org_id, user_id, use_key, resource_type, resource_id, action, day)";
            let later = "ON CONFLICT (org_id, user_id, use_key) DO UPDATE SET day = excluded.day WHERE last_uses.day < excluded.day";
            let (rows, mut transaction) = (rows.collect(), self.begin_write(Lane::Uses).await?);
            bulk::insert(&mut transaction, table, rows, later).await?;
            transaction.commit().await?;
        }
        let mut rows = Vec::new();
        for (org, recording) in &kinds {
            for (kind, (first, last)) in &recording.0 {
                rows.push([text(&***org), text(kind.as_str()), number(first.0), number(last.0)]);
            }
        }
        if rows.is_empty() {
            return Ok(());
        }
        let later = "ON CONFLICT (org_id, kind) DO UPDATE SET last_day = excluded.last_day WHERE used_kinds.last_day < excluded.last_day";
        let table = "used_kinds (org_id, kind, first_day, last_day)";
        bulk::insert(&mut *self.writer(Lane::Uses).await?, table, rows, later).await
    }

    pub async fn recording(&self, org: &OrgId) -> Result<Recording> {
        let mut recording = Recording::default();
        self.uses.unwritten_of(org).iter().for_each(|row| recording.note(row.kind(), (row.day, row.day)));
        let kinds = sqlx::query_as("SELECT kind, first_day, last_day FROM used_kinds WHERE org_id = $1").bind(&**org);
        let kinds: Vec<(String, i64, i64)> = kinds.fetch_all(&mut *self.planner(org).await?).await?;
        kinds.iter().for_each(|(kind, first, last)| recording.note(kind, (Day(*first), Day(*last))));
        Ok(recording)
    }

    /// What `users` have used on or after `first`. No `types` stands for all.
    pub async fn uses(&self, org: &OrgId, users: &[&str], first: Day, types: &[ResourceType]) -> Result<Uses> {
        let (mut uses, wanted) = (Uses::default(), HashSet::from_iter(users.iter().copied()));
        for UseRow { user, used, day, .. } in self.uses.unwritten_of(org) {
            let is_of_type = types.is_empty() || types.iter().any(|it| it.as_str() == used.resource_type);
            if is_of_type && day >= first && wanted.contains(&*user) {
                uses.add(&user, used, day);
            }
        }
        let types: String = types.iter().map(|it| format!("/{}/", it.as_str())).collect();
        let sql =
            "SELECT user_id, resource_type, resource_id, action, day FROM last_uses WHERE org_id = $1 AND day >= $2
            AND ($3 = '' OR REPLACE($3, '/' || resource_type || '/', '') <> $3) AND user_id IN";
        let (leading, mut connection) = ([text(&**org), number(first.0), text(types)], self.scanner(org).await?);
        for some in users.chunks(USERS_PER_QUERY) {
            let rows: Vec<(String, String, String, String, i64)> =
                bulk::select(&mut connection, (sql, ""), &leading, some).await?;
            for (user, resource_type, id, action, day) in rows {
                uses.add(&user, Used::new(&resource_type, &id, &action), Day(day));
            }
        }
        Ok(uses)
    }

    /// It moves the first recorded day up too, so each organization's rows are gone through once a day.
    pub async fn forget_uses_before(&self, first: Day) -> Result<()> {
        let due = sqlx::query_scalar("SELECT DISTINCT org_id FROM used_kinds WHERE first_day < $1").bind(first.0);
        let due: Vec<String> = due.fetch_all(&mut *self.reader().await?).await?;
        for org in due {
            for sql in [
                "DELETE FROM last_uses WHERE org_id = $1 AND day < $2",
                "DELETE FROM used_kinds WHERE org_id = $1 AND last_day < $2",
                "UPDATE used_kinds SET first_day = $2 WHERE org_id = $1 AND first_day < $2",
            ] {
                sqlx::query(sql).bind(&org).bind(first.0).execute(&mut *self.writer(Lane::Uses).await?).await?;
            }
        }
        Ok(())
    }
}

impl Writer<'_> {
    /// So that a later user with the same id does not inherit them.
    pub(super) async fn forget_uses_of(&mut self, users: &[&str]) -> Result<()> {
        self.for_ids("DELETE FROM last_uses WHERE org_id = $1 AND user_id IN", users).await
    }
}
