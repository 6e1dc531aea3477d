//! Prints the time of a plain decision in process, in nanoseconds.
//!
//! `scripts/bench plain` builds this against an earlier commit too, so it uses only the first release's interface.
//! With the argument `policies`, the organization also has App Policies.

use std::{
    error::Error,
    hint::black_box,
    time::{Instant, SystemTime},
};

use rolecall::{Question, Resolver, Subject};
use serde_json::{Value, json};

const USERS: usize = 3_000;
const ROLES: usize = 200;
const TOOLS: usize = 1_500;
const QUESTIONS: usize = 20_000;
const ROUNDS: usize = 41;

fn main() -> Result<(), Box<dyn Error>> {
    // These come first, or they would be scattered over the gaps that reading the file leaves, which differ by build.
    let pair =
        |number: usize| (format!("user-{}", number * 7_919 % USERS), format!("app/tool-{}", number * 104_729 % TOOLS));
    let pairs: Vec<(String, String)> = (0..QUESTIONS).map(pair).collect();
    let resolver = Resolver::from_json(&organization().to_string(), SystemTime::now())?;
    let round = |_| {
        let start = Instant::now();
        let is_allowed = |(user, tool): &&(String, String)| {
            let question = Question::new(Subject::User(user), "use", "agent_tool", tool);
            resolver.decide(black_box(&question), SystemTime::now()).is_allowed()
        };
        assert!((1..QUESTIONS).contains(&pairs.iter().filter(is_allowed).count()));
        start.elapsed()
    };
    // The builds run in different processes, between which a shared machine's speed can halve. That only ever adds time.
    let fastest = (0..ROUNDS).map(round).min().unwrap_or_default();
    println!("{:.1}", fastest.as_nanos() as f64 / QUESTIONS as f64);
    Ok(())
}

fn organization() -> Value {
    let tool = |number: usize| format!("tool-{}", number % TOOLS);
    let role = |number: usize| {
        let tools = Vec::from_iter((0..200).map(|nth| tool(number * 31 + nth * 7)));
        json!({"id": format!("role-{number}"), "add_on": true, "agent_tools": {"app": tools}})
    };
    let user = |number: usize| {
        let roles = [0, 67, 131].map(|offset| format!("role-{}", (number + offset) % ROLES));
        let org_roles = Vec::from_iter((number == 0).then_some("admin"));
        json!({"id": format!("user-{number}"), "email": format!("{number}@example.com"), "roles": roles, "org_roles": org_roles})
    };
    let tools = Value::from_iter((0..TOOLS).map(|number| json!({"id": tool(number), "destructive": number % 20 == 0})));
    let mut file = json!({
        "format": 1,
        "organization": {"id": "bench"},
        "catalog": {"apps": [{"id": "app", "tools": tools}]},
        "roles": Value::from_iter((0..ROLES).map(role).chain([json!({"id": "default", "agent_tools": {"app": "NONE"}})])),
        "users": Value::from_iter((0..USERS).map(user)),
    });
    if std::env::args().any(|argument| argument == "policies") {
        file["app_policies"] = json!([
            {"id": "never", "tools": "DESTRUCTIVE", "except_roles": ["role-1"]},
            {"id": "large", "when": "args.amount > 100", "action": "ask"},
            {"id": "watch", "action": "tag"},
        ]);
    }
    file
}
