//! Reviewers' answers. They change nobody's access until the review is closed.

use std::collections::BTreeSet;

use super::{ReviewService, check_open, party, rows_of};
use crate::{
    model::{Problems, text, validate::values},
    records::{AccessReview, AuditAction, NewAuditEntry, ReviewDecision, ReviewStatus, RowFilter},
    service::{
        core::{Error, OrgContext, PendingWrite, Result, allow_if},
        people,
    },
};

const MOST_AT_ONCE: usize = 10_000;

/// The ids of rows.
#[derive(Default, serde::Deserialize, utoipa::ToSchema)]
#[serde(default)]
#[schema(as = ReviewDecisions)]
pub struct Decisions {
    pub keep: BTreeSet<i64>,
    pub revoke: BTreeSet<i64>,
    pub reason: String,
}

pub fn may_review(context: &OrgContext, review: &AccessReview) -> bool {
    review.status == ReviewStatus::Open
        && context.own_access().is_ok_and(|access| review.has_reviewer(&access.user().id))
}

/// The users whose rows the caller may not answer: they themselves, and the service accounts that they own.
pub fn own_ids(context: &OrgContext) -> Vec<&str> {
    let Some(user) = context.authority().person() else { return Vec::new() };
    people::service_accounts_of(context, user).into_iter().chain([user]).map(|user| &*user.id).collect()
}

fn check_may_decide(context: &OrgContext, review: &AccessReview) -> Result<()> {
    check_open(review)?;
    allow_if(may_review(context, review), || "only its reviewers answer a review's rows".to_owned())
}

impl ReviewService {
    /// All or nothing. Returns how many rows got another answer than they had.
    pub async fn decide(&self, context: &OrgContext, id: &str, decisions: &Decisions) -> Result<usize> {
        let Decisions { keep, revoke, reason } = decisions;
        let check = |context: &OrgContext, review: &AccessReview| {
            check_may_decide(context, review)?;
            let unknown = keep.union(revoke).find(|row| !(1..=review.row_count as i64).contains(row));
            let rows = match (unknown, keep.intersection(revoke).next()) {
                (Some(row), _) => Err(format!("the review has no row `{row}`")),
                (_, Some(row)) => Err(format!("the row `{row}` is to be both kept and revoked")),
                _ if keep.len() + revoke.len() > MOST_AT_ONCE => {
                    Err(format!("answer at most {} rows at once", text::grouped(MOST_AT_ONCE)))
                }
                _ => Ok(()),
            };
            Ok(Problems::of_fields([
                (if revoke.is_empty() { "keep" } else { "revoke" }, rows),
                ("reason", values::reason(reason)),
            ])?)
        };
        let (mut write, review) = self.lock(context, id, check).await?;
        let context = &write.context.clone();
        let (own, answer) = (own_ids(context), context.signature(reason.trim())?);
        let mut rows = rows_of(&mut write.transaction, context, &review);
        let users = rows.users_of(&Vec::from_iter(keep.union(revoke).copied())).await?;
        if let Some((row, _)) = users.iter().find(|(_, user)| own.contains(&user.as_str())) {
            return Err(Error::Forbidden(format!(
                "the row `{row}` is about your own access, which someone else has to review"
            )));
        }
        let kept = rows.decide(&Vec::from_iter(keep.iter().copied()), ReviewDecision::Keep, &answer).await?;
        let revoked = rows.decide(&Vec::from_iter(revoke.iter().copied()), ReviewDecision::Revoke, &answer).await?;
        record(write, &review, (kept, revoked), &answer.reason).await
    }

    /// Gives one answer to every row that matches, apart from the caller's own. Answered rows count only if the filter names their answer.
    pub async fn decide_rest(
        &self,
        context: &OrgContext,
        id: &str,
        filter: &RowFilter,
        decision: ReviewDecision,
        reason: &str,
    ) -> Result<usize> {
        let check = |context: &OrgContext, review: &AccessReview| {
            check_may_decide(context, review)?;
            Ok(Problems::of_fields([("reason", values::reason(reason))])?)
        };
        let (mut write, review) = self.lock(context, id, check).await?;
        let context = &write.context.clone();
        let mut rows = rows_of(&mut write.transaction, context, &review);
        let size = rows.decide_rest(filter, &own_ids(context), decision, &context.signature(reason)?).await?;
        record(write, &review, if decision == ReviewDecision::Keep { (size, 0) } else { (0, size) }, reason).await
    }
}

async fn record(
    write: PendingWrite,
    review: &AccessReview,
    (kept, revoked): (usize, usize),
    reason: &str,
) -> Result<usize> {
    if kept + revoked > 0 {
        let summary = format!(
            "Answered in the access review {}: keep {}, revoke {}",
            review.name,
            text::grouped(kept),
            text::grouped(revoked)
        );
        let entry = write.context.event(AuditAction::AccessReviewDecide, party(review), summary);
        write.commit_event(&NewAuditEntry { reason: (!reason.is_empty()).then(|| reason.to_owned()), ..entry }).await?;
    }
    Ok(kept + revoked)
}
