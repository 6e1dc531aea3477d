//! An HTTP client that uses no proxy, follows no redirect and takes any status.

use std::io::ErrorKind::UnexpectedEof;

use serde_json::{Value, json};
use ureq::{
    Agent,
    http::{HeaderMap, Request},
};

use super::{ANONYMOUS, assert_contains, four_words, list, server::TIMEOUT, text};

/// The AuthZEN request for `USER ACTION TYPE ID`.
pub fn question(words: &str) -> Value {
    let [user, action, kind, id] = four_words(words);
    let subject = json!({"type": if user == ANONYMOUS { "anonymous" } else { "user" }, "id": user});
    json!({"subject": subject, "action": {"name": action}, "resource": {"type": kind, "id": id}})
}

/// Whether the path takes a bearer token rather than a session cookie.
pub(super) fn is_api(path: &str) -> bool {
    ["/v1/", "/access/", "/scim/"].iter().any(|start| path.starts_with(start))
}

#[derive(Clone)]
pub struct Client {
    agent: Agent,
    base: String,
    headers: Vec<(&'static str, String)>,
}

impl Client {
    pub(super) fn new(base: &str) -> Self {
        let config = Agent::config_builder().proxy(None).max_redirects(0).http_status_as_error(false);
        Self { agent: config.timeout_global(Some(TIMEOUT)).build().into(), base: base.to_owned(), headers: Vec::new() }
    }

    /// A copy that sends this header with every request, in place of any earlier one of that name.
    pub fn header(&self, name: &'static str, value: &str) -> Self {
        let mut copy = self.clone();
        copy.headers.retain(|(earlier, _)| !earlier.eq_ignore_ascii_case(name));
        copy.headers.push((name, value.to_owned()));
        copy
    }

    pub fn token(&self, token: &str) -> Self {
        self.header("authorization", &format!("Bearer {token}"))
    }

    /// The same credentials, for another server.
    pub fn at(&self, base: &str) -> Self {
        Self { base: base.to_owned(), ..self.clone() }
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, "")
    }

    pub fn post(&self, path: &str, body: &Value) -> Reply {
        self.header("content-type", "application/json").send("POST", path, &body.to_string())
    }

    /// Sends `METHOD PATH [BODY]`. The body is JSON for the API, and a form for a page, whose review is confirmed.
    pub fn call(&self, request: &str) -> Reply {
        let reply = self.propose(request);
        match reply.confirmation() {
            Some(fields) if request.trim().matches(' ').count() > 1 => {
                self.propose(&format!("{}&{fields}", request.trim()))
            }
            Some(fields) => self.propose(&format!("{} {fields}", request.trim())),
            None => reply,
        }
    }

    /// Like [`Self::call`], but returns the Review changes page without confirming it.
    pub fn propose(&self, request: &str) -> Reply {
        let mut words = request.splitn(3, ' ');
        let [method, path, body] = std::array::from_fn(|_| words.next().unwrap_or_default().trim());
        let media_type = if is_api(path) { "application/json" } else { "application/x-www-form-urlencoded" };
        self.header("content-type", media_type).send(method, path, body)
    }

    pub fn submit(&self, path: &str, fields: &[(&str, &str)]) -> Reply {
        let form = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
        self.call(&format!("POST {path} {form}"))
    }

    /// A copy that sends the cookies which `reply` sets, and no others.
    pub fn with_cookies_of(&self, reply: &Reply) -> Self {
        self.header("cookie", &reply.cookies().flat_map(|it| it.split(';').next()).collect::<Vec<_>>().join("; "))
    }

    pub fn send(&self, method: &str, path: &str, body: &str) -> Reply {
        self.try_send(method, path, body).unwrap()
    }

    /// Returns a connection error, for a server that may die during the request.
    pub fn try_send(&self, method: &str, path: &str, body: &str) -> Result<Reply, ureq::Error> {
        let run = || {
            let request = Request::builder().method(method).uri(format!("{}{path}", self.base));
            let request = self.headers.iter().fold(request, |request, (name, value)| request.header(*name, value));
            self.agent.run(request.body(body).unwrap())
        };
        // A server that refuses a request without reading its body closes the connection, which may be reused first.
        let is_closed = |error: &ureq::Error| matches!(error, ureq::Error::Io(io) if io.kind() == UnexpectedEof);
        let (head, mut body) = run().or_else(|error| if is_closed(&error) { run() } else { Err(error) })?.into_parts();
        Ok(Reply { status: head.status.as_u16(), headers: head.headers, body: body.read_to_string()? })
    }

    pub fn ask(&self, words: &str) -> Reply {
        self.post("/access/v1/evaluation", &question(words))
    }

    /// The reason for `USER ACTION TYPE ID`.
    #[track_caller]
    pub fn decide(&self, words: &str) -> String {
        reason(&self.ask(words).ok())
    }

    /// The reasons for many questions, asked in batches.
    #[track_caller]
    pub fn decide_all(&self, questions: &[impl AsRef<str>]) -> Vec<String> {
        let mut reasons = Vec::new();
        for batch in questions.chunks(1_000) {
            let evaluations: Value = batch.iter().map(|words| question(words.as_ref())).collect();
            reasons.extend(self.post("/access/v1/evaluations", &json!({"evaluations": evaluations})).reasons());
        }
        assert_eq!(reasons.len(), questions.len());
        reasons
    }
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Reply {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    /// If this is the Review changes page, the fields that confirm it.
    pub fn confirmation(&self) -> Option<String> {
        let seen = self.body.split_once(r#"name="review.seen" value=""#)?.1.split('"').next()?;
        Some(format!("review=confirm&review.seen={seen}"))
    }

    /// Each `Set-Cookie` header, with its attributes.
    pub fn cookies(&self) -> impl Iterator<Item = &str> {
        self.headers.get_all("set-cookie").iter().map(|value| value.to_str().unwrap())
    }

    /// `NAME=VALUE`, if it sets this cookie.
    pub fn cookie(&self, name: &str) -> Option<&str> {
        self.cookies().find(|cookie| cookie.starts_with(&format!("{name}=")))?.split(';').next()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    /// Asserts 200, and returns the JSON.
    #[track_caller]
    pub fn ok(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.body);
        self.json()
    }

    /// The reasons in a batch's answer.
    #[track_caller]
    pub fn reasons(&self) -> Vec<String> {
        list(&self.ok()["evaluations"]).iter().map(reason).collect()
    }

    /// Asserts an RFC 9457 document with this status, and `part` in its detail.
    #[track_caller]
    pub fn problem(&self, status: u16, part: &str) {
        assert_eq!((self.status, self.header("content-type")), (status, Some("application/problem+json")), "{self:?}");
        let problem = self.json();
        assert!(problem["status"] == status && problem["code"].is_string(), "{problem}");
        assert_contains(text(&problem["detail"]), part);
    }
}

#[track_caller]
fn reason(answer: &Value) -> String {
    let reason = text(&answer["context"]["reason"]);
    assert_eq!(answer["decision"], reason == "allowed", "{answer}");
    reason.to_owned()
}
