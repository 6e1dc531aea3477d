//! Adding one member over SCIM to a group of 50,000, beside a group of 50. Both are mapped to a role and a team.
//!
//! `scripts/bench groups`

mod support;

use std::time::Instant;

use serde_json::{Value, json};
use support::{Client, Result, Server, generated, median, on_each_store, rolecall, token};

const USERS: usize = 60_000;
const SIZES: [usize; 2] = [50, 50_000];
const ROUNDS: usize = 300;

fn main() -> Result<()> {
    let file = generated::organization(USERS).to_string();
    println!("| Store | Group of 50 | Group of 50,000 | Ratio |");
    println!("| --- | --- | --- | --- |");
    on_each_store(|store, url| {
        rolecall(url, &["apply", "-"], &file)?;
        let server = Server::start(url, &token(url, &["--service", "scim"])?, &[])?;
        let admin_token = token(url, &["--user", "u0"])?;
        let (mut directory, mut admin) = (Client::new(&server)?, Client::new(&server)?.bearing(&admin_token));

        let mut groups = Vec::new();
        for size in SIZES {
            let group = json!({"displayName": size.to_string(), "members": members(0..size)});
            groups.push(directory.json("POST", "/scim/v2/Groups?attributes=id", &group)?["id"].take());
        }
        let rules: Value =
            groups.iter().map(|id| json!({"group": id, "role": "client-admin", "team": "team1"})).collect();
        admin.json("PUT", "/v1/group-mapping", &json!({"rules": rules}))?;

        let mut times = [Vec::new(), Vec::new()];
        for turn in 0..2 * ROUNDS {
            let (side, user) = (turn % 2, USERS - 1 - turn);
            let path = format!("/scim/v2/Groups/{}", groups[side].as_str().ok_or("no id")?);
            let patch = |op| json!({"Operations": [{"op": op, "path": "members", "value": members(user..user + 1)}]});
            let start = Instant::now();
            directory.json("PATCH", &path, &patch("add"))?;
            times[side].push(start.elapsed());
            if admin.json("GET", &format!("/v1/users/u{user}"), &Value::Null)?["synced"]["roles"]
                != json!(["client-admin"])
            {
                return Err("the new member lacks the role".into());
            }
            directory.json("PATCH", &path, &patch("remove"))?;
            admin.json("GET", "/v1/account", &Value::Null)?;
        }
        let [small, large] = times.map(median);
        println!("| {store} | {small:.2?} | {large:.2?} | {:.2} |", large.div_duration_f64(small));
        Ok(())
    })
}

fn members(numbers: std::ops::Range<usize>) -> Value {
    numbers.map(|number| json!({"value": format!("u{number}")})).collect()
}
