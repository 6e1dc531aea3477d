//! The starter catalog and the demo organization, as organization files.

use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use serde_json::{Value, json};

const DEMO_STAFF: usize = 600;

/// The `catalog` of an organization file: well-known apps, nodes and models.
pub fn starter_catalog() -> serde_json::Result<Value> {
    serde_json::from_str(include_str!("../../seed/starter-catalog.json"))
}

pub fn demo(now: Timestamp) -> serde_json::Result<Value> {
    let mut file: Value = serde_json::from_str(include_str!("../../seed/demo.json"))?;
    if let (Some(catalog), Value::Object(starter)) = (file["catalog"].as_object_mut(), starter_catalog()?) {
        catalog.extend(starter);
    }
    let names: Names = serde_json::from_str(include_str!("../../seed/demo-people.json"))?;
    // The lists' lengths share no factor, so no pair repeats before all have been used.
    let people = names.given.iter().cycle().zip(names.family.iter().cycle()).take(DEMO_STAFF);
    if let Some(users) = file["users"].as_array_mut() {
        users.extend(people.enumerate().map(|(number, (given, family))| employee(number, given, family, now)));
    }
    Ok(file)
}

#[derive(Deserialize)]
struct Names {
    given: Vec<Name>,
    family: Vec<Name>,
}

/// As displayed, and as written in an email address.
type Name = (String, String);

/// A team, its role, and its share of every 23 employees.
const DEPARTMENTS: [(&str, &str, usize); 7] = [
    ("engineering", "engineering", 7),
    ("sales", "sales", 5),
    ("support", "support", 4),
    ("marketing", "marketing", 2),
    ("finance", "finance", 2),
    ("data", "data-analysts", 2),
    ("people", "people-ops", 1),
];

/// A further role, and one in how many employees has it.
const EXTRA_ROLES: [(&str, usize); 4] =
    [("heavy-automation", 17), ("public-sharing", 29), ("compliance-reviewers", 97), ("workshop-user", 13)];

fn employee(number: usize, given: &Name, family: &Name, now: Timestamp) -> Value {
    let one_in = |period: usize| number % period == period - 1;
    let mut seats =
        DEPARTMENTS.iter().flat_map(|(team, role, share)| std::iter::repeat_n((*team, *role), *share)).cycle();
    let (team, department_role) = seats.nth(number).unwrap_or_default();

    let mut roles = Vec::new();
    if one_in(19) {
        let end = now + SignedDuration::from_hours(24 * (10 + number as i64 % 80));
        roles.push(json!({"id": "contractors", "expires_at": end.strftime("%Y-%m-%dT00:00:00Z").to_string()}));
    } else if !one_in(11) {
        roles.push(json!(department_role));
    }
    roles.extend(EXTRA_ROLES.iter().filter(|(_, period)| one_in(*period)).map(|(role, _)| json!(role)));

    let org_roles = [("admin", 401), ("manager", 83), ("developer", 67), ("analytics", 59)];
    let org_roles: Vec<&str> =
        org_roles.into_iter().filter(|(_, period)| one_in(*period)).map(|(role, _)| role).collect();
    json!({
        "id": format!("{}.{}", given.1, family.1),
        "email": format!("{}.{}@northwind.example", given.1, family.1),
        "name": format!("{} {}", given.0, family.0),
        "active": !one_in(73),
        "org_roles": org_roles,
        "roles": roles,
        "teams": {team: if one_in(31) { "admin" } else { "member" }},
    })
}
