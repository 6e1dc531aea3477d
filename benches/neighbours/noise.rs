//! What the neighbour does. It is the largest organization of `growth`, with a long audit log.

use std::{
    net::TcpStream,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::Duration,
};

use serde_json::{Value, json};

use crate::support::{Client, PASSWORD, Result, wrk};

pub struct Case {
    pub name: &'static str,
    pub clients: usize,
    /// Gets the client's number, and runs until the flag is set.
    pub noise: fn(&Neighbour<'_>, usize, &AtomicBool) -> Result<()>,
}

pub struct Neighbour<'a> {
    address: &'a str,
    /// With a session and a token.
    admin: Client<'a>,
    /// The one with 500 roles.
    member: Client<'a>,
}

impl<'a> Neighbour<'a> {
    pub fn sign_in(address: &'a str, url: &str, admin: &'a str) -> Result<Self> {
        let signed_in = |email| Client::signed_in(address, url, "bench", email);
        Ok(Self { address, admin: signed_in("u0@example.com")?.bearing(admin), member: signed_in("many@example.com")? })
    }

    fn visitor(&self) -> Result<Client<'a>> {
        Client::at(self.address)
    }
}

pub static CASES: [Case; 16] = [
    Case {
        name: "8 Check access pages",
        clients: 8,
        noise: |it, _, is_over| repeat(it.member.another()?, "GET /o/bench/check?thing=item7", "", &[200], is_over),
    },
    Case {
        name: "Check access pages that are hung up on",
        clients: 8,
        noise: |it, _, is_over| {
            until(is_over, || {
                let mut client = it.member.another()?;
                client.ask("GET", "/o/bench/check?thing=item7", "").map(|()| thread::sleep(Duration::from_millis(100)))
            })
        },
    },
    Case {
        name: "8 listings of access and of findings",
        clients: 8,
        noise: |it, number, is_over| {
            let request = ["GET /v1/users/many/access", "GET /v1/findings"][number % 2];
            repeat(it.admin.another()?, request, "", &[200], is_over)
        },
    },
    Case {
        name: "4 Review changes pages and dry runs",
        clients: 4,
        noise: |it, number, is_over| {
            let (request, body) = [
                ("POST /o/bench/check?user=u1", "intent=grant:admin&org_role=yes"),
                ("PUT /v1/users/u1/org-roles?dry_run=true", r#"{"org_roles": ["admin"]}"#),
            ][number % 2];
            repeat(it.admin.another()?, request, body, &[200], is_over)
        },
    },
    Case {
        name: "Grants to 20,000 users, and 8 sign-ins",
        clients: 9,
        noise: |it, number, is_over| {
            if number > 0 {
                let form = format!("email=u0@example.com&password={PASSWORD}");
                return repeat(it.visitor()?, "POST /o/bench/sign-in", &form, &[303, 429], is_over);
            }
            let everyone = json!({"users": Value::from_iter((0..20_000).map(|n| format!("u{n}")))}).to_string();
            let mut client = it.admin.another()?;
            until(is_over, || {
                client.fetch("POST", "/v1/roles/r4999/grant", &everyone)?;
                client.fetch("POST", "/v1/roles/r4999/revoke", &everyone).map(drop)
            })
        },
    },
    Case {
        name: "30 history reads over 500,000 audit entries",
        clients: 30,
        noise: |it, _, is_over| repeat(it.admin.another()?, "GET /v1/users/u7/history", "", &[200], is_over),
    },
    Case {
        name: "30 searches of those entries",
        clients: 30,
        noise: |it, _, is_over| repeat(it.admin.another()?, "GET /v1/audit?search=nothing", "", &[200], is_over),
    },
    Case {
        name: "32 posts of \"forgot password\"",
        clients: 32,
        noise: |it, _, is_over| {
            repeat(it.visitor()?, "POST /o/bench/forgot-password", "email=u1@example.com", &[200], is_over)
        },
    },
    Case {
        name: "32 guesses at passwords",
        clients: 32,
        noise: |it, number, is_over| {
            let form = format!("email=u{number}@example.com&password=wrong");
            repeat(it.visitor()?, "POST /o/bench/sign-in", &form, &[401, 429], is_over)
        },
    },
    Case {
        name: "100 sign-ins at a silent provider",
        clients: 100,
        noise: |it, _, is_over| repeat(it.visitor()?, "GET /o/bench/sso", "", &[502], is_over),
    },
    Case {
        name: "32 made-up tokens and readiness probes",
        clients: 32,
        noise: |it, number, is_over| {
            let request = ["POST /access/v1/evaluation", "GET /readyz"][number % 2];
            repeat(it.visitor()?.bearing("rc_made_up"), request, "", &[200, 401], is_over)
        },
    },
    Case {
        name: "32 batches of 1,000 decisions",
        clients: 32,
        noise: |it, _, is_over| {
            let batch = json!({"evaluations": vec![wrk::evaluation("many", "node", "node1"); 1_000]}).to_string();
            repeat(it.admin.another()?, "POST /access/v1/evaluations", &batch, &[200], is_over)
        },
    },
    Case {
        name: "32 single decisions",
        clients: 32,
        noise: |it, _, is_over| {
            let question = wrk::evaluation("many", "node", "node1").to_string();
            repeat(it.admin.another()?, "POST /access/v1/evaluation", &question, &[200], is_over)
        },
    },
    Case {
        name: "249 unread results of 8 MiB",
        clients: 1,
        noise: |it, _, is_over| unread(it, 249, "large-result", is_over),
    },
    Case {
        name: "128 unread streams of 15 MiB",
        clients: 1,
        noise: |it, _, is_over| unread(it, 128, "large-event", is_over),
    },
    Case {
        name: "3,000 silent connections",
        clients: 1,
        noise: |it, _, is_over| {
            let _open = (0..3_000).map(|_| TcpStream::connect(it.address)).collect::<std::io::Result<Vec<_>>>()?;
            wait(is_over)
        },
    },
];

fn until(is_over: &AtomicBool, mut act: impl FnMut() -> Result<()>) -> Result<()> {
    while !is_over.load(Ordering::Relaxed) {
        act()?;
    }
    Ok(())
}

fn wait(is_over: &AtomicBool) -> Result<()> {
    until(is_over, || {
        thread::sleep(Duration::from_millis(50));
        Ok(())
    })
}

/// Sends `METHOD PATH` again as soon as it is answered. Any status but those `expected` is an error.
fn repeat(mut client: Client<'_>, request: &str, body: &str, expected: &[u16], is_over: &AtomicBool) -> Result<()> {
    let (method, path) = request.split_once(' ').ok_or("no path")?;
    until(is_over, || match client.send(method, path, body)? {
        (status, _) if expected.contains(&status) => Ok(()),
        (status, answer) => Err(format!("{request}: {status} {:.300}", String::from_utf8_lossy(&answer)).into()),
    })
}

fn unread(neighbour: &Neighbour<'_>, count: usize, answer: &str, is_over: &AtomicBool) -> Result<()> {
    let call = json!({"jsonrpc": "2.0", "id": 1, "method": "tools/call", "params": {"name": "p0", "arguments": {"answer": answer}}});
    let mut open = Vec::new();
    for _ in 0..count {
        let mut client = neighbour.admin.another()?;
        client.ask("POST", "/mcp/app0", &call.to_string())?;
        open.push(client);
        thread::sleep(Duration::from_millis(20));
    }
    wait(is_over)
}
