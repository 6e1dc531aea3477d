//! A three-way merge of two edits of one role.

use serde::Deserialize;
use serde_json::Value;

use super::Role;

/// `theirs`, with whatever `mine` changed since `base`. Where both changed one thing, mine wins.
pub fn roles(base: &Role, mine: &Role, theirs: &Role) -> Role {
    // The merge works on the roles' JSON. Every field is named here, so that a new one does not compile until someone
    // has checked that it is a single value, a map or a set: an ordered list would be merged wrongly.
    let Role {
        id: _,
        name: _,
        description: _,
        add_on: _,
        invitable: _,
        template: _,
        published: _,
        requests: _,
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
        limits: _,
        alerts: _,
    } = base;
    let [base, my_json, theirs] = [base, mine, theirs].map(|role| serde_json::to_value(role).unwrap_or_default());
    Role::deserialize(merged(&base, &my_json, &theirs, false)).unwrap_or_else(|_| mine.clone())
}

/// Null stands for a missing field. Every list in a role is a set.
fn merged(base: &Value, mine: &Value, theirs: &Value, is_selection: bool) -> Value {
    match (base, mine, theirs) {
        _ if mine == base => theirs.clone(),
        (Value::Object(_), Value::Object(my_fields), Value::Object(their_fields)) => {
            let fields = my_fields.keys().chain(their_fields.keys());
            let fields = fields.map(|field| {
                let is_selection = is_selection || ["scopes", "agent_tools", "models"].contains(&field.as_str());
                (field, merged(&base[field], &mine[field], &theirs[field], is_selection))
            });
            Value::Object(
                fields.filter(|(_, value)| !value.is_null()).map(|(field, value)| (field.clone(), value)).collect(),
            )
        }
        (_, Value::Array(mine), Value::Array(theirs)) => {
            // Both started a list from All by unticking, or from nothing by ticking.
            let is_all = base == "ALL";
            let base = if is_all { [&mine[..], theirs].concat() } else { base.as_array().cloned().unwrap_or_default() };
            let kept = theirs.iter().filter(|member| mine.contains(member) || !base.contains(member));
            let members: Vec<Value> =
                kept.chain(mine.iter().filter(|member| !base.contains(member))).cloned().collect();
            // Together, the two edits have emptied the list, and an empty selection is not valid.
            if members.is_empty() && is_selection { "NONE".into() } else { members.into() }
        }
        _ => mine.clone(),
    }
}
