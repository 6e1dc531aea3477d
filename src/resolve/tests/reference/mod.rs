//! The access model, read naively from its specification over plain JSON. It shares nothing with the program.

mod app_policies;
mod overlay;
mod sharing;

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde_json::{Value, json};

use crate::test_support::{
    json::{entry, list, text},
    universe::{ANONYMOUS, BUILTINS, CAPS},
};

pub const ALLOWED: &str = "allowed";
const UNKNOWN_RESOURCE: &str = "unknown_resource";

pub fn has(values: &Value, wanted: &str) -> bool {
    list(values).iter().any(|value| value == wanted)
}

pub fn granted(is_granted: bool) -> &'static str {
    if is_granted { ALLOWED } else { "not_granted" }
}

/// An organization file at one moment.
#[derive(Clone, Copy)]
pub struct Reference<'a> {
    pub file: &'a Value,
    pub now: Timestamp,
}

pub enum Asker<'a> {
    Anonymous(Reference<'a>),
    Unknown,
    User(Person<'a>),
}

pub struct Person<'a> {
    pub org: Reference<'a>,
    pub user: &'a Value,
    pub roles: Vec<&'a Value>,
    /// In `single` mode, the default role under an add-on.
    pub beneath: Option<&'a Value>,
    permissions: BTreeSet<&'a str>,
}

impl<'a> Reference<'a> {
    pub fn asker(self, handle: &str) -> Asker<'a> {
        let answers = |user: &&Value| {
            let is_email = user["email"].as_str().is_some_and(|email| email.eq_ignore_ascii_case(handle));
            user["id"] == handle || user["external_id"] == handle || is_email
        };
        match list(&self.file["users"]).iter().find(answers) {
            _ if handle == ANONYMOUS => Asker::Anonymous(self),
            Some(user) => Asker::User(self.person(user)),
            None => Asker::Unknown,
        }
    }

    pub fn setting(self, name: &str) -> &'a Value {
        &self.file["organization"][name]
    }

    /// The built-in entries of a kind, and the catalog's.
    fn catalog(self, kind: &str) -> impl Iterator<Item = &'a Value> {
        list(&BUILTINS[kind]).iter().chain(list(&self.file["catalog"][kind]))
    }

    pub fn find(self, kind: &str, id: &str) -> Option<&'a Value> {
        self.catalog(kind).find(|entry| entry["id"] == id)
    }

    fn role(self, id: &Value) -> &'a Value {
        entry(&self.file["roles"], text(id)).or(entry(&BUILTINS["roles"], text(id))).unwrap()
    }

    fn person(self, user: &'a Value) -> Person<'a> {
        let is_live = |it: &&Value| it["expires_at"].as_str().is_none_or(|end| self.now < end.parse().unwrap());
        let assigned = list(&user["roles"]).iter().filter(is_live);
        let mut roles: Vec<_> = assigned.map(|it| self.role(it.get("id").unwrap_or(it))).collect();
        let default = self.role(self.setting("default_role"));
        let is_single = self.setting("role_mode") == "single";
        let is_service = user["kind"] == "service";
        if is_service {
            roles.retain(|role| role["id"] != default["id"]);
        } else if !is_single || roles.is_empty() {
            roles.push(default);
        }
        let beneath = (is_single && !is_service && roles[0]["add_on"] == true).then_some(default);

        let required = self.catalog("permissions").filter(|it| it["required"] == true).map(|it| &it["id"]);
        let mut pending: Vec<_> = roles.iter().flat_map(|role| list(&role["permissions"])).chain(required).collect();
        let mut permissions = BTreeSet::new();
        while let Some(id) = pending.pop() {
            if permissions.insert(text(id)) {
                pending.extend(list(&self.find("permissions", text(id)).unwrap()["implies"]));
            }
        }
        Person { org: self, user, roles, beneath, permissions }
    }
}

impl Asker<'_> {
    pub fn decide(&self, action: &str, kind: &str, id: &str) -> &'static str {
        match self {
            Self::Anonymous(org) => org.anonymous(action, kind, id).unwrap_or(UNKNOWN_RESOURCE),
            Self::Unknown => "unknown_user",
            Self::User(person) if person.org.setting("suspended") == true => "inactive_user",
            Self::User(person) if person.user["active"] == false || person.has_ended() => "inactive_user",
            Self::User(person) => person.decide(action, kind, id).unwrap_or(UNKNOWN_RESOURCE),
        }
    }
}

impl Reference<'_> {
    fn anonymous(self, action: &str, kind: &str, id: &str) -> Option<&'static str> {
        // What exists does not depend on who asks.
        self.person(&self.file["users"][0]).decide(action, kind, id)?;
        Some(match kind {
            "item" if self.setting("suspended") == true => "not_shared",
            "item" => self.public_item(action, id),
            _ => granted(false),
        })
    }
}

impl Person<'_> {
    /// `None` for an unknown resource or action.
    fn decide(&self, action: &str, kind: &str, id: &str) -> Option<&'static str> {
        let org = self.org;
        Some(match (kind, action) {
            ("scope", "use") => self.scope(id)?,
            ("agent_tool", "use") => self.tool_use(id)?,
            ("agent_tool", "call") => self.tool_call(id, &json!({}))?.0,
            ("server", "use") => self.server(id)?,
            ("node", "use") => self.node(id)?,
            ("policy", "use") => self.policy(id)?,
            ("model", "use") => self.model(id)?,
            ("feature", "use") => org.find("features", id).map(|_| granted(self.has_feature(id)))?,
            ("permission", "use") => org.find("permissions", id).map(|_| granted(self.has_permission(id)))?,
            ("system", "use") => org.find("systems", id).map(|_| granted(self.lists("systems", id)))?,
            ("saved_tool", "use") => self.saved_tool(id)?,
            ("capability", "use") => {
                org.catalog("org_roles").find(|role| has(&role["capabilities"], id))?;
                granted(self.has_capability(id))
            }
            ("org_role", "assign") => {
                let is_available = self.is_on_plan(org.find("org_roles", id)?);
                granted(is_available && self.org_roles().any(|role| has(&role["assigns"], id)))
            }
            ("team", _) => self.team(action, id)?,
            ("item", _) => self.item(action, id)?,
            _ => {
                let resource = org.catalog("resources").find(|it| it["type"] == kind && it["id"] == id)?;
                granted(self.has_permission(resource["actions"][action].as_str()?))
            }
        })
    }

    pub fn has_ended(&self) -> bool {
        self.user["expires_at"].as_str().is_some_and(|end| self.org.now >= end.parse().unwrap())
    }

    fn is_admin(&self) -> bool {
        has(&self.user["org_roles"], "admin")
    }

    pub fn has_feature(&self, id: &str) -> bool {
        self.is_admin() || self.roles.iter().any(|role| has(&role["features"], id))
    }

    pub fn has_permission(&self, id: &str) -> bool {
        self.is_admin() || self.permissions.contains(id)
    }

    pub fn has_capability(&self, id: &str) -> bool {
        self.org_roles().any(|role| has(&role["capabilities"], id))
            || self.org.catalog("permissions").any(|it| it["confers"] == id && self.has_permission(text(&it["id"])))
    }

    fn is_on_plan(&self, org_role: &Value) -> bool {
        org_role["enterprise_only"] != true || self.org.setting("plan") != "pro"
    }

    fn org_roles(&self) -> impl Iterator<Item = &Value> {
        let holds = |role: &Value| role["id"] == "member" || has(&self.user["org_roles"], text(&role["id"]));
        self.org.catalog("org_roles").filter(move |role| holds(role) && self.is_on_plan(role))
    }

    fn lists(&self, field: &str, id: &str) -> bool {
        let mut roles = self.roles.iter().copied().chain([&self.user["personal"]]);
        self.is_admin() || roles.any(|role| role[field] == "ALL" || has(&role[field], id))
    }

    fn saved_tool(&self, id: &str) -> Option<&'static str> {
        let systems = list(&self.org.find("tools", id)?["systems"]);
        let has_systems = systems.iter().all(|system| self.lists("systems", text(system)));
        Some(match self.lists("tools", id) {
            true if !has_systems => "missing_system",
            is_listed => granted(is_listed),
        })
    }

    pub fn limits(&self) -> Value {
        let read = |cap: &Value| if cap == "unlimited" { Some(u64::MAX) } else { cap.as_u64() };
        let cap = |name: &str| {
            let of_roles = self.roles.iter().filter_map(|role| read(&role["limits"][name])).max();
            let own = (of_roles.or(self.beneath.and_then(|role| read(&role["limits"][name]))))
                .or(read(&self.org.setting("user_defaults")[name]));
            match own.unwrap_or(u64::MAX).min(read(&self.org.setting("limits")[name]).unwrap_or(u64::MAX)) {
                u64::MAX => json!("unlimited"),
                number => json!(number),
            }
        };
        CAPS.into_iter().map(|name| (name, cap(name))).collect()
    }

    pub fn alerts(&self) -> Vec<u32> {
        let alerts = self.roles.iter().flat_map(|role| list(&role["alerts"]));
        alerts.map(|alert| alert.as_u64().unwrap() as u32).collect::<BTreeSet<_>>().into_iter().collect()
    }
}
