//! A large organization in which few users hold the same roles. The same size always gives the same file.

use serde_json::{Value, json};

pub const ROLES: usize = 1_000;
const PARTS: usize = 20;
const CATEGORIES: usize = 30;
const SYSTEMS: usize = 100;
const SAVED_TOOLS: usize = 200;
const TEAMS: usize = 100;

struct Size {
    users: usize,
    roles: usize,
    apps: usize,
    nodes: usize,
    items: usize,
}

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    /// Up to `count` distinct ids.
    fn ids(&mut self, stem: &str, bound: usize, count: usize) -> Vec<String> {
        let numbers: std::collections::BTreeSet<usize> = (0..count).map(|_| self.below(bound)).collect();
        numbers.into_iter().map(|number| format!("{stem}{number}")).collect()
    }
}

fn entries(count: usize, entry: impl FnMut(usize) -> Value) -> Value {
    (0..count).map(entry).collect()
}

/// With 1,000 roles, 10,000 catalog entries and 1,000 items. `u0` is the Admin, and each user has one to three roles.
pub fn organization(users: usize) -> Value {
    of_size(&Size { users, roles: ROLES, apps: 200, nodes: 1_500, items: 1_000 })
}

/// Ten tenths are 5,000 roles, 100,000 catalog entries, 20,000 users, 200,000 items, and `many`, who holds 500 roles.
pub fn in_every_dimension(tenths: usize) -> Value {
    let [users, roles, apps, items] = [2_000, 500, 200, 20_000].map(|tenth| tenth * tenths);
    let nodes = 10_000 * tenths - apps * (1 + 2 * PARTS) - SYSTEMS - SAVED_TOOLS;
    let mut file = of_size(&Size { users, roles, apps, nodes, items });
    let held: Vec<String> = (1..=roles / 10).map(|n| format!("r{n}")).collect();
    file["users"][users - 1] =
        json!({"id": format!("u{}", users - 1), "external_id": "many", "email": "many@example.com", "roles": held});
    // A block on a whole category grows with the catalog.
    file["roles"][0]["node_categories"] = json!({"c0": "block", "c1": "block"});
    file
}

fn of_size(size: &Size) -> Value {
    let users = size.users;
    let random = &mut Random(1);
    let parts = || entries(PARTS, |n| json!({"id": format!("p{n}")}));
    let catalog = json!({
        "apps": entries(size.apps, |n| json!({"id": format!("app{n}"), "scopes": parts(), "tools": parts()})),
        "nodes": entries(size.nodes, |n| json!({"id": format!("node{n}"), "category": format!("c{}", n % CATEGORIES)})),
        "systems": entries(SYSTEMS, |n| json!({"id": format!("s{n}")})),
        "tools": entries(SAVED_TOOLS, |n| json!({"id": format!("t{n}"), "systems": random.ids("s", SYSTEMS, 2)})),
    });
    let roles = entries(size.roles, |n| role(random, size, n));
    let people = entries(users, |n| {
        let count = 1 + random.below(3);
        let roles: Vec<String> = random.ids("r", size.roles, count).into_iter().filter(|id| id != "r0").collect();
        let team = format!("team{}", random.below(TEAMS));
        let org_roles = if n == 0 { vec!["admin"] } else { Vec::new() };
        json!({"id": format!("u{n}"), "email": format!("u{n}@example.com"), "org_roles": org_roles, "roles": roles, "teams": {team: "member"}})
    });
    let items = entries(
        size.items,
        |n| json!({"id": format!("item{n}"), "kind": "agent", "owner": format!("u{}", random.below(users)), "team": format!("team{}", n % TEAMS)}),
    );
    json!({
        "format": 1,
        "organization": {"id": "bench", "default_role": "r0"},
        "catalog": catalog,
        "roles": roles,
        "teams": entries(TEAMS, |n| json!({"id": format!("team{n}")})),
        "users": people,
        "items": items,
    })
}

/// One in ten is a standard role. The default, `r0`, is one, and says ten times as much as the others.
fn role(random: &mut Random, size: &Size, number: usize) -> Value {
    let scale = if number == 0 { 10 } else { 1 };
    let selections = |random: &mut Random| -> Value {
        let apps = random.ids("app", size.apps, 3 * scale).into_iter();
        apps.map(|app| (app, [json!("ALL"), json!("NONE"), json!(random.ids("p", PARTS, 5))][random.below(3)].clone()))
            .collect()
    };
    let votes = |random: &mut Random| -> Value {
        let nodes = random.ids("node", size.nodes, 10 * scale).into_iter();
        nodes.map(|node| (node, ["allow", "block"][random.below(2)])).collect()
    };
    json!({
        "id": format!("r{number}"),
        "add_on": !number.is_multiple_of(10),
        "scopes": selections(random),
        "agent_tools": selections(random),
        "nodes": votes(random),
        "tools": random.ids("t", SAVED_TOOLS, 4 * scale),
        "systems": random.ids("s", SYSTEMS, 4 * scale),
        "permissions": if number.is_multiple_of(20) { vec!["agents.edit.own"] } else { Vec::new() },
    })
}
