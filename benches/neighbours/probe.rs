//! What the quiet organizations see.

use std::{
    thread,
    time::{Duration, Instant},
};

use crate::support::{Client, Result, wrk};

/// In milliseconds.
pub struct Seen {
    pub p99: f64,
    pub slowest_health: f64,
    pub slowest_write: f64,
}

/// The tokens of two quiet organizations. One that did both would have its own changes to load in its p99.
pub struct Quiet {
    pub deciding: String,
    pub writing: String,
}

/// Asks for a decision every 2 ms, for `/healthz` every 50, and grants or revokes a role every 250.
pub fn run(address: &str, quiet: &Quiet, length: Duration) -> Result<Seen> {
    let question = wrk::evaluation("kim", "node", "fetch").to_string();
    let repeat = |token: &str, every: u64, request: &(dyn Fn(&mut Client<'_>, u32) -> Result<usize> + Sync)| {
        let mut client = Client::at(address)?.bearing(token);
        request(&mut client, 1)?;
        let (start, every, mut latencies) = (Instant::now(), Duration::from_millis(every), Vec::new());
        for number in 0..(length.as_millis() / every.as_millis()) as u32 {
            let (due, now) = (start + every * number, Instant::now());
            thread::sleep(due.saturating_duration_since(now));
            // After a stall, each request that it held back counts from when it was due.
            let sent = if now > due { due } else { Instant::now() };
            request(&mut client, number)?;
            latencies.push(sent.elapsed().as_secs_f64() * 1e3);
        }
        latencies.sort_by(f64::total_cmp);
        Result::Ok(latencies)
    };
    let write = |client: &mut Client<'_>, number: u32| {
        client.fetch(
            "POST",
            ["/v1/roles/extra/grant", "/v1/roles/extra/revoke"][number as usize % 2],
            r#"{"users": ["kim"]}"#,
        )
    };
    thread::scope(|scope| {
        let health = scope.spawn(|| repeat("", 50, &|client, _| client.fetch("GET", "/healthz", "")));
        let writes = scope.spawn(|| repeat(&quiet.writing, 250, &write));
        let decisions =
            repeat(&quiet.deciding, 2, &|client, _| client.fetch("POST", "/access/v1/evaluation", &question))?;
        let [health, writes] = [health, writes].map(|probe| probe.join().map_err(|_| "a probe panicked")?);
        let slowest = |latencies: Vec<f64>| latencies.last().copied().unwrap_or_default();
        Ok(Seen {
            p99: decisions[decisions.len() * 99 / 100],
            slowest_health: slowest(health?),
            slowest_write: slowest(writes?),
        })
    })
}
