//! Showing what a write would do to people's access, before it is made.

use std::{fmt, sync::Arc};

use super::{Authority, Error, OrgContext, Result, Service};
use crate::{
    model::*,
    resolve::{compare::Comparison, impact::Impact},
};

/// Whether a write stops with [`Error::Preview`].
#[derive(Clone, Default, PartialEq)]
pub enum Review {
    #[default]
    Never,
    /// A dry run.
    Always,
    /// Unless it changes nobody's access.
    IfNotable,
    /// Unless its impact still has this fingerprint.
    IfOtherThan(String),
}

/// An impact, less what the caller may not learn.
pub struct Preview {
    pub impact: Impact,
    pub fingerprint: String,
    /// Whether the caller may learn who the people are.
    pub shows_names: bool,
    /// What the audit log would say.
    pub summary: String,
    /// Where one role is edited, its rows that differ.
    pub edit: Option<Comparison>,
    /// By cap change: how many already use more than they would get.
    pub over_caps: Vec<usize>,
}

/// Whole, as the operator gets it.
impl From<Impact> for Preview {
    fn from(impact: Impact) -> Self {
        let fingerprint = impact.fingerprint();
        Self { impact, fingerprint, shows_names: true, summary: String::new(), edit: None, over_caps: Vec::new() }
    }
}

impl fmt::Debug for Preview {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.impact.summary())
    }
}

impl OrgContext {
    /// What `changes` would do, if they keep the invariants and hand out nothing that the actor lacks.
    ///
    /// The use case that made them has checked the rest of the actor's authority.
    pub(super) fn preview(&self, changes: &Changes) -> Result<Preview> {
        self.trial(changes).map(|_| self.preview_of(changes))
    }

    fn sees_who_is_affected(&self) -> bool {
        let authority = self.authority();
        authority.may_ask_about_others() || matches!(authority, Authority::Parent(_))
    }

    fn preview_of(&self, changes: &Changes) -> Preview {
        let before = self.snapshot();
        let mut preview = Preview::from(before.impact(&before.with(changes), changes, self.now));
        preview.impact.changes.retain(|change| self.may_know_of(&change.right));
        let edit = match changes.put.as_slice() {
            [Entry::Role(new)] => self.role(&new.id).ok().map(|old| before.compare_versions(old, new)),
            _ => None,
        };
        Preview { shows_names: self.sees_who_is_affected(), edit, ..preview }
    }
}

impl Service {
    /// Stops a write whose caller is to look at it first.
    pub(super) async fn review(&self, context: &OrgContext, changes: &Changes, summary: &str) -> Result<()> {
        let review = &context.caller.review;
        if *review == Review::Never || (*review != Review::Always && !context.sees_who_is_affected()) {
            return Ok(());
        }
        let mut preview = tokio::task::block_in_place(|| context.preview_of(changes));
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
        let totals_by_user = self.store.all_totals(&context.caller.org, context.month("")?, context.now).await?;
        let over = impact.caps.iter().map(|cap| {
            let in_use = cap.users.iter().filter_map(|user| totals_by_user.get(&user.id));
            in_use.filter(|totals| Cap::Limited(totals.in_use(cap.kind)) > cap.to).count()
        });
        Ok(over.collect())
    }
}
