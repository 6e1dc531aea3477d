//! A small organization with one entry of each kind, and ways to change it.

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::model::{
    file::{OrgFile, read_entry},
    *,
};

pub const NOW: Timestamp = Timestamp::constant(1_900_000_000, 0);

pub fn acme() -> Organization {
    let file = json!({
        "format": 1,
        "organization": {"id": "acme", "blocked_apps": ["chat"], "blocked_models": ["large"]},
        "catalog": {
            "apps": [{"id": "mail", "scopes": [{"id": "read"}, {"id": "send"}]}, {"id": "chat"}],
            "nodes": [{"id": "post", "category": "web", "server": "mail"}],
            "models": [{"id": "large"}],
            "systems": [{"id": "crm"}],
            "tools": [{"id": "leads", "systems": ["crm"]}],
            "permissions": [{"id": "read"}, {"id": "write", "implies": ["read"]}],
            "features": [{"id": "export"}],
            "policies": [{"id": "schedule", "mode": "denied_if_all_deny"}],
            "resources": [{"type": "record", "id": "one", "actions": {"open": "read"}}],
        },
        "roles": [{
            "id": "sales", "name": "Sales", "scopes": {"mail": ["read"]}, "agent_tools": {"chat": "ALL"},
            "disabled_servers": ["chat"], "nodes": {"post": "allow"}, "node_categories": {"web": "block"},
            "features": ["export"], "policies": {"schedule": "block"}, "permissions": ["read"], "tools": ["leads"],
        }],
        "teams": [{"id": "emea"}],
        "users": [
            {"id": "root", "email": "root@example.com", "org_roles": ["admin"]},
            {"id": "ana", "email": "ana@example.com", "teams": {"emea": "member"}, "personal": {"tools": ["leads"]}},
            {"id": "ben", "email": "ben@example.com", "roles": ["sales", "general-user"]},
        ],
        "items": [{"id": "bot", "kind": "agent", "owner": "ben", "team": "emea", "shares": [{"user": "ana"}, {"team": "emea"}]}],
    });
    let requested = OrgFile::read(file).unwrap().requested(None, false);
    requested.problems.into_result().unwrap();
    Organization::new(requested.settings).with(&requested.changes)
}

#[track_caller]
pub fn putting(kind: Kind, entry: Value) -> Changes {
    Changes::putting([read_entry(kind, entry).unwrap()])
}

pub fn removing(kind: Kind, id: &str) -> Changes {
    Changes { removed: vec![Key::new(kind, id)], ..Changes::default() }
}

/// What validation says against the changes, a problem to a line. Empty if they are valid.
pub fn problems(before: &Organization, changes: &Changes) -> String {
    let owner_of = |handle: &str| {
        before
            .users
            .iter()
            .find(|user| user.handles().any(|(_, own)| text::handle_key(own) == text::handle_key(handle)))
    };
    let after = before.with(changes);
    let proposal = validate::Proposal { before: Some(before), after: &after, changes, owner_of: &owner_of, now: NOW };
    validate::check(&proposal).err().map(|problems| problems.to_string()).unwrap_or_default()
}
