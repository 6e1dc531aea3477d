//! A mail server on loopback that keeps what it is sent.

use std::{
    collections::VecDeque,
    io::{self, BufRead, BufReader, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    sync::{Arc, Mutex},
    thread,
};

use super::{Store, eventually};

#[derive(Clone, Debug)]
pub struct Email {
    /// From the envelope.
    pub recipients: Vec<String>,
    /// One unfolded header in each.
    pub headers: Vec<String>,
    pub body: String,
}

impl Email {
    #[track_caller]
    pub fn link(&self) -> &str {
        self.body.lines().find(|line| line.starts_with("http")).unwrap()
    }
}

#[derive(Default)]
struct State {
    emails: Vec<Email>,
    /// Each is a command's first word, and its answer.
    refusals: VecDeque<(&'static str, &'static str)>,
    is_stopped: bool,
}

/// Stops on drop.
pub struct MailServer {
    pub url: String,
    address: SocketAddr,
    state: Arc<Mutex<State>>,
}

impl MailServer {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, state) = (listener.local_addr().unwrap(), Arc::<Mutex<State>>::default());
        let shared = Arc::clone(&state);
        thread::spawn(move || {
            for stream in listener.incoming().flatten().take_while(|_| !shared.lock().unwrap().is_stopped) {
                let state = Arc::clone(&shared);
                thread::spawn(move || serve_session(&stream, &state));
            }
        });
        Self { url: format!("smtp://{address}"), address, state }
    }

    /// Answers the next such `command` with this line. The greeting is `HELLO`.
    pub fn refuse(&self, command: &'static str, answer: &'static str) {
        self.state.lock().unwrap().refusals.push_back((command, answer));
    }

    /// Waits until at least `count` emails have arrived and the outbox is empty, and returns all that arrived.
    #[track_caller]
    pub fn emails(&self, store: &Store, count: usize) -> Vec<Email> {
        eventually(|| (self.state.lock().unwrap().emails.len() >= count).then_some(()));
        eventually(|| store.sql("SELECT id FROM outbox WHERE next_attempt_at IS NOT NULL").is_empty().then_some(()));
        self.state.lock().unwrap().emails.clone()
    }
}

impl Drop for MailServer {
    fn drop(&mut self) {
        self.state.lock().unwrap().is_stopped = true;
        // Wakes the listener, which then sees the flag.
        TcpStream::connect(self.address).ok();
    }
}

fn serve_session(mut stream: &TcpStream, state: &Mutex<State>) -> io::Result<()> {
    let mut lines = BufReader::new(stream).lines().map_while(Result::ok);
    let mut answer = |line: &str| stream.write_all(format!("{line}\r\n").as_bytes());
    let mut recipients = Vec::new();
    let refusal = |line: &str| {
        let refusals = &mut state.lock().unwrap().refusals;
        refusals.pop_front_if(|(command, _)| line.starts_with(*command)).map(|(_, answer)| answer)
    };
    answer(refusal("HELLO").unwrap_or("220 localhost"))?;
    while let Some(line) = lines.next() {
        if let Some(refusal) = refusal(&line) {
            answer(refusal)?;
        } else if let Some(recipient) = line.strip_prefix("RCPT TO:") {
            recipients.push(recipient.trim_matches(['<', '>']).to_owned());
            answer("250 OK")?;
        } else if line == "DATA" {
            answer("354 Go on")?;
            let message = lines.by_ref().take_while(|line| line != ".").collect::<Vec<_>>().join("\n");
            let (head, body) = message.split_once("\n\n").unwrap();
            let headers = head.replace("\n ", " ").lines().map(str::to_owned).collect();
            // Enough of quoted-printable to read a link.
            let email = Email { recipients: std::mem::take(&mut recipients), headers, body: body.replace("=\n", "") };
            state.lock().unwrap().emails.push(email);
            answer("250 OK")?;
        } else {
            answer(if line == "QUIT" { "221 Bye" } else { "250 OK" })?;
        }
    }
    Ok(())
}
