//! Listing findings, and making their fixes.

use super::{Authority, Caller, Error, OrgContext, Result, Service, roles::role_change};
use crate::{
    model::{text::quoted, *},
    resolve::findings::{Finding, FindingCode, Fix},
};

impl OrgContext {
    /// Of one role, or all. Someone from the parent organization gets only those about roles.
    pub fn findings(&self, role: Option<&str>) -> Result<Vec<Finding>> {
        let role = role.map(|id| self.role(id)).transpose()?;
        let mut findings = self.for_roles()?.findings(role.map(|role| &role.id), self.now);
        findings.retain(|finding| finding.role.is_some() || !matches!(self.authority(), Authority::Parent(_)));
        Ok(findings)
    }

    pub fn may_fix(&self, finding: &Finding) -> bool {
        let authority = self.authority();
        if finding.role.is_some() { authority.may_manage_roles() } else { authority.has(Capability::Billing) }
    }

    /// As it is now, since the one that the caller saw may have been fixed or have changed.
    fn fix_of(&self, code: FindingCode, role: Option<&str>) -> Result<Fix> {
        let is_wanted = |finding: &Finding| finding.code == code && finding.role.is_some() == role.is_some();
        let found = self.findings(role)?.into_iter().find(is_wanted);
        let whose = role.map_or_else(|| "the organization".to_owned(), |role| format!("the role {}", quoted(role)));
        let found = found.ok_or_else(|| Error::conflict(format!("{whose} has no finding `{}` now", code.as_str())))?;
        found.fix.ok_or_else(|| Error::conflict("this finding has no fix of one step"))
    }
}

impl Service {
    /// Returns what was done, as the audit log has it.
    pub async fn fix_finding(&self, caller: &Caller, code: FindingCode, role: Option<&str>) -> Result<String> {
        self.write(caller, |context| {
            let change = match role {
                Some(role) => context.role_fix(code, context.editable_role(role)?)?,
                None => {
                    context.authority().require(Capability::Billing)?;
                    let Fix::SetCaps(user_defaults) = context.fix_of(code, None)? else {
                        return Err(Error::internal("only a role has that fix"));
                    };
                    context.settings_edit(&Settings { user_defaults, ..context.settings().clone() })?
                }
            };
            let summary = change.summary.clone();
            Ok((change, summary))
        })
        .await
    }
}

impl OrgContext {
    fn role_fix(&self, code: FindingCode, role: &Role) -> Result<super::write::Change> {
        let (edited, summary) = match self.fix_of(code, Some(&role.id))? {
            Fix::MakeAddOn(silent) => {
                (Role { add_on: true, ..Role::clone(&silent) }, format!("Made {} an add-on", silent.name))
            }
            Fix::AddSystems(systems) => {
                let mut role = role.clone();
                systems.iter().for_each(|system| role.systems.add(system));
                let summary = format!("Added {} to {}", text::count(systems.len(), "system"), role.name);
                (role, summary)
            }
            Fix::SetCaps(limits) => {
                (Role { limits, ..role.clone() }, format!("Lowered the caps of {} to the ceiling", role.name))
            }
            Fix::MergeInto(kept) => return Ok(self.role_deletion(&role.id, Some(&kept.id))?.0),
            Fix::Delete => return Ok(self.role_deletion(&role.id, None)?.0),
        };
        Ok(role_change("role.update", &edited, summary).with_entries(Changes::putting([edited.clone()])))
    }
}
