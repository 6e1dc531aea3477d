//! Durable charges a second over HTTP, beside a bare loop of single-row commits on the same store.
//!
//! `DURABLE=1 scripts/with-postgres cargo bench --bench charges`. Without Postgres, only SQLite is measured.

use std::{
    env,
    error::Error,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use sqlx::{AnyConnection, AssertSqlSafe, Connection};

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const USERS: usize = 1_000;
const CLIENTS: [usize; 3] = [1, 8, 32];
const ROUNDS: usize = 3;
const ROUND: Duration = Duration::from_secs(2);

fn main() -> Result<()> {
    sqlx::any::install_default_drivers();
    // On the disk that holds the build, since a temporary folder may be in memory.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    println!("| Store | Clients | Bare commits a second | Charges a second | Ratio |\n| --- | --- | --- | --- | --- |");
    measure("SQLite", &format!("sqlite://{}", folder.path().join("bench.db").display()))?;
    if let Ok(server) = env::var("ROLECALL_TEST_POSTGRES_URL") {
        let database = format!("rolecall_bench_{}", std::process::id());
        run_sql(&server, &[&format!("CREATE DATABASE {database}")])?;
        let mut url = url::Url::parse(&server)?;
        url.set_path(&database);
        measure("PostgreSQL", url.as_str())?;
        run_sql(&server, &[&format!("DROP DATABASE {database} WITH (FORCE)")])?;
    }
    Ok(())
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
    let server = Server::start(url, token.trim())?;

    let (mut rows, mut charged) = (0, 0);
    for clients in CLIENTS {
        // The two take turns, so that a slow moment of the machine falls on both.
        let (mut commits, mut charges) = (0, 0);
        for _ in 0..ROUNDS {
            commits += bare_commits(url, rows + commits)?;
            charges += server.charge_from(clients)?;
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

struct Server {
    process: Child,
    address: String,
    token: String,
}

impl Server {
    fn start(url: &str, token: &str) -> Result<Self> {
        let process = command(url, &["serve", "--listen", "127.0.0.1:0"]).stderr(Stdio::piped()).spawn()?;
        let mut server = Self { process, address: String::new(), token: token.to_owned() };
        let mut log =
            BufReader::new(server.process.stderr.take().ok_or("no log")?).lines().map_while(std::io::Result::ok);
        server.address = log
            .find_map(|line| Some(line.split_once("listening on http://")?.1.to_owned()))
            .ok_or("it did not start")?;
        thread::spawn(move || log.for_each(|line| eprintln!("{line}")));
        Ok(server)
    }

    /// Each charge has an idempotency key, as a careful host's would.
    fn charge_from(&self, clients: usize) -> Result<u64> {
        let start = Instant::now();
        let keep_charging = |number: usize| -> Result<u64> {
            let (mut client, mut count) = (Client::new(self)?, 0);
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
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

/// As little HTTP as will do, because the clients share the machine with the server.
struct Client<'a> {
    connection: BufReader<TcpStream>,
    token: &'a str,
}

impl<'a> Client<'a> {
    fn new(server: &'a Server) -> Result<Self> {
        let connection = TcpStream::connect(&server.address)?;
        connection.set_nodelay(true)?;
        Ok(Self { connection: BufReader::new(connection), token: &server.token })
    }

    fn send(&mut self, method: &str, path: &str, body: &str) -> Result<(u16, Vec<u8>)> {
        let request = format!(
            "{method} {path} HTTP/1.1\r\nhost: bench\r\nauthorization: Bearer {}\r\nidempotency-key: {:x}\r\n\
             content-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
            self.token,
            getrandom::u64()?,
            body.len()
        );
        self.connection.get_mut().write_all(request.as_bytes())?;
        let head: Vec<String> =
            self.connection.by_ref().lines().map_while(|line| line.ok().filter(|line| !line.is_empty())).collect();
        let status = head.first().and_then(|line| line.split(' ').nth(1)).ok_or("no answer")?.parse()?;
        let mut body =
            vec![0; head.iter().find_map(|line| line.strip_prefix("content-length: ")).ok_or("no length")?.parse()?];
        self.connection.read_exact(&mut body)?;
        Ok((status, body))
    }
}

fn command(url: &str, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rolecall"));
    command.args(args).env("ROLECALL_DATABASE_URL", url);
    command
}

fn rolecall(url: &str, args: &[&str], input: &str) -> Result<String> {
    let mut process = command(url, args).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    process.stdin.take().ok_or("no input")?.write_all(input.as_bytes())?;
    let output = process.wait_with_output()?;
    if output.status.success() {
        Ok(String::from_utf8(output.stdout)?)
    } else {
        Err(format!("`{}` failed", args[0]).into())
    }
}

fn run_sql(url: &str, statements: &[&str]) -> Result<()> {
    block_on(async {
        let mut connection = AnyConnection::connect(url).await?;
        for statement in statements {
            sqlx::raw_sql(AssertSqlSafe(*statement)).execute(&mut connection).await?;
        }
        Ok(connection.close().await?)
    })
}

fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(work)
}
