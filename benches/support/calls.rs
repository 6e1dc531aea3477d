//! Three App Policies whose conditions read each call's `message`.

use serde_json::{Value, json};

pub fn three_policies() -> Value {
    json!([
        {"id": "words", "when": r"args.message.matches('(?i)\\b(drop|truncate)\\b')", "action": "block"},
        {"id": "size", "when": "size(args.message) > 1000 && !('sales' in user.roles)", "action": "ask"},
        {"id": "mail", "when": "!args.message.split(' ').all(a, !a.contains('@') || a.endsWith('@example.com'))", "action": "block"},
    ])
}
