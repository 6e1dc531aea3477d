//! A scripted MCP server on loopback, which keeps what it is sent.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering},
    },
    thread::{self, JoinHandle},
};

use serde_json::{Value, json};

#[derive(Clone, Debug)]
pub struct Received {
    /// The request line and the headers, whose names are in lower case.
    pub head: String,
    pub body: String,
}

impl Received {
    /// A repeated header is not found, since real servers refuse it.
    pub fn header(&self, name: &str) -> Option<&str> {
        let mut values = self.head.lines().filter_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        values.next().filter(|_| values.next().is_none())
    }

    pub fn message(&self) -> Value {
        // Servers in JavaScript and Python take half a character, which serde does not.
        serde_json::from_str(&self.body.replace(r#""\ud83d""#, r#""?""#)).unwrap_or_default()
    }
}

/// Each connection carries one request, so an answer ends where the connection does.
pub struct Exchange {
    pub received: Received,
    connection: TcpStream,
}

impl Exchange {
    pub fn is(&self, method: &str) -> bool {
        self.received.message()["method"] == method
    }

    pub fn write(&mut self, bytes: &(impl AsRef<[u8]> + ?Sized)) {
        self.connection.write_all(bytes.as_ref()).ok();
    }

    /// `head` is a status, and any headers on further lines.
    pub fn reply(&mut self, head: &str, body: &str) {
        self.write(&format!("HTTP/1.1 {}\r\nconnection: close\r\n\r\n{body}", head.replace('\n', "\r\n")));
    }

    pub fn answer_with(&self, result: Value) -> String {
        json!({"jsonrpc": "2.0", "id": self.received.message()["id"], "result": result}).to_string()
    }

    pub fn json(&mut self, result: Value) {
        self.reply("200 OK\ncontent-type: application/json", &self.answer_with(result));
    }

    pub fn begin_stream(&mut self) {
        self.reply("200 OK\ncontent-type: text/event-stream", "");
    }

    pub fn event(&mut self, data: &str) {
        self.write(&format!("event: message\r\ndata: {data}\r\n\r\n"));
    }

    /// Says nothing until the gateway hangs up.
    pub fn hang(&mut self) {
        self.connection.read_to_end(&mut Vec::new()).ok();
    }

    /// Answers as an ordinary MCP server with sessions would.
    pub fn as_usual(&mut self) {
        if self.is("initialize") {
            let body = self.answer_with(json!({"protocolVersion": "2025-11-25", "capabilities": {"tools": {}}}));
            self.reply("200 OK\ncontent-type: application/json\nmcp-session-id: upstream-session", &body);
        } else if self.is("tools/list") {
            self.json(tools(&["find", "send", "wipe"]));
        } else if self.received.message().get("id").is_some() {
            self.json(json!({"content": []}));
        } else {
            self.reply("202 Accepted", "");
        }
    }
}

pub fn tools(names: &[&str]) -> Value {
    json!({"tools": names.iter().map(|name| json!({"name": name, "inputSchema": {"type": "object"}})).collect::<Value>()})
}

/// Stops listening on drop.
pub struct Upstream {
    pub url: String,
    pub address: SocketAddr,
    received: Arc<Mutex<Vec<Received>>>,
    is_stopped: Arc<AtomicBool>,
    listening: Option<JoinHandle<()>>,
}

impl Upstream {
    pub fn usual() -> Self {
        Self::start(Exchange::as_usual)
    }

    pub fn start(script: impl Fn(&mut Exchange) + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, script) = (listener.local_addr().unwrap(), Arc::new(script));
        let (received, is_stopped) = (Arc::<Mutex<Vec<Received>>>::default(), Arc::<AtomicBool>::default());
        let (log, stop) = (Arc::clone(&received), Arc::clone(&is_stopped));
        let listening = thread::spawn(move || {
            for connection in listener.incoming().flatten().take_while(|_| !stop.load(Ordering::SeqCst)) {
                let (script, log) = (Arc::clone(&script), Arc::clone(&log));
                thread::spawn(move || {
                    connection.set_nodelay(true).ok()?;
                    let received = read(&connection)?;
                    log.lock().unwrap().push(received.clone());
                    script(&mut Exchange { received, connection });
                    Some(())
                });
            }
        });
        Self { url: format!("http://{address}/mcp"), address, received, is_stopped, listening: Some(listening) }
    }

    /// The requests received since the last call.
    pub fn take(&self) -> Vec<Received> {
        std::mem::take(&mut self.received.lock().unwrap())
    }

    #[track_caller]
    pub fn only_request(&self) -> Received {
        let [received] = self.take().try_into().unwrap();
        received
    }

    #[track_caller]
    pub fn assert_untouched(&self) {
        let received = self.take();
        assert!(received.is_empty(), "{received:?}");
    }
}

impl Drop for Upstream {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::SeqCst);
        // Wakes the listener, which then sees the flag.
        TcpStream::connect(self.address).ok();
        self.listening.take().map(JoinHandle::join);
    }
}

fn read(connection: &TcpStream) -> Option<Received> {
    let mut reader = BufReader::new(connection);
    let head: Vec<String> = reader.by_ref().lines().map_while(|line| line.ok().filter(|it| !it.is_empty())).collect();
    let mut received = Received { head: head.join("\n"), body: String::new() };
    let length = received.header("content-length").map_or(Some(0), |length| length.parse().ok())?;
    reader.take(length).read_to_string(&mut received.body).ok()?;
    Some(received)
}
