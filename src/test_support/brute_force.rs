//! What a preview and an explanation's fixes must be, found by trying everything.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::SystemTime,
};

use serde_json::{Value, json};

use super::{
    json::{entry, ids, list, text},
    universe::*,
};
use crate::Resolver;

/// Every decision and cap of an organization's active users.
pub struct Decisions(BTreeMap<String, UserDecisions>);

struct UserDecisions {
    /// In the order of [`ALL_TARGETS`].
    allowed: Vec<bool>,
    limits: Value,
}

impl Decisions {
    pub fn of(file: &Value) -> Self {
        let now = SystemTime::now();
        let resolver = Resolver::from_json(&file.to_string(), now).unwrap();
        let is_active = |user: &&Value| {
            user["active"] != false && user["expires_at"] != PAST && file["organization"]["suspended"] != true
        };
        let active = list(&file["users"]).iter().filter(is_active).map(|user| text(&user["id"]));
        let decide = |user: &str| UserDecisions {
            allowed: ALL_TARGETS
                .iter()
                .map(|target| resolver.decide(&question(user, *target), now).is_allowed())
                .collect(),
            limits: limits(|kind| resolver.cap(user, kind, now)),
        };
        Self(active.map(|user| (user.to_owned(), decide(user))).collect())
    }

    /// `changes` counts who gains and who loses each `ACTION TYPE ID`. `users` lists who gains and who loses anything,
    /// and `counts` counts them. `caps` counts the users of each `CAP FROM TO`.
    pub fn difference(&self, after: &Self) -> Value {
        let (mut changes, mut users, mut caps) = (BTreeMap::new(), [BTreeSet::new(), BTreeSet::new()], BTreeMap::new());
        for user in self.0.keys().chain(after.0.keys()).collect::<BTreeSet<_>>() {
            let (old, new) = (self.0.get(user), after.0.get(user));
            for (position, target) in ALL_TARGETS.iter().enumerate() {
                let was = old.is_some_and(|old| old.allowed[position]);
                if was != new.is_some_and(|new| new.allowed[position]) {
                    changes.entry(target.join(" ")).or_insert([0, 0])[usize::from(was)] += 1;
                    users[usize::from(was)].insert(user);
                }
            }
            let Some((old, new)) = old.zip(new) else { continue };
            for cap in CAPS.into_iter().filter(|cap| old.limits[cap] != new.limits[cap]) {
                *caps.entry(format!("{cap} {} {}", old.limits[cap], new.limits[cap])).or_insert(0) += 1;
            }
        }
        json!({"changes": changes, "counts": users.each_ref().map(BTreeSet::len), "users": users, "caps": caps})
    }
}

/// Each grant and revocation that can be made to `user`, by `ACTION TYPE ROLE`, with the user's entry after it.
pub fn grants_and_revocations(file: &Value, user: &str) -> BTreeMap<String, Value> {
    let Some(person) = entry(&file["users"], user) else { return BTreeMap::new() };
    let with = |field: &str, value: Vec<Value>| {
        let mut person = person.clone();
        person[field] = value.into();
        person
    };
    let (mut all, is_service) = (BTreeMap::new(), person["kind"] == "service");
    // Some are not for a service account.
    let is_valid = |edited: &Value| {
        let mut file = file.clone();
        file["users"] =
            list(&file["users"]).iter().map(|it| if it["id"] == user { edited } else { it }).cloned().collect();
        Resolver::from_json(&file.to_string(), SystemTime::now()).is_ok()
    };
    let live = list(&person["roles"]).iter().filter(|held| held["expires_at"] != PAST);
    let live: Vec<&str> = live.map(|held| held.as_str().unwrap_or_else(|| text(&held["id"]))).collect();
    for role in with_builtin("roles", &[]).into_iter().chain(ids(&file["roles"])) {
        let others = live.iter().copied().filter(|held| *held != role && file["organization"]["role_mode"] != "single");
        let action = if live.contains(&role) { "revoke" } else { "grant" };
        let roles = others.chain((action == "grant").then_some(role)).map(Value::from).collect();
        all.insert(format!("{action} role {role}"), with("roles", roles));
    }
    for role in with_builtin("org_roles", &[]).into_iter().filter(|role| *role != "member") {
        let held = list(&person["org_roles"]);
        let action = if held.contains(&role.into()) { "revoke" } else { "grant" };
        let roles = held.iter().filter(|it| **it != role).cloned().chain((action == "grant").then(|| role.into()));
        all.insert(format!("{action} org_role {role}"), with("org_roles", roles.collect()));
    }
    all.retain(|fix, edited| !is_service || (!fix.contains("org_role") && is_valid(edited)));
    all
}

/// Asserts that the `fixes` of an explanation in JSON are those of [`grants_and_revocations`] that reverse its
/// decision.
#[track_caller]
pub fn assert_fixes(explanation: &Value, reversing: &BTreeSet<&str>, about: &dyn Fn() -> String) {
    let name = |fix: &Value| ["action", "type", "role"].map(|field| text(&fix[field])).join(" ");
    let fixes: BTreeSet<String> = list(&explanation["fixes"]).iter().map(name).collect();
    // Admin is suggested only where nothing else helps, so it may be left out.
    let is_suggested = |fix: &&str| fixes.contains(*fix) || !fix.ends_with("org_role admin");
    assert_eq!(Vec::from_iter(&fixes), Vec::from_iter(reversing.iter().copied().filter(is_suggested)), "{}", about());
}
