//! Stops a write so that its caller can look at it first.

use std::sync::Arc;

use super::{
    Core,
    authority::Authority,
    change::Change,
    context::OrgContext,
    error::{Error, Result},
    escalation::validate_changes,
    preview::{Preview, Review},
    side_effects::{Dependents, SideEffects},
    visibility::may_know_of,
};
use crate::{
    model::{Cap, Changes, Entry, Kind, Month, Organization},
    resolve::impact::{Impact, fixed_hash},
};

fn sees_who_is_affected(context: &OrgContext) -> bool {
    let authority = context.authority();
    authority.may_ask_about_others() || matches!(authority, Authority::Parent(_))
}

impl OrgContext {
    pub(in crate::service) fn side_effects(&self, dependents: &Dependents, change: &Change) -> Vec<String> {
        let (changes, succession) = (&change.entries, change.succession.as_ref());
        SideEffects { state: &self.state, dependents, changes, succession, authority: self.authority(), now: self.now }
            .sentences()
    }
}

fn preview_of(context: &OrgContext, dependents: &Dependents, change: &Change) -> Preview {
    let (before, changes) = (context.snapshot(), &change.entries);
    let mut preview = Preview::from(before.impact(&before.with(changes), changes, context.now));
    let may_know_of = may_know_of(context);
    preview.impact.changes.retain(|change| may_know_of(&change.right));
    let edit = match changes.put.as_slice() {
        [Entry::Role(new)] if context.authority().may_view_roles() => {
            before.org.roles.get(&new.id).map(|old| before.compare_versions(old, new))
        }
        _ => None,
    };
    // A role is replaced whole, so an edit that someone makes during the review would be lost even if it moves nobody.
    let replaced = changes.roles().map(|role| &*role.id).chain(changes.removed_ids(Kind::Role));
    let replaced: Vec<_> = replaced.map(|id| serde_json::to_string(&before.org.roles.get(id)).ok()).collect();
    let side_effects = [context.side_effects(dependents, change), change.remarks.clone()].concat();
    let fingerprint = format!("{:016x}", fixed_hash((&preview.fingerprint, replaced, &side_effects, change.basis)));
    Preview { shows_names: sees_who_is_affected(context), edit, side_effects, fingerprint, ..preview }
}

impl Core {
    /// What `change` would do, if it is valid. The use case that made it has checked the actor's authority.
    pub(in crate::service) async fn preview(&self, context: &OrgContext, change: &Change) -> Result<Preview> {
        validate_changes(context, &change.entries)?;
        let preview = preview_of(context, &self.dependents(&context.caller.org).await?, change);
        Ok(Preview {
            lost_in_use: self.lost_in_use(&context.caller.org, &preview.impact, context.now).await?,
            ..preview
        })
    }

    /// Fails with [`Error::Preview`] if the caller has yet to see this change.
    pub(super) async fn review(&self, context: &OrgContext, change: &Change) -> Result<()> {
        let review = &context.caller.review;
        let is_needless = *review == Review::Never || (*review == Review::IfNotable && change.entries.is_empty());
        if is_needless || (*review != Review::Always && !sees_who_is_affected(context)) {
            return Ok(());
        }
        let mut preview = preview_of(context, &self.dependents(&context.caller.org).await?, change);
        match review {
            Review::IfNotable if !preview.impact.is_notable() && preview.side_effects.is_empty() => return Ok(()),
            Review::IfOtherThan(seen) if *seen == preview.fingerprint => return Ok(()),
            _ => {}
        }
        preview.summary.clone_from(&change.summary);
        preview.side_effects.extend(self.doubts_in(&context.snapshot().org, &change.entries).await?);
        preview.over_caps = self.over_caps(context, &preview.impact).await?;
        preview.lost_in_use = self.lost_in_use(&context.caller.org, &preview.impact, context.now).await?;
        Err(Error::Preview(Arc::new(preview)))
    }

    /// What is likely wrong with the conditions that the change writes.
    pub(in crate::service) async fn doubts_in(&self, org: &Organization, changes: &Changes) -> Result<Vec<String>> {
        if changes.app_policies().all(|policy| policy.when.is_none()) {
            return Ok(Vec::new());
        }
        Ok(self.store.known_tools(&org.settings.id).await?.doubts_in(&org.with(changes), changes))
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
