//! The ids that generated organizations draw from, and every question about them.

use std::sync::LazyLock;

use serde_json::{Value, json};

use super::json::{ids, list, text};
use crate::{Cap, CapKind, Question, Subject};

/// The specification's built-ins, kept apart from the copy that the program embeds.
pub static BUILTINS: LazyLock<Value> = LazyLock::new(|| {
    let file = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/builtins.json"));
    let mut all: Value = serde_json::from_slice(&file.unwrap()).unwrap();
    // The specification has this one in words only.
    let auditing = json!({"id": "rolecall.audit.view", "group": "Administration", "administrative": true, "confers": "audit_logs"});
    all["permissions"].as_array_mut().unwrap().push(auditing);
    all
});

/// The user that stands for the anonymous subject.
pub const ANONYMOUS: &str = "-";
pub const CAPS: [&str; 3] = ["concurrent_runs", "concurrent_agents", "monthly_credits"];

pub const APPS: &[&str] = &["mail", "chat", "docs"];
/// Both the scopes and the tools of every app. One has a slash, as real scopes do.
pub const PARTS: &[&str] = &["read", "write", "https://example.com/all"];
pub const NODES: &[&str] = &["fetch", "scrape", "post", "query"];
pub const CATEGORIES: &[&str] = &["web", "data"];
pub const MODELS: &[&str] = &["small", "large"];
pub const SYSTEMS: &[&str] = &["crm", "erp"];
pub const SAVED_TOOLS: &[&str] = &["leads", "sync", "format"];
pub const OWN_PERMISSIONS: &[&str] = &["record.read", "record.write", "record.purge"];
pub const OWN_FEATURES: &[&str] = &["export"];
pub const OWN_POLICIES: &[&str] = &["schedule"];
pub const RECORDS: &[&str] = &["record-1"];
pub const ROLES: &[&str] = &["default", "sales", "support", "finance"];
pub const APP_POLICIES: &[&str] = &["guard", "watch", "gate"];
/// The reference resolver knows what each of these means, without reading CEL.
pub const CONDITIONS: [&str; 5] = [
    "args.amount > 100",
    "has(args.force)",
    "'sales' in user.roles",
    "tool_name == 'read' || server_id == 'chat'",
    "args.amount",
];
pub const ARGUMENTS: [&str; 5] = [
    "{}",
    r#"{"amount": 5}"#,
    r#"{"amount": 500, "force": true}"#,
    r#"{"amount": "5"}"#,
    r#"{"amount": 5, "Force": 1}"#,
];
pub const TEAMS: &[&str] = &["emea", "apac"];
/// The first is always an active Admin.
pub const USERS: &[&str] = &["root", "ana", "ben", "cy", "di", SERVICE];
pub const SERVICE: &str = "bot";
pub const ITEMS: &[&str] = &["triage", "report", "notes"];

pub const PAST: &str = "2020-01-01T00:00:00Z";
pub const FUTURE: &str = "2200-01-01T00:00:00Z";

/// The built-in permissions that some rule reads, and one that none does.
const BUILTIN_PERMISSIONS: &[&str] = &[
    "agents.view.own",
    "agents.edit.own",
    "agents.view.org",
    "agents.edit.org",
    "flows.view.own",
    "flows.edit.own",
    "skills.edit.own",
    "data_sources.view.own",
    "data_sources.edit.org",
    "files.edit.own",
    "files.view.org",
    "teams.edit.org",
    "users.edit.org",
    "roles.edit.org",
    "models.manage",
    "workshop.view",
];

/// The built-in ids of a kind, and then `own`.
pub fn with_builtin(kind: &str, own: &[&'static str]) -> Vec<&'static str> {
    [&ids(&BUILTINS[kind]), own].concat()
}

pub fn permissions() -> Vec<&'static str> {
    [BUILTIN_PERMISSIONS, OWN_PERMISSIONS].concat()
}

pub fn askers() -> Vec<&'static str> {
    [USERS, &[ANONYMOUS, "nobody", "ANA@example.com", "external-ben"]].concat()
}

/// Every `ACTION TYPE ID`, with an unknown action and an unknown id for each type.
pub static TARGETS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let parts: Vec<_> = APPS.iter().flat_map(|app| PARTS.iter().map(move |part| format!("{app}/{part}"))).collect();
    let parts: Vec<_> = parts.iter().map(String::as_str).chain(["mail", "mail/"]).collect();
    let capabilities: Vec<_> = list(&BUILTINS["org_roles"][0]["capabilities"]).iter().map(text).collect();
    let types: [(&str, &str, &[&str]); 16] = [
        ("scope", "use", &parts),
        ("agent_tool", "use", &parts),
        ("server", "use", APPS),
        ("node", "use", NODES),
        ("policy", "use", &with_builtin("policies", OWN_POLICIES)),
        ("model", "use", MODELS),
        ("feature", "use", &with_builtin("features", OWN_FEATURES)),
        ("permission", "use", &permissions()),
        ("system", "use", SYSTEMS),
        ("saved_tool", "use", SAVED_TOOLS),
        ("capability", "use", &capabilities),
        ("org_role", "assign", &with_builtin("org_roles", &[])),
        ("team", "view manage add_credential", TEAMS),
        ("item", "use view edit share publish", ITEMS),
        ("record", "read write", RECORDS),
        ("no_such_type", "use", RECORDS),
    ];
    let mut targets = Vec::new();
    for (kind, actions, ids) in types {
        let actions: Vec<_> = actions.split(' ').collect();
        targets.extend(actions.iter().flat_map(|action| ids.iter().map(move |id| format!("{action} {kind} {id}"))));
        targets.push(format!("delete {kind} {}", ids[0]));
        targets.push(format!("{} {kind} {}", actions[0], ids[0].to_uppercase()));
    }
    targets
});

/// Every `USER ACTION TYPE ID`.
pub static QUESTIONS: LazyLock<Vec<String>> = LazyLock::new(|| askers().into_iter().flat_map(about).collect());

pub fn about(user: &str) -> impl Iterator<Item = String> {
    TARGETS.iter().map(move |target| format!("{user} {target}"))
}

/// One `ACTION TYPE ID`, in its three words.
pub type Target = [&'static str; 3];

/// [`TARGETS`], split into words, and with the built-in permissions that no rule reads.
pub static ALL_TARGETS: LazyLock<Vec<Target>> = LazyLock::new(|| {
    let split = TARGETS.iter().map(|target| target.split(' ').collect::<Vec<_>>().try_into().unwrap());
    let others = ids(&BUILTINS["permissions"]).into_iter().filter(|id| !BUILTIN_PERMISSIONS.contains(id));
    split.chain(others.map(|id| ["use", "permission", id])).collect()
});

/// [`TARGETS`], split into words.
pub fn targets() -> impl Iterator<Item = Target> {
    ALL_TARGETS.iter().copied().take(TARGETS.len())
}

pub fn question<'a>(user: &'a str, [action, kind, id]: [&'a str; 3]) -> Question<'a> {
    Question::new(if user == ANONYMOUS { Subject::Anonymous } else { Subject::User(user) }, action, kind, id)
}

/// A user's caps as a file writes them.
pub fn limits(cap: impl Fn(CapKind) -> Option<Cap>) -> Value {
    CAPS.into_iter().map(|name| (name, serde_json::json!(cap(CapKind::parse(name).unwrap())))).collect()
}
