//! SAML 2.0's Web Browser SSO profile, as a service provider. No I/O.

mod answer;
mod metadata;
mod request;
mod signature;
mod subject;
mod xml;

pub use self::{
    answer::{Answer, LONGEST_USE, read_answer},
    metadata::{Certificate, own_metadata, read_metadata},
    request::{Departure, departure},
};

/// One lower-case line that says what went wrong.
type Result<T> = std::result::Result<T, String>;

const PROTOCOL: &str = "urn:oasis:names:tc:SAML:2.0:protocol";
const ASSERTION: &str = "urn:oasis:names:tc:SAML:2.0:assertion";
const SIGNATURE: &str = "http://www.w3.org/2000/09/xmldsig#";
const POST_BINDING: &str = "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST";

/// One organization, as its provider knows it.
pub struct ServiceProvider {
    pub entity_id: String,
    /// The assertion consumer service, to which answers are posted.
    pub acs_url: String,
}
