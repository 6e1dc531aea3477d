//! What a `host` token costs a decision, and how publishing and the Tenants page grow with the tenants.
//!
//! `scripts/bench tenants`

mod support;

use serde_json::{Value, json};
use support::{Client, Result, Server, compare, mebibytes, median, on_each_store, rolecall, timed, token, wrk};

const NODES: usize = 200;

fn main() -> Result<()> {
    println!("| Store | Measure | Baseline | Measured | Ratio |\n| --- | --- | --- | --- | --- |");
    on_each_store(|store, url| {
        let [few, many] = [host(store, url, 100)?, host(store, url, 1_000)?];
        for (step, name) in ["Publishing a node", "The Tenants page", "A search of it"].into_iter().enumerate() {
            println!(
                "| {store} | {name}, with 100 tenants and with 1,000 | {:.1} ms | {:.1} ms | {:.1} |",
                few[step],
                many[step],
                many[step] / few[step]
            );
        }
        Ok(())
    })
}

/// Milliseconds for a publication, for the page and for a search.
fn host(store: &str, url: &str, tenants: usize) -> Result<[f64; 3]> {
    let org = &format!("host{tenants}");
    let nodes = Value::from_iter(
        (0..NODES).map(|n| json!({"id": format!("node{n}"), "category": format!("category{}", n % 10)})),
    );
    let roles = Value::from_iter(
        (0..5).map(|n| json!({"id": format!("role{n}"), "template": true, "nodes": {format!("node{n}"): "block"}})),
    );
    let admin = json!({"id": "u0", "email": "u0@example.com", "org_roles": ["admin"]});
    let file = json!({"format": 1, "organization": {"id": org}, "catalog": {"nodes": nodes}, "roles": roles, "users": [admin]});
    rolecall(url, &["apply", "-"], &file.to_string())?;
    let (server, own) = (
        Server::start(url, &token(url, &["--service", "host", "--org", org])?, &[])?,
        token(url, &["--user", "u0", "--org", org])?,
    );
    let (mut client, children) = (Client::new(&server)?, Vec::from_iter((0..tenants).map(|n| format!("{org}-{n}"))));
    for id in &children {
        client.json("POST", "/v1/children", &json!({"name": id, "admin_email": "ada@example.com", "managed": true}))?;
    }

    let mut publishing = Vec::new();
    for round in 0..5 {
        Client::new(&server)?.bearing(&own).json(
            "POST",
            "/v1/nodes",
            &json!({"id": format!("new{round}"), "category": "new"}),
        )?;
        let mut client = Client::new(&server)?;
        let ((), seconds) = timed(|| {
            let mut publication = client.json("POST", "/v1/children/publish", &json!({}))?;
            while publication["finished_at"].is_null() {
                std::thread::sleep(std::time::Duration::from_millis(50));
                publication = client.json("GET", "/v1/children/publish", &Value::Null)?;
            }
            assert_eq!((&publication["done"], &publication["reported"]), (&tenants.into(), &0.into()));
            Ok(())
        })?;
        publishing.push(seconds * 1e3);
    }
    let mut browser = Client::signed_in(&server.address, url, org, "u0@example.com")?;
    let mut page = |query: &str| {
        let times =
            (0..101).map(|_| Ok(timed(|| browser.fetch("GET", &format!("/o/{org}/tenants{query}"), ""))?.1 * 1e3));
        times.collect::<Result<Vec<f64>>>().map(median)
    };
    let costs = [median(publishing), page("?page=2")?, page("?q=host")?];
    if tenants == 100 {
        decisions(store, url, &server, &children)?;
    } else {
        let peak = mebibytes(server.process.id(), "VmHWM").unwrap_or_default();
        println!("| {store} | The server's peak memory, with 1,000 tenants | | {peak:.0} MiB | |");
    }
    Ok(costs)
}

/// The baseline is each tenant's own `decide` token.
fn decisions(store: &str, url: &str, server: &Server, children: &[String]) -> Result<()> {
    let own = children
        .iter()
        .map(|child| token(url, &["--service", "decide", "--org", child]))
        .collect::<Result<Vec<_>>>()?;
    let by_host = Vec::from_iter(children.iter().map(|child| format!("{}@{child}", server.token)));
    let bodies = Vec::from_iter((0..NODES).map(|n| wrk::evaluation("ada@example.com", "node", &format!("node{n}"))));
    for (measure, size) in [("Decisions in one tenant", 1), ("Decisions across 100 tenants", children.len())] {
        compare(store, measure, |_, is_host| {
            let tokens = if is_host { &by_host } else { &own }[..size].iter().cycle();
            Ok(wrk::run_as(&server.address, tokens.map(String::as_str).zip(&bodies), 3)?.per_second)
        })?;
    }
    Ok(())
}
