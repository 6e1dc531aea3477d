//! A running `serve` or `demo`.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Command, Stdio},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    thread,
    time::{Duration, Instant},
};

use super::Client;

/// Long, because its only purpose is to turn a hang into a failure.
pub(super) const TIMEOUT: Duration = Duration::from_secs(120);

/// Polls until `look` finds something, such as the result of a background job.
#[track_caller]
pub fn eventually<T>(mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < TIMEOUT, "timed out waiting for a condition");
        thread::sleep(Duration::from_millis(20));
    }
}

/// Killed on drop.
pub struct Server {
    /// Such as `http://127.0.0.1:40123`.
    pub url: String,
    /// Standard output.
    pub output: Lines,
    /// Standard error.
    pub log: Lines,
    process: Child,
}

impl Server {
    /// Returns once it listens.
    pub fn start(command: &mut Command) -> Self {
        // A server on Postgres makes its secret key in the folder that it starts in.
        if command.get_current_dir().is_none() {
            command.current_dir(env!("CARGO_TARGET_TMPDIR"));
        }
        let mut process = command.stdin(Stdio::null()).spawn().unwrap();
        let (output, log) = (Lines::of(process.stdout.take().unwrap()), Lines::of(process.stderr.take().unwrap()));
        let mut server = Self { url: String::new(), output, log, process };
        server.url = server.log.after("listening on ").split('"').next().unwrap().to_owned();
        server
    }

    /// Sends SIGTERM, and returns the rest of the log once it has stopped by itself.
    pub fn stop(&mut self) -> String {
        self.signal("TERM");
        self.wait()
    }

    pub fn signal(&self, name: &str) {
        assert!(Command::new("kill").args(["-s", name, &self.id()]).status().unwrap().success());
    }

    pub fn id(&self) -> String {
        self.process.id().to_string()
    }

    /// Returns the rest of the log once it has stopped without an error.
    pub fn wait(&mut self) -> String {
        assert!(eventually(|| self.process.try_wait().unwrap()).success());
        self.log.rest().join("\n")
    }

    /// A bare connection, on which `start` has been sent.
    pub fn connect(&self, start: &str) -> TcpStream {
        let mut connection = TcpStream::connect(self.url.trim_start_matches("http://")).unwrap();
        connection.set_read_timeout(Some(TIMEOUT)).unwrap();
        connection.write_all(start.as_bytes()).unwrap();
        connection
    }

    /// The most memory that it has held so far. Only Linux tells.
    pub fn peak_mebibytes(&self) -> Option<u64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.id())).ok()?;
        Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<u64>().unwrap() / 1024)
    }

    /// A client without credentials.
    pub fn client(&self) -> Client {
        Client::new(&self.url)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
        if thread::panicking() {
            self.log.rest().iter().for_each(|line| eprintln!("server: {line}"));
        }
    }
}

/// What a process prints. A thread keeps reading, so that a full pipe never stalls the process.
pub struct Lines {
    received: Mutex<mpsc::Receiver<String>>,
    is_stalled: Arc<AtomicBool>,
}

impl Lines {
    fn of(pipe: impl Read + Send + 'static) -> Self {
        let ((sender, receiver), is_stalled) = (mpsc::channel(), Arc::<AtomicBool>::default());
        let lines = Self { received: Mutex::new(receiver), is_stalled: Arc::clone(&is_stalled) };
        thread::spawn(move || {
            BufReader::new(pipe).lines().map_while(Result::ok).try_for_each(|line| {
                eventually(|| (!is_stalled.load(Ordering::SeqCst)).then_some(()));
                sender.send(line)
            })
        });
        lines
    }

    /// Stops reading the pipe, or goes on.
    pub fn set_stalled(&self, is_stalled: bool) {
        self.is_stalled.store(is_stalled, Ordering::SeqCst);
    }

    /// Waits for the next line that has `marker`, and returns what follows it.
    #[track_caller]
    pub fn after(&self, marker: &str) -> String {
        let mut passed = Vec::new();
        while let Ok(line) = self.received.lock().unwrap().recv_timeout(TIMEOUT) {
            if let Some((_, rest)) = line.split_once(marker) {
                return rest.trim().to_owned();
            }
            passed.push(line);
        }
        panic!("expected `{marker}` in:\n{}", passed.join("\n"));
    }

    fn rest(&self) -> Vec<String> {
        self.received.lock().map(|lines| lines.iter().collect()).unwrap_or_default()
    }
}
