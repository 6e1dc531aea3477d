//! What a parent does to one managed child: setting its terms, suspending it and deleting it.
//!
//! Each caller is in the child, and is an Admin or the `host` token of its parent.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{TenantService, admin_links::check_speaks_for_parent};
use crate::{
    model::{validate::values, *},
    records::{AuditAction, Difference, NewAuditEntry, ORGANIZATION, Party},
    service::core::{Caller, Change, Error, OrgContext, Result},
    store::Writer,
};

/// The settings of a managed child that are its parent's.
#[derive(Serialize, Deserialize, utoipa::ToSchema)]
pub struct ChildTerms {
    pub name: String,
    pub plan: Plan,
    pub billing_day: u32,
    #[serde(default)]
    pub limits: Limits,
    /// Everyone in it is inactive, its tokens and webhooks stop, and nothing is lost.
    #[serde(default)]
    pub suspended: bool,
}

impl ChildTerms {
    pub fn of(settings: &Settings) -> Self {
        let Settings { name, plan, billing_day, limits, suspended, .. } = settings.clone();
        Self { name, plan, billing_day, limits, suspended }
    }
}

pub fn check_runs_child(context: &OrgContext) -> Result<()> {
    if !context.settings().managed {
        return Err(Error::NotFound(format!("{} is not a managed child", text::quoted(&context.caller.org))));
    }
    check_speaks_for_parent(context)
}

fn check_may_delete(context: &OrgContext) -> Result<()> {
    check_runs_child(context)?;
    match context.settings() {
        Settings { suspended: true, .. } => Ok(()),
        Settings { name, .. } => {
            Err(Error::conflict(format!("only a suspended child can be deleted: suspend {name} first")))
        }
    }
}

impl TenantService {
    pub async fn set_terms(&self, caller: &Caller, edit: impl Fn(ChildTerms) -> Result<ChildTerms>) -> Result<()> {
        let plan = |context: &OrgContext| {
            check_runs_child(context)?;
            let old = context.settings();
            let ChildTerms { name, plan, billing_day, limits, suspended } = edit(ChildTerms::of(old))?;
            Problems::of_fields([("name", values::required_label(&name))])?;
            let new = Settings { name: name.trim().to_owned(), plan, billing_day, limits, suspended, ..old.clone() };
            let (action, summary) = match (old.suspended, suspended) {
                (false, true) => (AuditAction::OrganizationSuspend, "Suspended the organization"),
                (true, false) => (AuditAction::OrganizationResume, "Ended the organization's suspension"),
                _ => (AuditAction::OrganizationUpdate, "Changed the organization's settings"),
            };
            let change = Change::new(action, Party::new(ORGANIZATION, &old.id), summary.to_owned());
            Ok((change.with_entries(Changes { settings: Some(new), ..Changes::default() }), ()))
        };
        self.core.write(caller, plan).await
    }

    /// All that remains of it is its id and its name, in its parent's audit log.
    pub async fn delete(&self, caller: &Caller) -> Result<()> {
        let context = self.core.context(caller.clone()).await?;
        check_may_delete(&context)?;
        let (action, target, name) =
            (AuditAction::OrganizationDeleteChild, Party::new(ORGANIZATION, &caller.org), &context.settings().name);
        let summary = format!("Deleted the child organization {name}");
        let parent = self.core.context(Caller { org: context.home_settings().id.clone(), ..caller.clone() }).await?;

        let mut write =
            self.core.begin_checked(&context, &mut Change::new(action, target.clone(), summary.clone())).await?;
        check_may_delete(&write.context)?;
        self.core.store.erase(&mut write.transaction, &caller.org).await?;
        let changes = vec![Difference::deleted(target.clone(), name, json!({"id": caller.org, "name": name}))];
        let mut in_parent =
            Writer { connection: &mut write.transaction, org: &parent.caller.org, revision: parent.revision() };
        in_parent.audit(&NewAuditEntry { changes, ..parent.event(action, target, summary) }).await?;
        write.commit_rows().await?;
        if let Err(error) = self.core.store.forget_erased(&caller.org).await {
            tracing::warn!(
                "could not delete the answers to the forms of a deleted child, which expire by themselves: {error}"
            );
        }
        Ok(())
    }
}
