//! The largest previews and changes, with 100,000 users, beside the first release.
//!
//! `scripts/bench bulk` builds that release, and names its program in `BENCH_FIRST_RELEASE`.

mod support;

use std::{env, fs, path::Path};

use serde_json::{Value, json};
use support::{
    Client, Cost, PROGRAM, Result, Server, command, generated, in_empty_store, measured, mebibytes, median, rolecall,
    sheets, stores, timed, token, wrk,
};

const USERS: usize = 100_000;
const MEASURES: [&str; 4] = ["`apply`", "The widest preview", "A grant to everyone, then a decision", "`import users`"];

fn main() -> Result<()> {
    let programs = [env::var_os("BENCH_FIRST_RELEASE").ok_or("run `scripts/bench bulk`")?, PROGRAM.take()];
    let rounds: usize = env::var("BENCH_ROUNDS").map_or(Ok(3), |rounds| rounds.parse())?;
    let folder = tempfile::tempdir()?;
    let files = ["organization.json", "users.csv"].map(|name| folder.path().join(name));
    fs::write(&files[0], generated::organization(USERS).to_string())?;
    fs::write(&files[1], sheets::users(USERS))?;

    println!("| Store | Measure | The first release | This one | Share of its time | Share of its memory |");
    println!("| --- | --- | --- | --- | --- | --- |");
    for store in stores() {
        let mut costs = [Vec::new(), Vec::new()];
        for side in (0..rounds).flat_map(|round| [round % 2, 1 - round % 2]) {
            PROGRAM.set(programs[side].clone());
            let [apply, preview, grant] = in_empty_store(store, |url| apply_preview_and_grant(url, &files[0]))?;
            let import = in_empty_store(store, |url| sheets::import(url, "bench", &files[1], USERS))?;
            costs[side].push([apply, preview, grant, import]);
        }
        for (at, measure) in MEASURES.into_iter().enumerate() {
            let [[old_time, old_size], [time, size]] = costs.each_ref().map(|rounds| {
                [median(rounds.iter().map(|it| it[at].seconds)), median(rounds.iter().map(|it| it[at].mebibytes))]
            });
            let sides = format!("{old_time:.2} s, {old_size:.0} MiB | {time:.2} s, {size:.0} MiB");
            println!("| {store} | {measure} | {sides} | {:.2} | {:.2} |", time / old_time, size / old_size);
        }
    }
    Ok(())
}

fn apply_preview_and_grant(url: &str, file: &Path) -> Result<[Cost; 3]> {
    let (apply, Some(0)) = measured(command(url, &["apply"]).arg(file))? else { return Err("`apply` failed".into()) };
    let token = token(url, &["--user", "u0"])?;
    let preview = in_new_server(url, &token, |client| {
        let (_, answer) = client.send("PATCH", "/v1/roles/r0?dry_run=true", r#"{"add_on": true}"#)?;
        Ok(str::from_utf8(&answer)?.contains(r#""users_losing":98836"#))
    })?;
    let everyone = json!({"users": Value::from_iter((0..USERS).map(|user| format!("u{user}")))});
    let grant = in_new_server(url, &token, |client| {
        Ok(client.json("POST", "/v1/roles/client-admin/grant", &everyone)?["changed"] == USERS && may_manage(client)?)
    })?;
    // Another process, which has to find it in the store.
    rolecall(url, &["check", "u99999", "use", "permission", "mfa.manage"], "")?;
    Ok([apply, preview, grant])
}

/// The time of `work`, which says whether its answers were right, and the peak memory of the whole server.
fn in_new_server(url: &str, token: &str, work: impl FnOnce(&mut Client<'_>) -> Result<bool>) -> Result<Cost> {
    let server = Server::start(url, token, &[])?;
    let mut client = Client::new(&server)?;
    let (is_denied, (is_right, seconds)) = (!may_manage(&mut client)?, timed(|| work(&mut client))?);
    let mebibytes = mebibytes(server.process.id(), "VmHWM").ok_or("no memory figure")?;
    if is_denied && is_right { Ok(Cost { seconds, mebibytes }) } else { Err("a wrong answer".into()) }
}

fn may_manage(client: &mut Client<'_>) -> Result<bool> {
    Ok(client.json("POST", wrk::PATH, &wrk::evaluation("u1", "permission", "mfa.manage"))?["decision"] == true)
}
