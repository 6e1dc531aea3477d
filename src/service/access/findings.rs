//! Listing findings, and making their fixes.

use super::{
    AccessService,
    role_reader::for_roles,
    roles::{editable_role, role_change, role_deletion, visible_role},
    settings::settings_edit,
};
use crate::{
    model::{text::quoted, *},
    records::AuditAction,
    resolve::findings::{Finding, FindingCode, Findings, Fix, KnownTools, Surroundings},
    service::core::{Authority, Caller, Change, Dependents, Error, OrgContext, Result},
};

fn visible_findings<'a>(
    context: &'a OrgContext,
    dependents: &Dependents,
    role: Option<&str>,
    tools: KnownTools,
) -> Result<Findings<'a>> {
    let role = role.map(|id| visible_role(context, id)).transpose()?;
    for_roles(context)?;
    let promised =
        dependents.offered_roles().chain(dependents.mapped_roles()).chain(&dependents.new_user_role).cloned().collect();
    let requestable = context
        .snapshot()
        .org
        .roles
        .iter()
        .filter(|it| it.requests.is_some() && role.is_none_or(|role| role.id == it.id));
    let undecidable = requestable
        .filter(|role| super::deciders(context, role).next().is_none())
        .map(|role| role.id.clone())
        .collect();
    let mut findings = context.snapshot().findings(
        role.map(|role| &role.id),
        Surroundings { promised, tools, undecidable },
        context.now,
    );
    findings.keys.retain(|key| key.role().is_some() || !matches!(context.authority(), Authority::Parent(_)));
    Ok(findings)
}

pub fn may_fix(context: &OrgContext, finding: &Finding) -> bool {
    let authority = context.authority();
    if finding.role.is_some() { authority.may_manage_roles() } else { authority.has(Capability::Billing) }
}

/// Finds it again, since the finding that the caller saw may have changed or been fixed.
fn fix_of(context: &OrgContext, dependents: &Dependents, code: FindingCode, role: Option<&str>) -> Result<Fix> {
    let findings = visible_findings(context, dependents, role, KnownTools::default())?;
    let found = findings.keys.iter().find(|key| key.code == code && key.role().is_some() == role.is_some());
    let whose = role.map_or_else(|| "the organization".to_owned(), |role| format!("the role {}", quoted(role)));
    let found = found.ok_or_else(|| Error::conflict(format!("{whose} has no finding `{}` now", code.as_str())))?;
    findings.describe(*found).fix.ok_or_else(|| Error::conflict("this finding has no fix of one step"))
}

impl AccessService {
    /// The findings of one role, or all of them. Someone from the parent organization gets only those about roles.
    pub async fn findings<'a>(&self, context: &'a OrgContext, role: Option<&str>) -> Result<Findings<'a>> {
        for_roles(context)?;
        let (org, snapshot) = (&context.caller.org, context.snapshot());
        let reads_tools = role.is_none()
            && (snapshot.org.apps.iter().any(|app| app.is_reviewed(context.settings()))
                || snapshot.org.app_policies.len() > 0);
        let tools = if reads_tools { self.core.store.known_tools(org).await? } else { KnownTools::default() };
        visible_findings(context, &self.core.dependents(org).await?, role, tools)
    }

    /// Returns what was done, as the audit log has it.
    pub async fn fix_finding(&self, caller: &Caller, code: FindingCode, role: Option<&str>) -> Result<String> {
        let dependents = &self.core.dependents(&caller.org).await?;
        self.core
            .write(caller, |context| {
                let change = match role {
                    Some(role) => role_fix(context, dependents, code, editable_role(context, role)?)?,
                    None => {
                        context.authority().require(Capability::Billing)?;
                        let Fix::SetCaps(user_defaults) = fix_of(context, dependents, code, None)? else {
                            return Err(Error::internal("only a role has that fix"));
                        };
                        settings_edit(context, &Settings { user_defaults, ..context.settings().clone() })?
                    }
                };
                let summary = change.summary.clone();
                Ok((change, summary))
            })
            .await
    }
}

fn role_fix(context: &OrgContext, dependents: &Dependents, code: FindingCode, role: &Role) -> Result<Change> {
    let (edited, summary) = match fix_of(context, dependents, code, Some(&role.id))? {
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
        Fix::MergeInto(kept) => return Ok(role_deletion(context, &role.id, Some(&kept.id))?.0),
        Fix::Delete => return Ok(role_deletion(context, &role.id, None)?.0),
    };
    Ok(role_change(AuditAction::Update(Kind::Role), &edited, summary).with_entries(Changes::putting([edited.clone()])))
}
