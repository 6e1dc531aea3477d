//! Real grants published by HP Labs, loaded as the roles that were mined from them. The files are not ours to ship:
//! they are read from `data/access` in `../shared`, or in the folder that `ROLECALL_SHARED` names.

use std::collections::{BTreeMap, BTreeSet};

use rolecall::{Question, Reason, Subject};
use serde_json::{Value, json};

use crate::support::{Library, Store, at_once, on_both_stores, org, shared, user};

on_both_stores!(a_sample_of_each_set_holds);

/// Each set's name, and its published numbers of users, permissions and grants.
const SETS: [(&str, [usize; 3]); 5] = [
    ("hc", [46, 46, 1_486]),
    ("domino", [79, 231, 730]),
    ("fire1", [365, 709, 31_951]),
    ("americas_small", [3_477, 1_587, 105_205]),
    ("americas_large", [3_485, 10_127, 185_294]),
];

struct DataSet {
    name: &'static str,
    /// The permissions are the tools of one app, which the default role disables and each other role lists.
    file: Value,
    /// Every tool, as `APP/TOOL`.
    tools: Vec<String>,
    /// For each user, whether they have each of `tools`.
    truth: Vec<(String, Vec<bool>)>,
}

impl DataSet {
    fn all() -> Vec<Self> {
        SETS.into_iter().map_while(|(name, sizes)| Self::read(name, sizes)).collect()
    }

    fn read(name: &'static str, sizes: [usize; 3]) -> Option<Self> {
        let read = |ending| Some(String::from_utf8(shared(&format!("access/{name}.{ending}.txt"))?).unwrap());
        let number = |word: &str| word.trim().parse::<usize>().unwrap();
        let pairs = read("upa")?;
        let grants: Vec<_> = pairs.lines().filter_map(|line| line.split_once(' ')).collect();
        let permissions = Vec::from_iter(grants.iter().map(|(_, it)| number(it)).collect::<BTreeSet<_>>());
        let mut truth = BTreeMap::new();
        for (user, permission) in &grants {
            let row = truth.entry(user.to_string()).or_insert_with(|| vec![false; permissions.len()]);
            row[permissions.binary_search(&number(permission)).unwrap()] = true;
        }
        assert_eq!([truth.len(), permissions.len(), grants.len()], sizes, "{name}");

        let tools = permissions.iter().map(|permission| format!("app/{permission}")).collect();
        Some(Self {
            name,
            file: org_file(name, &permissions, &read("roles")?),
            tools,
            truth: truth.into_iter().collect(),
        })
    }
}

fn org_file(name: &str, permissions: &[usize], blocks: &str) -> Value {
    let lines = |label: &'static str| {
        let lists = blocks.lines().filter_map(move |line| line.strip_prefix(label));
        lists.map(|list| list.split(',').map(str::trim).collect::<Vec<_>>())
    };
    let mut roles = vec![json!({"id": "default", "disabled_servers": ["app"]})];
    let mut held = BTreeMap::<_, Vec<_>>::new();
    for ((role, tools), users) in lines("role:").zip(lines("permissions:")).zip(lines("users:")) {
        roles.push(json!({"id": role[0], "agent_tools": {"app": tools}}));
        users.into_iter().for_each(|user| held.entry(user).or_default().push(role[0]));
    }
    let tools: Value = permissions.iter().map(|permission| json!({"id": permission.to_string()})).collect();
    let users: Value = held.into_iter().map(|(id, roles)| user(id, json!({"roles": roles}))).collect();
    org(json!({
        "organization": {"id": name},
        "catalog": {"apps": [{"id": "app", "tools": tools}]},
        "roles": roles,
        "users": users,
    }))
}

fn reason(is_granted: bool) -> Reason {
    if is_granted { Reason::Allowed } else { Reason::BlockedByRoles }
}

#[test]
fn the_library_reproduces_every_grant_and_denial() {
    let threads = std::thread::available_parallelism().map_or(1, usize::from);
    for set in DataSet::all() {
        let Library { resolver, now } = Library::of(&set.file);
        at_once(threads, |thread| {
            for (user, row) in set.truth.iter().skip(thread).step_by(threads) {
                for (tool, is_granted) in set.tools.iter().zip(row) {
                    let question = Question::new(Subject::User(user), "use", "agent_tool", tool);
                    assert_eq!(resolver.decide(&question, now), reason(*is_granted), "{}: {user} {tool}", set.name);
                }
            }
        });
    }
}

/// One grant and one denial for each user, from a different place in the list each time.
fn a_sample_of_each_set_holds(store: &Store) {
    for set in DataSet::all() {
        let mut sample = Vec::new();
        for (index, (user, row)) in set.truth.iter().enumerate() {
            for wanted in [true, false] {
                let mut places = (0..row.len()).map(|step| (index * 31 + step) % row.len());
                let tool = places.find(|place| row[*place] == wanted).map(|place| &set.tools[place]);
                sample.extend(tool.map(|tool| (format!("{user} use agent_tool {tool}"), wanted)));
            }
        }
        let (questions, truth): (Vec<_>, Vec<_>) = sample.into_iter().unzip();
        let (_server, host) = store.host(&set.file);
        for ((question, answer), is_granted) in questions.iter().zip(host.decide_all(&questions)).zip(truth) {
            assert_eq!(answer, reason(is_granted).as_str(), "{}: {question}", set.name);
        }
    }
}
