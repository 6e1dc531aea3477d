//! MCP clients' grants, and their access tokens.
//!
//! They are in no snapshot, so that issuing one raises no revision. Ending a grant does raise it, so what a server has read
//! of a token holds for as long as the revision does.

use std::{net::IpAddr, sync::Arc};

use jiff::Timestamp;

use super::{Connection, Lane, Lookup, OrgState, Result, Store, time, writer::Writer};
use crate::{
    model::{Changes, Kind, OrgId},
    records::{AccessToken, Grant, LastUse},
};

/// A client that refreshes early may still have requests under way with the earlier ones.
const ACCESS_TOKENS_KEPT: i64 = 10;
const MOST_REMEMBERED: usize = 50_000;

#[derive(Clone, Copy)]
pub enum GrantQuery<'a> {
    /// Those whose code has been used.
    All,
    OfUser(&'a str),
    Id(&'a str),
    CodeHash(&'a str),
    FamilyHash(&'a str),
    AccessTokenHash(&'a str),
}

/// What the token endpoint has made, as hashes.
pub struct Rotation<'a> {
    pub family: &'a str,
    pub refresh: &'a str,
    pub idle_until: Timestamp,
    pub access: &'a str,
    pub access_expires_at: Timestamp,
}

type Row = (String, String, String, Option<String>, i64, Option<i64>, Option<String>);

pub async fn find(connection: &mut Connection, org: &str, query: GrantQuery<'_>) -> Result<Vec<Grant>> {
    macro_rules! grants {
        ($condition:literal) => {
            concat!(
                "SELECT id, user_id, terms, refresh_hash, idle_until, last_used_at, last_address FROM oauth_grants
                WHERE org_id = $1 AND ",
                $condition
            )
        };
    }
    let (sql, value) = match query {
        GrantQuery::All => (grants!("refresh_hash <> $2"), ""),
        GrantQuery::OfUser(user) => (grants!("user_id = $2"), user),
        // Postgres refuses NUL, which no id has.
        GrantQuery::Id(id) => (grants!("id = $2"), if id.contains('\0') { "" } else { id }),
        GrantQuery::CodeHash(hash) => (grants!("code_hash = $2"), hash),
        GrantQuery::FamilyHash(hash) => (grants!("family_hash = $2"), hash),
        GrantQuery::AccessTokenHash(hash) => {
            (grants!("id = (SELECT grant_id FROM access_tokens WHERE org_id = $1 AND secret_hash = $2)"), hash)
        }
    };
    let rows: Vec<Row> = sqlx::query_as(sql).bind(org).bind(value).fetch_all(connection).await?;
    let read = |(id, user, terms, refresh_hash, idle_until, used_at, address): Row| {
        let last_use = used_at.map(time).transpose()?.map(|at| LastUse { at, address });
        let (user, terms, idle_until) = (user.as_str().into(), serde_json::from_str(&terms)?, time(idle_until)?);
        Ok(Grant { id, user, terms, refresh_hash, idle_until, last_use })
    };
    rows.into_iter().map(read).collect()
}

impl Store {
    /// By something that anyone may have made up.
    pub async fn grant(&self, org: &OrgId, query: GrantQuery<'_>) -> Result<Option<Grant>> {
        Ok(find(&mut *self.reader_for(Lookup::Token).await?, org, query).await?.pop())
    }

    /// It may have expired.
    pub async fn access_token(&self, state: &OrgState, secret_hash: &str) -> Result<Option<Arc<AccessToken>>> {
        if let Some(token) = state.access_tokens.read().get(secret_hash) {
            return Ok(Some(Arc::clone(token)));
        }
        // Boxed, so that it does not enlarge the future of every request.
        let Some(token) = Box::pin(self.read_access_token(&state.snapshot.org.settings.id, secret_hash)).await? else {
            return Ok(None);
        };
        let mut remembered = state.access_tokens.write();
        if remembered.len() >= MOST_REMEMBERED {
            remembered.clear();
        }
        Ok(Some(Arc::clone(remembered.entry(secret_hash.to_owned()).or_insert(Arc::new(token)))))
    }

    async fn read_access_token(&self, org: &OrgId, secret_hash: &str) -> Result<Option<AccessToken>> {
        let mut connection = self.reader_for(Lookup::Token).await?;
        let row =
            sqlx::query_as("SELECT grant_id, expires_at FROM access_tokens WHERE org_id = $1 AND secret_hash = $2");
        let row: Option<(String, i64)> = row.bind(&**org).bind(secret_hash).fetch_optional(&mut *connection).await?;
        let Some((grant, end)) = row else { return Ok(None) };
        let Some(grant) = find(&mut connection, org, GrantQuery::Id(&grant)).await?.pop() else { return Ok(None) };
        let (secret_hash, noted_minute) = (secret_hash.to_owned(), Default::default());
        let token = AccessToken { secret_hash, expires_at: time(end)?, grant, noted_minute };
        // Each revision has it read again, which must not have its use written again.
        token.grant.last_use.iter().for_each(|last| _ = token.noted_minute.is_due(last.at));
        Ok(Some(token))
    }

    pub fn note_grant_use(&self, org: &OrgId, token: &AccessToken, now: Timestamp, address: Option<IpAddr>) {
        if token.noted_minute.is_due(now) {
            let sql = "UPDATE oauth_grants SET last_used_at = $3, last_address = $4 WHERE org_id = $1 AND id = $2";
            self.note_use(sql, (org, &token.grant.id), now, address);
        }
    }

    /// False if the grant has been rotated or ended since it was read.
    pub async fn rotate_grant(&self, org: &OrgId, grant: &Grant, new: &Rotation<'_>) -> Result<bool> {
        let mut transaction = self.begin_write(Lane::Rows(org.clone())).await?;
        let rotate = sqlx::query(
            "UPDATE oauth_grants SET family_hash = $4, refresh_hash = $5, idle_until = $6
            WHERE org_id = $1 AND id = $2 AND COALESCE(refresh_hash, '') = $3",
        );
        let rotate = rotate.bind(&**org).bind(&grant.id).bind(grant.refresh_hash.as_deref().unwrap_or_default());
        let rotate = rotate.bind(new.family).bind(new.refresh).bind(new.idle_until.as_microsecond());
        if rotate.execute(&mut *transaction).await?.rows_affected() == 0 {
            return Ok(false);
        }
        let keep_newest = sqlx::query(
            "DELETE FROM access_tokens WHERE org_id = $1 AND grant_id = $2 AND secret_hash NOT IN
            (SELECT secret_hash FROM access_tokens WHERE org_id = $1 AND grant_id = $2 ORDER BY expires_at DESC LIMIT $3)",
        );
        keep_newest.bind(&**org).bind(&grant.id).bind(ACCESS_TOKENS_KEPT - 1).execute(&mut *transaction).await?;
        let add = sqlx::query(
            "INSERT INTO access_tokens (org_id, grant_id, secret_hash, expires_at) VALUES ($1, $2, $3, $4)",
        );
        let add = add.bind(&**org).bind(&grant.id).bind(new.access).bind(new.access_expires_at.as_microsecond());
        add.execute(&mut *transaction).await?;
        transaction.commit().await.map(|()| true)
    }

    pub async fn forget_ended_grants(&self, now: Timestamp) -> Result<()> {
        self.forget("DELETE FROM oauth_grants WHERE idle_until < $1", now).await
    }
}

impl Writer<'_> {
    pub async fn add_grant(&mut self, grant: &Grant, code_hash: &str) -> Result<()> {
        let add = sqlx::query(
            "INSERT INTO oauth_grants (org_id, id, user_id, app_id, terms, code_hash, idle_until)
            VALUES ($1, $2, $3, $4, $5, $6, $7)",
        );
        let add = add.bind(self.org).bind(&grant.id).bind(&*grant.user);
        let add =
            add.bind(grant.terms.address.app().map(|app| app.to_string())).bind(serde_json::to_string(&grant.terms)?);
        add.bind(code_hash).bind(grant.idle_until.as_microsecond()).execute(&mut *self.connection).await?;
        Ok(())
    }

    /// Only a write that raises the revision may end a grant that has tokens.
    pub async fn end_grants(&mut self, ids: &[&str]) -> Result<()> {
        self.for_ids("DELETE FROM oauth_grants WHERE org_id = $1 AND id IN", ids).await
    }

    /// Their clients' grants, and their accounts at upstreams.
    pub async fn disconnect_all_of(&mut self, user: &str) -> Result<()> {
        self.for_ids("DELETE FROM oauth_grants WHERE org_id = $1 AND user_id IN", &[user]).await?;
        self.for_ids("DELETE FROM upstream_accounts WHERE org_id = $1 AND user_id IN", &[user]).await
    }

    pub(super) async fn end_grants_for_deleted_apps(&mut self, changes: &Changes) -> Result<()> {
        let deleted: Vec<&str> = changes.removed_ids(Kind::App).collect();
        self.for_ids("DELETE FROM oauth_grants WHERE org_id = $1 AND app_id IN", &deleted).await
    }
}
