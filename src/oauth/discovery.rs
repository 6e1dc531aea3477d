//! Finds an upstream's authorization server (RFC 9728, then RFC 8414 or OpenID Connect Discovery).

use axum::http::{HeaderMap, Request, header};
use serde_json::Value;
use url::Url;

use super::texts;
use crate::{
    model::text::quoted,
    outbound::{self, Outbound, OutboundError},
    records::AuthorizationServer,
};

const MOST_SCOPES: usize = 500;
const LONGEST_SCOPE: usize = 512;

/// `challenge` has the headers of the upstream's answer to a request without a token.
pub async fn discover(
    outbound: &Outbound,
    upstream: &str,
    challenge: &HeaderMap,
) -> Result<AuthorizationServer, OutboundError> {
    let url = Url::parse(upstream).map_err(|_| unusable("has no valid URL"))?;
    let (origin, known) = (url.origin().ascii_serialization(), "oauth-protected-resource");
    let places = metadata_named_in(challenge)
        .map_or_else(|| vec![well_known(&url, known), format!("{origin}/.well-known/{known}")], |it| vec![it]);
    let (issuer, resource, described) = match first_document(outbound, places).await? {
        Some(described) => {
            let resource = described["resource"].as_str().filter(|resource| covers(resource, &url));
            // Otherwise it could have us fetch a token that is good at another server, and hand it over.
            let resource =
                resource.ok_or_else(|| unusable("has OAuth metadata whose `resource` is not its own URL"))?;
            let issuer = texts(&described["authorization_servers"]).next();
            (
                issuer.ok_or_else(|| unusable("names no authorization server"))?.to_owned(),
                resource.to_owned(),
                described,
            )
        }
        // Before revision 2025-06-18, a server was its own authorization server.
        None => (origin, upstream.to_owned(), Value::Null),
    };

    let at = Url::parse(&issuer).map_err(|_| unusable("names an authorization server that is no URL"))?;
    let appended = format!("{}/.well-known/openid-configuration", issuer.trim_end_matches('/'));
    let places = vec![well_known(&at, "oauth-authorization-server"), well_known(&at, "openid-configuration"), appended];
    let metadata = first_document(outbound, places).await?;
    let metadata = metadata.ok_or_else(|| unusable("publishes no OAuth metadata, so it may need a key instead"))?;
    // Some SDKs write a bare origin with a final slash in one document, and without it in the other.
    let is_same =
        |own: &&str| *own == issuer || at.path() == "/" && own.trim_end_matches('/') == issuer.trim_end_matches('/');
    let own = metadata["issuer"].as_str().filter(is_same);
    let own = own.ok_or_else(|| {
        unusable(&format!("names the authorization server {}, which calls itself otherwise", quoted(&issuer)))
    })?;
    if texts(&metadata["code_challenge_methods_supported"]).all(|method| method != "S256") {
        return Err(unusable("has an authorization server that does not offer PKCE with S256"));
    }
    let endpoint = |name: &str| {
        let is_usable = |url: &&str| {
            outbound::parse_https_url(url).is_ok() && url.bytes().all(|it| it.is_ascii_graphic() && it != b'#')
        };
        metadata[name].as_str().filter(is_usable).map(str::to_owned)
    };
    let required = |name| {
        endpoint(name).ok_or_else(|| unusable(&format!("has an authorization server without an https `{name}`")))
    };
    let scopes = texts(&described["scopes_supported"]).chain(texts(&metadata["scopes_supported"]));
    let methods = texts(&metadata["token_endpoint_auth_methods_supported"]);
    Ok(AuthorizationServer {
        issuer: own.to_owned(),
        authorization_endpoint: required("authorization_endpoint")?,
        token_endpoint: required("token_endpoint")?,
        registration_endpoint: endpoint("registration_endpoint"),
        revocation_endpoint: endpoint("revocation_endpoint"),
        names_itself: metadata["authorization_response_iss_parameter_supported"] == true,
        takes_documents: metadata["client_id_metadata_document_supported"] == true,
        methods: methods
            .filter(|it| *it == "none" || super::client::SECRET_METHODS.contains(it))
            .take(3)
            .map(str::to_owned)
            .collect(),
        resource,
        scopes: scopes.filter(|scope| is_scope(scope)).take(MOST_SCOPES).map(str::to_owned).collect(),
    })
}

/// One with a space in it would be read as two.
pub fn is_scope(text: &str) -> bool {
    (1..=LONGEST_SCOPE).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_graphic())
}

pub(super) fn unusable(why: &str) -> OutboundError {
    OutboundError::Unusable(why.to_owned())
}

fn metadata_named_in(headers: &HeaderMap) -> Option<String> {
    let mut challenges = headers.get_all(header::WWW_AUTHENTICATE).iter().filter_map(|value| value.to_str().ok());
    let (_, rest) = challenges.find_map(|challenge| challenge.split_once("resource_metadata="))?;
    let url = rest.strip_prefix('"').map_or_else(|| rest.split([',', ' ']).next(), |quoted| quoted.split('"').next());
    url.map(str::to_owned)
}

fn well_known(url: &Url, name: &str) -> String {
    format!("{}/.well-known/{name}{}", url.origin().ascii_serialization(), url.path().trim_end_matches('/'))
}

/// Whether `resource` is the upstream's URL, or a parent of it.
fn covers(resource: &str, upstream: &Url) -> bool {
    let as_folder = |url: &Url| format!("{}/", url.path().trim_end_matches('/'));
    Url::parse(resource)
        .is_ok_and(|it| it.origin() == upstream.origin() && as_folder(upstream).starts_with(&as_folder(&it)))
}

/// A server that is failing must not pass for one without the document, since that could look like a new issuer.
async fn first_document(outbound: &Outbound, mut places: Vec<String>) -> Result<Option<Value>, OutboundError> {
    places.dedup();
    for place in places {
        let request = Request::builder().header(header::ACCEPT, "application/json");
        let answer = match outbound.ask_provider(&place, request, String::new()).await {
            Err(OutboundError::Redirected) => continue,
            answer => answer?,
        };
        if answer.status().is_server_error() || answer.status() == 429 {
            return Err(unusable(&format!("answered {} when asked for its OAuth metadata", answer.status())));
        }
        if let Ok(document @ Value::Object(_)) = serde_json::from_slice(answer.body())
            && answer.status().is_success()
        {
            return Ok(Some(document));
        }
    }
    Ok(None)
}
