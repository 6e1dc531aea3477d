//! Access reviews. They are written under their organization's lock.

use jiff::Timestamp;

use super::{
    Connection, Result, Store, Writer,
    bulk::{self, text},
    writer::json,
};
use crate::{
    model::{Changes, Kind, OrgId, text::printable},
    records::AccessReview,
};

#[derive(Clone, Copy)]
pub enum ReviewQuery<'a> {
    All,
    Id(&'a str),
    Open,
}

/// The latest first.
pub async fn find(connection: &mut Connection, org: &str, query: ReviewQuery<'_>) -> Result<Vec<AccessReview>> {
    let bodies = |sql| sqlx::query_scalar::<_, String>(sql).bind(org);
    let bodies = match query {
        ReviewQuery::All => bodies("SELECT body FROM access_reviews WHERE org_id = $1"),
        ReviewQuery::Id(id) => {
            bodies("SELECT body FROM access_reviews WHERE org_id = $1 AND id = $2").bind(printable(id))
        }
        ReviewQuery::Open => bodies("SELECT body FROM access_reviews WHERE org_id = $1 AND status = 'open'"),
    };
    let bodies = bodies.fetch_all(connection).await?;
    let mut found = bodies.iter().map(|body| serde_json::from_str(body)).collect::<Result<Vec<AccessReview>, _>>()?;
    found.sort_by(|a, b| (b.started_at, &a.id).cmp(&(a.started_at, &b.id)));
    Ok(found)
}

impl Writer<'_> {
    pub async fn put_review(&mut self, review: &AccessReview) -> Result<()> {
        let row =
            [text(self.org), text(&review.id), text(review.status.as_str()), json(review)?, bulk::time(review.next_at)];
        let again = "ON CONFLICT (org_id, id) DO UPDATE SET status = excluded.status, body = excluded.body, next_at = excluded.next_at";
        bulk::insert(self.connection, "access_reviews (org_id, id, status, body, next_at)", vec![row], again).await
    }

    pub async fn delete_review(&mut self, id: &str) -> Result<()> {
        self.for_ids("DELETE FROM access_reviews WHERE org_id = $1 AND id IN", &[id]).await
    }

    /// So that a later user or role with the same id neither reviews nor loses anything by an open review.
    pub(super) async fn take_out_of_reviews(&mut self, changes: &Changes) -> Result<()> {
        let [users, roles] = [Kind::User, Kind::Role].map(|kind| changes.removed_ids(kind).collect::<Vec<_>>());
        if users.is_empty() && roles.is_empty() {
            return Ok(());
        }
        for mut review in find(self.connection, self.org, ReviewQuery::Open).await? {
            let leading = [self.org, &review.id];
            let of_users = "UPDATE review_rows SET is_gone = 1 WHERE org_id = $1 AND review_id = $2
                AND decision IN ('', 'keep', 'revoke') AND is_gone = 0 AND user_id IN";
            bulk::for_ids(self.connection, of_users, &leading, &users).await?;
            let of_roles = "UPDATE review_rows SET is_gone = 1 WHERE org_id = $1 AND review_id = $2 AND role_type = 'role' AND role_id IN";
            bulk::for_ids(self.connection, of_roles, &leading, &roles).await?;
            if review.reviewers.extract_if(.., |reviewer| users.contains(&&*reviewer.id)).count() > 0 {
                self.put_review(&review).await?;
            }
        }
        Ok(())
    }
}

impl Store {
    /// Each quarterly review whose next one is due: its organization and its id.
    pub async fn reviews_to_repeat(&self, now: Timestamp) -> Result<Vec<(OrgId, String)>> {
        let due =
            sqlx::query_as("SELECT org_id, id FROM access_reviews WHERE next_at <= $1").bind(now.as_microsecond());
        let due: Vec<(String, String)> = due.fetch_all(&mut *self.reader().await?).await?;
        Ok(due.into_iter().map(|(org, id)| (org.as_str().into(), id)).collect())
    }
}
