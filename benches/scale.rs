//! What grows from 10,000 users to 100,000, with 1,000 roles and 10,000 catalog entries.
//!
//! `scripts/bench scale`

mod support;

use std::{
    hint::black_box,
    time::{Instant, SystemTime},
};

use rolecall::{Question, Resolver, Subject};
use serde_json::{Value, json};
use support::{
    Client, Result, Server,
    generated::{self, Random},
    mebibytes, median, on_each_store, rolecall, token, wrk,
};

const SIZES: [usize; 2] = [10_000, 100_000];

const BULK_ROUNDS: usize = 3;
const PAGES: [(&str, &str); 8] = [
    ("The role list", "/o/bench/roles"),
    ("A role's Users tab", "/o/bench/roles/r7/users"),
    ("The default role's Users tab", "/o/bench/roles/r0/users"),
    ("Member search, few matches", "/o/bench/members?q=u77"),
    ("Member search, all match", "/o/bench/members?q=example"),
    ("Member search over the API", "/v1/users?search=u77"),
    ("A page of members over the API", "/v1/users"),
    ("Comparing three roles", "/o/bench/roles/compare?roles=r0,r7,r8"),
];

fn main() -> Result<()> {
    println!("| Store | Measure | 10,000 users | 100,000 users | Ratio |\n| --- | --- | --- | --- | --- |");
    in_process()?;
    on_each_store(measure)
}

fn report(store: &str, measure: &str, unit: &str, [few, many]: [f64; 2]) {
    println!("| {store} | {measure} | {few:.2} {unit} | {many:.2} {unit} | {:.1} |", many / few);
}

/// The median milliseconds of each size. They take turns, so that both meet the same noise.
fn timed(rounds: usize, mut work: impl FnMut(usize, usize) -> Result<()>) -> Result<[f64; 2]> {
    let mut times = [Vec::new(), Vec::new()];
    for turn in 0..2 * rounds {
        let start = Instant::now();
        work(turn % 2, turn / 2)?;
        times[turn % 2].push(start.elapsed().as_secs_f64() * 1e3);
    }
    Ok(times.map(median))
}

/// It reads the clock for each decision, as a host would.
fn in_process() -> Result<()> {
    const QUESTIONS: usize = 1_000_000;
    let (now, random) = (SystemTime::now(), &mut Random(2));
    let [few, many] = SIZES.map(|size| Resolver::from_json(&generated::organization(size).to_string(), now));
    let resolvers = [few?, many?];
    let mut ask =
        |size| (format!("u{}", random.below(size)), format!("app{}/p{}", random.below(200), random.below(20)));
    let questions = SIZES.map(|size| (0..QUESTIONS).map(|_| ask(size)).collect::<Vec<_>>());
    let times = timed(7, |side, _| {
        for (user, tool) in &questions[side] {
            let question = Question::new(Subject::User(user), "use", "agent_tool", tool);
            black_box(resolvers[side].decide(&question, SystemTime::now()));
        }
        Ok(())
    })?;
    report("None", "A decision in process", "ns", times);
    Ok(())
}

fn measure(store: &str, url: &str) -> Result<()> {
    let org = |side: usize, round: usize| format!("bench-{side}-{round}");
    let files = SIZES.map(|size| generated::organization(size).to_string());
    let apply = |side: usize, round| {
        rolecall(url, &["apply", "-"], &files[side].replacen("\"bench\"", &format!("\"{}\"", org(side, round)), 1))
            .map(drop)
    };
    report(store, "`apply`", "ms", timed(BULK_ROUNDS, apply)?);

    let orgs = [0, 1].map(|side| org(side, 0));
    let tokens = [token(url, &["--user", "u0", "--org", &orgs[0]])?, token(url, &["--user", "u0", "--org", &orgs[1]])?];
    let mut servers = Vec::new();
    let start_up = timed(BULK_ROUNDS, |side, _| {
        servers.push(Server::start(url, &tokens[side], &[])?);
        decide(&mut Client::new(&servers[servers.len() - 1])?, 1, "model", "none").map(drop)
    })?;
    report(store, "From start-up to the first decision", "ms", start_up);
    servers.truncate(2);
    let mut clients = [Client::new(&servers[0])?, Client::new(&servers[1])?];
    let random = &mut Random(3);

    let decision =
        timed(2_000, |side, _| decide(&mut clients[side], random.below(SIZES[side]), "node", "node7").map(drop))?;
    report(store, "A decision over HTTP", "ms", decision);
    let grant = timed(200, |side, round| {
        let user = 1 + round * (SIZES[side] / 201);
        let before =
            clients[side].json("POST", "/v1/roles/client-admin/grant", &json!({"users": [format!("u{user}")]}))?;
        let is_in_force = before["changed"] == 1 && decide(&mut clients[side], user, "permission", "mfa.manage")?;
        if is_in_force { Ok(()) } else { Err("a grant had no effect".into()) }
    })?;
    report(store, "A grant, then a decision", "ms", grant);

    for (client, org) in clients.iter_mut().zip(&orgs) {
        client.sign_in(url, org, "u0@example.com")?;
    }
    for (name, path) in PAGES {
        let page = timed(41, |side, _| match clients[side].send("GET", &path.replace("bench", &orgs[side]), "")?.0 {
            200 => Ok(()),
            status => Err(format!("{path} answered {status}").into()),
        })?;
        report(store, name, "ms", page);
    }
    report(
        store,
        "Peak memory",
        "MiB",
        [0, 1].map(|side| mebibytes(servers[side].process.id(), "VmHWM").unwrap_or(f64::NAN)),
    );

    let everyone = SIZES.map(|size| json!({"users": Value::from_iter((0..size).map(|user| format!("u{user}")))}));
    let to_everyone = timed(BULK_ROUNDS, |side, round| {
        clients[side].json("POST", &format!("/v1/roles/r{}/grant", 1 + round), &everyone[side])?;
        decide(&mut clients[side], 1, "node", "node7").map(drop)
    })?;
    report(store, "A grant to everyone, then a decision", "ms", to_everyone);
    Ok(())
}

fn decide(client: &mut Client<'_>, user: usize, resource_type: &str, id: &str) -> Result<bool> {
    let question = wrk::evaluation(&format!("u{user}"), resource_type, id);
    Ok(client.json("POST", "/access/v1/evaluation", &question)?["decision"] == true)
}
