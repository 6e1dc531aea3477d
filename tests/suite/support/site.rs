//! A served organization, with a token and a browser for anyone in it.

use std::{cell::RefCell, collections::HashMap};

use serde_json::{Value, json};

use super::{Client, Reply, Server, Store, org, text, user};

pub const PASSWORD: &str = "correct horse battery";

/// The users `root`, `manager`, `security` and `developer` hold that organization role; `ana`, `ben` and `cy` none.
pub fn acme() -> Value {
    serde_json::from_str(include_str!("acme.json")).unwrap()
}

/// The path of a one-time link.
#[track_caller]
pub fn path_of(url: &str) -> String {
    url::Url::parse(url).unwrap().path().to_owned()
}

/// An actor is a user of `acme`, `ORG/USER`, `decide`, `scim`, `audit`, `host` or `nobody`. `ACTOR@ORG` names a child in the header.
pub struct Site<'a> {
    pub store: &'a Store,
    pub server: Server,
    api_clients: RefCell<HashMap<String, Client>>,
    browsers: RefCell<HashMap<String, Client>>,
}

impl<'a> Site<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self::with(store, &[])
    }

    /// Serves [`acme`] with these flags.
    pub fn with(store: &'a Store, flags: &[&str]) -> Self {
        Self::of(store, &acme(), flags)
    }

    pub fn of(store: &'a Store, file: &Value, flags: &[&str]) -> Self {
        store.apply(file);
        Self { store, server: store.serve_with(flags), api_clients: RefCell::default(), browsers: RefCell::default() }
    }

    /// Adds an organization with the Admin `root` and the user `kim`.
    pub fn add_organization(&self, id: &str, parent: Option<&str>) {
        let settings = json!({"id": id, "parent": parent});
        self.store.apply(&org(json!({"organization": settings, "users": [user("kim", json!({}))]})));
    }

    /// A client with the actor's token. The first call makes the token, which is a write.
    pub fn api(&self, actor: &str) -> Client {
        // `ACTOR@CHILD` sends the header for that child. An email has a dot.
        if let Some((actor, child)) = actor.split_once('@').filter(|(_, child)| !child.contains('.')) {
            return self.api(actor).header("rolecall-organization", child);
        }
        let connect = || match org_and_name(actor) {
            (_, "nobody") => self.server.client(),
            (org, name) => {
                let holder = if matches!(name, "decide" | "scim" | "audit" | "host") { "--service" } else { "--user" };
                self.server.client().token(&self.store.token(&[holder, name, "--org", org]))
            }
        };
        self.api_clients.borrow_mut().entry(actor.to_owned()).or_insert_with(connect).clone()
    }

    /// A client that has signed in as the actor. A service cannot sign in, so its client has its token.
    pub fn browser(&self, actor: &str) -> Client {
        let (org, name) = org_and_name(actor);
        if matches!(name, "nobody" | "decide" | "scim") {
            return self.api(actor);
        }
        let sign_in = || {
            self.set_password(actor);
            let email = format!("{name}@example.com");
            let form = [("email", email.as_str()), ("password", PASSWORD)];
            let reply = self.server.client().submit(&format!("/o/{org}/sign-in"), &form);
            assert_eq!(reply.status, 303, "{actor} could not sign in");
            self.server.client().with_cookies_of(&reply)
        };
        self.browsers.borrow_mut().entry(actor.to_owned()).or_insert_with(sign_in).clone()
    }

    pub fn set_password(&self, actor: &str) {
        let (org, name) = org_and_name(actor);
        self.store.pipe(&["password", "set", name, "--org", org], PASSWORD).ok();
    }

    pub fn sign_in(&self, email: &str, password: &str) -> Reply {
        self.server.client().submit("/o/acme/sign-in", &[("email", email), ("password", password)])
    }

    /// What the Admin reads at `path`.
    #[track_caller]
    pub fn read(&self, path: &str) -> Value {
        self.api("root").get(path).ok()
    }

    /// Invites `NAME@example.com`, and returns the invitation's id and the path of its link.
    #[track_caller]
    pub fn invite(&self, inviter: &str, name: &str, mut offer: Value) -> (String, String) {
        offer["email"] = format!("{name}@example.com").into();
        let reply = self.api(inviter).post("/v1/invitations", &offer);
        assert_eq!(reply.status, 201, "{}", reply.body);
        (text(&reply.json()["id"]).to_owned(), path_of(text(&reply.json()["url"])))
    }

    pub fn accept(&self, link: &str) -> Reply {
        self.server.client().submit(link, &[("name", "Newcomer"), ("password", PASSWORD)])
    }

    /// Asserts that a one-time link neither opens nor takes a password, and that trying writes nothing.
    #[track_caller]
    pub fn assert_dead(&self, link: &str, status: u16) {
        let before = self.store.history();
        let (opened, used) = (self.server.client().get(link), self.accept(link));
        assert_eq!((opened.status, used.status, used.cookie("rolecall_session")), (status, status, None));
        assert_eq!(self.store.history(), before);
    }
}

fn org_and_name(actor: &str) -> (&str, &str) {
    actor.split_once('/').unwrap_or(("acme", actor))
}
