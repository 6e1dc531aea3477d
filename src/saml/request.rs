//! The request that a browser takes to the provider. It is not signed, so Rolecall keeps no private key.

use std::io::{self, Write};

use base64::{Engine, prelude::BASE64_STANDARD};
use flate2::{Compression, write::DeflateEncoder};
use jiff::Timestamp;
use uppsala::XmlWriter;
use url::Url;

use super::{ASSERTION, POST_BINDING, PROTOCOL, ServiceProvider};
use crate::records::SamlSettings;

/// How a browser gets to the provider.
pub enum Departure {
    Redirect(String),
    Post { url: String, fields: Vec<(&'static str, String)> },
}

/// The answer names `id`, and comes with `relay_state` unless that is empty.
pub fn departure(
    provider: &SamlSettings,
    us: &ServiceProvider,
    (id, relay_state): (&str, &str),
    force_login: bool,
    now: Timestamp,
) -> io::Result<Departure> {
    let (mut request, issued) = (XmlWriter::new(), now.strftime("%Y-%m-%dT%H:%M:%SZ").to_string());
    let mut attributes = vec![
        ("xmlns:samlp", PROTOCOL),
        ("xmlns:saml", ASSERTION),
        ("ID", id),
        ("Version", "2.0"),
        ("IssueInstant", &issued),
        ("Destination", &provider.sign_in_url),
        ("ProtocolBinding", POST_BINDING),
        ("AssertionConsumerServiceURL", &us.acs_url),
    ];
    attributes.extend(force_login.then_some(("ForceAuthn", "true")));
    request.start_element("samlp:AuthnRequest", &attributes);
    request.start_element("saml:Issuer", &[]);
    request.text(&us.entity_id);
    request.end_element("saml:Issuer");
    request.end_element("samlp:AuthnRequest");

    let fields = |request: &[u8]| {
        let relayed = (!relay_state.is_empty()).then(|| ("RelayState", relay_state.to_owned()));
        [("SAMLRequest", BASE64_STANDARD.encode(request))].into_iter().chain(relayed).collect::<Vec<_>>()
    };
    if provider.needs_post {
        return Ok(Departure::Post { url: provider.sign_in_url.clone(), fields: fields(&request.into_bytes()) });
    }
    let mut deflated = DeflateEncoder::new(Vec::new(), Compression::default());
    deflated.write_all(&request.into_bytes())?;
    let mut url = Url::parse(&provider.sign_in_url).map_err(io::Error::other)?;
    url.query_pairs_mut().extend_pairs(fields(&deflated.finish()?));
    Ok(Departure::Redirect(url.into()))
}
