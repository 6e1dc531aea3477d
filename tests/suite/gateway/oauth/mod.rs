//! MCP clients that sign in. The official clients do so in `end2end`.

mod clients;
mod flow;
mod refusals;

use super::*;

const CHAT: &str = "/o/acme/mcp/chat";
const REDIRECT: &str = "https://client.example/back";
/// From RFC 7636, appendix B.
const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

type Pairs<'a> = [(&'a str, &'a str)];

/// A client that has an id, and wants one address.
pub struct Connector<'a> {
    site: &'a Site<'a>,
    id: String,
    resource: String,
}

fn register(site: &Site<'_>, metadata: Value) -> Reply {
    site.server.client().post("/o/acme/oauth/register", &metadata)
}

/// Each of `changes` replaces the pair of its name, and an empty one leaves it out.
fn changed<'a>(usual: &Pairs<'a>, changes: &Pairs<'a>) -> Vec<(&'a str, &'a str)> {
    let kept = usual.iter().filter(|(name, _)| changes.iter().all(|(other, _)| other != name));
    kept.chain(changes).copied().filter(|(_, value)| !value.is_empty()).collect()
}

#[track_caller]
fn oauth_error(reply: &Reply, status: u16, code: &str) {
    assert_eq!((reply.status, text(&reply.json()["error"])), (status, code), "{reply:?}");
}

impl<'a> Connector<'a> {
    pub fn new(site: &'a Site<'a>, path: &str) -> Self {
        Self::registered(site, path, REDIRECT)
    }

    fn registered(site: &'a Site<'a>, path: &str, redirect: &str) -> Self {
        let reply = register(site, json!({"client_name": "Desk <b>Helper</b>", "redirect_uris": [redirect]}));
        assert_eq!(reply.status, 201, "{reply:?}");
        Self::known_as(site, path, text(&reply.json()["client_id"]))
    }

    fn known_as(site: &'a Site<'a>, path: &str, id: &str) -> Self {
        Self { site, id: id.to_owned(), resource: format!("{}{path}", site.server.url) }
    }

    fn consent_page(&self, changes: &Pairs<'_>) -> String {
        let usual = [
            ("response_type", "code"),
            ("client_id", &*self.id),
            ("redirect_uri", REDIRECT),
            ("code_challenge", CHALLENGE),
            ("code_challenge_method", "S256"),
            ("state", "a b&c"),
            ("resource", &self.resource),
        ];
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(changed(&usual, changes)).finish();
        format!("/o/acme/oauth/authorize?{query}")
    }

    fn allow(&self, user: &str, changes: &Pairs<'_>) -> Reply {
        self.site.browser(user).submit(&self.consent_page(changes), &[("decision", "allow")])
    }

    #[track_caller]
    fn code(&self, user: &str) -> String {
        let reply = self.allow(user, &[]);
        reply.header("location").and_then(|url| parameter(url, "code")).unwrap_or_else(|| panic!("{reply:?}"))
    }

    fn redeem(&self, code: &str, changes: &Pairs<'_>) -> Reply {
        let usual = [
            ("grant_type", "authorization_code"),
            ("code", code),
            ("code_verifier", VERIFIER),
            ("redirect_uri", REDIRECT),
        ];
        self.ask("token", &changed(&usual, changes))
    }

    fn refresh(&self, tokens: &Value) -> Reply {
        self.ask("token", &[("grant_type", "refresh_token"), ("refresh_token", text(&tokens["refresh_token"]))])
    }

    fn ask(&self, endpoint: &str, form: &Pairs<'_>) -> Reply {
        let form = changed(&[("client_id", &self.id), ("resource", &self.resource)], form);
        self.site.server.client().submit(&format!("/o/acme/oauth/{endpoint}"), &form)
    }

    #[track_caller]
    pub fn sign_in(&self, user: &str) -> Value {
        self.redeem(&self.code(user), &[]).ok()
    }

    pub fn agent(&self, tokens: &Value, path: &'static str) -> At {
        At(self.site.server.client().token(text(&tokens["access_token"])), path)
    }
}
