//! Bearer tokens. They are part of the snapshot, so checking one costs no query of its own.

use std::{
    collections::{BTreeSet, HashMap},
    net::IpAddr,
};

use jiff::Timestamp;

use super::{Lane, Lookup, Result, Store, revision_rows::RevisionRows, time, unreadable, writer::Writer};
use crate::{
    model::{Changes, Kind, OrgId, UserId},
    records::{LastUse, ServiceKind, Token, TokenHolder},
};

impl Store {
    /// Writes in the background and once a minute at most, so that it costs a decision nothing.
    pub fn note_token_use(&self, org: &OrgId, token: &Token, now: Timestamp, address: Option<IpAddr>) {
        if token.noted_minute.is_due(now) {
            let sql = "UPDATE tokens SET last_used_at = $3, last_address = $4 WHERE org_id = $1 AND id = $2";
            self.note_use(sql, (org, &token.id), now, address);
        }
    }

    pub(super) fn note_use(
        &self,
        sql: &'static str,
        (org, id): (&OrgId, &str),
        now: Timestamp,
        address: Option<IpAddr>,
    ) {
        let (store, org, id) = (self.clone(), org.clone(), id.to_owned());
        let noted = async move {
            let note = sqlx::query(sql).bind(&*org).bind(id).bind(now.as_microsecond());
            let note = note.bind(address.map(|address| address.to_string()));
            Result::<_>::Ok(note.execute(&mut *store.writer(Lane::Rows(org.clone())).await?).await?)
        };
        tokio::spawn(async move {
            if let Err(error) = noted.await {
                tracing::warn!("could not note a token's use: {error}");
            }
        });
    }

    /// By token id, for those that have been used.
    pub async fn last_token_uses(&self, org: &OrgId) -> Result<HashMap<String, LastUse>> {
        let uses = "SELECT id, last_used_at, last_address FROM tokens WHERE org_id = $1 AND last_used_at IS NOT NULL";
        let uses: Vec<(String, i64, Option<String>)> =
            sqlx::query_as(uses).bind(&**org).fetch_all(&mut *self.scanner(org).await?).await?;
        uses.into_iter().map(|(id, at, address)| Ok((id, LastUse { at: time(at)?, address }))).collect()
    }

    /// The organization that a token was made in. It does not say whether the token is still valid.
    pub async fn home_of_token(&self, secret_hash: &str) -> Result<Option<OrgId>> {
        let homes = &self.snapshots.token_homes;
        if let Some(org) = homes.read().get(secret_hash) {
            return Ok(Some(org.clone()));
        }
        let home = sqlx::query_scalar("SELECT org_id FROM tokens WHERE secret_hash = $1").bind(secret_hash);
        // Boxed, so that it does not enlarge the future of every request.
        let home = Box::pin(async {
            Result::<_>::Ok(home.fetch_optional(&mut *self.reader_for(Lookup::Token).await?).await?)
        });
        let home: Option<String> = home.await?;
        Ok(home.map(|org| homes.write().entry(secret_hash.to_owned()).or_insert(org.as_str().into()).clone()))
    }

    pub fn forget_homes_of_deleted_tokens(&self) {
        let mut deleted = self.snapshots.token_homes.read().clone();
        deleted.retain(|hash, org| self.last_loaded(org).is_none_or(|state| !state.tokens.contains_key(hash)));
        // One at a time, because every request waits for this lock.
        deleted.keys().for_each(|hash| drop(self.snapshots.token_homes.write().remove(hash)));
    }

    /// The organization and the id of each token whose `host` token has been revoked.
    pub async fn orphaned_tokens(&self) -> Result<Vec<(String, String)>> {
        let orphans = "SELECT t.org_id, t.id FROM tokens t
            WHERE t.host_token IS NOT NULL AND NOT EXISTS (SELECT 1 FROM tokens h WHERE h.secret_hash = t.host_token)";
        Ok(sqlx::query_as(orphans).fetch_all(&mut *self.reader().await?).await?)
    }

    pub async fn organizations_with_tokens_ended_before(&self, cutoff: Timestamp) -> Result<Vec<OrgId>> {
        let orgs = sqlx::query_scalar("SELECT DISTINCT org_id FROM tokens WHERE expires_at < $1");
        let orgs: Vec<String> = orgs.bind(cutoff.as_microsecond()).fetch_all(&mut *self.reader().await?).await?;
        Ok(orgs.iter().map(|id| id.as_str().into()).collect())
    }
}

impl Writer<'_> {
    pub async fn revoke_token(&mut self, id: &str) -> Result<()> {
        let revoke = sqlx::query("DELETE FROM tokens WHERE org_id = $1 AND id = $2");
        revoke.bind(self.org).bind(id).execute(&mut *self.connection).await?;
        self.note_deletions(Token::KIND, &[id]).await
    }

    /// So that no token reaches a later app of the same id. One that is left with no app is revoked.
    pub(super) async fn take_deleted_apps_out_of_tokens(&mut self, changes: &Changes) -> Result<()> {
        let deleted: BTreeSet<&str> = changes.removed_ids(Kind::App).collect();
        if deleted.is_empty() {
            return Ok(());
        }
        let limited = sqlx::query_as("SELECT id, apps FROM tokens WHERE org_id = $1 AND apps IS NOT NULL");
        let limited: Vec<(String, String)> = limited.bind(self.org).fetch_all(&mut *self.connection).await?;
        for (id, apps) in limited {
            let (gone, kept): (Vec<String>, Vec<String>) =
                serde_json::from_str::<Vec<String>>(&apps)?.into_iter().partition(|app| deleted.contains(&**app));
            if kept.is_empty() {
                self.revoke_token(&id).await?;
            } else if !gone.is_empty() {
                let narrow = sqlx::query("UPDATE tokens SET apps = $3, revision = $4 WHERE org_id = $1 AND id = $2");
                let narrow = narrow.bind(self.org).bind(id).bind(serde_json::to_string(&kept)?).bind(self.revision);
                narrow.execute(&mut *self.connection).await?;
            }
        }
        Ok(())
    }

    pub async fn add_token(&mut self, token: &Token) -> Result<()> {
        sqlx::query(
            "INSERT INTO tokens (org_id, id, secret_hash, name, user_id, service, created_at, expires_at, revision, gateway_only, apps, hint, host_token)
            VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13)",
        )
        .bind(self.org)
        .bind(&token.id)
        .bind(&token.secret_hash)
        .bind(&token.name)
        .bind(token.user().map(UserId::to_string))
        .bind(token.service().map(|kind| kind.as_str().to_owned()))
        .bind(token.created_at.as_microsecond())
        .bind(token.expires_at.map(|end| end.as_microsecond()))
        .bind(self.revision)
        .bind(i64::from(token.gateway_only))
        .bind(token.apps.as_ref().map(serde_json::to_string).transpose()?)
        .bind(&token.hint).bind(token.host_token.clone())
        .execute(&mut *self.connection)
        .await?;
        Ok(())
    }
}

type TokenRow = (
    String,
    String,
    String,
    Option<String>,
    Option<String>,
    i64,
    Option<i64>,
    i64,
    Option<String>,
    String,
    Option<String>,
);

impl RevisionRows<'_> {
    pub(super) async fn tokens(&mut self) -> Result<Vec<Token>> {
        let sql = "SELECT id, secret_hash, name, user_id, service, created_at, expires_at, gateway_only, apps, hint, host_token
            FROM tokens WHERE org_id = $1 AND revision > $2";
        self.rows(sql).await?.into_iter().map(token_of).collect()
    }
}

fn token_of(row: TokenRow) -> Result<Token> {
    let (id, secret_hash, name, user, service, created_at, expires_at, gateway_only, apps, hint, host_token) = row;
    let holder = match (user, service.unwrap_or_default()) {
        (Some(user), _) => TokenHolder::User(user.as_str().into()),
        (None, kind) => TokenHolder::Service(ServiceKind::parse(&kind).ok_or_else(|| unreadable("service", &kind))?),
    };
    Ok(Token {
        id,
        secret_hash,
        name,
        holder,
        gateway_only: gateway_only != 0,
        apps: apps.as_deref().map(serde_json::from_str).transpose()?,
        hint,
        host_token,
        created_at: time(created_at)?,
        expires_at: expires_at.map(time).transpose()?,
        noted_minute: Default::default(),
    })
}
