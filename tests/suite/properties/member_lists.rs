//! Lists and counts of members come from indexes, which must agree with the users themselves after any changes.

use rolecall::test_support::dice::Dice;
use serde_json::{Value, json};

use crate::support::{Client, Site, Store, ids, list, org, text, user};

const ROLES: [&str; 3] = ["a", "b", "c"];

/// Enough users that the index has many blocks, and a set of members can be too large to sort.
#[test]
fn every_filter_finds_exactly_its_users() {
    let tape: Vec<u8> = (0..20_000_u64).map(|at| (at.pow(2).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 56) as u8).collect();
    let (store, dice) = (Store::sqlite(), &mut Dice::new(&tape, &[]));
    let mut draw = |numbers: std::ops::Range<usize>| {
        let one = |number: usize| {
            let held = ROLES[dice.below(3)];
            let ends =
                ["2001-01-01T00:00:00Z", "2200-01-01T00:00:00Z"].map(|end| json!([{"id": held, "expires_at": end}]));
            let roles = [json!([]), json!([held]), ends[0].clone(), ends[1].clone()][dice.below(4)].clone();
            let name = format!("{} N{}", ["Ana", "Ben", "Cy"][dice.below(3)], dice.below(200));
            user(&format!("u{number}"), json!({"name": name, "roles": roles, "active": dice.below(10) > 0}))
        };
        org(json!({"roles": ROLES.map(|id| json!({"id": id})), "users": Value::from_iter(numbers.map(one))}))
    };
    let site = Site::of(&store, &draw(0..2_600), &[]);
    check(&site);
    store.apply(&draw(2_000..3_000));
    check(&site);
    let mut fewer = draw(900..1_300);
    fewer["organization"]["role_mode"] = "single".into();
    store.try_apply(&fewer, &["--prune"]).ok();
    check(&site);
}

fn check(site: &Site) {
    let file = site.store.export();
    let live = |user: &Value| {
        let held = list(&user["roles"]).iter().find(|it| it["expires_at"].as_str().is_none_or(|end| end > "2100"));
        held.map(|it| it.as_str().unwrap_or_else(|| text(&it["id"])).to_owned())
    };
    let holds = |user: &Value, role: &str| match role {
        "default" => file["organization"]["role_mode"] == "multiple" || live(user).is_none(),
        _ => live(user).as_deref() == Some(role),
    };
    let has = |user: &Value, word: &str| format!("{} {}", user["name"], user["email"]).to_lowercase().contains(word);
    let expected = |is_found: &dyn Fn(&Value) -> bool| {
        Vec::from_iter(
            list(&file["users"]).iter().filter(|user| is_found(user)).map(|user| text(&user["id"]).to_owned()),
        )
    };
    let root = site.api("root");
    assert_eq!(all(&root, "/v1/users?active=true"), expected(&|user| user["active"] == true));
    assert_eq!(all(&root, "/v1/users?search=n1+BEN"), expected(&|user| has(user, "ben") && has(user, "n1")));
    for listed in list(&root.get("/v1/roles").ok()["items"]) {
        let role = text(&listed["id"]);
        let holders = expected(&|user| holds(user, role));
        assert_eq!(
            (all(&root, &format!("/v1/users?role={role}")), &listed["holders"]),
            (holders.clone(), &json!(holders.len()))
        );
    }
    assert_eq!(
        all(&root, "/v1/roles/a/users?holding=false&search=cy"),
        expected(&|user| !holds(user, "a") && has(user, "cy"))
    );

    let mut by_name = list(&file["users"]).to_vec();
    by_name.sort_by_key(|user| (text(&user["name"]).to_lowercase(), text(&user["id"]).to_owned()));
    let page = site.browser("root").get("/o/acme/members?page=7").body;
    let places: Vec<_> =
        by_name[299..351].iter().map(|user| page.find(&format!(">{}<", text(&user["email"])))).collect();
    assert!(
        places[0].is_none() && places[51].is_none() && places[1].is_some() && places[1..51].is_sorted(),
        "{places:?}"
    );
}

/// The ids on every page.
fn all(client: &Client, path: &str) -> Vec<String> {
    let (mut found, mut cursor) = (Vec::new(), String::new());
    loop {
        let page = client.get(&format!("{path}&limit=1000&cursor={cursor}")).ok();
        found.extend(ids(&page["items"]).into_iter().map(str::to_owned));
        match page["next_cursor"].as_str() {
            Some(next) => cursor = next.to_owned(),
            None => {
                assert_eq!(page["total"], found.len());
                return found;
            }
        }
    }
}
