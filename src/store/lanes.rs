//! Takes connections in turn, so that one organization's work waits for its own and never fills a pool.

use std::{
    ops::{Deref, DerefMut},
    sync::Arc,
    time::Duration,
};

use sqlx::{Any, SqlSafeStr, any::AnyTransactionManager, pool::PoolConnection};
use sqlx_core::transaction::TransactionManager;

use super::{Connection, Result, Store, StoreError};
use crate::{
    model::OrgId,
    scheduling::{KeyedPermit, KeyedSemaphore},
};

const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// Each lane has one connection at a time.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Lane {
    /// Writes under the organization's lock.
    Change(OrgId),
    /// Writes under its lock for usage.
    Usage(OrgId),
    /// Writes that need neither, such as those of sessions.
    Rows(OrgId),
    /// Reads that grow with the organization.
    Scan(OrgId),
    /// Short reads that come before a write.
    Plan(OrgId),
    /// The answers to the forms of everyone who is not signed in.
    VisitorForms,
    /// Reads of its events, which must not wait behind a scan.
    Feed(OrgId),
    Activity,
    Uses,
    Events,
    Deliveries,
    Mail,
    Housekeeping,
}

/// What anyone can have looked up without signing in. Each kind takes two of the readers at most.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Lookup {
    Token,
    Session,
    Head,
    Health,
    Logo,
}

pub struct Lanes {
    turns: KeyedSemaphore<Lane>,
    lookups: KeyedSemaphore<Lookup>,
}

impl Default for Lanes {
    fn default() -> Self {
        Self { turns: KeyedSemaphore::new(1), lookups: KeyedSemaphore::new(2) }
    }
}

/// The right to use some lanes. It lasts as long as any copy.
#[derive(Clone, Default)]
pub struct Turn(#[expect(dead_code, reason = "held for its drop")] Option<Arc<dyn Send + Sync>>);

/// A connection in its turn.
pub struct Checkout {
    connection: PoolConnection<Any>,
    turn: Turn,
}

/// Dropping it writes nothing.
pub struct Transaction(Checkout);

impl Store {
    /// Waits for each lane, in order.
    pub async fn turn(&self, lanes: impl IntoIterator<Item = Lane>) -> Result<Turn> {
        let mut permits: Vec<KeyedPermit<Lane>> = Vec::new();
        for lane in lanes {
            let overdue =
                |_| StoreError::Unavailable(format!("earlier work has taken over {} seconds", LONGEST_WAIT.as_secs()));
            permits.push(tokio::time::timeout(LONGEST_WAIT, self.lanes.turns.acquire(lane)).await.map_err(overdue)?);
        }
        Ok(Turn(Some(Arc::new(permits))))
    }

    pub async fn begin_write(&self, lane: Lane) -> Result<Transaction> {
        self.begin_in_turn(self.turn([lane]).await?).await
    }

    pub async fn begin_in_turn(&self, turn: Turn) -> Result<Transaction> {
        let pools = self.database.pools().await?;
        let begun = async {
            Checkout { connection: pools.acquire(&pools.writers).await?, turn }.begin(pools.dialect.begin_write()).await
        };
        begun.await.inspect_err(|failure| self.health.note(failure))
    }

    /// For a write of one statement.
    pub(super) async fn writer(&self, lane: Lane) -> Result<Checkout> {
        let turn = self.turn([lane]).await?;
        let pools = self.database.pools().await?;
        Ok(Checkout { connection: pools.acquire(&pools.writers).await?, turn })
    }

    /// For the answers to an organization's forms, or to visitors'.
    pub(super) async fn form_answers(&self, org: Option<OrgId>) -> Result<Checkout> {
        let pools = self.database.pools().await?;
        match &pools.form_answers {
            Some(beside) => Ok(Checkout { connection: pools.acquire(beside).await?, turn: Turn::default() }),
            None => self.writer(org.map_or(Lane::VisitorForms, Lane::Rows)).await,
        }
    }

    /// For reads that grow with the organization. It has one such connection at a time.
    pub async fn scanner(&self, org: &OrgId) -> Result<Transaction> {
        let turn = self.turn([Lane::Scan(org.clone())]).await?;
        let pools = self.database.pools().await?;
        Checkout { connection: pools.scans.acquire().await?, turn }.begin(pools.dialect.begin_scan()).await
    }

    /// For the reads that a write is planned by, before it takes its lock.
    pub async fn planner(&self, org: &OrgId) -> Result<Checkout> {
        let turn = self.turn([Lane::Plan(org.clone())]).await?;
        Ok(Checkout { connection: self.reader().await?, turn })
    }

    pub(super) async fn feed_reader(&self, org: &OrgId) -> Result<Checkout> {
        let turn = self.turn([Lane::Feed(org.clone())]).await?;
        Ok(Checkout { connection: self.reader().await?, turn })
    }

    pub(super) async fn reader_for(&self, lookup: Lookup) -> Result<Checkout> {
        let overdue = |_| StoreError::from(sqlx::Error::PoolTimedOut);
        let permit = tokio::time::timeout(super::database::READ_WAIT, self.lanes.lookups.acquire(lookup)).await;
        let turn = Turn(Some(Arc::new(permit.map_err(overdue)?)));
        Ok(Checkout { connection: self.reader().await?, turn })
    }
}

impl Checkout {
    async fn begin(self, statement: &'static str) -> Result<Transaction> {
        let mut transaction = Transaction(self);
        AnyTransactionManager::begin(&mut transaction, Some(statement.into_sql_str())).await?;
        Ok(transaction)
    }
}

impl Transaction {
    pub async fn commit(mut self) -> Result<()> {
        AnyTransactionManager::commit(&mut self).await?;
        self.0.turn = Turn::default();
        Ok(())
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        // After a commit this does nothing.
        AnyTransactionManager::start_rollback(self);
    }
}

/// The statement of a cancelled request runs on in the database, so the turn ends only once the connection is free.
impl Drop for Checkout {
    fn drop(&mut self) {
        let (returned, turn) = (self.connection.return_to_pool(), std::mem::take(&mut self.turn));
        tokio::spawn(async move {
            tokio::time::timeout(LONGEST_WAIT, returned).await.ok();
            drop(turn);
        });
    }
}

impl Deref for Checkout {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.connection
    }
}

impl DerefMut for Checkout {
    fn deref_mut(&mut self) -> &mut Connection {
        &mut self.connection
    }
}

impl Deref for Transaction {
    type Target = Connection;

    fn deref(&self) -> &Connection {
        &self.0
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Connection {
        &mut self.0
    }
}
