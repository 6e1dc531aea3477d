//! Whom an assertion is about. Each provider has its own names for the same attributes.

use super::{ASSERTION, Result, xml::Element};
use crate::{model::validate::values, records::Identity};

/// Under another prefix, an attribute may be about someone else, as in `https://acme.example/manager/email`.
const PREFIXES: [&str; 6] = [
    "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/",
    "http://schemas.xmlsoap.org/claims/",
    "http://schemas.microsoft.com/identity/claims/",
    "urn:oid:",
    "urn:mace:dir:attribute-def:",
    "urn:oasis:names:tc:saml:attribute:",
];
// Attributes' names without a prefix, in lower case. The numbers are LDAP's object identifiers.
const EMAIL: &[&str] = &[
    "email",
    "mail",
    "emailaddress",
    "user.email",
    "0.9.2342.19200300.100.1.3",
    "1.2.840.113549.1.9.1",
    "1.2.840.113549.1.9.1.1",
];
const NAME: &[&str] = &["displayname", "2.16.840.1.113730.3.1.241", "name"];
const GIVEN_NAME: &[&str] = &["givenname", "firstname", "first_name", "user.firstname", "2.5.4.42"];
const FAMILY_NAME: &[&str] = &["surname", "sn", "lastname", "last_name", "user.lastname", "2.5.4.4"];
const ENTRA_OBJECT_ID: &[&str] = &["objectidentifier"];
const LASTING_ID: &[&str] = &["objectidentifier", "subject-id", "pairwise-id"];
const TRANSIENT: &str = "urn:oasis:names:tc:SAML:2.0:nameid-format:transient";

pub fn identity_in(assertion: Element<'_>) -> Result<Identity> {
    let statements = assertion.children(ASSERTION, "AttributeStatement");
    let attributes: Vec<(String, String)> =
        statements.flat_map(|it| it.children(ASSERTION, "Attribute")).filter_map(name_and_value).collect();
    let value = |names: &[&str]| {
        names.iter().find_map(|name| attributes.iter().find(|(known, _)| known == name)).map(|(_, it)| it.clone())
    };

    let name_id = assertion.child(ASSERTION, "Subject").and_then(|subject| subject.child(ASSERTION, "NameID"));
    let written = name_id.map(Element::text).filter(|id| !id.is_empty());
    let email = value(EMAIL).or(written.clone().filter(|id| values::email(id).is_ok()));
    // A transient id is another at each sign-in.
    let lasting = written.filter(|_| name_id.is_some_and(|it| it.attribute("Format") != Some(TRANSIENT)));
    let parts: Vec<String> = [GIVEN_NAME, FAMILY_NAME].into_iter().filter_map(value).collect();
    Ok(Identity {
        subject: value(LASTING_ID)
            .or(lasting)
            .or(email.clone())
            .ok_or("has neither a lasting `NameID` nor an email")?,
        object_id: value(ENTRA_OBJECT_ID),
        email,
        is_email_verified: None,
        name: value(NAME).filter(|name| !name.contains('@')).or((!parts.is_empty()).then(|| parts.join(" "))),
    })
}

fn name_and_value(attribute: Element<'_>) -> Option<(String, String)> {
    let name = attribute.attribute("Name")?.to_ascii_lowercase();
    let name = PREFIXES.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(&name).to_owned();
    Some((name, attribute.children(ASSERTION, "AttributeValue").map(Element::text).find(|value| !value.is_empty())?))
}
