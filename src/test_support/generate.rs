//! Random organization files, all valid.

use std::fmt;

use serde_json::{Value, json};

use super::{
    dice::{Dice, tape},
    json::list,
    universe::*,
};

/// How many tapes a recipe has: one each for what is absent, the catalog, the settings and the App Policies, and one for each role, user
/// and item.
pub const TAPES: usize = 4 + ROLES.len() + USERS.len() + ITEMS.len();

pub const TAPE_LENGTH: usize = 120;

const VOTES: [&str; 2] = ["block", "allow"];
const LEVELS: &[&str] = &["use_only", "viewer", "editor"];

/// The choices behind a file. Replacing one tape makes a small edit to it.
#[derive(Clone)]
pub struct Recipe(pub Vec<Vec<u8>>);

/// Seeded recipes: `count` of them, unless `PROPTEST_CASES` says otherwise.
pub fn samples(count: usize) -> impl Iterator<Item = Recipe> {
    let setting = |name| std::env::var(name).ok().map(|number| number.parse::<usize>().unwrap());
    let mut bytes = tape(setting("PROPTEST_RNG_SEED").unwrap_or(1) as u64);
    let recipe = move |_| Recipe((0..TAPES).map(|_| bytes.by_ref().take(TAPE_LENGTH).collect()).collect());
    (0..setting("PROPTEST_CASES").unwrap_or(count)).map(recipe)
}

/// A recipe and then `steps` edits of it. Each tape is replaced in turn, then all at once, and so on.
pub fn edits(steps: usize) -> impl Iterator<Item = Recipe> {
    samples(steps + 1).enumerate().scan(Recipe(Vec::new()), |recipe, (step, mut other)| {
        match step % (TAPES + 1) {
            0 => *recipe = other,
            turn => recipe.0[turn - 1] = other.0.swap_remove(turn - 1),
        }
        Some(recipe.clone())
    })
}

impl fmt::Debug for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file())
    }
}

impl Recipe {
    pub fn file(&self) -> Value {
        let [absent_tape, catalog_tape, settings_tape, policies_tape, entry_tapes @ ..] = &self.0[..] else {
            unreachable!()
        };
        let catalog_ids = [APPS, PARTS, NODES, MODELS, SYSTEMS, SAVED_TOOLS, OWN_PERMISSIONS, OWN_FEATURES];
        let other_ids = [OWN_POLICIES, RECORDS, &ROLES[1..], TEAMS, &USERS[1..], ITEMS];
        let mut absent = Dice::new(absent_tape, &[]).some(&[catalog_ids.concat(), other_ids.concat()].concat(), 8);

        let catalog = catalog(&mut Dice::new(catalog_tape, &absent));
        absent.extend(CATEGORIES.iter().filter(|id| list(&catalog["nodes"]).iter().all(|it| it["category"] != **id)));
        let settings = settings(&mut Dice::new(settings_tape, &absent));
        let is_single = settings["role_mode"] == "single";

        let mut tapes = entry_tapes.iter();
        let mut entries = |ids: &[&'static str], make: &dyn Fn(&mut Dice, &str) -> Value| -> Value {
            let present = ids.iter().zip(&mut tapes).filter(|(id, _)| !absent.contains(id));
            present.map(|(id, tape)| make(&mut Dice::new(tape, &absent), id)).collect()
        };
        json!({
            "format": 1,
            "organization": settings,
            "catalog": catalog,
            "roles": entries(ROLES, &role),
            "teams": Dice::new(&[], &absent).each(TEAMS, bare),
            "users": entries(USERS, &|dice, id| person(dice, id, is_single)),
            "items": entries(ITEMS, &item),
            "app_policies": Dice::new(policies_tape, &absent).each(APP_POLICIES, app_policy),
        })
    }

    /// The file with more users, who mix the others' roles, teams and personal roles, so that many are alike.
    pub fn crowded_file(&self) -> Value {
        let mut file = self.file();
        let users = list(&file["users"]).to_vec();
        let field = |position: usize, name: &str| users[position % users.len()][name].clone();
        let extra = (0..12).map(|n| {
        let personal = if n % 3 == 0 { field(n / 3, "personal") } else { json!({}) };
        let teams = if n % 2 == 0 { field(n / 2, "teams") } else { json!({}) };
        let (id, roles) = (format!("extra-{n}"), field(n / 4 + 1, "roles"));
 json!({"id": id, "email": format!("{id}@example.com"), "roles": roles, "teams": teams, "personal": personal})
    });
        file["users"] = users.iter().cloned().chain(extra).collect();
        file
    }
}

fn bare(_: &mut Dice, id: &str) -> Option<Value> {
    Some(json!({"id": id}))
}

fn catalog(dice: &mut Dice) -> Value {
    json!({
        "apps": dice.each(APPS, |dice, id| {
            let tools = dice.each(PARTS, |dice, id| Some(json!({"id": id, "read_only": dice.one_in(2), "destructive": dice.one_in(3), "held": dice.one_in(10)})));
            Some(json!({"id": id, "scopes": dice.each(PARTS, bare), "tools": tools}))
        }),
        "nodes": dice.each(NODES, |dice, id| {
            let server = dice.id(APPS).filter(|_| id != NODES[0]);
            Some(json!({"id": id, "category": dice.pick(CATEGORIES), "server": server}))
        }),
        "models": dice.each(MODELS, bare),
        "systems": dice.each(SYSTEMS, bare),
        "tools": dice.each(SAVED_TOOLS, |dice, id| Some(json!({"id": id, "systems": dice.some(SYSTEMS, 2)}))),
        "permissions": dice.each(OWN_PERMISSIONS, |dice, id| {
            // Cycles included.
            let implies = dice.some(&[OWN_PERMISSIONS, &["files.edit.own", "teams.edit.org"]].concat(), 4);
            Some(json!({"id": id, "implies": implies, "required": dice.one_in(10)}))
        }),
        "features": dice.each(OWN_FEATURES, bare),
        "policies": dice.each(OWN_POLICIES, |dice, id| {
            Some(json!({"id": id, "mode": dice.pick(&["denied_if_all_deny", "denied_if_none_allow"])}))
        }),
        "resources": dice.each(RECORDS, |dice, id| {
            let actions = dice.map(&["read", "write"], |dice| dice.id(&permissions()).into());
            Some(json!({"type": "record", "id": id, "actions": actions}))
        }),
    })
}

fn settings(dice: &mut Dice) -> Value {
    json!({
        "id": "acme",
        "plan": dice.pick(&["enterprise", "enterprise", "pro"]),
        "role_mode": dice.pick(&["multiple", "multiple", "single"]),
        "default_role": dice.id(&["default", "default", "default", "sales", "general-user"]).unwrap_or("default"),
        "user_defaults": limits(dice),
        "limits": limits(dice),
        "blocked_apps": dice.some(APPS, 6),
        "blocked_models": dice.some(MODELS, 3),
        "fallback_model": dice.id(MODELS),
    })
}

fn app_policy(dice: &mut Dice, id: &str) -> Option<Value> {
    let (app, listed) = (dice.id(APPS).filter(|_| id != APP_POLICIES[0]), dice.some(PARTS, 2));
    let listed = if app.is_some() && !listed.is_empty() { json!(listed) } else { json!("ALL") };
    let (roles, condition) = (dice.some(ROLES, 4), dice.pick(&CONDITIONS));
    let policy = json!({
        "id": id,
        "enabled": !dice.one_in(6),
        "app": app,
        "tools": dice.pick(&[json!("ALL"), json!("WRITING"), json!("DESTRUCTIVE"), listed]),
        "roles": (!roles.is_empty()).then_some(roles),
        "except_roles": dice.some(ROLES, 6),
        "when": dice.one_in(2).then_some(condition),
        "action": dice.pick(&["block", "block", "ask", "tag"]),
    });
    (dice.below(3) > 0).then_some(policy)
}

fn limits(dice: &mut Dice) -> Value {
    let caps = [json!(null), json!(null), json!(null), json!(0), json!(5), json!(50), json!("unlimited")];
    dice.map(&CAPS, |dice| dice.pick(&caps))
}

fn selection(dice: &mut Dice, ids: &[&'static str]) -> Value {
    let only = dice.some(ids, 2);
    let only = if only.is_empty() { json!("NONE") } else { json!(only) };
    dice.pick(&[json!(null), json!(null), json!("ALL"), json!("NONE"), only.clone(), only])
}

fn allowlist(dice: &mut Dice, ids: &[&'static str]) -> Value {
    let listed = json!(dice.some(ids, 2));
    dice.pick(&[json!(null), json!([]), listed.clone(), listed, json!("ALL")])
}

fn role(dice: &mut Dice, id: &str) -> Value {
    json!({
        "id": id,
        "add_on": dice.one_in(if id == "default" { 5 } else { 2 }),
        "scopes": dice.map(APPS, |dice| selection(dice, PARTS)),
        "agent_tools": dice.map(APPS, |dice| {
            let choices = [selection(dice, PARTS), json!("READ_ONLY")];
            choices[usize::from(dice.one_in(5))].clone()
        }),
        "other_scopes": dice.one_in(5).then_some("NONE"),
        "other_agent_tools": dice.pick(&[None, None, None, Some("NONE"), Some("READ_ONLY")]),
        "models": selection(dice, MODELS),
        "disabled_servers": dice.some(APPS, 4),
        "nodes": dice.words(NODES, VOTES),
        "node_categories": dice.words(CATEGORIES, VOTES),
        "features": dice.some(&with_builtin("features", OWN_FEATURES), 4),
        "policies": dice.words(&with_builtin("policies", OWN_POLICIES), VOTES),
        "permissions": if id == role_for_agents() { dice.some(&["agents.view.own", "files.edit.own"], 2) } else { dice.some(&permissions(), 5) },
        "limits": limits(dice),
        "alerts": ([50, 80, 100].into_iter().filter(|_| dice.one_in(3)).collect::<Vec<_>>()),
        "tools": allowlist(dice, SAVED_TOOLS),
        "systems": allowlist(dice, SYSTEMS),
    })
}

/// It has no administrative permission, so that a service account can hold it.
fn role_for_agents() -> &'static str {
    ROLES[ROLES.len() - 1]
}

fn person(dice: &mut Dice, id: &str, is_single: bool) -> Value {
    let is_root = id == USERS[0];
    let mut org_roles = dice.some(&["manager", "security", "developer", "analytics", "templates"], 5);
    org_roles.extend((dice.one_in(12) || is_root).then_some("admin"));

    let mut roles = dice.each(&with_builtin("roles", ROLES), |dice, role| {
        let timed = |end| json!({"id": role, "expires_at": end});
        let assignment = dice.pick(&[json!(role), json!(role), timed(FUTURE), timed(PAST)]);
        let is_held = match role {
            _ if id != SERVICE => dice.one_in(if ROLES.contains(&role) { 3 } else { 10 }),
            "general-user" => dice.one_in(3),
            _ => role == role_for_agents() && !dice.one_in(5),
        };
        is_held.then_some(assignment)
    });
    roles.reverse();
    if is_single {
        let mut is_first_live = true;
        roles.retain(|it| it["expires_at"] == PAST || std::mem::take(&mut is_first_live));
    }
    let mut user = json!({
        "id": id,
        "external_id": dice.one_in(2).then(|| format!("external-{id}")),
        "active": !dice.one_in(10) || is_root,
        "roles": roles,
        "personal": {"tools": allowlist(dice, SAVED_TOOLS), "systems": allowlist(dice, SYSTEMS)},
        "teams": dice.words(TEAMS, ["member", "admin"]),
        "expires_at": (dice.one_in(6) && !is_root).then(|| dice.pick(&[FUTURE, PAST])),
    });
    if id == SERVICE {
        (user["kind"], user["owner"]) = (json!("service"), json!(USERS[0]));
    } else {
        (user["email"], user["org_roles"]) = (json!(format!("{id}@example.com")), json!(org_roles));
    }
    user
}

fn item(dice: &mut Dice, id: &str) -> Value {
    let mut shares = |field: &str, ids| {
        dice.each(ids, |dice, id| Some(json!({field: id, "level": dice.pick(LEVELS)})).filter(|_| dice.one_in(3)))
    };
    let shares = [shares("user", USERS), shares("team", TEAMS)].concat();
    let general = json!({"audience": dice.pick(&["organization", "anyone"]), "level": dice.pick(LEVELS)});
    json!({
        "id": id,
        "kind": dice.pick(&with_builtin("item_kinds", &["agent", "flow"])),
        "owner": dice.id(USERS).unwrap_or(USERS[0]),
        "team": dice.id(TEAMS).filter(|_| id != ITEMS[0]),
        "shares": shares,
        "general": dice.one_in(2).then_some(general),
    })
}
