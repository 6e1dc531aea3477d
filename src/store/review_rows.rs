//! The rows of an access review.

use futures_util::TryStreamExt;

use super::{
    Connection, Result,
    activity::one_per_line,
    bulk::{self, number, text},
    postgres::{self, Written},
    unreadable,
    writer::json,
};
use crate::{
    model::{UserId, text as words},
    records::{
        AccessReview, ApprovalAnswer, ReviewDecision, ReviewMark, ReviewOutcome, ReviewProgress, ReviewRow,
        ReviewStatus, RowFilter,
    },
    resolve::check::RoleKind,
};

/// The rows of one review.
pub struct ReviewRows<'a> {
    pub connection: &'a mut Connection,
    pub org: &'a str,
    pub review: &'a AccessReview,
}

/// What closing needs of a row.
pub struct RowToRevoke {
    pub number: i64,
    pub user: UserId,
    pub kind: RoleKind,
    pub role: String,
}

/// Puts a [`RowFilter`] between two parts of a statement, and binds it as `$1` to `$6`.
macro_rules! filtered {
    ($query:path, $rows:expr, $filter:expr, $head:literal, $rest:literal) => {
        $query(concat!(
            $head,
            " WHERE org_id = $1 AND review_id = $2 AND search_key LIKE $3 ESCAPE '\\' AND $4 IN ('', role_id)
            AND marks LIKE $5 AND ($6 = '*' OR decision = $6 AND is_gone = 0) ",
            $rest
        ))
        .bind($rows.org)
        .bind(&$rows.review.id)
        .bind(format!("%{}%", super::audit_search::like_literal(&words::sort_key(&$filter.search))))
        .bind(words::printable(&$filter.role))
        .bind(format!("%{}%", $filter.mark.map_or("", ReviewMark::as_str)))
        .bind($filter.decision.map_or("*", |decision| decision.map_or("", ReviewDecision::as_str)))
    };
}

impl ReviewRows<'_> {
    pub async fn add(&mut self, rows: &[ReviewRow]) -> Result<()> {
        for some in rows.chunks(1_120) {
            let mut values = Vec::with_capacity(some.len());
            for ReviewRow { id, user, kind, role, facts, marks, .. } in some {
                values.push([
                    text(self.org),
                    text(&self.review.id),
                    number(*id),
                    text(&**user),
                    text(kind.as_str()),
                    text(role),
                    text(words::sort_key(&format!("{}\n{}\n{}", facts.user_name, facts.email, facts.role_name))),
                    text(marks.iter().map(|mark| format!(" {} ", mark.as_str())).collect::<String>()),
                    json(facts)?,
                ]);
            }
            let table =
                "review_rows (org_id, review_id, number, user_id, role_type, role_id, search_key, marks, facts)";
            bulk::insert(self.connection, table, values, "").await?;
        }
        postgres::analyze_if_many(self.connection, Written::ReviewRows, rows.len()).await
    }

    pub async fn progress(&mut self) -> Result<ReviewProgress> {
        let counts = "SELECT decision, is_gone, COUNT(*) FROM review_rows WHERE org_id = $1 AND review_id = $2 GROUP BY decision, is_gone";
        let counts = sqlx::query_as::<_, (String, i64, i64)>(counts).bind(self.org).bind(&self.review.id);
        let mut progress = ReviewProgress::default();
        for (decision, is_gone, count) in counts.fetch_all(&mut *self.connection).await? {
            *match ReviewDecision::parse(&decision) {
                _ if is_gone == 1 => &mut progress.gone,
                Some(ReviewDecision::Keep) => &mut progress.keep,
                Some(ReviewDecision::Revoke) => &mut progress.revoke,
                None => &mut progress.unanswered,
            } += count as usize;
        }
        Ok(progress)
    }

    /// Whether a row that is not about `own` waits for an answer.
    pub async fn has_unanswered(&mut self, own: &[&str]) -> Result<bool> {
        let any = "SELECT 1 FROM review_rows WHERE org_id = $1 AND review_id = $2 AND decision = '' AND is_gone = 0
            AND REPLACE($3, '\n' || user_id || '\n', '') = $3 LIMIT 1";
        let any = sqlx::query(any).bind(self.org).bind(&self.review.id).bind(one_per_line(own.iter().copied()));
        Ok(any.fetch_optional(&mut *self.connection).await?.is_some())
    }

    pub async fn count(&mut self, filter: &RowFilter) -> Result<usize> {
        let count = filtered!(sqlx::query_scalar::<_, i64>, self, filter, "SELECT COUNT(*) FROM review_rows", "");
        Ok(count.fetch_one(&mut *self.connection).await? as usize)
    }

    /// Those with a number past `after`, less the first `skip`.
    pub async fn page(
        &mut self,
        filter: &RowFilter,
        (after, skip): (i64, usize),
        limit: usize,
    ) -> Result<Vec<ReviewRow>> {
        type Row = (i64, String, String, String, String, String, String, Option<String>, i64);
        let rows = filtered!(
            sqlx::query_as::<_, Row>,
            self,
            filter,
            "SELECT number, user_id, role_type, role_id, marks, facts, decision, answer, is_gone FROM review_rows",
            "AND number > $7 ORDER BY number LIMIT $8 OFFSET $9"
        );
        let rows = rows.bind(after).bind(limit as i64).bind(skip as i64).fetch_all(&mut *self.connection).await?;
        let read = |(id, user, kind, role, marks, facts, decision, answer, is_gone): Row| {
            let decision = ReviewDecision::parse(&decision);
            let outcome = match decision.unwrap_or(self.review.unanswered) {
                _ if is_gone == 1 => Some(ReviewOutcome::Gone),
                _ if self.review.status == ReviewStatus::Open => None,
                ReviewDecision::Keep => Some(ReviewOutcome::Kept),
                ReviewDecision::Revoke => Some(ReviewOutcome::Revoked),
            };
            Ok(ReviewRow {
                id,
                user: user.as_str().into(),
                kind: role_kind(&kind)?,
                role,
                facts: serde_json::from_str(&facts)?,
                marks: marks.split(' ').filter_map(ReviewMark::parse).collect(),
                decision,
                answer: answer.as_deref().map(serde_json::from_str).transpose()?,
                outcome,
            })
        };
        rows.into_iter().map(read).collect()
    }

    /// The user of each of these rows that exists.
    pub async fn users_of(&mut self, numbers: &[i64]) -> Result<Vec<(i64, String)>> {
        let sql = ("SELECT number, user_id FROM review_rows WHERE org_id = $1 AND review_id = $2 AND number IN", "");
        let numbers: Vec<_> = numbers.iter().copied().map(number).collect();
        bulk::select_by(self.connection, sql, &[text(self.org), text(&self.review.id)], &numbers).await
    }

    /// Returns how many rows changed.
    pub async fn decide(
        &mut self,
        numbers: &[i64],
        decision: ReviewDecision,
        answer: &ApprovalAnswer,
    ) -> Result<usize> {
        let decide = "UPDATE review_rows SET decision = $3, answer = $4
            WHERE org_id = $1 AND review_id = $2 AND decision <> $3 AND is_gone + 0 = 0 AND number IN";
        let leading = [text(self.org), text(&self.review.id), text(decision.as_str()), json(answer)?];
        let numbers: Vec<_> = numbers.iter().copied().map(number).collect();
        Ok(bulk::for_values(self.connection, decide, &leading, &numbers).await? as usize)
    }

    /// The same for the rows that match, apart from those about `own`. Unless the filter names an answer, they have none.
    pub async fn decide_rest(
        &mut self,
        filter: &RowFilter,
        own: &[&str],
        decision: ReviewDecision,
        answer: &ApprovalAnswer,
    ) -> Result<usize> {
        let decide = filtered!(
            sqlx::query,
            self,
            filter,
            "UPDATE review_rows SET decision = $7, answer = $8",
            "AND ($6 <> '*' OR decision = '') AND decision <> $7 AND is_gone = 0 AND REPLACE($9, '\n' || user_id || '\n', '') = $9"
        );
        let decide = decide.bind(decision.as_str()).bind(serde_json::to_string(answer)?);
        let decide = decide.bind(one_per_line(own.iter().copied()));
        Ok(decide.execute(&mut *self.connection).await?.rows_affected() as usize)
    }

    /// In order.
    pub async fn revocations(&mut self) -> Result<Vec<RowToRevoke>> {
        let rows = "SELECT number, user_id, role_type, role_id FROM review_rows
            WHERE org_id = $1 AND review_id = $2 AND is_gone = 0 AND decision IN ('revoke', $3) ORDER BY number";
        let also = if self.review.unanswered == ReviewDecision::Revoke { "" } else { "revoke" };
        let rows = sqlx::query_as::<_, (i64, String, String, String)>(rows).bind(self.org).bind(&self.review.id);
        let (mut rows, mut found) = (rows.bind(also).fetch(&mut *self.connection), Vec::new());
        while let Some((number, user, kind, role)) = rows.try_next().await? {
            found.push(RowToRevoke { number, user: user.as_str().into(), kind: role_kind(&kind)?, role });
        }
        Ok(found)
    }

    pub async fn mark_gone(&mut self, numbers: &[i64]) -> Result<()> {
        let mark = "UPDATE review_rows SET is_gone = 1 WHERE org_id = $1 AND review_id = $2 AND number IN";
        let numbers: Vec<_> = numbers.iter().copied().map(number).collect();
        bulk::for_values(self.connection, mark, &[text(self.org), text(&self.review.id)], &numbers).await.map(drop)
    }
}

fn role_kind(word: &str) -> Result<RoleKind> {
    RoleKind::parse(word).ok_or_else(|| unreadable("type of role", word))
}
