//! AuthZEN evaluations from `wrk`, over 32 connections on loopback.

use std::{fs, process::Command};

use serde_json::{Value, json};

use super::Result;

pub const PATH: &str = "/access/v1/evaluation";
/// Sends the token and the body on each line of a file, round and round, and prints the rate, the p99 and the failures.
const SCRIPT: &str = r#"
local requests, turn = {}, 0
function init(arguments)
  for line in io.lines(arguments[1]) do
    local token, child, body = line:match("([^@ ]*)@?(%S*) (.*)")
    local headers = {["Content-Type"] = "application/json", Authorization = "Bearer " .. token}
    if body:find('"jsonrpc"') then headers.Accept = "application/json, text/event-stream" end
    if child ~= "" then headers["Rolecall-Organization"] = child end
    requests[#requests + 1] = wrk.format("POST", nil, headers, body)
  end
end
function request()
  turn = turn % #requests + 1
  return requests[turn]
end
function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(summary.requests / summary.duration * 1e6, latency:percentile(99) / 1e3, failures)
end
"#;

pub struct Measured {
    pub per_second: f64,
    pub p99_milliseconds: f64,
}

pub fn evaluation(user: &str, resource_type: &str, id: &str) -> Value {
    json!({"subject": {"type": "user", "id": user}, "action": {"name": "use"}, "resource": {"type": resource_type, "id": id}})
}

/// Any failed request is an error.
pub fn run(address: &str, token: &str, bodies: &[Value], seconds: u32) -> Result<Measured> {
    run_as(address, bodies.iter().map(|body| (token, body)), seconds)
}

/// The same, with a token for each body. `TOKEN@CHILD` names a managed child.
pub fn run_as<'a>(
    address: &str,
    requests: impl Iterator<Item = (&'a str, &'a Value)>,
    seconds: u32,
) -> Result<Measured> {
    post(&format!("http://{address}{PATH}"), requests, seconds)
}

/// The same, to any URL.
pub fn post<'a>(url: &str, requests: impl Iterator<Item = (&'a str, &'a Value)>, seconds: u32) -> Result<Measured> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join("script.lua"), SCRIPT)?;
    fs::write(
        folder.path().join("bodies"),
        requests.map(|(token, body)| format!("{token} {body}\n")).collect::<String>(),
    )?;
    let mut wrk = Command::new("wrk");
    wrk.current_dir(folder.path()).args([
        "-t1",
        "-c32",
        &format!("-d{seconds}s"),
        "--timeout",
        "10s",
        "-s",
        "script.lua",
    ]);

    let output = wrk.args([url, "--", "bodies"]).output().map_err(|it| format!("wrk: {it}"))?;
    let report = String::from_utf8(output.stdout)?;
    match report.lines().last().unwrap_or_default().split_whitespace().flat_map(str::parse).collect::<Vec<f64>>()[..] {
        [per_second, p99_milliseconds, 0.0] => Ok(Measured { per_second, p99_milliseconds }),
        _ => Err(format!("requests failed:\n{report}").into()),
    }
}
