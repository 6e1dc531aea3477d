//! Tool calls to a bare upstream: through nginx as a plain proxy, through the gateway with everything on, and through LiteLLM.
//!
//! `scripts/bench proxies` installs both peers. Without `BENCH_LITELLM`, which names its program, LiteLLM is left out.

mod support;

use std::{env, fs, path::Path, process::Command, thread, time::Duration};

use serde_json::{Value, json};
use support::{
    Client, PASSWORD, Result, Server, bare::bare_upstream, calls::three_policies, free_address, mebibytes, median,
    number, oauth, on_each_store, rolecall, run_sql, wrk,
};

const ROUNDS: usize = 9;
const SECONDS: u32 = 2;
/// So many that each user stays under the rate past which calls are counted and not listed.
const USERS: usize = 1_500;

struct Side<'a> {
    name: String,
    server: &'a Server,
    url: String,
    tokens: Vec<String>,
    call: Value,
}

fn main() -> Result<()> {
    let (upstream, folder) = (bare_upstream()?, tempfile::tempdir()?);
    let nginx = nginx(&upstream, folder.path())?;
    let litellm =
        env::var("BENCH_LITELLM").ok().map(|program| litellm(&program, &upstream, folder.path())).transpose()?;
    println!("| Through | Calls a second | p99 | Share of nginx's rate | Its quartiles | Peak memory |");
    println!("| --- | --- | --- | --- | --- | --- |");
    on_each_store(|store, database| {
        rolecall(database, &["apply", "-"], &organization(&upstream).to_string())?;
        let gateway = Server::start(database, "", &["--allow-upstream", "127.0.0.1"])?;
        let url = format!("http://{}/o/bench/mcp/app", gateway.address);
        let tokens = access_tokens(&gateway, database, &url)?;
        let side = |name: &str, server, path: &str, tokens: &[String], tool| {
            let (server, params): (&Server, _) =
                (server, json!({"name": tool, "arguments": {"message": "Hello there"}}));
            let call = json!({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": params});
            Side {
                name: name.to_owned(),
                server,
                url: format!("http://{}{path}", server.address),
                tokens: tokens.to_vec(),
                call,
            }
        };
        let mut sides = vec![
            side("nginx", &nginx, "/mcp", &tokens, "echo"),
            side(&format!("Rolecall on {store}"), &gateway, "/o/bench/mcp/app", &tokens, "echo"),
        ];
        sides.extend(litellm.iter().map(|it| side("LiteLLM", it, "/mcp/", &[LITELLM_KEY.to_owned()], "app-echo")));
        compare(&sides)?;
        let [listed, made] = [
            "SELECT COUNT(*) FROM call_records WHERE outcome = 'allowed'",
            "SELECT CAST(SUM(calls) AS BIGINT) FROM app_activity",
        ]
        .map(|sql| number(database, sql));
        println!("| Of {} calls on {store}, {} were listed | | | | | |", made?, listed?);
        Ok(())
    })
}

fn access_tokens(gateway: &Server, database: &str, url: &str) -> Result<Vec<String>> {
    rolecall(database, &["password", "set", "u0"], PASSWORD)?;
    let for_all = "INSERT INTO passwords SELECT u.org_id, u.id, p.hash FROM users u, passwords p WHERE u.id <> 'u0'";
    run_sql(database, &[for_all])?;
    let client = oauth::register(gateway, "bench")?;
    let sign_in = |user| {
        let mut browser = Client::at(&gateway.address)?;
        browser.send_password("bench", &format!("u{user}@example.com"))?;
        oauth::access_token(gateway, &mut browser, ("bench", &client), url)
    };
    (0..USERS).map(sign_in).collect()
}

fn organization(upstream: &str) -> Value {
    let user = |n: usize| json!({"id": format!("u{n}"), "email": format!("u{n}@example.com"), "org_roles": Vec::from_iter((n == 0).then_some("admin"))});
    json!({
        "format": 1,
        "organization": {"id": "bench"},
        "catalog": {"apps": [{"id": "app", "tools": [{"id": "echo"}], "upstream": {"url": upstream}}]},
        "roles": [{"id": "sales"}],
        "users": Value::from_iter((0..USERS).map(user)),
        "app_policies": three_policies(),
    })
}

fn compare(sides: &[Side<'_>]) -> Result<()> {
    sides.iter().try_for_each(Side::check_answer)?;
    let round = |_| sides.iter().map(Side::measure).collect::<Result<Vec<_>>>();
    let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>>>()?;
    sides.iter().try_for_each(Side::check_answer)?;
    thread::sleep(Duration::from_secs(2));
    for (at, Side { name, server, .. }) in sides.iter().enumerate() {
        let rate = median(rounds.iter().map(|round| round[at].per_second));
        let p99 = median(rounds.iter().map(|round| round[at].p99_milliseconds));
        let mut shares = Vec::from_iter(rounds.iter().map(|round| 100.0 * round[at].per_second / round[0].per_second));
        shares.sort_by(f64::total_cmp);
        let [low, middle, high] = [1, 2, 3].map(|quarters| shares[ROUNDS * quarters / 4]);
        let memory = mebibytes(server.process.id(), "VmHWM").unwrap_or(f64::NAN);
        println!("| {name} | {rate:.0} | {p99:.1} ms | {middle:.1}% | {low:.1}–{high:.1}% | {memory:.0} MiB |");
    }
    Ok(())
}

impl Side<'_> {
    fn measure(&self) -> Result<wrk::Measured> {
        let measured = wrk::post(&self.url, self.tokens.iter().map(|token| (&**token, &self.call)), SECONDS)?;
        // What a side has left to do must not slow the next.
        thread::sleep(Duration::from_secs(1));
        Ok(measured)
    }

    /// `wrk` reads only the status, and JSON-RPC's errors come with 200.
    fn check_answer(&self) -> Result<()> {
        let http: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
        let request = http.post(&self.url).header("authorization", format!("Bearer {}", self.tokens[0]));
        let mut answer = request.header("accept", "application/json, text/event-stream").send_json(&self.call)?;
        let answer = answer.body_mut().read_to_string()?;
        if answer.contains("Echo: Hello there") { Ok(()) } else { Err(format!("{}: {answer}", self.name).into()) }
    }
}

/// With no log, and connections to the upstream that are kept.
fn nginx(upstream: &str, folder: &Path) -> Result<Server> {
    let (address, upstream) = (free_address()?, url::Url::parse(upstream)?);
    let temporary =
        ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|it| format!("{it}_temp_path {it};")).concat();
    let settings = format!(
        "daemon off; worker_processes auto; pid nginx.pid; events {{}}
        http {{
            access_log off; keepalive_requests 1000000; {temporary}
            upstream bare {{ server {}; keepalive 64; keepalive_requests 1000000; }}
            server {{
                listen {address} reuseport;
                location / {{ proxy_pass http://bare; proxy_http_version 1.1; proxy_set_header Connection ''; }}
            }}
        }}",
        upstream.authority()
    );
    fs::write(folder.join("nginx.conf"), settings)?;
    let program = ["/usr/sbin/nginx"].into_iter().find(|path| Path::new(path).exists()).unwrap_or("nginx");
    Server::of_peer(Command::new(program).args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder), address, "/")
}

/// Each makes it read its own copy of a file that it would fetch.
const LOCAL: [&str; 5] =
    ["ANTHROPIC_BETA_HEADERS", "AUTOROUTER_PRESETS", "BLOG_POSTS", "MODEL_COST_MAP", "POLICY_TEMPLATES"];
const LITELLM_KEY: &str = "sk-a-key-for-this-benchmark-alone";

/// Its default set-up, with a master key and no database. It fetches nothing.
fn litellm(program: &str, upstream: &str, folder: &Path) -> Result<Server> {
    let settings = json!({
        "model_list": [],
        "general_settings": {"master_key": LITELLM_KEY},
        "mcp_servers": {"app": {"url": upstream, "transport": "http"}},
    });
    fs::write(folder.join("litellm.yaml"), settings.to_string())?;
    let (address, mut command) = (free_address()?, Command::new(program));
    let (host, port) = address.split_once(':').ok_or("no port")?;
    command
        .args(["--config", "litellm.yaml", "--host", host, "--port", port, "--telemetry", "False"])
        .current_dir(folder);
    command.env_clear().envs(LOCAL.map(|name| (format!("LITELLM_LOCAL_{name}"), "True")));
    Server::of_peer(&mut command, address, "/health/liveliness")
}
