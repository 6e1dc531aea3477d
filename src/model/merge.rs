//! Lays one person's edit of a role over another's.

use serde::Deserialize;
use serde_json::Value;

use super::Role;

/// `theirs`, with whatever `mine` changed since `base`. Where both changed one thing, mine wins.
pub fn roles(base: &Role, mine: &Role, theirs: &Role) -> Role {
    let [base, my_json, theirs] = [base, mine, theirs].map(|role| serde_json::to_value(role).unwrap_or_default());
    Role::deserialize(merged(&base, &my_json, &theirs, 0)).unwrap_or_else(|_| mine.clone())
}

/// Null stands for a missing field. Every list in a role is a set.
fn merged(base: &Value, mine: &Value, theirs: &Value, depth: usize) -> Value {
    match (base, mine, theirs) {
        _ if mine == base => theirs.clone(),
        (Value::Object(_), Value::Object(my_fields), Value::Object(their_fields)) => {
            let fields = my_fields.keys().chain(their_fields.keys());
            let fields = fields.map(|field| (field, merged(&base[field], &mine[field], &theirs[field], depth + 1)));
            Value::Object(
                fields.filter(|(_, value)| !value.is_null()).map(|(field, value)| (field.clone(), value)).collect(),
            )
        }
        (Value::Array(base), Value::Array(mine), Value::Array(theirs)) => {
            let kept = theirs.iter().filter(|member| mine.contains(member) || !base.contains(member));
            let members: Vec<Value> =
                kept.chain(mine.iter().filter(|member| !base.contains(member))).cloned().collect();
            // Between them they have unticked all of an app's list.
            if members.is_empty() && depth > 1 { "NONE".into() } else { members.into() }
        }
        _ => mine.clone(),
    }
}
