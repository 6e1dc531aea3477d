//! Starting a review, by hand or because a quarter has passed.

use std::collections::BTreeSet;

use jiff::{Timestamp, ToSpan, tz::Offset};
use serde_json::json;

use super::{PAGE, ReviewService, party, rows_of};
use crate::{
    clock,
    model::{Capability, Expiry, OrgId, Problems, RoleId, User, UserId, text, validate::values},
    records::{
        AccessReview, AuditAction, Difference, NewAuditEntry, ReviewDecision, ReviewRepeat, ReviewRow, ReviewStatus,
        Reviewer,
    },
    resolve::check::RoleKind,
    secret,
    service::{
        core::{Caller, Error, OrgContext, PendingWrite, Result, allow_if},
        mail::Notice,
    },
    store::{
        Connection,
        access_reviews::{self, ReviewQuery},
    },
};

const MOST_OPEN: usize = 20;
const MOST_REVIEWERS: usize = 100;

#[derive(serde::Deserialize, utoipa::ToSchema)]
pub struct NewReview {
    pub name: String,
    /// Every role, if left out.
    pub roles: Option<BTreeSet<RoleId>>,
    /// Whether it includes organization roles, which takes an Admin.
    #[serde(default)]
    pub org_roles: bool,
    /// Ids, emails or external ids.
    pub reviewers: Vec<UserId>,
    pub due_at: Expiry,
    /// `keep` if left out.
    pub unanswered: Option<ReviewDecision>,
    /// `once` if left out.
    pub repeat: Option<ReviewRepeat>,
}

pub fn check_may_start(context: &OrgContext, has_org_roles: bool) -> Result<()> {
    context.check_is_member_or_host()?;
    context.authority().require(Capability::CustomRoles)?;
    allow_if(!has_org_roles || context.authority().is_admin(), || {
        "a review of organization roles is for an Admin".to_owned()
    })
}

pub fn reviewers_named(context: &OrgContext, handles: &[UserId]) -> Result<Vec<Reviewer>> {
    let (refuse, mut all) = (|why: String| Error::bad_field("reviewers", why), Vec::<Reviewer>::new());
    if !(1..=MOST_REVIEWERS).contains(&handles.len()) {
        return Err(refuse(format!("choose 1 to {MOST_REVIEWERS} people")));
    }
    for handle in handles {
        let user = context
            .user_called("reviewers", handle)?
            .ok_or_else(|| refuse(format!("no such user: {}", text::quoted(handle))))?;
        if user.is_service() || !user.is_active(context.now) {
            return Err(refuse(format!("{} is not an active person", text::quoted(user.handle()))));
        } else if all.iter().all(|known| known.id != user.id) {
            all.push(Reviewer { id: user.id.clone(), name: user.name.clone() });
        }
    }
    Ok(all)
}

pub fn check_due(context: &OrgContext, due_at: Timestamp) -> Result<(), String> {
    match due_at.duration_since(context.now).as_hours() / 24 {
        _ if due_at <= context.now => Err("is in the past".to_owned()),
        366.. => Err("is more than a year away".to_owned()),
        _ => Ok(()),
    }
}

pub fn next_start(review: &AccessReview) -> Option<Timestamp> {
    let next = Offset::UTC.to_timestamp(Offset::UTC.to_datetime(review.started_at).saturating_add(3.months()));
    next.ok().filter(|_| review.repeat == ReviewRepeat::Quarterly)
}

async fn check_room(connection: &mut Connection, org: &str) -> Result<()> {
    match access_reviews::find(connection, org, ReviewQuery::Open).await?.len() {
        MOST_OPEN.. => {
            Err(Error::conflict(format!("{MOST_OPEN} reviews are open, which is the limit: close or delete one")))
        }
        _ => Ok(()),
    }
}

impl ReviewService {
    pub async fn start(&self, context: &OrgContext, new: NewReview) -> Result<AccessReview> {
        check_may_start(context, new.org_roles)?;
        let reviewers = reviewers_named(context, &new.reviewers)?;
        let unknown = new.roles.iter().flatten().find(|role| !context.snapshot().org.roles.contains(role));
        let roles = match unknown {
            Some(role) => Err(format!("unknown role {}", text::quoted(role))),
            None if new.roles.as_ref().is_some_and(BTreeSet::is_empty) && !new.org_roles => {
                Err("choose at least one role".to_owned())
            }
            None => Ok(()),
        };
        Problems::of_fields([
            ("name", values::required_label(&new.name)),
            ("roles", roles),
            ("due_at", check_due(context, new.due_at.0)),
        ])?;
        let mut review = AccessReview {
            id: secret::random_id(),
            name: new.name.trim().to_owned(),
            status: ReviewStatus::Open,
            roles: new.roles,
            org_roles: new.org_roles,
            reviewers,
            unanswered: new.unanswered.unwrap_or(ReviewDecision::Keep),
            repeat: new.repeat.unwrap_or(ReviewRepeat::Once),
            started_by: context.audit_actor().name,
            started_at: context.now,
            due_at: new.due_at.0,
            next_at: None,
            recorded_since: None,
            unused_since: None,
            row_count: 0,
            closing: None,
        };
        let rows = self.prepare(context, &mut review).await?;
        let write = self.core.begin_if(&context.caller, |context| check_may_start(context, new.org_roles)).await?;
        self.open(write, &review, &rows).await.map(|()| review)
    }

    /// The slow part, which needs no lock.
    async fn prepare(&self, context: &OrgContext, review: &mut AccessReview) -> Result<Vec<ReviewRow>> {
        check_room(&mut *self.core.store.planner(&context.caller.org).await?, &context.caller.org).await?;
        review.next_at = next_start(review);
        self.make_rows(context, review).await
    }

    async fn open(&self, mut write: PendingWrite, review: &AccessReview, rows: &[ReviewRow]) -> Result<()> {
        let context = &write.context.clone();
        let org = &context.snapshot().org;
        check_room(&mut write.transaction, &context.caller.org).await?;
        write.writer().put_review(review).await?;
        let is_gone = |row: &&ReviewRow| {
            !org.users.contains(&row.user) || row.kind == RoleKind::Custom && !org.roles.contains(&row.role)
        };
        let mut stored = rows_of(&mut write.transaction, context, review);
        stored.add(rows).await?;
        stored.mark_gone(&Vec::from_iter(rows.iter().filter(is_gone).map(|row| row.id))).await?;
        self.invite(&mut write, review, &review.reviewers).await?;
        let summary =
            format!("Started the access review {}, of {}", review.name, text::count(rows.len(), "assignment"));
        let changes = vec![Difference::created(party(review), &review.name, terms(review))];
        write
            .commit_event(&NewAuditEntry {
                changes,
                ..context.event(AuditAction::AccessReviewStart, party(review), summary)
            })
            .await
    }

    pub(super) async fn invite(
        &self,
        write: &mut PendingWrite,
        review: &AccessReview,
        reviewers: &[Reviewer],
    ) -> Result<()> {
        let context = write.context.clone();
        let users: Vec<&User> = reviewers.iter().filter_map(|reviewer| context.user(&reviewer.id).ok()).collect();
        let fate = if review.unanswered == ReviewDecision::Keep { "kept" } else { "revoked" };
        let (size, due) = (text::count(review.row_count, "assignment"), clock::in_words(review.due_at));
        let text = format!(
            "You are a reviewer of {}, which has {size} and is due on {due}. An assignment that nobody answers is {fate}.",
            review.name
        );
        self.mail
            .notify(
                write,
                &users,
                &Notice { subject: "An access review waits for you".to_owned(), text, page: [PAGE, &review.id] },
            )
            .await
    }

    pub(in crate::service) async fn repeat_due(&self) -> Result<()> {
        let mut outcome = Ok(());
        for (org, id) in self.core.store.reviews_to_repeat(clock::now()).await? {
            outcome = outcome.and(self.repeat(org, &id).await);
        }
        outcome
    }

    async fn repeat(&self, org: OrgId, id: &str) -> Result<()> {
        let context = &self.core.context(Caller::system(org.clone())).await?;
        let found =
            access_reviews::find(&mut *self.core.store.planner(&org).await?, &org, ReviewQuery::Id(id)).await?.pop();
        let Some(last) = found else { return Ok(()) };
        let reviewers =
            last.reviewers.iter().flat_map(|it| reviewers_named(context, std::slice::from_ref(&it.id))).flatten();
        let mut reviewers = Vec::from_iter(reviewers.filter(|it| last.has_reviewer(&it.id)));
        if reviewers.is_empty() {
            let admins = context.snapshot().admins().active(context.now);
            reviewers.extend(
                admins
                    .iter()
                    .take(MOST_REVIEWERS)
                    .map(|it| Reviewer { id: it.user.id.clone(), name: it.user.name.clone() }),
            );
        }
        let is_left = |role: &RoleId| context.snapshot().org.roles.contains(role);
        let covers_something = last.org_roles || last.roles.as_ref().is_none_or(|roles| roles.iter().any(is_left));
        let mut review = AccessReview {
            id: secret::random_id(),
            status: ReviewStatus::Open,
            reviewers,
            started_by: context.audit_actor().name,
            started_at: context.now,
            due_at: context.now + last.due_at.duration_since(last.started_at),
            closing: None,
            ..last.clone()
        };
        let rows = self.prepare(context, &mut review).await;

        let mut write = self.core.begin(&context.caller).await?;
        // Another server may have been first, or someone may have ended the series.
        let last = access_reviews::find(&mut write.transaction, &org, ReviewQuery::Id(id)).await?.pop();
        let Some(last) = last.filter(|it| it.next_at.is_some_and(|at| at <= context.now)) else { return Ok(()) };
        let next_at = rows.is_err().then(|| context.now + 1.hour());
        write.writer().put_review(&AccessReview { next_at, ..last }).await?;
        match rows {
            Ok(_) if !covers_something => write.commit_rows().await,
            Ok(rows) => self.open(write, &review, &rows).await,
            Err(error) => write.commit_rows().await.and(Err(error)),
        }
    }
}

/// What the audit log says of a review.
pub fn terms(review: &AccessReview) -> serde_json::Value {
    let AccessReview { roles, org_roles, reviewers, due_at, unanswered, repeat, .. } = review;
    let reviewers = Vec::from_iter(reviewers.iter().map(|reviewer| &reviewer.id));
    json!({"roles": roles, "org_roles": org_roles, "reviewers": reviewers, "due_at": due_at, "unanswered": unanswered, "repeat": repeat})
}
