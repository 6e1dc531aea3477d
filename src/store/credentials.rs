//! A user's password, and the browsers that have signed in with it.

use jiff::Timestamp;
use sqlx::{Any, any::AnyArguments, query::Query};

use super::{
    Batch, Connection, Result, Store,
    bulk::{number, text},
    writer::Writer,
};
use crate::{
    model::{OrgId, UserId},
    records::SignInMethods,
};

/// The rows of one user.
pub struct Account<'a> {
    pub connection: &'a mut Connection,
    pub org: &'a str,
    pub user: &'a str,
}

impl Store {
    pub async fn password_hash(&self, org: &OrgId, user: &UserId) -> Result<Option<String>> {
        Account { connection: &mut *self.reader().await?, org, user }.password_hash().await
    }

    pub async fn forget_browsers_before(&self, cutoff: Timestamp) -> Result<()> {
        self.forget("DELETE FROM known_browsers WHERE created_at < $1", cutoff).await
    }
}

pub fn remember_browser<'a>(
    batch: &mut Batch<'a>,
    secret_hash: String,
    (org, user): (&'a str, &'a str),
    now: Timestamp,
) {
    let row = [text(secret_hash), text(org), text(user), number(now.as_microsecond())];
    let again = "ON CONFLICT (secret_hash) DO UPDATE SET created_at = excluded.created_at";
    batch.insert("known_browsers (secret_hash, org_id, user_id, created_at)", [row], again);
}

impl Account<'_> {
    pub async fn password_hash(&mut self) -> Result<Option<String>> {
        let hash = sqlx::query_scalar("SELECT hash FROM passwords WHERE org_id = $1 AND user_id = $2");
        Ok(hash.bind(self.org).bind(self.user).fetch_optional(&mut *self.connection).await?)
    }

    pub async fn sign_in_methods(&mut self) -> Result<SignInMethods> {
        let counts = "SELECT (SELECT COUNT(*) FROM passwords WHERE org_id = $1 AND user_id = $2),
            (SELECT COUNT(*) FROM second_factors WHERE org_id = $1 AND user_id = $2),
            (SELECT COUNT(*) FROM recovery_codes WHERE org_id = $1 AND user_id = $2),
            (SELECT COUNT(*) FROM sso_links WHERE org_id = $1 AND user_id = $2)";
        let (passwords, factors, codes, links): (i64, i64, i64, i64) =
            sqlx::query_as(counts).bind(self.org).bind(self.user).fetch_one(&mut *self.connection).await?;
        Ok(SignInMethods {
            password: passwords > 0,
            second_factor: factors > 0,
            recovery_codes: codes as usize,
            sso: links > 0,
        })
    }

    /// Also signs the user out everywhere: whoever knew the old password must lose access.
    pub async fn set_password(&mut self, hash: &str) -> Result<()> {
        let set = "INSERT INTO passwords (org_id, user_id, hash) VALUES ($1, $2, $3)
            ON CONFLICT (org_id, user_id) DO UPDATE SET hash = excluded.hash";
        self.run(self.query(set).bind(hash)).await?;
        self.sign_out_everywhere().await
    }

    /// Ends their sessions, their links, and sign-ins that wait for a second factor.
    pub async fn sign_out_everywhere(&mut self) -> Result<()> {
        self.run(self.query("DELETE FROM sessions WHERE org_id = $1 AND user_id = $2")).await?;
        self.run(self.query("DELETE FROM sign_in_links WHERE org_id = $1 AND user_id = $2")).await?;
        self.run(self.query("DELETE FROM challenges WHERE org_id = $1 AND user_id = $2")).await?;
        self.run(self.query("DELETE FROM reset_links WHERE org_id = $1 AND user_id = $2")).await.map(drop)
    }

    /// Binds the organization as `$1` and the user as `$2`.
    pub(super) fn query(&self, sql: &'static str) -> Query<'static, Any, AnyArguments> {
        sqlx::query(sql).bind(self.org.to_owned()).bind(self.user.to_owned())
    }

    /// Whether it touched a row.
    pub(super) async fn run(&mut self, query: Query<'_, Any, AnyArguments>) -> Result<bool> {
        Ok(query.execute(&mut *self.connection).await?.rows_affected() > 0)
    }
}

impl Writer<'_> {
    pub fn account<'a>(&'a mut self, user: &'a str) -> Account<'a> {
        Account { connection: self.connection, org: self.org, user }
    }
}
