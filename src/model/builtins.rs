//! The permissions, features, policies and roles that every organization starts with.

use std::sync::LazyLock;

use foldhash::HashMap;
use serde::Deserialize;

use super::{Feature, ItemKind, Permission, Policy, Role};

/// It was added after the first release, so a catalog may have an entry of its own with this id, which then counts instead.
pub const AUDIT_VIEW: &str = "rolecall.audit.view";

#[derive(Deserialize)]
pub struct Builtins {
    pub features: Vec<Feature>,
    pub policies: Vec<Policy>,
    pub permissions: Vec<Permission>,
    pub roles: Vec<Role>,
}

#[expect(clippy::expect_used, reason = "the file is part of the program, and every test reads it")]
pub fn all() -> &'static Builtins {
    static BUILTINS: LazyLock<Builtins> =
        LazyLock::new(|| serde_json::from_str(include_str!("builtins.json")).expect("builtins.json is valid"));
    &BUILTINS
}

pub fn permission(id: &str) -> Option<&'static Permission> {
    static BY_ID: LazyLock<HashMap<&str, &Permission>> =
        LazyLock::new(|| all().permissions.iter().map(|permission| (&*permission.id, permission)).collect());
    BY_ID.get(id).copied()
}

pub fn feature(id: &str) -> Option<&'static Feature> {
    all().features.iter().find(|feature| &*feature.id == id)
}

pub fn policy(id: &str) -> Option<&'static Policy> {
    all().policies.iter().find(|policy| &*policy.id == id)
}

/// Whether Rolecall's own pages, API or decisions on items depend on a permission. Any other does something only where
/// the host product asks for it.
pub fn is_enforced_here(permission: &str) -> bool {
    const AREAS: [&str; 5] = ["teams", "users", "roles", "settings", "profile"];
    const OTHERS: [&str; 6] =
        [AUDIT_VIEW, "api_keys.edit.own", "usage.view.org", "child_roles.manage", "models.manage", "mfa.manage"];
    let area = permission.split('.').next().unwrap_or_default();
    let is_listed = AREAS.contains(&area) || ItemKind::ALL.iter().any(|kind| kind.area() == area);
    self::permission(permission).is_some() && (is_listed || OTHERS.contains(&permission))
}

pub fn is_role(id: &str) -> bool {
    all().roles.iter().any(|role| &*role.id == id)
}

impl Role {
    pub fn is_builtin(&self) -> bool {
        is_role(&self.id)
    }
}
