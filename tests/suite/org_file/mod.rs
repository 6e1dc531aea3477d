//! `apply` and `export`.

mod applying;
mod errors;
mod formats;
mod invariants;
mod limits;
mod races;

use serde_json::{Value, json};

use crate::support::{Store, org, user};

/// Something of most kinds, each referred to by something else.
fn sample() -> Value {
    org(json!({
        "organization": {"name": "Acme", "billing_day": 15},
        "catalog": {
            "apps": [{"id": "slack", "scopes": [{"id": "chat:write"}], "tools": [{"id": "send"}]}],
            "nodes": [{"id": "post", "category": "messaging", "server": "slack"}],
            "systems": [{"id": "crm"}],
            "tools": [{"id": "sync", "systems": ["crm"]}],
        },
        "roles": [{"id": "sales", "name": "Sales", "features": ["create_team"], "nodes": {"post": "allow"}}],
        "teams": [{"id": "emea"}],
        "users": [user("ana", json!({"name": "Ana", "roles": ["sales"], "teams": {"emea": "admin"}}))],
        "items": [{"id": "triage", "kind": "agent", "owner": "ana", "team": "emea"}],
    }))
}

fn sqlite_with_sample() -> Store {
    let store = Store::sqlite();
    store.apply(&sample());
    store
}
