//! All that the store has to say about one user's signing in with a password, in one query.

use std::collections::HashMap;

use super::{Head, Result, attempts::Attempts, credentials::Account, time};
use crate::records::SignInPolicy;

#[derive(Default)]
pub struct Standing {
    /// `None` if the organization is unknown.
    pub head: Option<Head>,
    pub policy: SignInPolicy,
    pub password_hash: Option<String>,
    pub has_second_factor: bool,
    pub knows_browser: bool,
    /// By bucket, for those that have any.
    pub attempts: HashMap<String, Attempts>,
}

type Row = (i64, i64, Option<String>, Option<String>, i64, i64, Option<String>, Option<i64>, Option<i64>);

impl Account<'_> {
    pub async fn standing(&mut self) -> Result<Standing> {
        self.standing_with("", [""; 3]).await
    }

    /// `browser` is the hash of a browser's secret. It takes no lock, so the attempts may be out of date at once.
    pub async fn standing_with(&mut self, browser: &str, buckets: [&str; 3]) -> Result<Standing> {
        let sql = "SELECT o.revision, o.stamp, p.body, w.hash,
            (SELECT COUNT(*) FROM second_factors WHERE org_id = $1 AND user_id = $2),
            (SELECT COUNT(*) FROM known_browsers WHERE secret_hash = $3 AND org_id = $1 AND user_id = $2),
            a.bucket, a.failures, a.last_at
            FROM organizations o LEFT JOIN sign_in_policies p ON p.org_id = o.id
            LEFT JOIN passwords w ON w.org_id = o.id AND w.user_id = $2
            LEFT JOIN attempts a ON a.bucket IN ($4, $5, $6) WHERE o.id = $1";
        let query = [self.org, self.user, browser]
            .into_iter()
            .chain(buckets)
            .fold(sqlx::query_as(sql), |it, text| it.bind(text));
        let (mut standing, rows): (Standing, Vec<Row>) =
            (Standing::default(), query.fetch_all(&mut *self.connection).await?);
        for (revision, stamp, policy, password_hash, factors, browsers, bucket, failures, last_at) in rows {
            if let (Some(bucket), Some(failures), Some(last_at)) = (bucket, failures, last_at) {
                standing.attempts.insert(bucket, Attempts { failures, last_at: time(last_at)? });
            }
            standing = Standing {
                head: Some(Head { revision, stamp }),
                policy: policy.as_deref().map(serde_json::from_str).transpose()?.unwrap_or_default(),
                password_hash,
                has_second_factor: factors > 0,
                knows_browser: browsers > 0,
                attempts: standing.attempts,
            };
        }
        Ok(standing)
    }
}
