//! The starter catalog and the demo organization, as organization files.

use jiff::{SignedDuration, Timestamp};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::model::{Cap, Day, Organization, OtherTools, Role, Settings, UserId, file};

const DEMO_STAFF: usize = 600;

/// The `catalog` of an organization file: well-known apps, nodes and models.
pub fn starter_catalog() -> serde_json::Result<Value> {
    serde_json::from_str(include_str!("../../seed/starter-catalog.json"))
}

/// Makes the file of a new organization start with read-only tools, tool review, and a question before anything destructive.
pub fn start_safe(file: &mut Value) {
    let usual = file::first_default_role(&Organization::new(Settings::default()));
    file["roles"] = json!([Role { add_on: true, other_agent_tools: Some(OtherTools::ReadOnly), ..usual }]);
    file["organization"]["tool_review"] = true.into();
    file["app_policies"] = json!([{
        "id": "ask-before-destructive-tools",
        "name": "Ask before destructive tools",
        "tools": "DESTRUCTIVE",
        "action": "ask",
        "message": "This tool deletes or overwrites, so you confirm each call.",
    }]);
}

/// `sample_server` is the URL of the MCP server behind its apps `office` and `notebook`.
pub fn demo(now: Timestamp, sample_server: &str) -> serde_json::Result<Value> {
    let mut file: Value = serde_json::from_str(include_str!("../../seed/demo.json"))?;
    let [mut office, mut notebook] = [0, 1].map(|at| file["catalog"]["apps"][at].take());
    office["upstream"] = json!({"url": sample_server});
    notebook["upstream"] = json!({"url": sample_server, "auth": "personal", "headers": {"X-Member": "{user.email}"}});
    if let (Some(catalog), Value::Object(starter)) = (file["catalog"].as_object_mut(), starter_catalog()?) {
        catalog.extend(starter);
    }
    file["catalog"]["apps"].as_array_mut().into_iter().for_each(|apps| apps.extend([office.take(), notebook.take()]));
    let names: Names = serde_json::from_str(include_str!("../../seed/demo-people.json"))?;
    // The lists' lengths share no factor, so no pair repeats before all have been used.
    let people = names.given.iter().cycle().zip(names.family.iter().cycle()).take(DEMO_STAFF);
    if let Some(users) = file["users"].as_array_mut() {
        users.extend(people.enumerate().map(|(number, (given, family))| employee(number, given, family, now)));
    }
    Ok(file)
}

/// Credits spent by user and day, mostly on weekdays. A few users come close to their cap, and most stay far from it.
pub fn demo_spending<'a>(caps: impl Iterator<Item = (&'a UserId, Cap)>, today: Day) -> Vec<(UserId, Day, u64)> {
    let scatter =
        |seed: u64| seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 40;
    let mut spending = Vec::new();
    for (number, (user, cap)) in (1..).zip(caps) {
        let cap = if let Cap::Limited(cap) = cap { cap.min(50_000) } else { 50_000 };
        let appetite = if scatter(number) % 12 == 0 { 75 } else { 8 + scatter(number) % 30 };
        // Nobody uses it all, so that each account can still make calls late in a month.
        let spendable = cap - cap / 50;
        let mut left = spendable;
        for day in (today.0 - 70..=today.0).map(Day) {
            if day.date().day() == 1 {
                left = spendable;
            }
            let is_weekend = day.date().weekday().to_monday_zero_offset() >= 5;
            let luck = scatter(number << 20 | day.0 as u64);
            if left > 0 && luck % 100 < if is_weekend { 6 } else { 35 + scatter(day.0 as u64) % 20 } {
                let credits = left.min(1 + cap * appetite * (luck / 100 % 200) / 100_000);
                left -= credits;
                spending.push((user.clone(), day, credits));
            }
        }
    }
    spending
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
    let end = now + SignedDuration::from_hours(24 * (10 + number as i64 % 80));
    let end = one_in(19).then(|| end.strftime("%Y-%m-%dT00:00:00Z").to_string());
    if end.is_some() {
        roles.push(json!({"id": "contractors", "expires_at": end}));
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
        "expires_at": end,
        "org_roles": org_roles,
        "roles": roles,
        "teams": {team: if one_in(31) { "admin" } else { "member" }},
    })
}
