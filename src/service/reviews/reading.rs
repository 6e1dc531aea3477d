//! Who sees a review: those who manage roles, its reviewers while it is open, and auditors once it is closed.

use super::{ReviewService, may_review, own_ids, rows_of};
use crate::{
    model::{Capability, text},
    records::{AccessReview, ReviewDecision, ReviewMark, ReviewProgress, ReviewRow, ReviewStatus, RowFilter},
    service::core::{Error, OrgContext, Result},
    store::{
        Connection,
        access_reviews::{self, ReviewQuery},
    },
};

fn is_visible(context: &OrgContext, review: &AccessReview) -> bool {
    let authority = context.authority();
    authority.has(Capability::CustomRoles)
        || may_review(context, review)
        || review.status == ReviewStatus::Closed && authority.has(Capability::AuditLogs)
}

pub async fn find_visible(connection: &mut Connection, context: &OrgContext, id: &str) -> Result<AccessReview> {
    context.check_is_member_or_host()?;
    let found = access_reviews::find(connection, &context.caller.org, ReviewQuery::Id(id)).await?.pop();
    match found {
        Some(review) if is_visible(context, &review) => Ok(review),
        Some(review) if context.authority().person().is_some_and(|user| review.has_reviewer(&user.id)) => {
            Err(Error::Forbidden(
                "the review is closed, and reading it now needs the capability `audit_logs` or `custom_roles`"
                    .to_owned(),
            ))
        }
        _ => Err(Error::not_found("access review", id)),
    }
}

/// From the parameters `search`, `role`, `mark` and `decision`.
pub fn row_filter<'a>(parameter: impl Fn(&str) -> &'a str) -> Result<RowFilter> {
    let marks = || text::list(ReviewMark::ALL.iter().map(|mark| text::quoted(mark.as_str())));
    let mark = match parameter("mark") {
        "" => None,
        word => Some(
            ReviewMark::parse(word).ok_or_else(|| Error::bad_field("mark", format!("expected one of {}", marks())))?,
        ),
    };
    let unknown = || Error::bad_field("decision", "expected `keep`, `revoke` or `unanswered`");
    let decision = match parameter("decision") {
        "" => None,
        "unanswered" => Some(None),
        word => Some(Some(ReviewDecision::parse(word).ok_or_else(unknown)?)),
    };
    Ok(RowFilter { search: parameter("search").to_owned(), role: parameter("role").to_owned(), mark, decision })
}

impl ReviewService {
    pub async fn visible(&self, context: &OrgContext, id: &str) -> Result<AccessReview> {
        find_visible(&mut *self.core.store.planner(&context.caller.org).await?, context, id).await
    }

    /// The latest first.
    pub async fn all_visible(&self, context: &OrgContext) -> Result<Vec<AccessReview>> {
        context.check_is_member_or_host()?;
        let (org, query) = (
            &context.caller.org,
            if context.authority().oversees_access() { ReviewQuery::All } else { ReviewQuery::Open },
        );
        let mut all = access_reviews::find(&mut *self.core.store.planner(org).await?, org, query).await?;
        all.retain(|review| is_visible(context, review));
        Ok(all)
    }

    /// Those with a row that the caller could answer.
    pub async fn waiting(&self, context: &OrgContext) -> Result<Vec<AccessReview>> {
        let (org, mut waiting) = (&context.caller.org, Vec::new());
        if context.own_access().is_ok() {
            let mut connection = self.core.store.planner(org).await?;
            for review in access_reviews::find(&mut connection, org, ReviewQuery::Open).await? {
                if may_review(context, &review)
                    && rows_of(&mut connection, context, &review).has_unanswered(&own_ids(context)).await?
                {
                    waiting.push(review);
                }
            }
        }
        Ok(waiting)
    }

    pub async fn progress(&self, context: &OrgContext, id: &str) -> Result<ReviewProgress> {
        let mut connection = self.core.store.scanner(&context.caller.org).await?;
        let review = find_visible(&mut connection, context, id).await?;
        Ok(rows_of(&mut connection, context, &review).progress().await?)
    }

    pub async fn row_count(&self, context: &OrgContext, id: &str, filter: &RowFilter) -> Result<usize> {
        let mut connection = self.core.store.scanner(&context.caller.org).await?;
        let review = find_visible(&mut connection, context, id).await?;
        if filter.is_empty() {
            return Ok(review.row_count);
        }
        Ok(rows_of(&mut connection, context, &review).count(filter).await?)
    }

    /// Those with an id past `after`, less the first `skip`.
    pub async fn rows(
        &self,
        context: &OrgContext,
        id: &str,
        filter: &RowFilter,
        (after, skip): (i64, usize),
        limit: usize,
    ) -> Result<Vec<ReviewRow>> {
        let mut connection = self.core.store.scanner(&context.caller.org).await?;
        let review = find_visible(&mut connection, context, id).await?;
        // Ids have no gaps, so with no filter a late page costs no more than the first.
        let start = if filter.is_empty() { (after.saturating_add(skip as i64), 0) } else { (after, skip) };
        Ok(rows_of(&mut connection, context, &review).page(filter, start, limit).await?)
    }
}
