//! `americas_small`, real grants published by HP Labs, from `data/access` in `../shared` or in `ROLECALL_SHARED`.

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    env, fs, io,
    path::Path,
};

use serde_json::{Value, json};

use super::generated::Random;

pub struct DataSet {
    /// The tools of each role.
    pub roles: BTreeMap<String, Vec<String>>,
    /// The roles of each user.
    pub users: BTreeMap<String, Vec<String>>,
    /// Half are granted pairs, and half are drawn at random.
    pub questions: Vec<Pair>,
}

pub struct Pair {
    pub user: String,
    pub tool: String,
    /// From the published grants, and not from the roles.
    pub is_granted: bool,
}

impl DataSet {
    pub fn read(repository: &Path, questions: usize) -> io::Result<Self> {
        let folder = repository.join(env::var_os("ROLECALL_SHARED").unwrap_or("../shared".into())).join("data/access");
        let [pairs, blocks] =
            ["upa", "roles"].map(|it| fs::read_to_string(folder.join(format!("americas_small.{it}.txt"))));
        let (pairs, blocks) = (pairs?, blocks?);
        let lines = |label: &'static str, stem: &'static str| {
            let lists = blocks.lines().filter_map(move |line| line.strip_prefix(label));
            lists.map(move |list| list.split(',').map(|number| format!("{stem}{}", number.trim())).collect::<Vec<_>>())
        };
        let mut set = Self { roles: BTreeMap::new(), users: BTreeMap::new(), questions: Vec::new() };
        for ((role, tools), users) in lines("role:", "r").zip(lines("permissions:", "t")).zip(lines("users:", "u")) {
            users.into_iter().for_each(|user| set.users.entry(user).or_default().push(role.concat()));
            set.roles.insert(role.concat(), tools);
        }

        let grants = pairs.lines().filter_map(|line| line.split_once(' '));
        let grants: Vec<_> = grants.map(|(user, tool)| (format!("u{user}"), format!("t{}", tool.trim()))).collect();
        let (truth, random) = (grants.iter().collect::<HashSet<_>>(), &mut Random(1));
        let (users, tools) = (Vec::from_iter(set.users.keys()), Vec::from_iter(set.tools()));
        let draw = |number: usize| {
            let pair = match number % 2 {
                0 => grants[random.below(grants.len())].clone(),
                _ => (users[random.below(users.len())].clone(), tools[random.below(tools.len())].clone()),
            };
            Pair { is_granted: truth.contains(&pair), user: pair.0, tool: pair.1 }
        };
        set.questions = (0..questions).map(draw).collect();
        Ok(set)
    }

    pub fn tools(&self) -> BTreeSet<&String> {
        self.roles.values().flatten().collect()
    }

    pub fn roles_with(&self, tool: &String) -> impl Iterator<Item = &String> {
        self.roles.iter().filter(move |(_, tools)| tools.contains(tool)).map(|(role, _)| role)
    }

    /// The tools are those of the app `app`, which the default role disables and each other role lists.
    pub fn organization(&self) -> Value {
        let roles = self.roles.iter().map(|(id, tools)| json!({"id": id, "agent_tools": {"app": tools}}));
        let users = self
            .users
            .iter()
            .map(|(id, roles)| json!({"id": id, "email": format!("{id}@example.com"), "roles": roles}));
        json!({
            "format": 1,
            "organization": {"id": "bench"},
            "catalog": {"apps": [{"id": "app", "tools": Value::from_iter(self.tools().iter().map(|id| json!({"id": id})))}]},
            "roles": Value::from_iter(roles.chain([json!({"id": "default", "disabled_servers": ["app"]})])),
            "users": Value::from_iter(users.chain([json!({"id": "root", "email": "root@example.com", "org_roles": ["admin"]})])),
        })
    }
}
