//! A quiet organization's decisions and writes beside each kind of noisy neighbour, and what many of them cost.
//!
//! `scripts/bench neighbours`. `cargo bench --bench neighbours -- TEXT…` runs the cases whose name has one of the texts.
//! `ROUNDS` sets how often each case runs.

mod crowds;
mod noise;
mod peers;
mod probe;
#[path = "../support/mod.rs"]
mod support;

use std::{
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use serde_json::{Value, json};

use self::{
    noise::{CASES, Case, Neighbour},
    peers::Peers,
    probe::{Quiet, Seen},
    support::{Client, Result, Server, generated, mebibytes, median, on_each_store, rolecall, run_sql, token},
};

const ALONE: Duration = Duration::from_secs(1);
const BESIDE: Duration = Duration::from_secs(6);
const AUDIT_ENTRIES: usize = 500_000;

struct Row {
    name: &'static str,
    p99_alone: f64,
    beside: Seen,
    memory_added: f64,
}

fn main() -> Result<()> {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|text| name.contains(text));
    let rounds: usize = std::env::var("ROUNDS").map_or(Ok(3), |rounds| rounds.parse())?;
    let peers = Peers::start()?;
    raise_file_limit();
    on_each_store(|store, url| {
        let admin_of = |org| {
            rolecall(url, &["apply", "-"], &small_organization(org).to_string())?;
            token(url, &["--user", "root", "--org", org])
        };
        let quiet = Quiet { deciding: admin_of("deciding")?, writing: admin_of("writing")? };
        let cases: Vec<&Case> = CASES.iter().filter(|case| is_wanted(case.name)).collect();
        if !cases.is_empty() {
            let admin = set_up_neighbour(url, &peers)?;
            let round = |_| cases.iter().map(|case| measure(case, url, &peers, &quiet, &admin)).collect();
            report(store, &(0..rounds).map(round).collect::<Result<Vec<Vec<Row>>>>()?);
        }
        if is_wanted("idle streams") {
            crowds::idle_streams(store, url, &peers)?;
        }
        if is_wanted("many organizations") && url.starts_with("postgres") {
            crowds::many_organizations(url)?;
        }
        Ok(())
    })
}

/// The Admin `root`, and `kim`, who may use the node `fetch`.
fn small_organization(id: &str) -> Value {
    json!({
        "format": 1,
        "organization": {"id": id},
        "catalog": {"nodes": [{"id": "fetch", "category": "web"}]},
        "roles": [{"id": "extra", "add_on": true}],
        "users": [{"id": "root", "email": "root@example.com", "org_roles": ["admin"]}, {"id": "kim", "email": "kim@example.com"}],
    })
}

/// Returns its Admin's token.
fn set_up_neighbour(url: &str, peers: &Peers) -> Result<String> {
    let mut file = generated::in_every_dimension(10);
    file["catalog"]["apps"][0]["upstream"] = json!({"url": peers.url("mcp")});
    file["roles"][0]["agent_tools"]["app0"] = "ALL".into();
    rolecall(url, &["apply", "-"], &file.to_string())?;
    let sign_ins = format!(
        "WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {AUDIT_ENTRIES})
        INSERT INTO audit_entries
        (org_id, revision, at, actor_kind, actor_id, actor_name, action, target_kind, target_id, summary, search_key, change_count, feed_position)
        SELECT 'bench', 1, n, 'user', 'u' || (n % 20000), 'A user', 'session.sign_in', 'user', 'u' || (n % 20000), 'Signed in',
        'signed in', 0, n FROM numbers"
    );
    // What the database would otherwise do by itself, in the middle of a measurement.
    let settle: &[&str] = if url.starts_with("postgres") { &["VACUUM ANALYZE", "CHECKPOINT"] } else { &[] };
    run_sql(url, &[&[&*sign_ins], settle].concat())?;
    let admin = token(url, &["--user", "u0", "--org", "bench"])?;
    let provider = json!({"issuer": peers.url("provider"), "client_id": "bench"});
    peers.set_provider_silent(false);
    Client::new(&peers.server(url, &admin)?)?.json("PUT", "/v1/sso", &provider)?;
    peers.set_provider_silent(true);
    Ok(admin)
}

/// Each case has a server of its own, so that it starts with no backlog and its memory is its own.
fn measure(case: &Case, url: &str, peers: &Peers, quiet: &Quiet, admin: &str) -> Result<Row> {
    // An earlier case's guesses came from this address too.
    run_sql(url, &["DELETE FROM attempts"])?;
    let mut server: Server = peers.server(url, "")?;
    let (address, process) = (server.address.clone(), server.process.id());
    let neighbour = Neighbour::sign_in(&address, url, admin)?;
    let alone = probe::run(&address, quiet, ALONE)?;
    let memory_before = mebibytes(process, "VmRSS").ok_or("no memory figure")?;
    // Resets the peak.
    std::fs::write(format!("/proc/{process}/clear_refs"), "5")?;

    let is_over = AtomicBool::new(false);
    let (neighbour, is_over) = (&neighbour, &is_over);
    let (beside, peak) = thread::scope(|scope| {
        let make_noise = move |number| {
            scope.spawn(move || {
                (case.noise)(neighbour, number, is_over)
                    .or_else(|error| is_over.load(Ordering::Relaxed).then_some(()).ok_or(error))
            })
        };
        let starter = scope.spawn(move || {
            peers::stand_aside();
            (0..case.clients).map(make_noise).collect::<Vec<_>>()
        });
        let clients = starter.join().map_err(|_| "the clients could not be started")?;
        let (beside, peak) = (probe::run(&address, quiet, BESIDE), mebibytes(process, "VmHWM"));
        is_over.store(true, Ordering::Relaxed);
        server.process.kill()?;
        clients.into_iter().try_for_each(|client| client.join().map_err(|_| "a client panicked")?)?;
        Result::Ok((beside?, peak.ok_or("no memory figure")?))
    })?;
    Ok(Row { name: case.name, p99_alone: alone.p99, beside, memory_added: peak - memory_before })
}

/// One stall of the machine would flatter a case's ratio, so each is compared with the median of all the quiet spells.
fn report(store: &str, rounds: &[Vec<Row>]) {
    let alone = median(rounds.iter().flatten().map(|row| row.p99_alone));
    let heading = format!("Beside, on {store} | Median p99 | Times {alone:.2} ms | Worst round");
    println!("\n| {heading} | Slowest `/healthz` | Slowest write | Memory added |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for (case, Row { name, .. }) in rounds.first().into_iter().flatten().enumerate() {
        let rows = || rounds.iter().map(|round| &round[case]);
        let most = |figure: fn(&Row) -> f64| rows().map(figure).fold(0.0, f64::max);
        let p99 = median(rows().map(|row| row.beside.p99));
        println!(
            "| {name} | {p99:.2} ms | {:.1} | {:.1} | {:.0} ms | {:.0} ms | {:.0} MiB |",
            p99 / alone,
            most(|row| row.beside.p99) / alone,
            most(|row| row.beside.slowest_health),
            most(|row| row.beside.slowest_write),
            most(|row| row.memory_added),
        );
    }
}

/// Some cases open thousands of connections.
fn raise_file_limit() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    let maximum = getrlimit(Resource::Nofile).maximum;
    setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum }).ok();
}
