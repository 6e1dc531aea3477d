//! What recording uses and calls costs, how a review grows, and what a past answer costs.
//!
//! `scripts/bench governance`, or for one part `cargo bench --bench governance uses` (or `calls`, `review`, `past`)

mod support;

use std::{thread, time::Duration};

use serde_json::{Value, json};
use support::{
    Client, Result, Server, bare::bare_upstream, compare, generated, mebibytes, median, number, on_each_store,
    rolecall, run_sql, timed, token, wrk,
};

type Part = fn(&str, &str) -> Result<()>;

const ROUNDS: usize = 5;

fn main() -> Result<()> {
    let wanted = std::env::args().skip(1).find(|it| !it.starts_with('-')).unwrap_or_default();
    println!("| Store | Measure | Baseline | Measured | Ratio |\n| --- | --- | --- | --- | --- |");
    let parts: [(&str, Part); 4] = [("uses", uses), ("calls", calls), ("review", review), ("past", past)];
    parts.into_iter().filter(|(name, _)| name.contains(&wanted)).try_for_each(|(_, part)| on_each_store(part))
}

/// `u0` is the Admin, and everyone may use everything.
fn open_organization(users: usize, catalog: &Value) -> String {
    let user = |n| json!({"id": format!("u{n}"), "email": format!("u{n}@example.com"), "org_roles": Vec::from_iter((n == 0).then_some("admin"))});
    let users = Value::from_iter((0..users).map(user));
    json!({"format": 1, "organization": {"id": "bench"}, "catalog": catalog, "users": users}).to_string()
}

fn print_size(store: &str, server: &Server, rows: i64) {
    let peak = mebibytes(server.process.id(), "VmHWM").unwrap_or_default();
    println!("| {store} | Rows written, and the server's peak memory | | {rows}; {peak:.0} MiB | |");
}

/// The baseline is the same evaluation as a probe.
fn uses(store: &str, url: &str) -> Result<()> {
    const USERS: usize = 10_000;
    let nodes = Value::from_iter((0..100).map(|n| json!({"id": format!("node{n}"), "category": "all"})));
    rolecall(url, &["apply", "-"], &open_organization(USERS, &json!({"nodes": nodes})))?;
    let server = Server::start(url, &token(url, &["--service", "decide"])?, &[])?;
    let rate = |first_node: usize, is_use: bool, seconds| {
        let body = |n: usize| {
            let mut body =
                wrk::evaluation(&format!("u{}", n % USERS), "node", &format!("node{}", first_node + n / USERS));
            body["context"] = json!({"probe": !is_use});
            body
        };
        Ok(wrk::run(&server.address, &server.token, &Vec::from_iter((0..2 * USERS).map(body)), seconds)?.per_second)
    };
    // Longer than the pause between two writes, so that a round pays for its own.
    compare(store, "Decisions, with 20,000 new uses in each round", |round, is_use| rate(2 * round, is_use, 8))?;
    compare(store, "Decisions, each a use already noted today", |_, is_use| rate(0, is_use, 3))?;
    print_size(store, &server, number(url, "SELECT COUNT(*) FROM last_uses")?);
    Ok(())
}

/// The baseline is one user, who is past the rate and so only counted.
fn calls(store: &str, url: &str) -> Result<()> {
    const USERS: usize = 1_000;
    let apps = json!([{"id": "app", "tools": [{"id": "echo"}], "upstream": {"url": bare_upstream()?}}]);
    rolecall(url, &["apply", "-"], &open_organization(USERS, &json!({"apps": apps})))?;
    let tokens = (0..USERS).map(|n| token(url, &["--user", &format!("u{n}")])).collect::<Result<Vec<_>>>()?;
    let server = Server::start(url, &tokens[0], &["--allow-upstream", "127.0.0.1"])?;
    let call = json!({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "echo", "arguments": {"message": "Hello"}}});
    assert_eq!(Client::new(&server)?.json("POST", "/mcp/app", &call)?["result"]["content"][0]["text"], "Echo: Hello");
    compare(store, "Gateway calls, each listed", |_, is_listed| {
        let tokens = if is_listed { &tokens[1..] } else { &tokens[..1] };
        let measured =
            wrk::post(&format!("http://{}/mcp/app", server.address), tokens.iter().map(|it| (&**it, &call)), 4)?;
        thread::sleep(Duration::from_secs(1));
        Ok(measured.per_second)
    })?;
    print_size(store, &server, number(url, "SELECT COUNT(*) FROM call_records WHERE outcome = 'allowed'")?);
    Ok(())
}

fn review(store: &str, url: &str) -> Result<()> {
    let mut measured = Vec::new();
    for (org, users) in [("small", 5_000), ("large", 50_000)] {
        let mut file = generated::organization(users);
        file["organization"]["id"] = org.into();
        rolecall(url, &["apply", "-"], &file.to_string())?;
        let server = Server::start(url, &token(url, &["--user", "u0", "--org", org])?, &[])?;
        let mut client = Client::new(&server)?;
        client.sign_in(url, org, "u0@example.com")?;
        let rounds = (0..3).map(|round| one_review(&mut client, org, round)).collect::<Result<Vec<_>>>()?;
        measured.push([0, 1, 2, 3].map(|step| median(rounds.iter().map(|round| round[step]))));
    }
    let [small, large] = [measured[0], measured[1]];
    for (step, name) in ["opens", "pages", "previews and closes"].into_iter().enumerate() {
        let [few, many] = [small, large].map(|it| it[step + 1] * 1e3);
        println!(
            "| {store} | A review of {:.0} rows, and of {:.0}, {name} | {few:.0} ms | {many:.0} ms | {:.1} |",
            small[0],
            large[0],
            many / few
        );
    }
    Ok(())
}

/// Its rows, and the seconds that each step takes. It revokes one row in 25.
fn one_review(client: &mut Client<'_>, org: &str, round: u64) -> Result<[f64; 4]> {
    let due_at = jiff::Timestamp::now() + jiff::SignedDuration::from_hours(24);
    let new = json!({"name": "Bench", "reviewers": ["u0"], "due_at": due_at});
    let (review, opens) = timed(|| client.json("POST", "/v1/access-reviews", &new))?;
    let (id, rows) = (review["id"].as_str().unwrap_or_default(), review["row_count"].as_u64().unwrap_or_default());
    let revoke = Vec::from_iter((10 + round..=rows).step_by(25));
    client.json("POST", &format!("/v1/access-reviews/{id}/decide"), &json!({"revoke": revoke}))?;
    let queries = ["page=1", "page=99999", "decision=unanswered&page=50", "search=u49"];
    let page = |query| client.fetch("GET", &format!("/o/{org}/access-reviews/{id}?{query}"), "").map(drop);
    let ((), pages) = timed(|| queries.into_iter().try_for_each(page))?;
    let close = |query| client.json("POST", &format!("/v1/access-reviews/{id}/close{query}"), &json!({})).map(drop);
    let ((), closes) = timed(|| ["?dry_run=true", ""].into_iter().try_for_each(close))?;
    Ok([rows as f64, opens, pages, closes])
}

/// Each entry is a revision that moves one user's description on, a second after the last. They are written as SQL.
fn past(store: &str, url: &str) -> Result<()> {
    const ENTRIES: i64 = 500_000;
    rolecall(url, &["apply", "-"], &generated::organization(20_000).to_string())?;
    let admin = token(url, &["--user", "u0"])?;
    let entries = format!(
        "WITH RECURSIVE numbers (n) AS (SELECT 3 UNION ALL SELECT n + 1 FROM numbers WHERE n < {ENTRIES})
        INSERT INTO audit_entries (org_id, revision, at, actor_kind, actor_id, actor_name, action, target_kind, target_id,
            summary, search_key, change_count, is_revision, feed_position)
        SELECT 'bench', n, CAST(n AS BIGINT) * 1000000, 'user', 'u0', 'u0', 'user.update', 'user', 'u' || (n % 20000), 'Edited', 'edited', 1, 1, n FROM numbers"
    );
    let changes = r#"INSERT INTO audit_changes (entry_id, org_id, kind, target_id, target_name, before_json, after_json)
        SELECT id, org_id, 'user', target_id, target_id, '{"description":"' || (revision - 20000) || '"}', '{"description":"' || revision || '"}'
        FROM audit_entries WHERE revision > 2"#;
    let head = format!("UPDATE organizations SET revision = {ENTRIES}");
    run_sql(url, &["UPDATE audit_entries SET at = revision", &entries, changes, &head, "ANALYZE"])?;

    let server = Server::start(url, &admin, &[])?;
    let ((), catching_up) = timed(|| {
        while number(url, "SELECT COUNT(*) FROM checkpoint_marks WHERE revision > 1")? == 0 {
            thread::sleep(Duration::from_millis(500));
        }
        Ok(())
    })?;
    let cold_start = || {
        let first_answer = || Client::new(&Server::start(url, &admin, &[])?)?.fetch("GET", "/v1/users/u1/access", "");
        Ok(timed(first_answer)?.1)
    };
    let cold = median((0..ROUNDS).map(|_| cold_start()).collect::<Result<Vec<f64>>>()?) * 1e3;
    let (mut client, mut costs) = (Client::new(&server)?, Vec::new());
    for second in (5..ENTRIES).step_by(19_997) {
        let path = format!("/v1/users/u1/access?at={}", jiff::Timestamp::from_second(second)?);
        let (answer, seconds) = timed(|| client.json("GET", &path, &Value::Null))?;
        assert_eq!(answer["revision"], second);
        costs.push(seconds * 1e3);
    }
    for (which, cost) in
        [("median", median(costs.iter().copied())), ("worst", costs.iter().copied().fold(0.0, f64::max))]
    {
        println!(
            "| {store} | A cold start, and the {which} of {} past answers | {cold:.0} ms | {cost:.0} ms | {:.1} |",
            costs.len(),
            cost / cold
        );
    }
    let size = number(url, "SELECT CAST(SUM(LENGTH(body)) AS BIGINT) FROM checkpoints")? >> 20;
    println!("| {store} | Making all the checkpoints at once | | {catching_up:.0} s; {size} MiB | |");
    Ok(())
}
