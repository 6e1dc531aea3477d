//! Since when and why people hold their roles, from the audit log.

use std::collections::{BTreeSet, HashMap};

use serde::Deserialize;

use super::{
    Result, Store,
    bulk::{self, number, text},
    time,
};
use crate::{
    model::{Assignment, OrgId, UserId},
    records::Granting,
    resolve::check::RoleKind,
};

const USERS_PER_QUERY: usize = 256;

/// The last change that gave each user each role, or moved its end.
#[derive(Default)]
pub struct Grantings {
    entries: HashMap<(UserId, RoleKind, compact_str::CompactString), i64>,
    by_entry: HashMap<i64, Granting>,
}

impl Grantings {
    pub fn get(&self, user: &UserId, kind: RoleKind, role: &str) -> Option<&Granting> {
        self.by_entry.get(self.entries.get(&(user.clone(), kind, role.into()))?)
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Held {
    roles: Vec<Assignment>,
    org_roles: Vec<String>,
}

impl Store {
    /// Those who had the role before some change to its holders since then. Everyone who has lost it is among them.
    pub async fn holders_changed_since(&self, org: &OrgId, role: &str, since: jiff::Timestamp) -> Result<Vec<String>> {
        let sql = "SELECT DISTINCT c.target_id FROM audit_mentions m
            JOIN audit_entries e ON e.id = m.entry_id JOIN audit_changes c ON c.entry_id = e.id
            WHERE m.org_id = $1 AND m.target_id = $2 AND m.kind = 'role' AND e.at >= $3 AND c.kind = 'user'
            AND REPLACE(c.before_json, $4, '') <> c.before_json";
        let users = sqlx::query_scalar(sql).bind(&**org).bind(role).bind(since.as_microsecond());
        Ok(users.bind(serde_json::to_string(role)?).fetch_all(&mut *self.scanner(org).await?).await?)
    }

    pub async fn grantings(&self, org: &OrgId, users: &[&str]) -> Result<Grantings> {
        let sql = "SELECT target_id, entry_id, before_json, after_json FROM audit_changes
            WHERE org_id = $1 AND kind = 'user' AND after_json LIKE '%roles\":[%' AND target_id IN";
        let (mut grantings, mut connection) = (Grantings::default(), self.scanner(org).await?);
        for some in users.chunks(USERS_PER_QUERY) {
            let rows: Vec<(String, i64, Option<String>, String)> =
                bulk::select(&mut connection, (sql, ""), &[text(&**org)], some).await?;
            for (user, entry, before, after) in rows {
                let before: Held = before.as_deref().map(serde_json::from_str).transpose()?.unwrap_or_default();
                let after: Held = serde_json::from_str(&after)?;
                let roles = after.roles.iter().filter(|it| !before.roles.contains(it));
                let org_roles = after.org_roles.iter().filter(|it| !before.org_roles.contains(it));
                let roles = roles.map(|held| (RoleKind::Custom, &*held.role));
                for (kind, role) in roles.chain(org_roles.map(|role| (RoleKind::Organization, &**role))) {
                    let last = grantings.entries.entry((user.as_str().into(), kind, role.into())).or_default();
                    *last = entry.max(*last);
                }
            }
        }
        let ids: Vec<_> = BTreeSet::from_iter(grantings.entries.values().copied()).into_iter().map(number).collect();
        let sql = ("SELECT id, at, actor_name, COALESCE(reason, summary) FROM audit_entries WHERE id IN", "");
        for (id, at, by, why) in bulk::select_by::<(i64, i64, String, String)>(&mut connection, sql, &[], &ids).await? {
            grantings.by_entry.insert(id, Granting { at: time(at)?, by, why });
        }
        Ok(grantings)
    }
}
