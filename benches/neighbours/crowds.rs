//! What it costs to serve many at once: idle streams, and organizations whose database is a round trip away.

use std::{
    io::{self, Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    thread,
    time::Duration,
};

use serde_json::{Value, json};

use crate::{
    peers::Peers,
    small_organization,
    support::{Client, Result, Server, cpu_seconds, median, rolecall, token, wrk},
};

const LISTENERS: usize = 5;
const STREAMS_EACH: usize = 100;
const IDLE: Duration = Duration::from_secs(10);
const ORGANIZATIONS: usize = 200;
const DISTANCE: Duration = Duration::from_millis(1);

pub fn idle_streams(store: &str, url: &str, peers: &Peers) -> Result<()> {
    let mut cores = Vec::new();
    for tools in [50, 5_000] {
        let org = format!("tools-{tools}");
        let mut file = small_organization(&org);
        let tools = Value::from_iter((0..tools).map(|n| json!({"id": format!("tool{n}")})));
        file["catalog"]["apps"] = json!([{"id": "app", "tools": tools, "upstream": {"url": peers.url("mcp")}}]);
        let users: Vec<String> = (0..LISTENERS).map(|n| format!("u{n}")).collect();
        let listeners = users.iter().map(|id| json!({"id": id, "email": format!("{id}@example.com")}));
        file["users"].as_array_mut().ok_or("no users")?.extend(listeners);
        rolecall(url, &["apply", "-"], &file.to_string())?;
        let tokens = users.iter().map(|id| token(url, &["--user", id, "--org", &org])).collect::<Result<Vec<_>>>()?;

        let server = peers.server(url, "")?;
        let mut streams = Vec::new();
        for token in tokens.iter().cycle().take(LISTENERS * STREAMS_EACH) {
            let mut client = Client::at(&server.address)?.bearing(token);
            client.fetch("GET", "/mcp/app", "")?;
            streams.push(client);
        }
        let start = cpu_seconds(server.process.id())?;
        thread::sleep(IDLE);
        cores.push((cpu_seconds(server.process.id())? - start) / IDLE.as_secs_f64());
    }
    let (few, many) = (cores[0], cores[1]);
    println!(
        "\n{store}: 500 idle streams take {few:.3} cores with 50 tools, and {many:.3} with 5,000: {:.2}",
        many / few
    );
    Ok(())
}

pub fn many_organizations(url: &str) -> Result<()> {
    let mut tokens = Vec::new();
    for org in (0..ORGANIZATIONS).map(|n| format!("org-{n}")) {
        rolecall(url, &["apply", "-"], &small_organization(&org).to_string())?;
        tokens.push(token(url, &["--service", "decide", "--org", &org])?);
    }
    let server = Server::start(&at_a_distance(url)?, "", &[])?;
    let question = wrk::evaluation("kim", "node", "fetch");
    for token in &tokens {
        Client::at(&server.address)?.bearing(token).json("POST", "/access/v1/evaluation", &question)?;
    }
    let rate = |tokens: &[String]| wrk::run_as(&server.address, tokens.iter().map(|token| (&**token, &question)), 2);
    let rounds = (0..7).map(|_| Ok((rate(&tokens[..1])?.per_second, rate(&tokens)?.per_second)));
    let (one, all): (Vec<f64>, Vec<f64>) = rounds.collect::<Result<_>>()?;
    let (one, all) = (median(one), median(all));
    println!(
        "\nWith Postgres 1 ms away: {one:.0} decisions a second in one organization, and {all:.0} in {ORGANIZATIONS}: {:.2}",
        all / one
    );
    Ok(())
}

/// The URL of a relay on loopback that holds each request back.
fn at_a_distance(url: &str) -> Result<String> {
    let (mut url, relay) = (url::Url::parse(url)?, TcpListener::bind("127.0.0.1:0")?);
    let database = url.socket_addrs(|| Some(5432))?;
    url.set_host(Some("127.0.0.1"))?;
    url.set_port(Some(relay.local_addr()?.port())).map_err(|()| "the URL takes no port")?;
    thread::spawn(move || -> io::Result<()> {
        for client in relay.incoming() {
            let (client, server) = (client?, TcpStream::connect(&*database)?);
            for (from, to, delay) in
                [(client.try_clone()?, server.try_clone()?, DISTANCE), (server, client, Duration::ZERO)]
            {
                thread::spawn(move || pass_on(from, to, delay));
            }
        }
        Ok(())
    });
    Ok(url.into())
}

fn pass_on(mut from: TcpStream, mut to: TcpStream, delay: Duration) -> io::Result<()> {
    to.set_nodelay(true)?;
    let mut buffer = vec![0; 64 << 10];
    while let Ok(length @ 1..) = from.read(&mut buffer) {
        thread::sleep(delay);
        to.write_all(&buffer[..length])?;
    }
    to.shutdown(Shutdown::Both)
}
