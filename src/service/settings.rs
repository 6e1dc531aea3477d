//! The organization's settings, each with the authority that it needs.

use super::{
    Caller, Error, OrgContext, Result, Service, authority::allow_if, differences::ORGANIZATION, write::Change,
};
use crate::{
    model::{text::quoted, validate::values, *},
    store::audit::Party,
};

impl OrgContext {
    pub fn for_settings(&self) -> Result<&Settings> {
        allow_if(self.authority().may_view_settings(), || {
            "the settings are open to Admins and those with the permission `settings.view.org`".to_owned()
        })?;
        Ok(self.settings())
    }

    /// Those who may change only the blocks read the settings too, since the answer to their edit shows them.
    pub fn readable_settings(&self) -> Result<&Settings> {
        let may_block = self.authority().has(Capability::AppPolicies) || self.authority().has(Capability::ModelAccess);
        if may_block { Ok(self.settings()) } else { self.for_settings() }
    }

    pub(super) fn settings_edit(&self, new: &Settings) -> Result<Change> {
        let old = self.settings();
        self.check_settings_edit(new)?;
        let is_narrowing = (old.role_mode, new.role_mode) == (RoleMode::Multiple, RoleMode::Single);
        let mut entries = Changes::putting(if is_narrowing { self.users_for_single_mode()? } else { Vec::new() });
        entries.settings = Some(new.clone());
        let is_blocking = (&old.blocked_apps, &old.blocked_models) != (&new.blocked_apps, &new.blocked_models);
        let summary =
            if is_blocking { "Changed what is blocked for everyone" } else { "Changed the organization's settings" };
        let change = Change::new("organization.update", Party::new(ORGANIZATION, &new.id), summary.to_owned());
        Ok(change.with_entries(entries))
    }

    fn check_settings_edit(&self, new: &Settings) -> Result<()> {
        let (old, authority) = (self.settings(), self.authority());
        if (&old.name, &old.description) != (&new.name, &new.description) {
            authority.require_permission("settings.edit.org")?;
        }
        let capabilities = [
            (
                Capability::Billing,
                (old.plan, old.billing_day, old.limits, old.user_defaults)
                    != (new.plan, new.billing_day, new.limits, new.user_defaults),
            ),
            (Capability::AppPolicies, old.blocked_apps != new.blocked_apps),
            (Capability::ModelAccess, old.blocked_models != new.blocked_models),
        ];
        capabilities
            .iter()
            .filter(|(_, is_changed)| *is_changed)
            .try_for_each(|(capability, _)| authority.require(*capability))?;
        if old.role_mode != new.role_mode {
            authority.require_admin()?;
        }
        let fixed = |is_changed: bool, message: &str| if is_changed { Err(message.to_owned()) } else { Ok(()) };
        Ok(Problems::of_fields([
            ("name", values::required_label(&new.name)),
            ("id", fixed(old.id != new.id, "an id never changes")),
            (
                "default_role",
                fixed(old.default_role != new.default_role, "change it with `POST /v1/roles/{id}/make-default`"),
            ),
        ])?)
    }

    /// The users who change when the mode becomes `single`, or a refusal that names those with two roles.
    fn users_for_single_mode(&self) -> Result<Vec<User>> {
        let mut users: Vec<User> =
            self.snapshot().org.users.iter().filter(|user| user.roles.len() > 1).cloned().collect();
        // A file may have assigned the default role, which everyone holds anyway.
        users.iter_mut().for_each(|user| user.unassign(&self.settings().default_role));
        let crowded: Vec<&User> = users.iter().filter(|user| user.live_assignments(self.now).count() > 1).collect();
        if crowded.is_empty() {
            return Ok(users);
        }
        let names = text::list(crowded.iter().map(|user| quoted(&user.email)));
        Err(Error::conflict_at(
            "role_mode",
            format!("`single` role mode allows one assigned role, and these have more: {names}"),
        ))
    }
}

impl Service {
    pub async fn edit_settings(
        &self,
        caller: &Caller,
        edit: impl FnOnce(&Settings) -> Result<Settings>,
    ) -> Result<Settings> {
        self.write(caller, |context| {
            let new = edit(context.readable_settings()?)?;
            Ok((context.settings_edit(&new)?, new))
        })
        .await
    }
}
