//! Which fields of a user, a role and the settings decide anything.
//!
//! Rules read those fields through these views, and a preview compares the views to find whom a change reaches. Each is
//! built by a pattern with no `..`, so a new field does not compile until it is put in a view or left out on purpose.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::*;

/// What rules read of a user, apart from their custom roles.
#[derive(Clone, Copy, PartialEq)]
pub struct UserInputs<'a> {
    pub id: &'a UserId,
    pub kind: UserKind,
    pub org_roles: &'a BTreeSet<OrgRole>,
    pub personal: &'a PersonalRole,
    pub teams: &'a BTreeMap<TeamId, TeamRole>,
}

impl<'a> UserInputs<'a> {
    #[inline]
    pub fn of(user: &'a User) -> Self {
        let User {
            id,
            kind,
            org_roles,
            personal,
            teams,
            // Copied into `Member`, where decisions and previews both read them.
            active: _,
            expires_at: _,
            roles: _,
            // They decide nothing.
            email: _,
            owner: _,
            external_id: _,
            name: _,
            description: _,
            synced: _,
        } = user;
        Self { id, kind: *kind, org_roles, personal, teams }
    }
}

/// The settings that rules read. If one changes, any decision about any user may.
#[derive(Clone, Copy, PartialEq)]
pub struct SettingsInputs<'a> {
    pub plan: Plan,
    pub role_mode: RoleMode,
    pub default_role: &'a RoleId,
    pub suspended: bool,
}

impl<'a> SettingsInputs<'a> {
    #[inline]
    pub fn of(settings: &'a Settings) -> Self {
        let Settings {
            plan,
            role_mode,
            default_role,
            suspended,
            // In `OrganizationBlocks`.
            parent_blocks: _,
            blocked_apps: _,
            blocked_models: _,
            // Only caps read them, and a preview compares everyone's caps after any change of settings.
            user_defaults: _,
            limits: _,
            billing_day: _,
            // They decide nothing.
            id: _,
            name: _,
            description: _,
            parent: _,
            fallback_model: _,
            tool_review: _,
            allowed_clients: _,
            max_token_days: _,
            call_record_days: _,
            managed: _,
            return_url: _,
            accent: _,
        } = settings;
        Self { plan: *plan, role_mode: *role_mode, default_role, suspended: *suspended }
    }
}

/// The settings that are compiled into the catalog's index, which is built again when they change.
#[derive(Clone, Copy, PartialEq)]
pub struct OrganizationBlocks<'a> {
    pub apps: &'a BTreeSet<CatalogId>,
    pub models: &'a BTreeSet<CatalogId>,
    pub of_parent: &'a ParentBlocks,
}

impl<'a> OrganizationBlocks<'a> {
    pub fn of(settings: &'a Settings) -> Self {
        Self { apps: &settings.blocked_apps, models: &settings.blocked_models, of_parent: &settings.parent_blocks }
    }
}

/// What a user's caps read of each role that they hold.
#[derive(Clone, Copy, PartialEq)]
pub struct RoleCapInputs<'a> {
    pub limits: &'a Limits,
    pub add_on: bool,
}

impl<'a> RoleCapInputs<'a> {
    #[inline]
    pub fn of(role: &'a Role) -> Self {
        let Role {
            limits,
            add_on,
            // Compiled into `Rules`, which a preview compares bit by bit.
            scopes: _,
            agent_tools: _,
            other_scopes: _,
            other_agent_tools: _,
            models: _,
            disabled_servers: _,
            nodes: _,
            node_categories: _,
            features: _,
            policies: _,
            permissions: _,
            tools: _,
            systems: _,
            // They decide nothing.
            id: _,
            name: _,
            description: _,
            invitable: _,
            template: _,
            published: _,
            requests: _,
            alerts: _,
        } = role;
        Self { limits, add_on: *add_on }
    }
}
