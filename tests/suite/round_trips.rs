//! How often a request waits for Postgres, which decides its time where the database is a network away.

use std::{
    io::{self, Read, Write},
    net::{TcpListener, TcpStream},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
    time::Duration,
};

use serde_json::json;
use url::Url;

use crate::support::{PASSWORD, Server, Store, acme, merged, rolecall, user};

/// The server's jobs use the store too, so a count can be too high and never too low.
const TRIES: usize = 150;

/// A server whose every message to Postgres passes through a relay.
struct Counted {
    server: Server,
    trips: Arc<AtomicUsize>,
}

impl Counted {
    fn start(store: &Store) -> Self {
        let (listener, mut url) = (TcpListener::bind("127.0.0.1:0").unwrap(), Url::parse(&store.url).unwrap());
        let (postgres, trips) = (url.socket_addrs(|| Some(5432)).unwrap(), Arc::<AtomicUsize>::default());
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        url.set_query(Some("sslmode=disable"));
        let counter = Arc::clone(&trips);
        thread::spawn(move || {
            for ours in listener.incoming().flatten() {
                let (theirs, counter) = (TcpStream::connect(&*postgres).unwrap(), Arc::clone(&counter));
                [&ours, &theirs].into_iter().for_each(|it| it.set_nodelay(true).unwrap());
                let (mut from, mut to) = (theirs.try_clone().unwrap(), ours.try_clone().unwrap());
                thread::spawn(move || io::copy(&mut from, &mut to));
                thread::spawn(move || {
                    relay(&ours, &theirs, &counter).ok();
                    theirs.shutdown(std::net::Shutdown::Both)
                });
            }
        });
        Self {
            server: Server::start(&mut rolecall(&["serve", "--listen", "127.0.0.1:0", "--database", url.as_str()])),
            trips,
        }
    }

    /// Each count runs from one request to the next, so it includes what a request leaves for later.
    #[track_caller]
    fn assert_takes(&self, expected: usize, mut request: impl FnMut(usize)) {
        let mut counts = Vec::new();
        for attempt in 0..TRIES {
            request(attempt);
            thread::sleep(Duration::from_millis(20));
            counts.push(self.trips.swap(0, Ordering::SeqCst));
            if counts[1..].iter().filter(|count| **count <= expected).count() == 3 {
                break;
            }
        }
        let least = counts[1..].iter().min().unwrap();
        assert_eq!(*least, expected, "{counts:?}");
    }
}

/// A simple query and a `Sync` are the messages whose answer the client waits for.
fn relay(mut from: &TcpStream, mut to: &TcpStream, trips: &AtomicUsize) -> io::Result<()> {
    // The first message has no type.
    let mut head = vec![0; 4];
    loop {
        from.read_exact(&mut head)?;
        let mut body = vec![0; u32::from_be_bytes(*head.last_chunk().unwrap()) as usize - 4];
        from.read_exact(&mut body)?;
        trips.fetch_add(usize::from(matches!(head[..], [b'Q' | b'S', _, _, _, _])), Ordering::SeqCst);
        to.write_all(&[head, body].concat())?;
        head = vec![0; 5];
    }
}

fn start() -> Option<(Store, Counted)> {
    let store = Store::postgres()?;
    store.apply(&acme());
    let users = Vec::from_iter((0..TRIES).map(|number| user(&format!("u{number}"), json!({}))));
    store.apply(&merged(json!({"format": 1, "organization": {"id": "acme"}}), json!({"users": users})));
    let counted = Counted::start(&store);
    Some((store, counted))
}

#[test]
fn a_grant_takes_seven_and_one_with_an_end_eight() {
    let Some((store, counted)) = start() else { return };
    let admin = counted.server.client().token(&store.token(&["--user", "root"]));
    for (trips, role, end) in [(7, "sales", None), (8, "finance", Some("2200-01-01T00:00:00Z"))] {
        counted.assert_takes(trips, |number| {
            let grant = json!({"users": [format!("u{number}")], "expires_at": end});
            assert_eq!(admin.post(&format!("/v1/roles/{role}/grant"), &grant).ok()["changed"], 1);
        });
    }
}

#[test]
fn a_charge_or_a_lease_takes_three_and_one_with_a_label_four() {
    let Some((store, counted)) = start() else { return };
    let host = counted.server.client().token(&store.token(&["--service", "decide"]));
    for (trips, path, more) in
        [(3, "charges", json!({})), (3, "leases", json!({"kind": "run"})), (4, "charges", json!({"label": "reports"}))]
    {
        counted.assert_takes(trips, |number| {
            let body = merged(json!({"user": format!("u{number}"), "credits": 1}), more.clone());
            let once = host.header("idempotency-key", &format!("{trips} {path} {number}"));
            assert_eq!(once.post(&format!("/v1/usage/{path}"), &body).status, 201);
        });
    }
}

#[test]
fn a_sign_in_takes_twelve_of_which_two_make_the_form_safe_to_send_twice() {
    let Some((store, counted)) = start() else { return };
    store.pipe(&["password", "set", "ana"], PASSWORD).ok();
    for (trips, has_token) in [(10, false), (12, true)] {
        counted.assert_takes(trips, |number| {
            let token = if has_token { format!("{number:016x}.{number:064x}") } else { String::new() };
            let form = [("email", "ana@example.com"), ("password", PASSWORD), ("form_token", &token)];
            assert!(counted.server.client().submit("/o/acme/sign-in", &form).cookie("rolecall_session").is_some());
        });
    }
}
