//! Closing a review: all its revocations are one change, previewed together and made with the closer's authority.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::{ReviewService, check_manages, check_open, party, reading::find_visible, rows_of};
use crate::{
    model::{Changes, OrgRole, RoleId, User, text::count},
    records::{AccessReview, AuditAction, Difference, ReviewClosing, ReviewDecision, ReviewStatus},
    resolve::{check::RoleKind, impact::fixed_hash},
    service::{
        core::{Change, OrgContext, Result, Review},
        people,
    },
    store::Connection,
};

struct Closing {
    review: AccessReview,
    change: Change,
    revoked: usize,
    /// The rows to revoke whose assignment has ended already.
    gone: Vec<i64>,
}

async fn plan(connection: &mut Connection, context: &OrgContext, id: &str) -> Result<Closing> {
    let review = find_visible(connection, context, id).await?;
    check_manages(context, &review).and(check_open(&review))?;
    let mut stored = rows_of(connection, context, &review);
    let (rows, progress) = (stored.revocations().await?, stored.progress().await?);

    let (mut users, mut org_roles) = (BTreeMap::<_, User>::new(), BTreeSet::new());
    let (mut gone, mut synced) = (Vec::new(), 0);
    for row in &rows {
        let Some(old) = context.snapshot().org.users.get(&row.user) else {
            gone.push(row.number);
            continue;
        };
        let (user, role) = (users.entry(&row.user).or_insert_with(|| User::clone(old)), RoleId::from(&*row.role));
        match OrgRole::parse(&row.role).filter(|_| row.kind == RoleKind::Organization) {
            Some(role) if user.org_roles.remove(&role) => _ = org_roles.insert(role),
            None if role != context.settings().default_role && old.holds(&role, context.settings(), context.now) => {
                synced += usize::from(user.synced.roles.contains(&role));
                user.unassign(&role);
            }
            _ => gone.push(row.number),
        }
    }
    people::check_may_assign(context, [].iter(), org_roles.iter())?;

    let revoked = rows.len() - gone.len();
    let summary = format!("Closed the access review {}, and revoked {}", review.name, count(revoked, "assignment"));
    let fate = if review.unanswered == ReviewDecision::Keep { "kept" } else { "revoked" };
    let remarks = [
        Some(format!("Closing revokes {}, and is final.", count(revoked, "assignment"))),
        (progress.unanswered > 0)
            .then(|| format!("{} with no answer will be {fate}.", count(progress.unanswered, "row"))),
        (synced > 0).then(|| {
            format!(
                "Directory sync gave {}, which it gives again unless the groups change.",
                count(synced, "revoked assignment")
            )
        }),
    ];
    let (before, after) = (json!({"status": ReviewStatus::Open}), json!({"status": ReviewStatus::Closed}));
    let detail = Difference::between(party(&review), &review.name, Some(&before), Some(&after))?;
    let change = Change {
        remarks: remarks.into_iter().flatten().collect(),
        basis: fixed_hash(Vec::from_iter(rows.iter().map(|row| row.number))),
        ..Change::new(AuditAction::AccessReviewClose, party(&review), summary)
    };
    let change = change.with_entries(Changes::putting(users.into_values())).with_detail(detail);
    Ok(Closing { review, change, revoked, gone })
}

impl ReviewService {
    pub async fn close(&self, context: &OrgContext, id: &str) -> Result<AccessReview> {
        let mut context = context.clone();
        // Signing off is final, so it is looked at even where it revokes nothing.
        if context.caller.review == Review::IfNotable {
            context.caller.review = Review::Always;
        }
        let mut ahead = plan(&mut *self.core.store.scanner(&context.caller.org).await?, &context, id).await?;
        self.core.check(&context, &mut ahead.change).await?;
        let effect = |context: &OrgContext, changes: &Changes| {
            let before = context.snapshot();
            before.impact(&before.with(changes), changes, context.now).summary()
        };
        let mut summary = effect(&context, &ahead.change.entries);

        let mut write = self.core.begin(&context.caller).await?;
        let Closing { mut review, mut change, revoked, gone } =
            plan(&mut write.transaction, &write.context, id).await?;
        if write.context.has_same_revision(&context)
            && (change.basis, &change.remarks) == (ahead.change.basis, &ahead.change.remarks)
        {
            // It is the change that has just been reviewed, and doing so again would hold the lock for long.
            write.context.caller.review = Review::Never;
        } else {
            change.entries.drop_unchanged(&write.context.snapshot().org);
            summary = effect(&write.context, &change.entries);
        }
        let by = write.context.signature(context.caller.reason.as_deref().unwrap_or_default())?;
        (review.status, review.closing) = (ReviewStatus::Closed, Some(ReviewClosing { by, revoked, summary }));
        rows_of(&mut write.transaction, &context, &review).mark_gone(&gone).await?;
        write.writer().put_review(&review).await?;
        self.core.commit(write, change).await.map(|()| review)
    }
}
