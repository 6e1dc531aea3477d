//! What a change touches besides its own target: the role that a user is given, the person whom an item is shared with.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use super::{Difference, ORGANIZATION};
use crate::model::Kind;

/// Each id with how it is named, so that a grant whose end moves differs from itself.
type References<'a> = BTreeMap<(Kind, &'a str), Vec<&'a Value>>;

impl Difference {
    /// The roles, teams and users that it names on one side only, or in another way on each.
    pub fn mentions(&self) -> BTreeSet<(Kind, &str)> {
        let [before, after] =
            [&self.before, &self.after].map(|side| references(&self.target.kind, side.as_ref().unwrap_or_default()));
        before.keys().chain(after.keys()).filter(|key| before.get(key) != after.get(key)).copied().collect()
    }
}

fn references<'a>(kind: &str, side: &'a Value) -> References<'a> {
    let mut found = References::new();
    let mut add = |kind, id: Option<&'a str>, how: &'a Value| {
        id.into_iter().for_each(|id| found.entry((kind, id)).or_default().push(how));
    };
    let list = |field| side[field].as_array().into_iter().flatten();
    let map = |field| side[field].as_object().into_iter().flatten();
    match kind {
        "user" | "invitation" => {
            list("roles").for_each(|held| add(Kind::Role, held.as_str().or(held["id"].as_str()), held));
            list("teams").for_each(|team| add(Kind::Team, team.as_str(), team));
            map("teams").for_each(|(team, role)| add(Kind::Team, Some(team), role));
        }
        "item" => {
            add(Kind::User, side["owner"].as_str(), &side["owner"]);
            add(Kind::Team, side["team"].as_str(), &side["team"]);
            for share in list("shares") {
                add(Kind::User, share["user"].as_str(), share);
                add(Kind::Team, share["team"].as_str(), share);
            }
        }
        "group_mapping" => {
            add(Kind::Role, side["fallback_role"].as_str(), &side["fallback_role"]);
            for (_, rule) in map("groups") {
                add(Kind::Role, rule["role"].as_str(), rule);
                add(Kind::Team, rule["team"].as_str(), rule);
            }
        }
        "app_policy" => {
            list("roles").for_each(|role| add(Kind::Role, role.as_str(), role));
            list("except_roles").for_each(|role| add(Kind::Role, role.as_str(), &side["except_roles"]));
            add(Kind::Role, side["approvers"]["role"].as_str(), &side["approvers"]);
        }
        "access_request" => {
            add(Kind::User, side["user"].as_str(), &side["user"]);
            add(Kind::Role, side["role"].as_str(), &side["role"]);
        }
        "role" => {
            let approvers = side["requests"]["approvers"].as_array().into_iter().flatten();
            approvers.for_each(|user| add(Kind::User, user.as_str(), user));
        }
        "token" => add(Kind::User, side["user"].as_str(), &side["user"]),
        ORGANIZATION => add(Kind::Role, side["default_role"].as_str(), &side["default_role"]),
        _ => {}
    }
    found
}
