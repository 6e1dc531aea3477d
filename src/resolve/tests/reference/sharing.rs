//! Teams and items.

use serde_json::Value;

use super::{ALLOWED, Person, Reference, granted};
use crate::test_support::json::{entry, list, text};

const NOT_SHARED: &str = "not_shared";
const USE_ONLY: u8 = 1;
const VIEWER: u8 = 2;
const EDITOR: u8 = 3;
const OWNER: u8 = 4;

fn level(word: &Value) -> u8 {
    match word.as_str() {
        Some("use_only") => USE_ONLY,
        Some("viewer") => VIEWER,
        Some("editor") => EDITOR,
        _ => 0,
    }
}

fn needed(action: &str) -> Option<u8> {
    match action {
        "use" => Some(USE_ONLY),
        "view" => Some(VIEWER),
        "edit" | "share" | "publish" => Some(EDITOR),
        _ => None,
    }
}

impl Reference<'_> {
    pub(super) fn public_item(self, action: &str, id: &str) -> &'static str {
        let general = &entry(&self.file["items"], id).unwrap()["general"];
        let is_open = general["audience"] == "anyone" && Some(level(&general["level"]).min(VIEWER)) >= needed(action);
        if is_open { ALLOWED } else { NOT_SHARED }
    }
}

impl Person<'_> {
    pub(super) fn team(&self, action: &str, id: &str) -> Option<&'static str> {
        entry(&self.org.file["teams"], id)?;
        let (team_role, has_access) = (&self.user["teams"][id], self.has_capability("team_access"));
        let manages = has_access || team_role == "admin";
        Some(granted(match action {
            "view" => has_access || !team_role.is_null() || self.has_permission("teams.view.org"),
            "manage" => manages,
            "add_credential" => manages && self.has_feature("add_team_credential"),
            _ => return None,
        }))
    }

    pub(super) fn item(&self, action: &str, id: &str) -> Option<&'static str> {
        let (item, needed) = (entry(&self.org.file["items"], id)?, needed(action)?);
        let kind = text(&item["kind"]);
        let area = text(&self.org.find("item_kinds", kind)?["area"]);
        let has = |permission: &str| self.has_permission(&format!("{area}.{permission}"));
        let raised = [("edit.org", EDITOR), ("view.org", VIEWER)].into_iter().find(|(permission, _)| has(permission));

        Some(if self.shared_level(item).max(raised.map_or(0, |(_, level)| level)) < needed {
            NOT_SHARED
        } else if !has(if needed == EDITOR { "edit.own" } else { "view.own" }) {
            granted(false)
        } else {
            match (action, kind) {
                ("edit", "agent") => self.policy("modify_agents")?,
                ("edit", "flow") => self.policy("modify_flows")?,
                ("publish", _) => granted(self.has_feature("share_publicly")),
                _ => ALLOWED,
            }
        })
    }

    fn shared_level(&self, item: &Value) -> u8 {
        let shares = list(&item["shares"]);
        let team_role = |team: &Value| self.user["teams"][team.as_str()?].as_str();
        if item["owner"] == self.user["id"] {
            return OWNER;
        }
        if let Some(share) = shares.iter().find(|share| share["user"] == self.user["id"]) {
            return level(&share["level"]);
        }
        let of_teams = shares.iter().filter(|it| team_role(&it["team"]).is_some()).map(|it| level(&it["level"]));
        let of_own_team = team_role(&item["team"]).map(|role| if role == "admin" { EDITOR } else { VIEWER });
        of_teams.chain(of_own_team).fold(level(&item["general"]["level"]), u8::max)
    }
}
