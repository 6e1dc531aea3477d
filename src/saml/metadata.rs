//! Reads a provider's metadata, and writes ours.

use base64::{Engine, prelude::BASE64_STANDARD};
use bergshamra_keys::loader::load_x509_cert_der;
use jiff::Timestamp;
use serde::Serialize;
use sha2::{Digest, Sha256};
use uppsala::XmlWriter;
use x509_cert::der::Decode;

use super::{
    POST_BINDING, PROTOCOL, Result, SIGNATURE, ServiceProvider,
    xml::{self, Element},
};
use crate::{model::validate::values, outbound, records::SamlSettings};

const METADATA: &str = "urn:oasis:names:tc:SAML:2.0:metadata";
const REDIRECT_BINDING: &str = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect";
const MOST_CERTIFICATES: usize = 10;
const LARGEST_CERTIFICATE: usize = 16 << 10;

/// A signing certificate, as a person compares it with the provider's.
#[derive(Serialize, utoipa::ToSchema)]
#[schema(as = SamlCertificate)]
pub struct Certificate {
    /// In hexadecimal.
    pub sha256: String,
    /// It is trusted after this too, because the metadata vouches for it.
    #[schema(value_type = String, format = DateTime)]
    pub expires_at: Timestamp,
}

impl Certificate {
    /// `None` for one that cannot verify a signature.
    pub fn read(base64: &str) -> Option<Self> {
        let der =
            xml::decoded(base64).filter(|der| der.len() <= LARGEST_CERTIFICATE && load_x509_cert_der(der).is_ok())?;
        let end = x509_cert::Certificate::from_der(&der).ok()?.tbs_certificate.validity.not_after.to_system_time();
        Some(Self { sha256: hex::encode(Sha256::digest(&der)), expires_at: end.try_into().unwrap_or(Timestamp::MAX) })
    }
}

/// The provider's entity id and its settings. The metadata's own signature is not checked: an Admin chose its source.
pub fn read_metadata(text: &str) -> Result<(String, SamlSettings)> {
    let document = xml::parse(text).map_err(|why| format!("the metadata {why}"))?;
    let entities = Element::root(&document).map(|root| root.anywhere(METADATA, "EntityDescriptor")).unwrap_or_default();
    let is_saml_2 =
        |role: &Element<'_>| role.attribute("protocolSupportEnumeration").is_some_and(|all| all.contains(PROTOCOL));
    let providers: Vec<_> = entities
        .iter()
        .filter_map(|it| Some((*it, it.children(METADATA, "IDPSSODescriptor").find(is_saml_2)?)))
        .collect();
    let (entity, provider) = match providers[..] {
        [only] => only,
        [] => return Err("the metadata describes no SAML 2.0 identity provider".to_owned()),
        _ => return Err("the metadata describes several identity providers: give that of yours alone".to_owned()),
    };
    let entity_id = entity.attribute("entityID").unwrap_or_default();
    values::id(entity_id).map_err(|why| format!("the metadata's `entityID` {why}"))?;

    let location = |binding| {
        let mut services = provider.children(METADATA, "SingleSignOnService");
        services.find(|service| service.attribute("Binding") == Some(binding))?.attribute("Location")
    };
    let redirect = location(REDIRECT_BINDING);
    let sign_in_url = redirect.or(location(POST_BINDING)).ok_or("the metadata has no sign-in address for a browser")?;
    outbound::parse_https_url(sign_in_url).map_err(|why| format!("the provider's sign-in page {why}"))?;
    let (sign_in_url, certificates) = (sign_in_url.to_owned(), signing_certificates(provider)?);
    Ok((
        entity_id.to_owned(),
        SamlSettings { sign_in_url, needs_post: redirect.is_none(), certificates, metadata_url: None },
    ))
}

fn signing_certificates(provider: Element<'_>) -> Result<Vec<String>> {
    let keys = provider.children(METADATA, "KeyDescriptor").filter(|key| key.attribute("use") != Some("encryption"));
    // Any after the first are its issuers, who must not be able to sign.
    let own = keys.filter_map(|key| xml::decoded(&key.anywhere(SIGNATURE, "X509Certificate").first()?.text()));
    let mut certificates: Vec<String> = own.map(|der| BASE64_STANDARD.encode(der)).collect();
    certificates.sort();
    certificates.dedup();
    if certificates.len() > MOST_CERTIFICATES {
        return Err(format!("the metadata has more than the limit of {MOST_CERTIFICATES} signing certificates"));
    }
    certificates.retain(|certificate| Certificate::read(certificate).is_some());
    if certificates.is_empty() {
        Err("the metadata has no signing certificate that can be read".to_owned())
    } else {
        Ok(certificates)
    }
}

pub fn own_metadata(us: &ServiceProvider) -> String {
    let mut xml = XmlWriter::new();
    xml.write_declaration();
    xml.start_element("md:EntityDescriptor", &[("xmlns:md", METADATA), ("entityID", &us.entity_id)]);
    let wishes =
        [("protocolSupportEnumeration", PROTOCOL), ("AuthnRequestsSigned", "false"), ("WantAssertionsSigned", "true")];
    xml.start_element("md:SPSSODescriptor", &wishes);
    for format in ["2.0:nameid-format:persistent", "1.1:nameid-format:emailAddress"] {
        xml.start_element("md:NameIDFormat", &[]);
        xml.text(&format!("urn:oasis:names:tc:SAML:{format}"));
        xml.end_element("md:NameIDFormat");
    }
    xml.empty_element(
        "md:AssertionConsumerService",
        &[("Binding", POST_BINDING), ("Location", &us.acs_url), ("index", "0")],
    );
    xml.end_element("md:SPSSODescriptor");
    xml.end_element("md:EntityDescriptor");
    xml.into_string()
}
