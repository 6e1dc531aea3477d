//! What the heaviest reads cost in an organization that is ten times as large in every dimension.
//!
//! `scripts/bench growth`

mod support;

use std::fs;

use support::{Client, Result, Server, command, cpu_seconds, generated, measured, median, token, wrk};

const ROUNDS: usize = 5;
/// The system counts processor time in hundredths of a second.
const LEAST_SECONDS: f64 = 0.4;
const QUESTION: &str = "/o/bench/check?user=many&type=node&id=node1";

/// Who asks, the row's name, the method and the path.
const READS: [(Asker, &str, &str, &str); 7] = [
    (Asker::Admin, "`GET /v1/users/{id}/access`", "GET", "/v1/users/many/access"),
    (Asker::Admin, "`GET /v1/findings`", "GET", "/v1/findings"),
    (Asker::Admin, "The Findings page", "GET", "/o/bench/findings"),
    (Asker::Admin, "`POST /v1/explain`", "POST", "/v1/explain"),
    (Asker::Admin, "Check access, with a verdict", "GET", QUESTION),
    (Asker::Member, "Check access, as a member opens it", "GET", "/o/bench/check"),
    (Asker::Member, "Check access, with a search", "GET", "/o/bench/check?thing=item7"),
];

#[derive(Clone, Copy)]
enum Asker {
    Admin,
    /// The one with many roles.
    Member,
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let mut servers = Vec::new();
    for tenths in [1, 10] {
        let (file, store) = (folder.path().join("file.json"), folder.path().join(format!("{tenths}.db")));
        let url = format!("sqlite://{}", store.display());
        fs::write(&file, generated::in_every_dimension(tenths).to_string())?;
        let (cost, Some(0)) = measured(command(&url, &["apply"]).arg(&file))? else {
            return Err("`apply` failed".into());
        };
        let megabytes = fs::metadata(&file)?.len() as f64 / 1e6;
        println!("`apply` of {megabytes:.0} MB: {:.1} s, {:.0} MiB", cost.seconds, cost.mebibytes);
        servers.push((Server::start(&url, &token(&url, &["--user", "u0"])?, &[])?, url));
    }
    let mut clients = Vec::new();
    for (server, url) in &servers {
        let signed_in = |email| Client::signed_in(&server.address, url, "bench", email);
        clients.push((server, [signed_in("u0@example.com")?.bearing(&server.token), signed_in("many@example.com")?]));
    }

    println!("\n| Request | A tenth | The whole | Ratio |\n| --- | --- | --- | --- |");
    let question = wrk::evaluation("many", "saved_tool", "t1").to_string();
    for (asker, name, method, path) in READS {
        let mut milliseconds = [Vec::new(), Vec::new()];
        for (size, (server, askers)) in (0..ROUNDS).flat_map(|_| clients.iter().enumerate()) {
            let (mut client, start, mut requests) =
                (askers[asker as usize].another()?, cpu_seconds(server.process.id())?, 0.0);
            let mut spent = 0.0;
            while spent < LEAST_SECONDS {
                client.fetch(method, path, if method == "POST" { &question } else { "" })?;
                (spent, requests) = (cpu_seconds(server.process.id())? - start, requests + 1.0);
            }
            milliseconds[size].push(spent / requests * 1e3);
        }
        let [tenth, whole] = milliseconds.map(median);
        println!("| {name} | {tenth:.1} ms | {whole:.1} ms | {:.1} |", whole / tenth);
    }

    let promotion = r#"{"org_roles": ["admin"]}"#;
    let bytes = Client::new(&servers[1].0)?.fetch("PUT", "/v1/users/u1/org-roles?dry_run=true", promotion)?;
    println!("\nA dry run that makes one Admin: {:.2} MiB", bytes as f64 / f64::from(1 << 20));
    Ok(())
}
