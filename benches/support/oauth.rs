//! An MCP client's way to an access token.

use serde_json::{Value, json};
use url::Url;

use super::{Client, Result, Server};

const REDIRECT: &str = "http://127.0.0.1/callback";
/// The pair from RFC 7636, appendix B.
const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
const CHALLENGE: &str = "E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM";

/// Returns the new client's id.
pub fn register(server: &Server, org: &str) -> Result<String> {
    let client = Client::new(server)?.json(
        "POST",
        &format!("/o/{org}/oauth/register"),
        &json!({"redirect_uris": [REDIRECT]}),
    )?;
    Ok(client["client_id"].as_str().ok_or("no client id")?.to_owned())
}

/// Has the user who is signed in to `browser` allow the client `id` at `resource`.
pub fn access_token(
    server: &Server,
    browser: &mut Client<'_>,
    (org, id): (&str, &str),
    resource: &str,
) -> Result<String> {
    let asked = format!("client_id={id}&redirect_uri={REDIRECT}&resource={resource}");
    let consent = format!(
        "/o/{org}/oauth/authorize?{asked}&response_type=code&code_challenge={CHALLENGE}&code_challenge_method=S256"
    );
    browser.send("POST", &consent, "decision=allow")?;
    let back = Url::parse(&browser.location)?;
    let (_, code) = back.query_pairs().find(|(name, _)| name == "code").ok_or("no code")?;

    let http: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    let request = http.post(format!("http://{}/o/{org}/oauth/token", server.address));
    let form = format!("{asked}&grant_type=authorization_code&code={code}&code_verifier={VERIFIER}");
    let answer = request.content_type("application/x-www-form-urlencoded").send(form)?.body_mut().read_to_string()?;
    Ok(serde_json::from_str::<Value>(&answer)?["access_token"].as_str().ok_or("no access token")?.to_owned())
}
