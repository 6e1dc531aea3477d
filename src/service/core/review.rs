//! Stops a write so that its caller can look at it first.

use std::sync::Arc;

use super::{
    Core,
    authority::Authority,
    context::OrgContext,
    error::{Error, Result},
    escalation::validate_changes,
    preview::{Preview, Review},
    visibility::may_know_of,
};
use crate::{
    model::{Cap, Changes, Entry, Month},
    resolve::impact::Impact,
};

/// What `changes` would do, if they are valid. The use case that made them has checked the actor's authority.
pub fn preview(context: &OrgContext, changes: &Changes) -> Result<Preview> {
    validate_changes(context, changes).map(|_| preview_of(context, changes))
}

fn sees_who_is_affected(context: &OrgContext) -> bool {
    let authority = context.authority();
    authority.may_ask_about_others() || matches!(authority, Authority::Parent(_))
}

fn preview_of(context: &OrgContext, changes: &Changes) -> Preview {
    let before = context.snapshot();
    let mut preview = Preview::from(before.impact(&before.with(changes), changes, context.now));
    let may_know_of = may_know_of(context);
    preview.impact.changes.retain(|change| may_know_of(&change.right));
    let edit = match changes.put.as_slice() {
        [Entry::Role(new)] if context.authority().may_view_roles() => {
            before.org.roles.get(&new.id).map(|old| before.compare_versions(old, new))
        }
        _ => None,
    };
    Preview { shows_names: sees_who_is_affected(context), edit, ..preview }
}

impl Core {
    /// Fails with [`Error::Preview`] if the caller has yet to see these changes.
    pub(super) async fn review(&self, context: &OrgContext, changes: &Changes, summary: &str) -> Result<()> {
        let review = &context.caller.review;
        let is_needless = *review == Review::Never || (*review == Review::IfNotable && changes.is_empty());
        if is_needless || (*review != Review::Always && !sees_who_is_affected(context)) {
            return Ok(());
        }
        let mut preview = preview_of(context, changes);
        match review {
            Review::IfNotable if !preview.impact.is_notable() => return Ok(()),
            Review::IfOtherThan(seen) if *seen == preview.fingerprint => return Ok(()),
            _ => {}
        }
        preview.summary = summary.to_owned();
        preview.over_caps = self.over_caps(context, &preview.impact).await?;
        Err(Error::Preview(Arc::new(preview)))
    }

    async fn over_caps(&self, context: &OrgContext, impact: &Impact) -> Result<Vec<usize>> {
        if impact.caps.iter().all(|cap| cap.to > cap.from) {
            return Ok(vec![0; impact.caps.len()]);
        }
        let month = Month::containing(context.now, context.settings().billing_day);
        let totals_by_user = self.store.all_totals(&context.caller.org, month, context.now).await?;
        let over = impact.caps.iter().map(|cap| {
            let in_use = cap.users.iter().filter_map(|user| totals_by_user.get(&user.id));
            in_use.filter(|totals| Cap::Limited(totals.in_use(cap.kind)) > cap.to).count()
        });
        Ok(over.collect())
    }
}
