//! What the benchmarks share: a store of each kind, the program, and a small HTTP client.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod access;
pub mod bare;
pub mod calls;
pub mod generated;
pub mod oauth;
pub mod sheets;
pub mod wrk;

use std::{
    cell::RefCell,
    env,
    error::Error,
    ffi::OsString,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use serde_json::Value;
use sqlx::{AnyConnection, AssertSqlSafe, Connection};

pub type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const POSTGRES: &str = "ROLECALL_TEST_POSTGRES_URL";
/// The token for another program, which checks none.
const PEER: &str = "none";
pub const PASSWORD: &str = "a benchmark's password";

/// Calls `measure` with the name and the URL of an empty store: SQLite, then Postgres if a server is named.
pub fn on_each_store(mut measure: impl FnMut(&str, &str) -> Result<()>) -> Result<()> {
    stores().try_for_each(|store| in_empty_store(store, |url| measure(store, url)))
}

/// `BENCH_STORE` chooses one of them.
pub fn stores() -> impl Iterator<Item = &'static str> {
    let all = ["SQLite"].into_iter().chain(env::var(POSTGRES).ok().map(|_| "PostgreSQL"));
    all.filter(|store| env::var("BENCH_STORE").ok().is_none_or(|chosen| chosen == *store))
}

pub fn in_empty_store<T>(store: &str, measure: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    sqlx::any::install_default_drivers();
    if store == "SQLite" {
        // On the disk that holds the build, since a temporary folder may be in memory.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
        return measure(&format!("sqlite://{}", folder.path().join("bench.db").display()));
    }
    let (server, database) = (env::var(POSTGRES)?, format!("rolecall_bench_{}", std::process::id()));
    run_sql(&server, &[&format!("CREATE DATABASE {database}")])?;
    let mut url = url::Url::parse(&server)?;
    url.set_path(&database);
    let outcome = measure(url.as_str())?;
    run_sql(&server, &[&format!("DROP DATABASE {database} WITH (FORCE)")]).map(|()| outcome)
}

pub struct Server {
    pub process: Child,
    pub address: String,
    pub token: String,
}

impl Server {
    pub fn start(url: &str, token: &str, flags: &[&str]) -> Result<Self> {
        let process = command(url, &["serve", "--listen", "127.0.0.1:0"]).args(flags).stderr(Stdio::piped()).spawn()?;
        let mut server = Self { process, address: String::new(), token: token.to_owned() };
        let mut log =
            BufReader::new(server.process.stderr.take().ok_or("no log")?).lines().map_while(std::io::Result::ok);
        server.address = log
            .find_map(|line| Some(line.split_once("listening on http://")?.1.to_owned()))
            .ok_or("it did not start")?;
        thread::spawn(move || log.filter(|line| !line.contains(" INFO ")).for_each(|line| eprintln!("{line}")));
        Ok(server)
    }
}

/// An address for a program that cannot pick a port itself.
pub fn free_address() -> Result<String> {
    Ok(std::net::TcpListener::bind("127.0.0.1:0")?.local_addr()?.to_string())
}

impl Server {
    /// Another program, once it answers a `GET` of `path` in any way.
    pub fn of_peer(command: &mut Command, address: String, path: &str) -> Result<Self> {
        let process = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        let server = Self { process, address, token: PEER.to_owned() };
        let is_up =
            || Client::new(&server).and_then(|mut client| client.send("GET", path, "")).is_ok_and(|it| it.0 < 500);
        let mut tries = (0..1_200).inspect(|_| thread::sleep(Duration::from_millis(100)));
        if tries.any(|_| is_up()) { Ok(server) } else { Err(format!("{command:?} did not start").into()) }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // SIGKILL would leave a peer's workers running.
        let is_asked = self.token == PEER && Command::new("kill").arg(self.process.id().to_string()).status().is_ok();
        if !is_asked {
            self.process.kill().ok();
        }
        self.process.wait().ok();
    }
}

/// As little HTTP as will do, because the clients share the machine with the server.
pub struct Client<'a> {
    connection: BufReader<TcpStream>,
    token: &'a str,
    /// `NAME=VALUE` of a session.
    cookie: String,
    /// Where the last redirect led.
    location: String,
}

impl<'a> Client<'a> {
    pub fn new(server: &'a Server) -> Result<Self> {
        Ok(Self::at(&server.address)?.bearing(&server.token))
    }

    pub fn at(address: &str) -> Result<Self> {
        let connection = TcpStream::connect(address)?;
        connection.set_nodelay(true)?;
        Ok(Self { connection: BufReader::new(connection), token: "", cookie: String::new(), location: String::new() })
    }

    pub fn signed_in(address: &str, url: &str, org: &str, email: &str) -> Result<Self> {
        let mut client = Self::at(address)?;
        client.sign_in(url, org, email).map(|()| client)
    }

    /// For pages. It sets the user's password first.
    pub fn sign_in(&mut self, url: &str, org: &str, email: &str) -> Result<()> {
        rolecall(url, &["password", "set", email, "--org", org], PASSWORD)?;
        self.send_password(org, email)
    }

    pub fn send_password(&mut self, org: &str, email: &str) -> Result<()> {
        match self.send("POST", &format!("/o/{org}/sign-in"), &format!("email={email}&password={PASSWORD}"))? {
            (303, _) => Ok(()),
            (status, _) => Err(format!("signing in got {status}").into()),
        }
    }

    /// The same token and session, on a new connection.
    pub fn another(&self) -> Result<Self> {
        let address = self.connection.get_ref().peer_addr()?.to_string();
        Ok(Self { cookie: self.cookie.clone(), ..Self::at(&address)?.bearing(self.token) })
    }

    pub fn bearing(self, token: &'a str) -> Self {
        Self { token, ..self }
    }

    /// Anything but success is an error. No body is null, in either direction.
    pub fn json(&mut self, method: &str, path: &str, body: &Value) -> Result<Value> {
        match self.send(method, path, &if body.is_null() { String::new() } else { body.to_string() })? {
            (204, _) => Ok(Value::Null),
            (200..300, answer) => Ok(serde_json::from_slice(&answer)?),
            (status, answer) => Err(format!("{method} {path}: {status} {}", String::from_utf8_lossy(&answer)).into()),
        }
    }

    /// Anything but 200 is an error. Returns the size of the answer.
    pub fn fetch(&mut self, method: &str, path: &str, body: &str) -> Result<usize> {
        match self.send(method, path, body)? {
            (200, answer) => Ok(answer.len()),
            (status, answer) => {
                Err(format!("{method} {path}: {status} {:.300}", String::from_utf8_lossy(&answer)).into())
            }
        }
    }

    /// Sends a request, and reads nothing.
    pub fn ask(&mut self, method: &str, path: &str, body: &str) -> Result<()> {
        let request = format!(
            "{method} {path} HTTP/1.1\r\nhost: bench\r\nauthorization: Bearer {}\r\nidempotency-key: {:x}\r\n\
             cookie: {}\r\n\
             content-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
            self.token,
            getrandom::u64()?,
            self.cookie,
            body.len()
        );
        Ok(self.connection.get_mut().write_all(request.as_bytes())?)
    }

    pub fn send(&mut self, method: &str, path: &str, body: &str) -> Result<(u16, Vec<u8>)> {
        self.ask(method, path, body)?;
        let head: Vec<String> =
            self.connection.by_ref().lines().map_while(|line| line.ok().filter(|line| !line.is_empty())).collect();
        let status = head.first().and_then(|line| line.split(' ').nth(1)).ok_or("no answer")?.parse()?;
        let cookies = head.iter().filter_map(|line| line.strip_prefix("set-cookie: ")?.split(';').next());
        cookies.filter(|it| it.starts_with("rolecall_session=")).for_each(|it| self.cookie = it.to_owned());
        head.iter().filter_map(|line| line.strip_prefix("location: ")).for_each(|it| self.location = it.to_owned());
        let mut head = head.iter().map(|line| line.to_lowercase());
        let length = head.find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; length.unwrap_or(0)];
        self.connection.read_exact(&mut body)?;
        Ok((status, body))
    }
}

thread_local! {
    /// The program as it was just built, or the one that `ROLECALL_BIN` names.
    pub static PROGRAM: RefCell<OsString> =
        env::var_os("ROLECALL_BIN").unwrap_or(env!("CARGO_BIN_EXE_rolecall").into()).into();
}

pub fn command(url: &str, args: &[&str]) -> Command {
    let mut command = PROGRAM.with_borrow(|program| Command::new(program));
    command.args(args).env("ROLECALL_DATABASE_URL", url);
    command
}

pub fn rolecall(url: &str, args: &[&str], input: &str) -> Result<String> {
    let mut process = command(url, args).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    process.stdin.take().ok_or("no input")?.write_all(input.as_bytes())?;
    let output = process.wait_with_output()?;
    if output.status.success() {
        Ok(String::from_utf8(output.stdout)?)
    } else {
        Err(format!("`{}` failed", args[0]).into())
    }
}

pub fn run_sql(url: &str, statements: &[&str]) -> Result<()> {
    block_on(async {
        let mut connection = AnyConnection::connect(url).await?;
        for statement in statements {
            sqlx::raw_sql(AssertSqlSafe(*statement)).execute(&mut connection).await?;
        }
        Ok(connection.close().await?)
    })
}

pub fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(work)
}

pub fn median<T: PartialOrd + Copy>(values: impl IntoIterator<Item = T>) -> T {
    let mut values: Vec<T> = values.into_iter().collect();
    values.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    values[values.len() / 2]
}

/// A line of a process's status on Linux: `VmHWM` for its peak, and `VmRSS` for what it holds now.
pub fn mebibytes(process: u32, line: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.lines().find_map(|it| it.strip_prefix(line)?.split_whitespace().nth(1))?;
    Some(kibibytes.parse::<f64>().ok()? / 1024.0)
}

/// The time that a process has spent on the processors so far, on Linux.
pub fn cpu_seconds(process: u32) -> Result<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/stat"))?;
    let ticks = status.rsplit(") ").next().unwrap_or_default().split(' ').skip(11).take(2);
    Ok(ticks.flat_map(str::parse::<f64>).sum::<f64>() / 100.0)
}

/// Runs a command to its end.
pub fn measured(command: &mut Command) -> Result<(Cost, Option<i32>)> {
    let (start, mut peak) = (Instant::now(), 0.0);
    let mut process = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    loop {
        peak = mebibytes(process.id(), "VmHWM").unwrap_or(peak);
        if let Some(status) = process.try_wait()? {
            return Ok((Cost { seconds: start.elapsed().as_secs_f64(), mebibytes: peak }, status.code()));
        }
        thread::sleep(Duration::from_millis(2));
    }
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    /// At its peak.
    pub mebibytes: f64,
}

/// A new secret, for a holder such as `["--user", "u0"]`.
pub fn token(url: &str, holder: &[&str]) -> Result<String> {
    Ok(rolecall(url, &[&["token", "create", "--name", "Bench"], holder].concat(), "")?.trim().to_owned())
}

/// The sides take turns. `rate` gets the round, and whether it is for the second side.
pub fn compare(store: &str, measure: &str, mut rate: impl FnMut(usize, bool) -> Result<f64>) -> Result<()> {
    let mut rounds = Vec::new();
    for round in 0..9 {
        let mut rates = [0.0; 2];
        for side in [round % 2, 1 - round % 2] {
            rates[side] = rate(round, side == 1)?;
        }
        rounds.push([rates[0], rates[1], 100.0 * rates[1] / rates[0]]);
    }
    let [without, with, ratio] = [0, 1, 2].map(|column| median(rounds.iter().map(|round| round[column])));
    println!("| {store} | {measure} | {without:.0} a second | {with:.0} a second | {ratio:.0}% |");
    Ok(())
}

pub fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = std::time::Instant::now();
    work().map(|outcome| (outcome, start.elapsed().as_secs_f64()))
}

pub fn number(url: &str, sql: &'static str) -> Result<i64> {
    block_on(async { Ok(sqlx::query_scalar(sql).fetch_one(&mut AnyConnection::connect(url).await?).await?) })
}
