//! What the benchmarks share: a store of each kind, the program, and a small HTTP client.

#![allow(dead_code, reason = "each benchmark uses a part")]

pub mod access;
pub mod generated;
pub mod wrk;

use std::{
    env,
    error::Error,
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Command, Stdio},
    thread,
};

use serde_json::Value;
use sqlx::{AnyConnection, AssertSqlSafe, Connection};

pub type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Calls `measure` with the name and the URL of an empty store: SQLite, then Postgres if a server is named.
pub fn on_each_store(mut measure: impl FnMut(&str, &str) -> Result<()>) -> Result<()> {
    sqlx::any::install_default_drivers();
    // On the disk that holds the build, since a temporary folder may be in memory.
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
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

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

/// As little HTTP as will do, because the clients share the machine with the server.
pub struct Client<'a> {
    connection: BufReader<TcpStream>,
    token: &'a str,
    /// `NAME=VALUE` of a session.
    cookie: String,
}

impl<'a> Client<'a> {
    pub fn new(server: &'a Server) -> Result<Self> {
        Ok(Self::at(&server.address)?.bearing(&server.token))
    }

    pub fn at(address: &str) -> Result<Self> {
        let connection = TcpStream::connect(address)?;
        connection.set_nodelay(true)?;
        Ok(Self { connection: BufReader::new(connection), token: "", cookie: String::new() })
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

    pub fn send(&mut self, method: &str, path: &str, body: &str) -> Result<(u16, Vec<u8>)> {
        let request = format!(
            "{method} {path} HTTP/1.1\r\nhost: bench\r\nauthorization: Bearer {}\r\nidempotency-key: {:x}\r\n\
             cookie: {}\r\n\
             content-type: application/json\r\ncontent-length: {}\r\n\r\n{body}",
            self.token,
            getrandom::u64()?,
            self.cookie,
            body.len()
        );
        self.connection.get_mut().write_all(request.as_bytes())?;
        let head: Vec<String> =
            self.connection.by_ref().lines().map_while(|line| line.ok().filter(|line| !line.is_empty())).collect();
        let status = head.first().and_then(|line| line.split(' ').nth(1)).ok_or("no answer")?.parse()?;
        let cookies = head.iter().filter_map(|line| line.strip_prefix("set-cookie: ")?.split(';').next());
        cookies.filter(|it| it.starts_with("rolecall_session=")).for_each(|it| self.cookie = it.to_owned());
        let mut head = head.iter().map(|line| line.to_lowercase());
        let length = head.find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
        let mut body = vec![0; length.unwrap_or(0)];
        self.connection.read_exact(&mut body)?;
        Ok((status, body))
    }
}

pub fn command(url: &str, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rolecall"));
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

/// A new secret, for a holder such as `["--user", "u0"]`.
pub fn token(url: &str, holder: &[&str]) -> Result<String> {
    Ok(rolecall(url, &[&["token", "create", "--name", "Bench"], holder].concat(), "")?.trim().to_owned())
}
