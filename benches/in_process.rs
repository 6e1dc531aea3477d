//! A decision in process, from string ids, beside cedar-policy and casbin; then a call under three conditions.
//!
//! `scripts/bench in_process`. It is built by the package in `peers/`, so that Rolecall does not depend on those two.

#[allow(dead_code, reason = "the product's own benchmarks use the rest")]
mod support {
    pub mod access;
    pub mod generated;
}

use std::{
    error::Error,
    hint::black_box,
    path::Path,
    time::{Duration, Instant, SystemTime},
};

use casbin::{CoreApi, DefaultModel, Enforcer, MemoryAdapter, MgmtApi};
use cedar_policy::{
    Authorizer, Context, Decision, Entities, EntityId, EntityTypeName, EntityUid, PolicySet, Request,
    RestrictedExpression,
};
use rolecall::{Arguments, Question, Resolver, Subject};
use serde_json::{Value, json};
use support::access::{DataSet, Pair};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// Answers the question with this number.
type Side<'a> = Box<dyn Fn(usize) -> bool + 'a>;

const QUESTIONS: usize = 20_000;
const ROUNDS: usize = 21;
const ROUND: Duration = Duration::from_millis(200);

const BY_NAMES: &str = "permit(principal, action, resource) when { resource.names.containsAny(principal.names) };";
const BY_PARENTS: &str = "permit(principal, action, resource) when { principal in resource.roles };";

/// The same three rules in each language. Cedar has no regular expressions, so none is used.
const CONDITIONS: [&str; 3] =
    ["args.amount > 1000 && !('r1' in user.roles)", "!args.to.endsWith('@example.com')", "args.query.contains('DROP')"];
const CEDAR_CONDITIONS: &str = r#"
    forbid(principal, action, resource) when { context.amount > 1000 && !principal.names.contains("r1") };
    forbid(principal, action, resource) when { !(context.to like "*@example.com") };
    forbid(principal, action, resource) when { context.query like "*DROP*" };
"#;
/// `amount`, `to`, `query`, and whether that passes the rules.
const CALLS: [(i64, &str, &str, bool); 5] = [
    (20, "ana@example.com", "SELECT name FROM customers WHERE id = 7", true),
    (999, "bo@example.com", "SELECT COUNT(*) FROM orders", true),
    (5, "ana@elsewhere.example", "SELECT 1", false),
    (5, "ana@example.com", "DROP TABLE orders", false),
    (5_000, "ana@example.com", "DROP TABLE orders", false),
];

fn main() -> Result<()> {
    let set = DataSet::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), QUESTIONS)?;
    let start = SystemTime::now();
    let no_context = || |_| Context::empty();
    let sides = [
        ("Rolecall", rolecall(&set, SystemTime::now)?),
        ("Rolecall, told the time", rolecall(&set, move || start)?),
        ("cedar-policy, sets of role names", cedar(&set, BY_NAMES, no_context())?),
        ("cedar-policy, roles as parents", cedar(&set, BY_PARENTS, no_context())?),
        ("casbin, tools in the role graph", casbin(&set)?),
    ];
    compare(&set, "A decision", &sides, |_| true)?;

    let (policies, contexts) = (format!("{BY_NAMES} {CEDAR_CONDITIONS}"), contexts()?);
    let sides = [
        ("Rolecall", rolecall_calls(&set)?),
        ("cedar-policy", cedar(&set, &policies, |number| contexts[call_of(number)].clone())?),
    ];
    println!();
    compare(&set, "A call under three conditions", &sides, |number| CALLS[call_of(number)].3)
}

/// `passes` says whether anything but roles lets the question with a number through.
fn compare(set: &DataSet, what: &str, sides: &[(&str, Side<'_>)], passes: impl Fn(usize) -> bool) -> Result<()> {
    for (name, side) in sides {
        if let Some((_, pair)) = set
            .questions
            .iter()
            .enumerate()
            .find(|(number, pair)| side(*number) != (pair.is_granted && passes(*number)))
        {
            return Err(format!("{name} is wrong about {} and {}", pair.user, pair.tool).into());
        }
    }
    let rounds: Vec<_> = (0..ROUNDS).map(|_| Vec::from_iter(sides.iter().map(|(_, side)| nanoseconds(side)))).collect();
    let median = |side: usize| {
        let mut times: Vec<f64> = rounds.iter().map(|round| round[side]).collect();
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    };
    println!("| Library | {what} | Times Rolecall's |\n| --- | --- | --- |");
    for (side, (name, _)) in sides.iter().enumerate() {
        println!("| {name} | {:.0} ns | {:.1} |", median(side), median(side) / median(0));
    }
    Ok(())
}

fn nanoseconds(side: &Side<'_>) -> f64 {
    let (start, mut asked) = (Instant::now(), 0);
    while start.elapsed() < ROUND {
        (asked..asked + 1_000).for_each(|number| _ = black_box(side(number % QUESTIONS)));
        asked += 1_000;
    }
    start.elapsed().as_secs_f64() * 1e9 / asked as f64
}

/// It asks `now` for each decision. A host mostly reads the clock, which the peers do not.
fn rolecall<'a>(set: &'a DataSet, now: impl Fn() -> SystemTime + 'a) -> Result<Side<'a>> {
    let resolver = Resolver::from_json(&set.organization().to_string(), SystemTime::now())?;
    let tools: Vec<String> = set.questions.iter().map(|pair| format!("app/{}", pair.tool)).collect();
    Ok(Box::new(move |number| {
        let question = Question::new(Subject::User(&set.questions[number].user), "use", "agent_tool", &tools[number]);
        resolver.decide(&question, now()).is_allowed()
    }))
}

fn call_of(number: usize) -> usize {
    number % CALLS.len()
}

/// On both sides the arguments are parsed beforehand.
fn rolecall_calls(set: &DataSet) -> Result<Side<'_>> {
    let mut file = set.organization();
    let policy = |(number, when)| json!({"id": format!("p{number}"), "when": when, "action": "block"});
    file["app_policies"] = CONDITIONS.into_iter().enumerate().map(policy).collect();
    let resolver = Resolver::from_json(&file.to_string(), SystemTime::now())?;
    let tools: Vec<String> = set.questions.iter().map(|pair| format!("app/{}", pair.tool)).collect();
    let calls = CALLS.map(|(amount, to, query, _)| json!({"amount": amount, "to": to, "query": query}).to_string());
    let calls = calls.iter().map(|call| Arguments::from_json(call)).collect::<std::result::Result<Vec<_>, _>>()?;
    Ok(Box::new(move |number| {
        let question = Question::new(Subject::User(&set.questions[number].user), "call", "agent_tool", &tools[number]);
        resolver.decide(&question.with_arguments(&calls[call_of(number)]), SystemTime::now()).is_allowed()
    }))
}

fn contexts() -> Result<Vec<Context>> {
    let context = |(amount, to, query, _): (i64, &str, &str, bool)| {
        let [to, query] = [to, query].map(|text| RestrictedExpression::new_string(text.to_owned()));
        let pairs = [("amount", RestrictedExpression::new_long(amount)), ("to", to), ("query", query)];
        Ok(Context::from_pairs(pairs.map(|(name, value)| (name.to_owned(), value)))?)
    };
    CALLS.into_iter().map(context).collect()
}

/// Policies over entities that are built beforehand. Type names are parsed once, and no schema is checked.
fn cedar<'a>(set: &'a DataSet, policies: &str, context: impl Fn(usize) -> Context + 'a) -> Result<Side<'a>> {
    let role = |id: &String| json!({"type": "Role", "id": id});
    let users = set.users.iter().map(|(id, roles)| {
        json!({"uid": {"type": "User", "id": id}, "attrs": {"names": roles}, "parents": Value::from_iter(roles.iter().map(role))})
    });
    let tools = set.tools().into_iter().map(|id| {
        let roles = Value::from_iter(set.roles_with(id).map(|id| json!({"__entity": role(id)})));
        json!({"uid": {"type": "Tool", "id": id}, "attrs": {"names": Vec::from_iter(set.roles_with(id)), "roles": roles}, "parents": []})
    });
    let entities = Entities::from_json_value(users.chain(tools).collect(), None)?;
    let policies: PolicySet = policies.parse()?;
    let (user_type, tool_type): (EntityTypeName, EntityTypeName) = ("User".parse()?, "Tool".parse()?);
    let (action, authorizer): (EntityUid, _) = (r#"Action::"use""#.parse()?, Authorizer::new());
    Ok(Box::new(move |number| {
        let Pair { user, tool, .. } = &set.questions[number];
        let uid = |of: &EntityTypeName, id| EntityUid::from_type_name_and_id(of.clone(), EntityId::new(id));
        Request::new(uid(&user_type, user), action.clone(), uid(&tool_type, tool), context(number), None)
            .is_ok_and(|request| authorizer.is_authorized(&request, &policies, &entities).decision() == Decision::Allow)
    }))
}

/// A policy line for each grant would be scanned on every call, so the tools are nodes of the role graph.
fn casbin(set: &DataSet) -> Result<Side<'_>> {
    const MODEL: &str = "[request_definition]\nr = sub, obj\n[policy_definition]\np = sub, obj\n[role_definition]\ng = _, _\n\
        [policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = g(r.sub, r.obj)";
    let edges =
        set.users.iter().chain(&set.roles).flat_map(|(from, all)| all.iter().map(|to| vec![from.clone(), to.clone()]));
    let enforcer = tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
        let mut enforcer = Enforcer::new(DefaultModel::from_str(MODEL).await?, MemoryAdapter::default()).await?;
        enforcer.add_grouping_policies(edges.collect()).await.map(|_| enforcer)
    })?;
    Ok(Box::new(move |number| {
        let Pair { user, tool, .. } = &set.questions[number];
        enforcer.enforce((user, tool)).unwrap_or(false)
    }))
}
