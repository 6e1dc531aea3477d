//! Durable charges a second over HTTP, beside a bare loop of single-row commits on the same store.
//!
//! `scripts/bench charges`

mod support;

use std::{
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use sqlx::{AnyConnection, Connection};
use support::{Client, Result, Server, block_on, on_each_store, rolecall, run_sql};

const USERS: usize = 1_000;
const CLIENTS: [usize; 3] = [1, 8, 32];
const ROUNDS: usize = 3;
const ROUND: Duration = Duration::from_secs(2);

fn main() -> Result<()> {
    println!("| Store | Clients | Bare commits a second | Charges a second | Ratio |\n| --- | --- | --- | --- | --- |");
    on_each_store(measure)
}

fn measure(store: &str, url: &str) -> Result<()> {
    let users = (0..USERS)
        .map(|n| json!({"id": format!("u{n}"), "email": format!("u{n}@example.com"), "org_roles": ["admin"]}));
    let file = json!({
        "format": 1,
        "organization": {"id": "bench", "user_defaults": {"monthly_credits": 1_000_000}, "limits": {"monthly_credits": 1_000_000_000}},
        "users": users.collect::<Value>(),
    });
    rolecall(url, &["apply", "-"], &file.to_string())?;
    let token = rolecall(url, &["token", "create", "--name", "Bench", "--service", "decide"], "")?;
    run_sql(url, &["CREATE TABLE bare (id BIGINT PRIMARY KEY, credits BIGINT NOT NULL)"])?;
    let server = Server::start(url, token.trim(), &[])?;

    let (mut rows, mut charged) = (0, 0);
    for clients in CLIENTS {
        // The two take turns, so that a slow moment of the machine falls on both.
        let (mut commits, mut charges) = (0, 0);
        for _ in 0..ROUNDS {
            commits += bare_commits(url, rows + commits)?;
            charges += charge_from(&server, clients)?;
        }
        (rows, charged) = (rows + commits, charged + charges);
        let rate = |count: u64| count as f64 / (ROUND.as_secs_f64() * ROUNDS as f64);
        println!(
            "| {store} | {clients} | {:.0} | {:.0} | {:.2} |",
            rate(commits),
            rate(charges),
            charges as f64 / commits as f64
        );
    }
    let recorded = Client::new(&server)?.send("GET", "/v1/usage", "")?.1;
    let recorded = serde_json::from_slice::<Value>(&recorded)?["credits_used"].as_u64();
    if recorded == Some(charged) {
        Ok(())
    } else {
        Err(format!("{charged} charges were admitted, and {recorded:?} recorded").into())
    }
}

/// One connection and one row for each commit, as durable as the server's.
fn bare_commits(url: &str, first_id: u64) -> Result<u64> {
    block_on(async {
        let mut connection = AnyConnection::connect(url).await?;
        if url.starts_with("sqlite") {
            sqlx::raw_sql("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL").execute(&mut connection).await?;
        } else if sqlx::query_scalar::<_, String>("SELECT current_setting('fsync')").fetch_one(&mut connection).await?
            != "on"
        {
            return Err("this Postgres server does not sync to disk: set DURABLE=1".into());
        }
        let (start, mut count) = (Instant::now(), 0);
        while start.elapsed() < ROUND {
            sqlx::query("INSERT INTO bare (id, credits) VALUES ($1, 1)")
                .bind((first_id + count) as i64)
                .execute(&mut connection)
                .await?;
            count += 1;
        }
        connection.close().await?;
        Ok(count)
    })
}

/// Each charge has an idempotency key, as a careful host's would.
fn charge_from(server: &Server, clients: usize) -> Result<u64> {
    let start = Instant::now();
    let keep_charging = |number: usize| -> Result<u64> {
        let (mut client, mut count) = (Client::new(server)?, 0);
        while start.elapsed() < ROUND {
            let body = format!(r#"{{"user": "u{}", "credits": 1}}"#, (number * 31 + count as usize * 7) % USERS);
            match client.send("POST", "/v1/usage/charges", &body)? {
                (201, _) => count += 1,
                (status, body) => return Err(format!("{status}: {}", String::from_utf8_lossy(&body)).into()),
            }
        }
        Ok(count)
    };
    thread::scope(|scope| {
        let threads: Vec<_> = (0..clients).map(|number| scope.spawn(move || keep_charging(number))).collect();
        threads.into_iter().map(|thread| thread.join().map_err(|_| "a client panicked")?).sum()
    })
}
