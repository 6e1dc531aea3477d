//! What an MCP client says of itself, when it registers or in its metadata document.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{OAuthError, redirect::Destination, texts};
use crate::{
    model::text::{is_hidden, quoted},
    outbound,
};

pub const SECRET_METHODS: [&str; 2] = ["client_secret_basic", "client_secret_post"];
const LONGEST_NAME: usize = 60;
/// Of all redirect URIs together. A registered client's id holds them, and has to fit in a URL.
const MOST_REDIRECT_BYTES: usize = 1_024;
const LONGEST_DOCUMENT_URL: usize = 512;
const LARGEST_DOCUMENT: usize = 16 << 10;

/// The names are short, since a registered client's id holds this.
#[derive(Clone, Serialize, Deserialize)]
pub struct Client {
    #[serde(rename = "n")]
    pub name: String,
    #[serde(rename = "r")]
    pub redirect_uris: Vec<String>,
    #[serde(rename = "s")]
    pub has_secret: bool,
}

impl Client {
    /// RFC 7591. What we do not offer is left out of the answer, and is no error.
    pub fn registering(request: &Value) -> Result<Self, OAuthError> {
        let bad_redirect = |why: String| OAuthError::new("invalid_redirect_uri", why);
        let redirect_uris: Vec<String> = texts(&request["redirect_uris"]).map(str::to_owned).collect();
        if redirect_uris.is_empty() || redirect_uris.iter().map(String::len).sum::<usize>() > MOST_REDIRECT_BYTES {
            return Err(bad_redirect(
                "`redirect_uris` must be a list of URLs, with 1,024 characters at most in all".to_owned(),
            ));
        }
        redirect_uris.iter().try_for_each(|uri| Destination::of(uri).map(drop)).map_err(bad_redirect)?;
        if request["grant_types"].is_array() && texts(&request["grant_types"]).all(|it| it != "authorization_code") {
            let why = "only `authorization_code` is offered. An unattended agent uses a service account's token";
            return Err(OAuthError::new("invalid_client_metadata", why));
        }
        let has_secret = SECRET_METHODS.iter().any(|method| request["token_endpoint_auth_method"] == *method);
        Ok(Self { name: name_in(request).unwrap_or_else(|| "Unnamed client".to_owned()), redirect_uris, has_secret })
    }

    /// The error completes a sentence that starts with the document.
    pub fn in_document(url: &str, body: &[u8]) -> Result<Self, String> {
        if body.len() > LARGEST_DOCUMENT {
            return Err("is larger than the limit of 16 KiB".to_owned());
        }
        let document: Value = serde_json::from_slice(body).map_err(|_| "is not JSON")?;
        if document["client_id"] != url {
            return Err("has a `client_id` that is not its own URL".to_owned());
        }
        let method = document["token_endpoint_auth_method"].as_str().unwrap_or("none");
        if method != "none" && texts(&document["token_endpoint_auth_methods_supported"]).all(|it| it != "none") {
            return Err(format!("takes only the token method {}, and Rolecall offers it `none`", quoted(method)));
        }
        let redirect_uris = texts(&document["redirect_uris"]).map(str::to_owned).collect();
        Ok(Self { name: name_in(&document).ok_or("has no `client_name`")?, redirect_uris, has_secret: false })
    }
}

/// The host of the metadata document, if the client's id is the URL of one.
pub fn publisher_of(client_id: &str) -> Option<String> {
    let uri = outbound::parse_https_url(client_id).ok().filter(|_| client_id.len() <= LONGEST_DOCUMENT_URL)?;
    // Anything that is rewritten before the fetch, such as `..` or a fragment, would let one document pass for another.
    let fetched = uri.to_string();
    let is_plain = fetched == client_id && uri.path() != "/";
    uri.host().filter(|_| is_plain).map(str::to_owned)
}

fn name_in(metadata: &Value) -> Option<String> {
    let visible = metadata["client_name"].as_str()?.trim().chars().filter(|c| !c.is_control() && !is_hidden(*c));
    Some(visible.take(LONGEST_NAME).collect::<String>()).filter(|name| !name.trim().is_empty())
}
