//! Held tools and App Policies.

use serde_json::Value;

use super::{ALLOWED, Person, has};
use crate::test_support::{
    json::{entry, list, text},
    universe::CONDITIONS,
};

impl<'a> Person<'a> {
    pub fn tool_use(&self, id: &str) -> Option<&'static str> {
        let is_plain_block = |policy: &&Value| policy["action"] == "block" && policy["when"].is_null();
        Some(match self.agent_tool(id)? {
            "blocked_by_organization" => "blocked_by_organization",
            _ if self.tool(id)["held"] == true => "awaiting_review",
            ALLOWED if self.policies_on(id).iter().any(is_plain_block) => "blocked_by_policy",
            reason => reason,
        })
    }

    /// The reason, and the ids of the policies that match a call of a tool which the user may use.
    pub fn tool_call(&self, id: &str, arguments: &Value) -> Option<(&'static str, Vec<&'a str>)> {
        let reason = self.tool_use(id)?;
        let mut matching = self.policies_on(id);
        matching.retain(|policy| {
            reason == ALLOWED && policy["when"].as_str().is_none_or(|when| self.is_met(when, id, arguments))
        });
        let any = |action: &str| matching.iter().any(|policy| policy["action"] == action);
        let reason = if any("block") {
            "blocked_by_policy"
        } else if any("ask") {
            "approval_required"
        } else {
            reason
        };
        Some((reason, matching.iter().map(|policy| text(&policy["id"])).collect()))
    }

    /// The enabled ones that cover the tool and bind this person.
    pub fn policies_on(&self, id: &str) -> Vec<&'a Value> {
        let (tool, (app, name)) = (self.tool(id), id.split_once('/').unwrap());
        let holds_any = |ids: &Value| self.roles.iter().any(|role| has(ids, text(&role["id"])));
        let applies = |policy: &&Value| {
            let covers = match policy["tools"].as_str() {
                Some("ALL") => true,
                Some("WRITING") => tool["read_only"] != true,
                Some(_) => tool["destructive"] == true,
                None => has(&policy["tools"], name),
            };
            let binds =
                (policy["roles"].is_null() || holds_any(&policy["roles"])) && !holds_any(&policy["except_roles"]);
            policy["enabled"] != false && (policy["app"].is_null() || policy["app"] == app) && covers && binds
        };
        list(&self.org.file["app_policies"]).iter().filter(applies).collect()
    }

    fn tool(&self, id: &str) -> &'a Value {
        let (app, name) = id.split_once('/').unwrap();
        entry(&self.org.find("apps", app).unwrap()["tools"], name).unwrap()
    }

    fn is_met(&self, condition: &str, id: &str, arguments: &Value) -> bool {
        let mut names = arguments.as_object().unwrap().keys();
        match CONDITIONS.iter().position(|known| *known == condition).unwrap() {
            0 => arguments["amount"].as_f64().is_none_or(|amount| amount > 100.0),
            1 => names.any(|name| name.eq_ignore_ascii_case("force")),
            2 => self.roles.iter().any(|role| role["id"] == "sales"),
            3 => id.ends_with("/read") || id.starts_with("chat/"),
            // It is never a boolean.
            _ => true,
        }
    }
}
