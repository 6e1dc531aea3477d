//! Changing who reviews and by when, ending a series, and giving a review up.

use super::{
    ReviewService, check_manages, check_open, party,
    reading::find_visible,
    rows_of,
    starting::{check_due, next_start, reviewers_named, terms},
};
use crate::{
    model::{Expiry, Problems, UserId, text::count},
    records::{AccessReview, AuditAction, Difference, NewAuditEntry, ReviewRepeat},
    service::core::{OrgContext, PendingWrite, Result, check_tag, entity_tag},
};

#[derive(Default, serde::Deserialize, utoipa::ToSchema)]
pub struct ReviewEdit {
    pub reviewers: Option<Vec<UserId>>,
    pub due_at: Option<Expiry>,
    /// On a closed review, `once` keeps the next from starting.
    pub repeat: Option<ReviewRepeat>,
}

impl ReviewService {
    /// `check` runs before the lock is taken, and under it.
    pub(super) async fn lock(
        &self,
        context: &OrgContext,
        id: &str,
        check: impl Fn(&OrgContext, &AccessReview) -> Result<()>,
    ) -> Result<(PendingWrite, AccessReview)> {
        check(context, &self.visible(context, id).await?)?;
        let mut write = self.core.begin(&context.caller).await?;
        let review = find_visible(&mut write.transaction, &write.context, id).await?;
        check(&write.context, &review).map(|()| (write, review))
    }

    pub async fn edit(&self, context: &OrgContext, id: &str, edit: &ReviewEdit) -> Result<AccessReview> {
        let (mut write, old) = self.lock(context, id, check_manages).await?;
        let (context, mut review) = (&write.context.clone(), old.clone());
        check_tag(context, || Some(entity_tag(&old)))?;
        if edit.reviewers.is_none()
            && edit.due_at.is_none()
            && edit.repeat == Some(ReviewRepeat::Once)
            && check_open(&old).is_err()
        {
            review.next_at = None;
        } else {
            check_open(&old)?;
            if let Some(handles) = &edit.reviewers {
                review.reviewers = reviewers_named(context, handles)?;
            }
            if let Some(due) = edit.due_at.as_ref().filter(|due| due.0 != old.due_at) {
                Problems::of_fields([("due_at", check_due(context, due.0))])?;
                review.due_at = due.0;
            }
            if let Some(repeat) = edit.repeat.filter(|repeat| *repeat != old.repeat) {
                review.repeat = repeat;
                review.next_at = next_start(&review);
            }
        }
        let [before, after] = [&old, &review].map(|it| {
            let mut terms = terms(it);
            terms["next_at"] = serde_json::json!(it.next_at);
            terms
        });
        if before == after {
            return Ok(old);
        }
        write.writer().put_review(&review).await?;
        let added = Vec::from_iter(review.reviewers.iter().filter(|it| !old.has_reviewer(&it.id)).cloned());
        self.invite(&mut write, &review, &added).await?;
        let changes = vec![Difference::between(party(&review), &review.name, Some(&before), Some(&after))?];
        let entry = context.event(
            AuditAction::AccessReviewUpdate,
            party(&review),
            format!("Edited the access review {}", review.name),
        );
        write.commit_event(&NewAuditEntry { changes, ..entry }).await.map(|()| review)
    }

    /// Only an open one. It revokes nothing.
    pub async fn delete(&self, context: &OrgContext, id: &str) -> Result<()> {
        let (mut write, review) =
            self.lock(context, id, |context, it| check_manages(context, it).and(check_open(it))).await?;
        let progress = rows_of(&mut write.transaction, context, &review).progress().await?;
        write.writer().delete_review(&review.id).await?;
        let changes = vec![Difference::deleted(party(&review), &review.name, terms(&review))];
        let entry = write.context.event(
            AuditAction::AccessReviewDelete,
            party(&review),
            format!("Deleted the access review {}, with {} to revoke", review.name, count(progress.revoke, "row")),
        );
        write.commit_event(&NewAuditEntry { changes, ..entry }).await
    }
}
