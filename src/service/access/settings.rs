//! The organization's settings, each with the authority that it needs.

use super::AccessService;
use crate::{
    model::{text::quoted, validate::values, *},
    records::{AuditAction, ORGANIZATION, Party},
    service::core::{Caller, Change, Error, OrgContext, Result, allow_if},
};

pub fn for_settings(context: &OrgContext) -> Result<&Settings> {
    allow_if(context.authority().may_view_settings(), || {
        "the settings are open to Admins and those with the permission `settings.view.org`".to_owned()
    })?;
    Ok(context.settings())
}

/// Also open to those who may only block apps or models, or set the branding, since the answer to their edit holds the settings.
pub fn readable_settings(context: &OrgContext) -> Result<&Settings> {
    let authority = context.authority();
    let may_block = authority.has(Capability::AppPolicies) || authority.has(Capability::ModelAccess);
    if may_block || authority.has_permission("branding.manage") {
        Ok(context.settings())
    } else {
        for_settings(context)
    }
}

pub fn settings_edit(context: &OrgContext, new: &Settings) -> Result<Change> {
    let old = context.settings();
    check_settings_edit(context, new)?;
    let is_narrowing = (old.role_mode, new.role_mode) == (RoleMode::Multiple, RoleMode::Single);
    let mut entries = Changes::putting(if is_narrowing { users_for_single_mode(context)? } else { Vec::new() });
    entries.settings = Some(new.clone());
    let is_blocking = (&old.blocked_apps, &old.blocked_models) != (&new.blocked_apps, &new.blocked_models);
    let summary = match (old.tool_review, new.tool_review) {
        _ if new.managed && !old.managed => "Let the parent organization run this one",
        _ if is_blocking => "Changed what is blocked for everyone",
        (false, true) => "Turned tool review on",
        (true, false) => "Turned tool review off",
        _ => "Changed the organization's settings",
    };
    let change = Change::new(AuditAction::OrganizationUpdate, Party::new(ORGANIZATION, &new.id), summary.to_owned());
    Ok(change.with_entries(entries))
}

/// Checks each changed field against the authority that it needs.
fn check_settings_edit(context: &OrgContext, new: &Settings) -> Result<()> {
    let (old, authority) = (context.settings(), context.authority());
    let Settings {
        id,
        name,
        description,
        // Validation refuses a new parent, from anyone and on every path.
        parent: _,
        plan,
        role_mode,
        default_role,
        billing_day,
        user_defaults,
        limits,
        blocked_apps,
        blocked_models,
        fallback_model,
        tool_review,
        allowed_clients,
        max_token_days,
        call_record_days,
        managed,
        suspended,
        parent_blocks,
        return_url,
        accent,
    } = new;
    let of_parent = [
        ("name", old.name != *name),
        ("plan", old.plan != *plan),
        ("billing_day", old.billing_day != *billing_day),
        ("limits", old.limits != *limits),
        ("suspended", old.suspended != *suspended),
    ];
    if let Some((field, _)) = of_parent.iter().find(|(_, is_changed)| *is_changed && *managed) {
        allow_if(authority.speaks_for_parent(), || {
            format!("`{field}` is set by the parent organization, which runs this one")
        })?;
    }
    allow_if(*managed || !old.managed, || "only the operator can make a managed child independent".to_owned())?;
    allow_if(old.parent_blocks == *parent_blocks, || {
        "`parent_blocks` follows what the parent organization blocks".to_owned()
    })?;
    if *managed && return_url.is_some() && old.return_url != *return_url {
        return Err(Error::bad_field(
            "return_url",
            "is the way back from an organization's managed children, and this one can have none",
        ));
    }
    if (&old.managed, &old.suspended, &old.return_url) != (managed, suspended, return_url) {
        authority.require_admin()?;
    }
    if old.accent != *accent {
        authority.require_permission("branding.manage")?;
    }
    if (&old.name, &old.description) != (name, description) {
        authority.require_permission("settings.edit.org")?;
    }
    if (&old.plan, &old.billing_day, &old.limits, &old.user_defaults) != (plan, billing_day, limits, user_defaults) {
        authority.require(Capability::Billing)?;
    }
    if (&old.blocked_apps, &old.tool_review, &old.allowed_clients) != (blocked_apps, tool_review, allowed_clients) {
        authority.require(Capability::AppPolicies)?;
    }
    if (&old.blocked_models, &old.fallback_model) != (blocked_models, fallback_model) {
        authority.require(Capability::ModelAccess)?;
    }
    if (&old.role_mode, &old.max_token_days, &old.call_record_days) != (role_mode, max_token_days, call_record_days) {
        authority.require_admin()?;
    }

    let fixed = |is_changed: bool, message: &str| if is_changed { Err(message.to_owned()) } else { Ok(()) };
    Ok(Problems::of_fields([
        ("name", values::required_label(name)),
        ("id", fixed(old.id != *id, "an id never changes")),
        ("default_role", fixed(old.default_role != *default_role, "change it with `POST /v1/roles/{id}/make-default`")),
    ])?)
}

/// The users who change when the mode becomes `single`, or an error that names those with two roles.
fn users_for_single_mode(context: &OrgContext) -> Result<Vec<User>> {
    let mut users: Vec<User> =
        context.snapshot().org.users.iter().filter(|user| user.roles.len() > 1).cloned().collect();
    // A file may have assigned the default role, which everyone holds anyway.
    users.iter_mut().for_each(|user| user.unassign(&context.settings().default_role));
    let with_several: Vec<&User> = users.iter().filter(|user| user.live_assignments(context.now).count() > 1).collect();
    if with_several.is_empty() {
        return Ok(users);
    }
    let names = text::list(with_several.iter().map(|user| quoted(user.handle())));
    Err(Error::conflict_at(
        "role_mode",
        format!("`single` role mode allows one assigned role, and these have more: {names}"),
    ))
}

impl AccessService {
    pub async fn edit_settings(
        &self,
        caller: &Caller,
        edit: impl Fn(&Settings) -> Result<Settings>,
    ) -> Result<Settings> {
        self.core
            .write(caller, |context| {
                let new = edit(readable_settings(context)?)?;
                Ok((settings_edit(context, &new)?, new))
            })
            .await
    }
}
