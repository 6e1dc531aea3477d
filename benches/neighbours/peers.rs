//! The other servers that the neighbour uses, on loopback: an MCP server, an identity provider and a mail server.

use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    process::Command,
    sync::{
        Arc, LazyLock,
        atomic::{AtomicBool, Ordering},
    },
    thread,
};

use serde_json::json;

use crate::support::{Result, Server};

static PADDING: LazyLock<String> = LazyLock::new(|| "x".repeat(15 << 20));

pub struct Peers {
    address: SocketAddr,
    is_provider_silent: Arc<AtomicBool>,
    /// It takes connections, and never greets them.
    mail: TcpListener,
}

impl Peers {
    pub fn start() -> Result<Self> {
        let (listener, is_provider_silent) = (listen_with_small_buffers()?, Arc::<AtomicBool>::default());
        let (address, is_silent) = (listener.local_addr()?, Arc::clone(&is_provider_silent));
        thread::spawn(move || {
            stand_aside();
            for connection in listener.incoming().flatten() {
                let is_silent = is_silent.load(Ordering::Relaxed);
                thread::spawn(move || answer(connection, address, is_silent));
            }
        });
        Ok(Self { address, is_provider_silent, mail: TcpListener::bind("127.0.0.1:0")? })
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}/{path}", self.address)
    }

    pub fn set_provider_silent(&self, is_silent: bool) {
        self.is_provider_silent.store(is_silent, Ordering::Relaxed);
    }

    /// A server that may reach these peers.
    pub fn server(&self, url: &str, token: &str) -> Result<Server> {
        let (mail, key) = (format!("smtp://{}", self.mail.local_addr()?), "a benchmark's key, of enough characters");
        Server::start(url, token, &["--allow-upstream", "127.0.0.1", "--smtp-url", &mail, "--secret-key", key])
    }
}

/// On another machine, what the server has not yet read would take that machine's memory and time. Here the kernel would
/// copy 4 MiB of each answer into fresh pages, on the server's cores.
fn listen_with_small_buffers() -> Result<TcpListener> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let (_entered, socket) = (runtime.enter(), tokio::net::TcpSocket::new_v4()?);
    socket.set_send_buffer_size(64 << 10)?;
    socket.bind(([127, 0, 0, 1], 0).into())?;
    let listener = socket.listen(1_024)?.into_std()?;
    listener.set_nonblocking(false)?;
    Ok(listener)
}

/// For this thread and those that it starts, which stand for other machines: any other thread takes their core at once.
/// With only a low priority, they would keep it until their time slice ends.
pub fn stand_aside() {
    let thread = rustix::thread::gettid().as_raw_nonzero().to_string();
    let status = Command::new("chrt").args(["--idle", "--pid", "0", &thread]).status();
    if !status.is_ok_and(|status| status.success()) {
        eprintln!("warning: `chrt` failed, so the neighbour's clients compete with the server");
    }
}

fn answer(mut connection: TcpStream, address: SocketAddr, is_provider_silent: bool) -> io::Result<()> {
    let mut reader = BufReader::new(connection.try_clone()?);
    let head: Vec<String> = reader.by_ref().lines().map_while(|line| line.ok().filter(|it| !it.is_empty())).collect();
    let length = head.iter().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
    let body = io::read_to_string(reader.by_ref().take(length.unwrap_or(0)))?;
    let mut send = |media_type: &str, parts: &[&str]| {
        write!(connection, "HTTP/1.1 200 OK\r\ncontent-type: {media_type}\r\nconnection: close\r\n\r\n")?;
        parts.iter().try_for_each(|part| connection.write_all(part.as_bytes()))
    };
    let (start, end) = (r#"{"jsonrpc": "2.0", "id": 1, "result": {"content": [{"type": "text", "text": ""#, r#""}]}}"#);
    match head.first().and_then(|line| line.split(' ').nth(1)).unwrap_or_default() {
        "/mcp" if body.contains("large-result") => return send("application/json", &[start, &PADDING[..8 << 20], end]),
        "/mcp" if body.contains("large-event") => {
            return send("text/event-stream", &["data: ", start, &PADDING, end, "\n\n"]);
        }
        "/mcp" => send("text/event-stream", &[":\n\n"])?,
        _ if is_provider_silent => {}
        "/provider/keys" => return send("application/json", &[r#"{"keys": []}"#]),
        _ => {
            let issuer = format!("http://{address}/provider");
            let configuration = json!({
                "issuer": issuer, "authorization_endpoint": issuer, "jwks_uri": format!("{issuer}/keys"),
                "response_types_supported": ["code"], "subject_types_supported": ["public"],
                "id_token_signing_alg_values_supported": ["RS256"],
            });
            return send("application/json", &[&configuration.to_string()]);
        }
    }
    // Says no more until the server hangs up.
    io::copy(&mut reader, &mut io::sink()).map(drop)
}
