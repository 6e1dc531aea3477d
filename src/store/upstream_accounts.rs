//! Members' own keys and tokens at upstreams. They are read for each request, since any server may refresh them.

use std::collections::HashMap;

use jiff::Timestamp;

use super::{Connection, Lane, Result, Store, writer::Writer};
use crate::{
    model::{CatalogId, OrgId, UserId},
    records::UpstreamAccount,
};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct AccountKey {
    pub org: OrgId,
    pub user: UserId,
    pub app: CatalogId,
}

type Row = (String, String, Option<String>, String);

fn account_of((app, terms, sealed, version): Row) -> Result<(String, UpstreamAccount)> {
    Ok((app, UpstreamAccount { terms: serde_json::from_str(&terms)?, sealed, version }))
}

/// By app, for those that have any.
pub async fn counts(connection: &mut Connection, org: &str) -> Result<HashMap<String, i64>> {
    let counts = sqlx::query_as("SELECT app_id, COUNT(*) FROM upstream_accounts WHERE org_id = $1 GROUP BY app_id");
    Ok(counts.bind(org).fetch_all(connection).await?.into_iter().collect())
}

impl Store {
    pub async fn upstream_account(
        &self,
        AccountKey { org, user, app }: &AccountKey,
    ) -> Result<Option<UpstreamAccount>> {
        let row = sqlx::query_as(
            "SELECT app_id, terms, sealed, version FROM upstream_accounts WHERE org_id = $1 AND user_id = $2 AND app_id = $3",
        );
        let row = row.bind(&**org).bind(&**user).bind(&**app).fetch_optional(&mut *self.planner(org).await?).await?;
        Ok(row.map(account_of).transpose()?.map(|(_, account)| account))
    }

    /// By app.
    pub async fn upstream_accounts_of(&self, org: &OrgId, user: &str) -> Result<HashMap<String, UpstreamAccount>> {
        let rows = sqlx::query_as(
            "SELECT app_id, terms, sealed, version FROM upstream_accounts WHERE org_id = $1 AND user_id = $2",
        );
        rows.bind(&**org)
            .bind(user)
            .fetch_all(&mut *self.planner(org).await?)
            .await?
            .into_iter()
            .map(account_of)
            .collect()
    }

    /// Whether the caller now has the sole right to refresh this version, until `until`.
    pub async fn claim_refresh(
        &self,
        key: &AccountKey,
        version: &str,
        now: Timestamp,
        until: Timestamp,
    ) -> Result<bool> {
        let AccountKey { org, user, app } = key;
        let is_free = sqlx::query(
            "SELECT 1 FROM upstream_accounts
            WHERE org_id = $1 AND user_id = $2 AND app_id = $3 AND version = $4 AND refreshing_until <= $5",
        );
        let is_free = is_free.bind(&**org).bind(&**user).bind(&**app).bind(version).bind(now.as_microsecond());
        // Read first, so that waiting for another server's refresh takes no lock.
        if is_free.fetch_optional(&mut *self.planner(org).await?).await?.is_none() {
            return Ok(false);
        }
        let claim = sqlx::query(
            "UPDATE upstream_accounts SET refreshing_until = $6
            WHERE org_id = $1 AND user_id = $2 AND app_id = $3 AND version = $4 AND refreshing_until <= $5",
        );
        let claim = claim.bind(&**org).bind(&**user).bind(&**app).bind(version).bind(now.as_microsecond());
        let claimed =
            claim.bind(until.as_microsecond()).execute(&mut *self.writer(Lane::Rows(org.clone())).await?).await?;
        Ok(claimed.rows_affected() == 1)
    }

    /// Gives the claim back. It does nothing if the member has disconnected, or connected again, meanwhile.
    pub async fn finish_refresh(&self, key: &AccountKey, version: &str, new: &UpstreamAccount) -> Result<()> {
        let finish = sqlx::query(
            "UPDATE upstream_accounts SET terms = $5, sealed = $6, version = $7, refreshing_until = 0
            WHERE org_id = $1 AND user_id = $2 AND app_id = $3 AND version = $4",
        );
        let finish = finish.bind(&*key.org).bind(&*key.user).bind(&*key.app).bind(version);
        let finish = finish.bind(serde_json::to_string(&new.terms)?).bind(new.sealed.clone()).bind(&new.version);
        finish.execute(&mut *self.writer(Lane::Rows(key.org.clone())).await?).await?;
        Ok(())
    }
}

impl Writer<'_> {
    /// `None` deletes it.
    pub async fn set_upstream_account(
        &mut self,
        user: &str,
        app: &str,
        account: Option<&UpstreamAccount>,
    ) -> Result<()> {
        let delete = sqlx::query("DELETE FROM upstream_accounts WHERE org_id = $1 AND user_id = $2 AND app_id = $3");
        delete.bind(self.org).bind(user).bind(app).execute(&mut *self.connection).await?;
        let Some(UpstreamAccount { terms, sealed, version }) = account else { return Ok(()) };
        let add = sqlx::query(
            "INSERT INTO upstream_accounts (org_id, user_id, app_id, terms, sealed, version, refreshing_until)
            VALUES ($1, $2, $3, $4, $5, $6, 0)",
        );
        let add = add.bind(self.org).bind(user).bind(app).bind(serde_json::to_string(terms)?);
        add.bind(sealed.clone()).bind(version).execute(&mut *self.connection).await?;
        Ok(())
    }

    pub async fn erase_upstream_accounts(&mut self, apps: &[&str]) -> Result<()> {
        self.for_ids("DELETE FROM upstream_accounts WHERE org_id = $1 AND app_id IN", apps).await
    }
}
