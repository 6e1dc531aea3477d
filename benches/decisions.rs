//! AuthZEN over HTTP, beside Cerbos and an empty route. `scripts/bench decisions` installs Cerbos and runs this.

mod support;

use std::{env, fs, path::Path, process::Command};

use axum::{Router, routing::post, serve::ListenerExt};
use serde_json::{Value, json};
use support::{
    Client, Result, Server, access::DataSet, free_address, mebibytes, median, on_each_store, rolecall, token, wrk,
};

const QUESTIONS: usize = 4_000;
const ROUNDS: usize = 9;
const SECONDS: u32 = 2;
const EMPTY_ROUTE_AT: &str = "BENCH_EMPTY_ROUTE_AT";

struct Side {
    name: String,
    server: Server,
    bodies: Vec<Value>,
}

fn main() -> Result<()> {
    if let Ok(address) = env::var(EMPTY_ROUTE_AT) {
        return serve_empty_route(&address);
    }
    let repository = Path::new(env!("CARGO_MANIFEST_DIR"));
    let set = DataSet::read(repository, QUESTIONS)?;
    let program = fs::read_dir(repository.join("benches/peers/node_modules/@cerbos"))?.next().ok_or("no Cerbos")??;
    let program = program.path().join(program.file_name());
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    let peers = [
        rule_for_each_role(&set, &program, folders[0].path())?,
        policy_for_each_tool(&set, &program, folders[1].path())?,
    ];

    println!(
        "| Server | Decisions a second | p99 | Peak memory | Times Cerbos's rate | Share of its p99 | Share of its memory | Share of the empty route's rate |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    on_each_store(|store, url| {
        rolecall(url, &["apply", "-"], &set.organization().to_string())?;
        let ours = Side {
            name: format!("Rolecall on {store}"),
            server: Server::start(url, &token(url, &["--service", "decide"])?, &[])?,
            bodies: set
                .questions
                .iter()
                .map(|it| wrk::evaluation(&it.user, "agent_tool", &format!("app/{}", it.tool)))
                .collect(),
        };
        let empty = empty_route(ours.bodies.clone())?;
        peers.iter().chain([&ours]).try_for_each(|side| check_answers(side, &set))?;
        let sides: Vec<&Side> = peers.iter().chain([&ours, &empty]).collect();
        let round =
            |_| sides.iter().map(|it| wrk::run(&it.server.address, &it.server.token, &it.bodies, SECONDS)).collect();
        let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<Vec<_>>>>()?;
        let figures = Vec::from_iter(sides.iter().enumerate().map(|(at, side)| {
            let rate = median(rounds.iter().map(|round| round[at].per_second));
            let p99 = median(rounds.iter().map(|round| round[at].p99_milliseconds));
            let share = median(rounds.iter().map(|round| 100.0 * round[at].per_second / round[3].per_second));
            [rate, p99, mebibytes(side.server.process.id(), "VmHWM").unwrap_or(f64::NAN), share]
        }));
        // Cerbos is credited with its better figure on each count.
        let best = [
            f64::max(figures[0][0], figures[1][0]),
            figures[0][1].min(figures[1][1]),
            figures[0][2].min(figures[1][2]),
        ];
        for (side, [rate, p99, memory, share]) in sides.iter().zip(figures) {
            let ratios = format!("{:.1} | {:.2} | {:.2}", rate / best[0], p99 / best[1], memory / best[2]);
            println!("| {} | {rate:.0} | {p99:.1} ms | {memory:.0} MiB | {ratios} | {share:.0}% |", side.name);
        }
        Ok(())
    })
}

fn check_answers(side: &Side, set: &DataSet) -> Result<()> {
    let mut client = Client::new(&side.server)?;
    for (body, pair) in side.bodies.iter().zip(&set.questions) {
        if client.json("POST", "/access/v1/evaluation", body)?["decision"].as_bool().unwrap_or(false) != pair.is_granted
        {
            return Err(format!("{} is wrong about {body}", side.name).into());
        }
    }
    Ok(())
}

/// One policy, in which the tools are actions.
fn rule_for_each_role(set: &DataSet, program: &Path, folder: &Path) -> Result<Side> {
    let rules =
        set.roles.iter().map(|(role, tools)| json!({"actions": tools, "roles": [role], "effect": "EFFECT_ALLOW"}));
    let bodies = set.questions.iter().map(|it| cerbos_request(set, &it.user, &it.tool, "app")).collect();
    let server = cerbos(program, folder, [("app", rules.collect())])?;
    Ok(Side { name: "Cerbos, a rule for each role".to_owned(), server, bodies })
}

fn policy_for_each_tool(set: &DataSet, program: &Path, folder: &Path) -> Result<Side> {
    let rules =
        |tool| json!([{"actions": ["use"], "roles": Vec::from_iter(set.roles_with(tool)), "effect": "EFFECT_ALLOW"}]);
    let bodies = set.questions.iter().map(|it| cerbos_request(set, &it.user, "use", &it.tool)).collect();
    let server = cerbos(program, folder, set.tools().into_iter().map(|tool| (tool.as_str(), rules(tool))))?;
    Ok(Side { name: "Cerbos, a policy for each tool".to_owned(), server, bodies })
}

/// Cerbos keeps no users, so it is told their roles.
fn cerbos_request(set: &DataSet, user: &str, action: &str, kind: &str) -> Value {
    let mut request = wrk::evaluation(user, kind, "1");
    request["subject"]["properties"] = json!({"cerbos.roles": set.users[user]});
    request["action"]["name"] = action.into();
    request
}

/// With no authentication, audit log, metrics or telemetry.
fn cerbos<'a>(program: &Path, folder: &Path, policies: impl IntoIterator<Item = (&'a str, Value)>) -> Result<Server> {
    fs::create_dir(folder.join("policies"))?;
    for (kind, rules) in policies {
        let policy = json!({"apiVersion": "api.cerbos.dev/v1", "resourcePolicy": {"version": "default", "resource": kind, "rules": rules}});
        fs::write(folder.join(format!("policies/{kind}.json")), policy.to_string())?;
    }
    let address = free_address()?;
    let socket = format!("unix:{}", folder.join("grpc").display());
    let settings = json!({
        "server": {"httpListenAddr": address, "grpcListenAddr": socket, "metricsEnabled": false, "apiExplorerEnabled": false},
        "storage": {"driver": "disk", "disk": {"directory": "policies", "watchForChanges": false}},
        "telemetry": {"disabled": true},
    });
    fs::write(folder.join("settings.yaml"), settings.to_string())?;
    let mut command = Command::new(program);
    command.args(["server", "--config=settings.yaml", "--log-level=error"]).env("CERBOS_NO_TELEMETRY", "1");
    Server::of_peer(command.current_dir(folder), address, "/_cerbos/health")
}

/// This program again, as a server of its own: axum with its defaults, and a route that reads and checks nothing.
fn empty_route(bodies: Vec<Value>) -> Result<Side> {
    let address = free_address()?;
    let server = Server::of_peer(Command::new(env::current_exe()?).env(EMPTY_ROUTE_AT, &address), address, "/")?;
    Ok(Side { name: "An empty axum route".to_owned(), server, bodies })
}

fn serve_empty_route(address: &str) -> Result<()> {
    tokio::runtime::Runtime::new()?.block_on(async {
        let listener = tokio::net::TcpListener::bind(address).await?.tap_io(|it| drop(it.set_nodelay(true)));
        Ok(axum::serve(listener, Router::new().route(wrk::PATH, post(async || ()))).await?)
    })
}
