//! Clients that are silent, slow or many, and a log that nobody reads.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
};

use crate::support::{Server, Store, acme, assert_contains, has_program};

const SERVE: [&str; 3] = ["serve", "--listen", "127.0.0.1:0"];

fn is_healthy(mut connection: TcpStream) -> bool {
    let mut answer = String::new();
    connection.write_all(b"GET /healthz HTTP/1.1\r\nhost: test\r\nconnection: close\r\n\r\n").is_ok()
        && connection.read_to_string(&mut answer).is_ok()
        && answer.starts_with("HTTP/1.1 200")
}

#[test]
fn the_limit_on_open_files_is_raised_at_start() {
    if !has_program("prlimit") {
        return;
    }
    let store = Store::sqlite();
    let server = Server::start(&mut store.limited("--nofile=128:", &SERVE));
    let connections: Vec<_> = (0..300).map(|_| server.connect("")).collect();
    assert!(connections.into_iter().rev().all(is_healthy));
}

#[test]
fn where_it_cannot_be_raised_silent_clients_make_way() {
    if !has_program("prlimit") {
        return;
    }
    let store = Store::sqlite();
    store.apply(&acme());
    let server = Server::start(&mut store.limited("--nofile=256:256", &SERVE));
    let _silent: Vec<_> = (0..300).map(|_| server.connect("")).collect();
    assert!(is_healthy(server.connect("")));
    assert_eq!(server.client().token(&store.token(&["--service", "decide"])).decide("ana use model small"), "allowed");
}

#[test]
fn idle_clients_make_way_before_one_that_has_begun_to_send() {
    if !has_program("prlimit") {
        return;
    }
    let store = Store::sqlite();
    store.apply(&acme());
    // That leaves room for 64 connections.
    let server = Server::start(&mut store.limited("--nofile=256:256", &SERVE));
    let status_line = |connection: &TcpStream| BufReader::new(connection).lines().next().unwrap().unwrap();
    let idle = |count| -> Vec<TcpStream> {
        let answered = (0..count).map(|_| server.connect("GET /healthz HTTP/1.1\r\nhost: test\r\n\r\n"));
        answered.inspect(|connection| assert_contains(&status_line(connection), "200")).collect()
    };
    let _earlier = idle(60);
    let mut sending = server.connect("POST /v1/roles HTTP/1.1\r\nhost: test\r\ncontent-length: 2\r\n\r\n{");
    let _later = idle(30);
    sending.write_all(b"}").unwrap();
    assert_contains(&status_line(&sending), "401");
}

#[test]
fn a_request_that_never_ends_is_dropped() {
    let store = Store::sqlite();
    store.apply(&acme());
    let server = store.serve();
    let half_a_form = "POST /o/acme/sign-in HTTP/1.1\r\nhost: test\r\ncontent-length: 100\r\n\r\nemail=";
    for mut connection in ["", "GET /healthz HTTP/1.1\r\nhost: te", half_a_form].map(|start| server.connect(start)) {
        assert_eq!(connection.read(&mut [0]).unwrap(), 0);
    }
    let metrics = server.client().token(&store.token(&["--service", "decide"])).get("/metrics").body;
    assert_contains(&metrics, "rolecall_connections_dropped_total 3\n");
}

#[test]
fn an_unread_log_loses_lines_and_says_how_many() {
    let store = Store::sqlite();
    store.apply(&acme());
    let mut server = Server::start(&mut store.command(&SERVE));
    let client = server.client().token(&store.token(&["--service", "decide"]));
    server.log.set_stalled(true);
    for _ in 0..6_000 {
        assert_eq!(client.get("/v1/nothing").status, 404);
    }
    assert_eq!(client.decide("ana use model small"), "allowed");
    let metrics = client.get("/metrics").body;
    let dropped = metrics.lines().find_map(|line| line.strip_prefix("rolecall_log_lines_dropped_total ")).unwrap();
    assert!(dropped.parse::<u32>().unwrap() > 0);

    server.log.set_stalled(false);
    assert_contains(&server.log.after("dropped "), "lines of this log");
    server.stop();
}

#[test]
fn headers_are_bounded() {
    let store = Store::sqlite();
    let server = store.serve();
    let mut connection = server.connect("GET /healthz HTTP/1.1\r\nx-padding: ");
    // The server may hang up before it has taken them all.
    connection.write_all(&[b'x'; 128 << 10]).ok();
    assert_contains(&BufReader::new(connection).lines().next().unwrap().unwrap(), "431");
}
