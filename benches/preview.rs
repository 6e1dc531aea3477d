//! Previewing an edit of the default role over HTTP, beside asking every decision before and after in process.
//!
//! `scripts/bench preview`

mod support;

use std::{
    collections::BTreeSet,
    time::{Duration, Instant, SystemTime},
};

use rolecall::{Question, Resolver, Subject};
use serde_json::{Value, json};
use support::{Client, Result, Server, generated, median, on_each_store, rolecall, token};

const USERS: usize = 100_000;
/// The brute force asks about every hundredth user, and is scaled up.
const SAMPLE_EVERY: usize = 100;
const ROUNDS: usize = 5;
const CHANGES_RECOUNTED: usize = 10;

/// `ACTION TYPE ID`
type Right = [String; 3];

fn main() -> Result<()> {
    let file = generated::organization(USERS);
    let edits = [
        ("Block one node", json!({"nodes": {"node7": "block"}})),
        ("Disable an MCP server", json!({"disabled_servers": ["app7"]})),
        ("Take a permission that 1,000 items need", json!({"permissions": []})),
        ("Make it an add-on", json!({"add_on": true})),
    ];
    println!("| Store | Edit | Rights changed | Users affected | Preview | Brute force | Ratio |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    on_each_store(|store, url| {
        rolecall(url, &["apply", "-"], &file.to_string())?;
        let server = Server::start(url, &token(url, &["--user", "u0"])?, &[])?;
        for (name, edit) in &edits {
            let (impact, preview) = preview(&server, edit)?;
            let brute_force = brute_force(&file, edit, &impact)?;
            println!(
                "| {store} | {name} | {} | {} | {} ms | {:.0} s | 1 to {:.0} |",
                members(&impact["changes"]).count(),
                impact["users_losing"],
                preview.as_millis(),
                brute_force.as_secs_f64(),
                brute_force.as_secs_f64() / preview.as_secs_f64()
            );
        }
        Ok(())
    })
}

/// Also returns the median time.
fn preview(server: &Server, edit: &Value) -> Result<(Value, Duration)> {
    let (mut client, mut times, mut answer) = (Client::new(server)?, Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        let start = Instant::now();
        answer = client.send("PATCH", "/v1/roles/r0?dry_run=true", &edit.to_string())?.1;
        times.push(start.elapsed());
    }
    let impact = serde_json::from_slice::<Value>(&answer)?["impact"].take();
    if impact.is_null() { Err(String::from_utf8_lossy(&answer).into()) } else { Ok((impact, median(times))) }
}

/// Also checks the preview: it lists all that the sample finds, and its first changes are counted again over everyone.
fn brute_force(file: &Value, edit: &Value, impact: &Value) -> Result<Duration> {
    let (mut edited, now) = (file.clone(), SystemTime::now());
    json_patch::merge(&mut edited["roles"][0], edit);
    let sides = [Resolver::from_json(&file.to_string(), now)?, Resolver::from_json(&edited.to_string(), now)?];
    let verdicts = |user: &str, [action, kind, id]: &Right| {
        sides
            .each_ref()
            .map(|side| side.decide(&Question::new(Subject::User(user), action, kind, id), now).is_allowed())
    };
    let (users, rights): (Vec<String>, _) = ((0..USERS).map(|n| format!("u{n}")).collect(), rights(file));

    let (start, mut differs) = (Instant::now(), vec![false; rights.len()]);
    for user in users.iter().step_by(SAMPLE_EVERY) {
        for (right, differs) in rights.iter().zip(&mut differs) {
            let [before, after] = verdicts(user, right);
            *differs |= before != after;
        }
    }
    let time = start.elapsed() * SAMPLE_EVERY as u32;

    let right_of =
        |change: &Value| ["action", "type", "id"].map(|field| change[field].as_str().unwrap_or_default().to_owned());
    let listed: BTreeSet<Right> = members(&impact["changes"]).map(right_of).collect();
    if let Some((right, _)) = rights.iter().zip(differs).find(|(right, differs)| *differs && !listed.contains(*right)) {
        return Err(format!("the preview lacks {right:?}").into());
    }
    for change in members(&impact["changes"]).step_by(listed.len().div_ceil(CHANGES_RECOUNTED).max(1)) {
        let right = right_of(change);
        let count = |wanted| users.iter().filter(|user| verdicts(user, &right) == wanted).count();
        if change["gained"] != count([false, true]) || change["lost"] != count([true, false]) {
            return Err(format!("the preview miscounts {change}").into());
        }
    }
    Ok(time)
}

/// The rights on the file's own entries. The built-in ones, about a hundred, are left out in the brute force's favour.
fn rights(file: &Value) -> Vec<Right> {
    let id = |entry: &Value| entry["id"].as_str().unwrap_or_default().to_owned();
    let mut rights = Vec::new();
    let mut add = |actions: &str, kind: &str, id: String| {
        rights.extend(actions.split(' ').map(|action| [action.to_owned(), kind.to_owned(), id.clone()]));
    };
    for (list, kind) in [("apps", "server"), ("nodes", "node"), ("systems", "system"), ("tools", "saved_tool")] {
        members(&file["catalog"][list]).for_each(|entry| add("use", kind, id(entry)));
    }
    for app in members(&file["catalog"]["apps"]) {
        for (list, kind) in [("scopes", "scope"), ("tools", "agent_tool")] {
            members(&app[list]).for_each(|part| add("use", kind, format!("{}/{}", id(app), id(part))));
        }
    }
    members(&file["teams"]).for_each(|team| add("view manage add_credential", "team", id(team)));
    members(&file["items"]).for_each(|item| add("use view edit share publish", "item", id(item)));
    rights
}

fn members(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
