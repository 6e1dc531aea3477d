//! Explanations, previews, findings, a role's history and grants that end.

mod checks;
mod findings;
mod history;
mod lapses;
mod previews;
mod side_effects;

use serde_json::{Value, json};

use crate::support::{Site, Store, acme};

/// Acme, with these roles laid over its own and then granted to the users beside them.
fn site_with<'a>(store: &'a Store, roles: &[(Value, &[&str])]) -> Site<'a> {
    let mut file = acme();
    for (role, holders) in roles {
        let all = file["roles"].as_array_mut().unwrap();
        all.retain(|known| known["id"] != role["id"]);
        all.push(role.clone());
        for user in
            file["users"].as_array_mut().unwrap().iter_mut().filter(|it| holders.iter().any(|id| it["id"] == *id))
        {
            user["roles"] =
                json!([user["roles"].as_array().cloned().unwrap_or_default(), vec![role["id"].clone()]].concat());
        }
    }
    Site::of(store, &file, &[])
}
