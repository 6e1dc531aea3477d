//! Leases, charges, alerts and reports.

mod alerts;
mod calendar;
mod charges;
mod leases;
mod races;
mod reports;

use serde_json::{Value, json};

use crate::support::{Site, Store, acme, list};

/// Acme, where the default role allows 100 credits. `ben` also holds `heavy`.
fn capped(settings: &Value, default_limits: &Value) -> Value {
    let mut file = acme();
    json_patch::merge(&mut file["organization"], settings);
    json_patch::merge(&mut file["roles"][0]["limits"], default_limits);
    let heavy = json!({"id": "heavy", "name": "Heavy", "add_on": true, "limits": {"monthly_credits": 1000, "concurrent_runs": 3}});
    file["roles"].as_array_mut().unwrap().push(heavy);
    let ben = list(&file["users"]).iter().position(|user| user["id"] == "ben").unwrap();
    file["users"][ben]["roles"] = json!(["heavy"]);
    file
}

fn site<'a>(store: &'a Store, settings: &Value, default_limits: &Value) -> Site<'a> {
    Site::of(store, &capped(settings, default_limits), &[])
}
