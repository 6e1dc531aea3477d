//! A decision in process, from string ids, beside cedar-policy and casbin.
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
use cedar_policy::{Authorizer, Context, Decision, Entities, EntityId, EntityTypeName, EntityUid, PolicySet, Request};
use rolecall::{Question, Resolver, Subject};
use serde_json::{Value, json};
use support::access::{DataSet, Pair};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// Answers the question with this number.
type Side<'a> = Box<dyn Fn(usize) -> bool + 'a>;

const QUESTIONS: usize = 20_000;
const ROUNDS: usize = 21;
const ROUND: Duration = Duration::from_millis(200);

fn main() -> Result<()> {
    let set = DataSet::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), QUESTIONS)?;
    let sides = [
        ("Rolecall", rolecall(&set)?),
        ("cedar-policy, sets of role names", cedar(&set, "resource.names.containsAny(principal.names)")?),
        ("cedar-policy, roles as parents", cedar(&set, "principal in resource.roles")?),
        ("casbin, tools in the role graph", casbin(&set)?),
    ];
    for (name, side) in &sides {
        if let Some((_, pair)) =
            set.questions.iter().enumerate().find(|(number, pair)| side(*number) != pair.is_granted)
        {
            return Err(format!("{name} is wrong about {} and {}", pair.user, pair.tool).into());
        }
    }
    let rounds: Vec<_> = (0..ROUNDS).map(|_| sides.each_ref().map(|(_, side)| nanoseconds(side))).collect();
    let median = |side: usize| {
        let mut times: Vec<f64> = rounds.iter().map(|round| round[side]).collect();
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    };
    println!("| Library | A decision | Times Rolecall's |\n| --- | --- | --- |");
    for (side, (name, _)) in sides.iter().enumerate() {
        println!("| {name} | {:.0} ns | {:.0} |", median(side), median(side) / median(0));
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

/// It reads the clock for each decision, as a host would.
fn rolecall(set: &DataSet) -> Result<Side<'_>> {
    let resolver = Resolver::from_json(&set.organization().to_string(), SystemTime::now())?;
    let tools: Vec<String> = set.questions.iter().map(|pair| format!("app/{}", pair.tool)).collect();
    Ok(Box::new(move |number| {
        let question = Question::new(Subject::User(&set.questions[number].user), "use", "agent_tool", &tools[number]);
        resolver.decide(&question, SystemTime::now()).is_allowed()
    }))
}

/// One policy over entities that are built beforehand. Type names are parsed once, and no schema is checked.
fn cedar<'a>(set: &'a DataSet, condition: &str) -> Result<Side<'a>> {
    let role = |id: &String| json!({"type": "Role", "id": id});
    let users = set.users.iter().map(|(id, roles)| {
        json!({"uid": {"type": "User", "id": id}, "attrs": {"names": roles}, "parents": Value::from_iter(roles.iter().map(role))})
    });
    let tools = set.tools().into_iter().map(|id| {
        let roles = Value::from_iter(set.roles_with(id).map(|id| json!({"__entity": role(id)})));
        json!({"uid": {"type": "Tool", "id": id}, "attrs": {"names": Vec::from_iter(set.roles_with(id)), "roles": roles}, "parents": []})
    });
    let entities = Entities::from_json_value(users.chain(tools).collect(), None)?;
    let policies: PolicySet = format!("permit(principal, action, resource) when {{ {condition} }};").parse()?;
    let (user_type, tool_type): (EntityTypeName, EntityTypeName) = ("User".parse()?, "Tool".parse()?);
    let (action, authorizer): (EntityUid, _) = (r#"Action::"use""#.parse()?, Authorizer::new());
    Ok(Box::new(move |number| {
        let Pair { user, tool, .. } = &set.questions[number];
        let uid = |of: &EntityTypeName, id| EntityUid::from_type_name_and_id(of.clone(), EntityId::new(id));
        Request::new(uid(&user_type, user), action.clone(), uid(&tool_type, tool), Context::empty(), None)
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
