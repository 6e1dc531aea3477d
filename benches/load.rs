//! Decisions during a flood of sign-ins, and memory during a soak of requests that are abandoned.
//!
//! `scripts/bench load`, with `SOAK_SECONDS` for the length of a round

mod support;

use std::{
    io::Write,
    net::TcpStream,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering},
    thread,
    time::Duration,
};

use serde_json::{Value, json};
use support::{Client, Result, Server, generated, mebibytes, on_each_store, rolecall, token, wrk};

const USERS: usize = 10_000;
const FLOODERS: usize = 48;
const SOAK_ROUNDS: usize = 10;
/// The allocator and SQLite's page cache take minutes to settle, so the end is compared with the middle.
const SOAK_SECONDS: u32 = 30;

fn main() -> Result<()> {
    let soak_seconds = std::env::var("SOAK_SECONDS").map_or(Ok(SOAK_SECONDS), |seconds| seconds.parse())?;
    let bodies: Vec<Value> = (0..USERS).map(|user| wrk::evaluation(&format!("u{user}"), "node", "node7")).collect();
    on_each_store(|store, url| {
        rolecall(url, &["apply", "-"], &generated::organization(USERS).to_string())?;
        let server = Server::start(url, &token(url, &["--user", "u0"])?, &["--trusted-proxy", "127.0.0.1"])?;
        let decisions = |seconds| wrk::run(&server.address, &server.token, &bodies, seconds);
        decisions(1)?;

        let quiet = decisions(5)?;
        let (flooded, sign_ins) = beside(FLOODERS, |number| guess(&server, number), || decisions(5))?;
        println!(
            "{store}: {:.0} decisions a second at a p99 of {:.1} ms alone, and {:.0} at {:.1} ms beside {sign_ins} sign-ins: {:.2}",
            quiet.per_second,
            quiet.p99_milliseconds,
            flooded.per_second,
            flooded.p99_milliseconds,
            flooded.per_second / quiet.per_second
        );

        let (mut memory, mut abandoned) = (Vec::new(), 0);
        for _ in 0..SOAK_ROUNDS {
            abandoned += beside(4, |number| abandon(&server, number), || decisions(soak_seconds))?.1;
            memory.push(mebibytes(server.process.id(), "VmRSS").ok_or("no memory figure")?);
        }
        println!(
            "{store}: {memory:.1?} MiB over {abandoned} abandoned requests: {:.2}",
            memory[SOAK_ROUNDS - 1] / memory[SOAK_ROUNDS / 2 - 1]
        );
        // Checks that no abandoned write has kept its lock.
        Client::new(&server)?.json("POST", "/v1/roles", &json!({"name": "After"})).map(drop)
    })
}

/// Repeats `noise` on some threads for as long as `work` takes, and counts the repetitions.
fn beside<T>(
    threads: usize,
    noise: impl Fn(usize) -> Result<()> + Sync,
    work: impl FnOnce() -> Result<T>,
) -> Result<(T, usize)> {
    let (is_over, count) = (AtomicBool::new(false), AtomicUsize::new(0));
    let repeat = || -> Result<()> {
        while !is_over.load(Ordering::Relaxed) {
            noise(count.fetch_add(1, Ordering::Relaxed))?;
        }
        Ok(())
    };
    let outcome = thread::scope(|scope| {
        let threads: Vec<_> = (0..threads).map(|_| scope.spawn(repeat)).collect();
        let outcome = work();
        is_over.store(true, Ordering::Relaxed);
        threads.into_iter().try_for_each(|thread| thread.join().map_err(|_| "a thread panicked")?).and(outcome)
    })?;
    Ok((outcome, count.into_inner()))
}

/// Each sign-in claims a different address, so that none is throttled and the server hashes every password.
fn guess(server: &Server, number: usize) -> Result<()> {
    let form = format!("email=u{number}@example.com&password=a+wrong+password");
    let from = format!("x-forwarded-for: 10.{}.{}.1\r\nconnection: close", number / 256 % 256, number % 256);
    let mut connection = TcpStream::connect(&server.address)?;
    connection.write_all(request("/o/bench/sign-in", &from, &form).as_bytes())?;
    let answer = std::io::read_to_string(connection)?;
    if answer.starts_with("HTTP/1.1 401") { Ok(()) } else { Err(format!("a guess got {:.40}", answer).into()) }
}

/// Hangs up in the head, in the body, or before the answer to a decision, a search or a write.
fn abandon(server: &Server, number: usize) -> Result<()> {
    let question = wrk::evaluation("u1", "node", "node7").to_string();
    let grant = json!({"users": [format!("u{}", number / 8 % 50)]}).to_string();
    let (path, body) = [
        ("/access/v1/evaluation", &question),
        ("/access/v1/search/subject", &question),
        ("/v1/roles/r1/grant", &grant),
        ("/v1/roles/r1/revoke", &grant),
    ][number % 4];
    let whole = request(path, &format!("authorization: Bearer {}", server.token), body);
    let mut connection = TcpStream::connect(&server.address)?;
    connection
        .write_all(&whole.as_bytes()[..[20, whole.len() - 5, whole.len(), whole.len(), whole.len()][number % 5]])?;
    thread::sleep(Duration::from_micros(number as u64 % 7 * 1_000));
    Ok(())
}

fn request(path: &str, headers: &str, body: &str) -> String {
    format!(
        "POST {path} HTTP/1.1\r\nhost: bench\r\n{headers}\r\ncontent-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
        body.len()
    )
}
