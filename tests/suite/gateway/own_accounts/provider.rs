//! An MCP server that is its own authorization server. A token names the account that it is for.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};

use super::super::{upstream::Exchange, *};

#[derive(Default)]
pub struct State {
    /// After the origin.
    pub issuer: &'static str,
    /// What it says its resource is, if not its own URL.
    pub resource: Option<&'static str>,
    /// Granted whatever is asked for.
    pub extra_scope: &'static str,
    pub is_down: bool,
    pub refreshes: usize,
    pub registrations: usize,
    /// By token, the account.
    pub access: HashMap<String, String>,
    pub refresh: HashMap<String, String>,
    pub issued: Vec<String>,
}

pub struct Provider {
    pub upstream: Upstream,
    state: Arc<Mutex<State>>,
}

impl Provider {
    pub fn start() -> Self {
        let state = Arc::<Mutex<State>>::default();
        let shared = Arc::clone(&state);
        Self { upstream: Upstream::start(move |it| serve(it, &shared)), state }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// The path that it sends a browser back to, once `account` has agreed at `url`.
    pub fn agree(&self, url: &str, account: &str) -> String {
        let [redirect, state] = ["redirect_uri", "state"].map(|name| parameter(url, name).unwrap());
        let (code, issuer) = (
            format!("{account}/{}", parameter(url, "scope").unwrap_or_default()),
            url.split("/authorize").next().unwrap(),
        );
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs([("code", &*code), ("state", &state), ("iss", issuer)])
            .finish();
        format!("{}?{query}", crate::support::path_of(&redirect))
    }
}

fn serve(it: &mut Exchange, state: &Mutex<State>) {
    let (path, form) = (it.received.head.split(' ').nth(1).unwrap().to_owned(), it.received.body.clone());
    if parameter(&form, "grant_type").as_deref() == Some("refresh_token") {
        // Long enough for other calls to arrive.
        std::thread::sleep(Duration::from_millis(200));
    }
    let (mut state, origin) = (state.lock().unwrap(), format!("http://{}", it.received.header("host").unwrap()));
    let issuer = format!("{origin}{}", state.issuer);
    let answer = match path.rsplit('/').next().unwrap() {
        "mcp" if path == "/mcp" => {
            let token = it.received.header("authorization").and_then(|value| value.strip_prefix("Bearer "));
            return match token.and_then(|token| state.access.get(token)) {
                None => it.reply(&format!("401 No\nwww-authenticate: Bearer resource_metadata=\"{origin}/about\""), ""),
                Some(account) if it.is("tools/call") => {
                    it.json(json!({"content": [{"type": "text", "text": account}]}))
                }
                Some(_) => it.as_usual(),
            };
        }
        "about" => {
            json!({"resource": state.resource.map_or(format!("{origin}/mcp"), str::to_owned), "authorization_servers": [issuer]})
        }
        _ if path.starts_with("/.well-known/oauth-authorization-server") => json!({
            "issuer": issuer, "authorization_endpoint": format!("{issuer}/authorize"), "token_endpoint": format!("{issuer}/token"),
            "registration_endpoint": format!("{issuer}/register"), "revocation_endpoint": format!("{issuer}/revoke"),
            "code_challenge_methods_supported": ["S256"], "authorization_response_iss_parameter_supported": true,
        }),
        "register" => {
            state.registrations += 1;
            json!({"client_id": format!("client-{}", state.registrations)})
        }
        "revoke" => json!(state.refresh.remove(&parameter(&form, "token").unwrap())),
        "token" if state.is_down => return it.reply("503 Down", ""),
        "token" => match tokens(&mut state, &form) {
            Some(tokens) => tokens,
            None => return it.reply("400 No", r#"{"error": "invalid_grant"}"#),
        },
        _ => return it.reply("404 No", ""),
    };
    it.reply("200 OK\ncontent-type: application/json", &answer.to_string());
}

fn tokens(state: &mut State, form: &str) -> Option<Value> {
    let (account, scope) = match parameter(form, "code") {
        Some(code) => code
            .split_once('/')
            .map(|(account, scope)| (account.to_owned(), Some(format!("{scope} {}", state.extra_scope))))?,
        None => {
            state.refreshes += 1;
            (state.refresh.remove(&parameter(form, "refresh_token")?)?, None)
        }
    };
    let [access, refresh] = ["access", "refresh"].map(|kind| format!("upstream-{kind}-{}", state.issued.len()));
    state.access.insert(access.clone(), account.clone());
    state.refresh.insert(refresh.clone(), account);
    state.issued.extend([access.clone(), refresh.clone()]);
    Some(
        json!({"access_token": access, "refresh_token": refresh, "token_type": "Bearer", "expires_in": 600, "scope": scope}),
    )
}
