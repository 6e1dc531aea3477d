//! The time and memory of importing ten times as many users, and how soon a file past the limits is refused.
//!
//! `scripts/bench imports`. `BENCH_USERS` sets the smaller size.

mod support;

use std::{env, fs, path::Path};

use support::{Cost, Result, command, measured, median, on_each_store, sheets};

const ROUNDS: usize = 3;

fn main() -> Result<()> {
    let small: usize = env::var("BENCH_USERS").map_or(Ok(10_000), |users| users.parse())?;
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("file");
    let mut yardstick = None;
    println!(
        "| Store | Users | Seconds | MiB | Times the seconds | Times the MiB |\n| --- | --- | --- | --- | --- | --- |"
    );
    on_each_store(|store, url| {
        let mut rounds = Vec::new();
        for round in 0..ROUNDS {
            rounds.push([import_users(url, &file, small, round)?, import_users(url, &file, 10 * small, round)?]);
        }
        let [few, many] = [0, 1].map(|size| Cost {
            seconds: median(rounds.iter().map(|round| round[size].seconds)),
            mebibytes: median(rounds.iter().map(|round| round[size].mebibytes)),
        });
        for (users, Cost { seconds, mebibytes }) in [(small, &few), (10 * small, &many)] {
            let (slower, larger) = (seconds / few.seconds, mebibytes / few.mebibytes);
            println!("| {store} | {users} | {seconds:.2} | {mebibytes:.0} | {slower:.1} | {larger:.1} |");
        }
        yardstick.get_or_insert(few.seconds);
        Ok(())
    })?;
    refusals(&file, small, yardstick.ok_or("nothing was measured")?)
}

fn import_users(url: &str, file: &Path, users: usize, round: usize) -> Result<Cost> {
    fs::write(file, sheets::users(users))?;
    sheets::import(url, &format!("bench-{users}-{round}"), file, users)
}

fn refusals(file: &Path, users: usize, yardstick: f64) -> Result<()> {
    println!("\n| Refused | Seconds | MiB | Times the seconds of {users} users on SQLite |\n| --- | --- | --- | --- |");
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9));
    for (name, kind, content) in [
        ("257 MiB", "users", " ".repeat(257 << 20)),
        ("1,000,000 users", "users", sheets::users(1_000_000)),
        ("JSON 1,000,000 levels deep", "catalog", "[".repeat(1_000_000)),
        (
            "YAML that expands to 9^30 values",
            "catalog",
            format!("a0: &a0 [x]\n{}", (1..=30).map(level).collect::<String>()),
        ),
    ] {
        fs::write(file, content)?;
        let (Cost { seconds, mebibytes }, code) =
            measured(command(&format!("sqlite://{}.db", file.display()), &["import", kind]).arg(file))?;
        // The store is opened only for a file that could be read.
        if code != Some(2) || file.with_extension("db").exists() {
            return Err(format!("{name} was not refused").into());
        }
        println!("| {name} | {seconds:.2} | {mebibytes:.0} | {:.2} |", seconds / yardstick);
    }
    Ok(())
}
