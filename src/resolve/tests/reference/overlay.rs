//! The resources that roles vote on.

use serde_json::Value;

use super::{ALLOWED, Person, granted, has};
use crate::test_support::json::{entry, text};

/// Allow, block or silence.
type Vote = Option<bool>;

fn said(word: &Value) -> Vote {
    word.as_str().map(|word| word == "allow")
}

fn selected(selection: &Value, id: &str) -> Vote {
    (!selection.is_null()).then(|| selection == "ALL" || has(selection, id))
}

fn disabled(role: &Value, app: &str) -> Vote {
    has(&role["disabled_servers"], app).then_some(false)
}

impl Person<'_> {
    pub(super) fn scope(&self, id: &str) -> Option<&'static str> {
        let (app, scope) = self.part("scopes", id)?;
        Some(self.overlay(app, |role| selected(&role["scopes"][app], scope).or(selected(&role["other_scopes"], scope))))
    }

    pub(super) fn agent_tool(&self, id: &str) -> Option<&'static str> {
        let (app, tool) = self.part("tools", id)?;
        let is_read_only = entry(&self.org.find("apps", app)?["tools"], tool)?["read_only"] == true;
        Some(self.overlay(app, |role| {
            let (own, others) = (&role["agent_tools"][app], &role["other_agent_tools"]);
            let own = if own == "READ_ONLY" { Some(is_read_only) } else { selected(own, tool) };
            let is_blocked_among_others = others == "NONE" || (others == "READ_ONLY" && !is_read_only);
            disabled(role, app).or(own).or(is_blocked_among_others.then_some(false))
        }))
    }

    pub(super) fn model(&self, id: &str) -> Option<&'static str> {
        self.org.find("models", id)?;
        let by_roles = self.overlay("", |role| selected(&role["models"], id));
        Some(if has(self.org.setting("blocked_models"), id) || has(&self.org.setting("parent_blocks")["models"], id) {
            "blocked_by_organization"
        } else {
            by_roles
        })
    }

    pub(super) fn server(&self, app: &str) -> Option<&'static str> {
        self.org.find("apps", app)?;
        Some(self.overlay(app, |role| {
            let tools = &role["agent_tools"][app];
            disabled(role, app).or((tools == "ALL" || tools == "READ_ONLY" || tools.is_array()).then_some(true))
        }))
    }

    pub(super) fn node(&self, id: &str) -> Option<&'static str> {
        let node = self.org.find("nodes", id)?;
        let (app, category) = (node["server"].as_str().unwrap_or_default(), text(&node["category"]));
        Some(self.overlay(app, |role| {
            disabled(role, app).or(said(&role["nodes"][id])).or(said(&role["node_categories"][category]))
        }))
    }

    pub(super) fn policy(&self, id: &str) -> Option<&'static str> {
        let vote = |role: &Value| said(&role["policies"][id]);
        if self.org.find("policies", id)?["mode"] == "denied_if_none_allow" && self.org.setting("plan") != "pro" {
            return Some(granted(self.roles.iter().any(|role| vote(role) == Some(true))));
        }
        Some(self.overlay("", vote))
    }

    fn part<'a>(&self, list: &str, id: &'a str) -> Option<(&'a str, &'a str)> {
        let (app, part) = id.split_once('/')?;
        entry(&self.org.find("apps", app)?[list], part).map(|_| (app, part))
    }

    /// `app` is empty for a resource that runs on none.
    fn overlay(&self, app: &str, vote: impl Fn(&Value) -> Vote) -> &'static str {
        let counted = |role: &Value| vote(role).or((role["add_on"] != true).then_some(true));
        let votes: Vec<bool> =
            self.roles.iter().filter_map(|role| counted(role).or_else(|| counted(self.beneath?))).collect();
        if has(self.org.setting("blocked_apps"), app) || has(&self.org.setting("parent_blocks")["apps"], app) {
            "blocked_by_organization"
        } else if self.user["kind"] == "service" {
            if self.roles.iter().any(|role| vote(role) == Some(true)) { ALLOWED } else { "blocked_by_roles" }
        } else if votes.contains(&false) && !votes.contains(&true) {
            "blocked_by_roles"
        } else {
            ALLOWED
        }
    }
}
