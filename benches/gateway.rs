//! The rate of tool calls through the gateway, against that of direct calls to the same upstream.
//!
//! `scripts/bench gateway`, or for one upstream `cargo bench --bench gateway TypeScript`
//!
//! The two take turns, and every answer is checked. The clients, the gateway and the upstream share the machine,
//! unless `UPSTREAM_CORES` gives the upstream cores of its own.

mod support;

use std::{
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use support::{Client, Result, Server, bare::bare_upstream, calls::three_policies, oauth, on_each_store, rolecall};

const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/end2end/peers");
const CONNECTIONS: usize = 32;
/// Many short rounds, because a shared machine changes its speed from second to second.
const ROUNDS: usize = 21;
const WARM_UP_ROUNDS: usize = 4;
const ROUND: Duration = Duration::from_millis(500);
const BARE: &str = "A bare route, no MCP server";
const STATELESS: &str = "2026-07-28";
const WITH_SESSIONS: &str = "2025-11-25";

fn main() -> Result<()> {
    let (python, typescript) =
        (Peer::start(&format!("{PEERS}/.venv/bin/python"), "server.py")?, Peer::start("node", "everything.js")?);
    let upstreams = [
        ("Python SDK", &python.url, STATELESS),
        ("Python SDK", &python.url, WITH_SESSIONS),
        ("TypeScript reference server", &typescript.url, WITH_SESSIONS),
        (BARE, &bare_upstream()?, STATELESS),
    ];
    let wanted = std::env::args().skip(1).find(|it| !it.starts_with('-')).unwrap_or_default();
    println!("{CONNECTIONS} connections; medians of {ROUNDS} rounds\n");
    println!("| Store | Upstream | Revision | Direct calls a second | Through the gateway | Ratio | Its quartiles |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    on_each_store(|store, database| {
        let plain = organization(upstreams.map(|(_, url, _)| url));
        let token_of = |file: &Value| {
            rolecall(database, &["apply", "-"], &file.to_string())?;
            let org = file["organization"]["id"].as_str().unwrap_or_default();
            rolecall(database, &["token", "create", "--org", org, "--name", "Bench", "--user", "user-1"], "")
        };
        let (token, guarded) = (token_of(&plain)?, token_of(&with_policies(plain.clone()))?);
        let (token, guarded) = (token.trim(), guarded.trim());
        let server = Server::start(database, token, &["--allow-upstream", "127.0.0.1"])?;
        for (index, (name, url, revision)) in upstreams.into_iter().enumerate().filter(|(_, it)| it.0.contains(&wanted))
        {
            let gateway = format!("http://{}/mcp/app-{index}", server.address);
            println!("| {store} | {name} | {revision} | {} |", compare([(url, token), (&gateway, token)], revision)?);
            if name == BARE {
                let figures = compare([(&gateway, token), (&gateway, guarded)], revision)?;
                println!("| {store} | The gateway to it, without and with three policies | {revision} | {figures} |");
                let gateway = gateway.replace("/mcp/", "/o/bench/mcp/");
                let mut browser = Client::signed_in(&server.address, database, "bench", "user-1@example.com")?;
                let signed_in = oauth::access_token(
                    &server,
                    &mut browser,
                    ("bench", &oauth::register(&server, "bench")?),
                    &gateway,
                )?;
                let figures = compare([(&gateway, token), (&gateway, &signed_in)], revision)?;
                println!(
                    "| {store} | The gateway to it, with a personal and an OAuth token | {revision} | {figures} |"
                );
            }
        }
        Ok(())
    })
}

/// 1,000 users, whose role lists `echo` among 100 tools of each app.
fn organization<const APPS: usize>(urls: [&String; APPS]) -> Value {
    let tools: Value =
        (1..100).map(|number| format!("tool-{number}")).chain(["echo".into()]).map(|id| json!({"id": id})).collect();
    let app = |index: usize| json!({"id": format!("app-{index}"), "tools": tools, "upstream": {"url": urls[index]}});
    let allowed: Value = (0..APPS).map(|index| (format!("app-{index}"), json!(["echo"]))).collect();
    let user = |number| {
        let org_roles = Vec::from_iter((number == 0).then_some("admin"));
        json!({"id": format!("user-{number}"), "email": format!("user-{number}@example.com"), "org_roles": org_roles})
    };
    json!({
        "format": 1,
        "organization": {"id": "bench"},
        "catalog": {"apps": (0..APPS).map(app).collect::<Value>()},
        "roles": [{"id": "default", "agent_tools": allowed}],
        "users": (0..1_000).map(user).collect::<Value>(),
    })
}

/// Another organization, where each call is read by three conditions and matches none.
fn with_policies(mut file: Value) -> Value {
    file["organization"]["id"] = "guarded".into();
    file["app_policies"] = three_policies();
    if let Some(roles) = file["roles"].as_array_mut() {
        roles.push(json!({"id": "sales"}));
    }
    file
}

/// Each side is a URL and a token. The ratio is of the second's rate to the first's.
fn compare(sides: [(&String, &str); 2], revision: &'static str) -> Result<String> {
    let connect = |(url, token): (&String, &str)| {
        (0..CONNECTIONS).map(|_| Agent::connect(url, token, revision)).collect::<Result<Vec<_>>>()
    };
    let mut sides = [connect(sides[0])?, connect(sides[1])?];
    let mut rounds = Vec::new();
    for round in 0..WARM_UP_ROUNDS + ROUNDS {
        let mut rates = [0.0; 2];
        for side in [round % 2, 1 - round % 2] {
            rates[side] = rate(&mut sides[side])?;
        }
        rounds.extend((round >= WARM_UP_ROUNDS).then_some([rates[0], rates[1], 100.0 * rates[1] / rates[0]]));
    }
    let [direct, through, ratios] = [0, 1, 2].map(|column| {
        let mut figures: Vec<f64> = rounds.iter().map(|round| round[column]).collect();
        figures.sort_by(f64::total_cmp);
        figures
    });
    let [low, middle, high] = [1, 2, 3].map(|quarters| ROUNDS * quarters / 4);
    Ok(format!(
        "{:.0} | {:.0} | {:.0}% | {:.0}–{:.0}%",
        direct[middle], through[middle], ratios[middle], ratios[low], ratios[high]
    ))
}

fn rate(agents: &mut [Agent]) -> Result<f64> {
    let start = Instant::now();
    let keep_calling = |agent: &mut Agent| {
        let mut calls = 0;
        while start.elapsed() < ROUND {
            agent.call_echo()?;
            calls += 1;
        }
        Result::Ok(calls)
    };
    let calls = thread::scope(|scope| {
        let threads: Vec<_> = agents.iter_mut().map(|agent| scope.spawn(move || keep_calling(agent))).collect();
        threads.into_iter().map(|thread| thread.join().map_err(|_| "a client panicked")?).sum::<Result<u32>>()
    })?;
    Ok(f64::from(calls) / start.elapsed().as_secs_f64())
}

/// One connection, with a session of its own where the revision has them.
struct Agent {
    http: ureq::Agent,
    url: String,
    revision: &'static str,
    headers: Vec<(&'static str, String)>,
    last_id: u64,
}

impl Agent {
    fn connect(url: &str, token: &str, revision: &'static str) -> Result<Self> {
        // Shorter than the upstreams keep an idle connection, so that the side which has waited never finds one closed.
        let config = ureq::Agent::config_builder().proxy(None).max_idle_age(Duration::from_secs(3));
        let headers = vec![
            ("authorization", format!("Bearer {token}")),
            ("accept", "application/json, text/event-stream".to_owned()),
            ("content-type", "application/json".to_owned()),
            ("mcp-protocol-version", revision.to_owned()),
        ];
        let mut agent = Self { http: config.build().into(), url: url.to_owned(), revision, headers, last_id: 0 };
        if revision == STATELESS {
            agent.headers.extend([("mcp-method", "tools/call".to_owned()), ("mcp-name", "echo".to_owned())]);
        } else {
            let params = json!({"protocolVersion": revision, "capabilities": {}, "clientInfo": {"name": "bench", "version": "1"}});
            agent.post(json!({"jsonrpc": "2.0", "id": 0, "method": "initialize", "params": params}))?;
            agent.post(json!({"jsonrpc": "2.0", "method": "notifications/initialized"}))?;
        }
        Ok(agent)
    }

    fn call_echo(&mut self) -> Result<()> {
        self.last_id += 1;
        let mut params = json!({"name": "echo", "arguments": {"message": format!("call {}.", self.last_id)}});
        if self.revision == STATELESS {
            params["_meta"] = json!({"io.modelcontextprotocol/protocolVersion": STATELESS, "io.modelcontextprotocol/clientCapabilities": {}});
        }
        let answer =
            self.post(json!({"jsonrpc": "2.0", "id": self.last_id, "method": "tools/call", "params": params}))?;
        if answer.contains(&format!("Echo: call {}.", self.last_id)) { Ok(()) } else { Err(answer.into()) }
    }

    fn post(&mut self, message: Value) -> Result<String> {
        let request =
            self.headers.iter().fold(self.http.post(&self.url), |request, (name, value)| request.header(*name, value));
        let mut answer = request.send(message.to_string())?;
        if let Some(session) = answer.headers().get("mcp-session-id").filter(|_| message["method"] == "initialize") {
            self.headers.push(("mcp-session-id", session.to_str()?.to_owned()));
        }
        Ok(answer.body_mut().read_to_string()?)
    }
}

/// A real MCP server, with no environment but the path that finds it.
struct Peer {
    process: Child,
    url: String,
}

impl Peer {
    fn start(program: &str, script: &str) -> Result<Self> {
        let mut command = Command::new("taskset");
        command.args(["--cpu-list", &std::env::var("UPSTREAM_CORES").unwrap_or_else(|_| "0-1023".to_owned()), program]);
        command.arg(format!("{PEERS}/{script}")).env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        let advice = format!("`{script}` did not start: run `scripts/install-peers`");
        let mut peer =
            Self { process: command.stdout(Stdio::piped()).spawn().map_err(|_| &*advice)?, url: String::new() };
        peer.url = BufReader::new(peer.process.stdout.as_mut().ok_or("no output")?).lines().next().ok_or(advice)??;
        Ok(peer)
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}
