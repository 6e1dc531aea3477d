//! Has `bergshamra` verify an answer's signatures.
//!
//! The library follows whatever references and transforms a signature names, even to a local file, before it checks who
//! signed. So each signature must first have the one shape that SAML uses.

use bergshamra_dsig::{DsigContext, VerifyResult, verify::verify_all_document};
use bergshamra_keys::{KeysManager, loader::load_x509_cert_der};
use uppsala::Document;

use super::{
    Result, SIGNATURE,
    xml::{self, Element},
};
use crate::model::text::quoted;

const TRANSFORMS: [&str; 4] = [
    "http://www.w3.org/2000/09/xmldsig#enveloped-signature",
    "http://www.w3.org/2001/10/xml-exc-c14n#",
    "http://www.w3.org/2001/10/xml-exc-c14n#WithComments",
    "http://www.w3.org/TR/2001/REC-xml-c14n-20010315",
];
const HASHES: [&str; 3] = ["sha256", "sha384", "sha512"];
/// About twice the usual. Its list of prefixes is copied for each element that is signed.
const HEAVIEST_SIGNED_INFO: usize = 800;
const MISPLACED: &str = "has a signature that is not of the response or of its one assertion";

/// Checks that the response, the assertion or both are signed with one of `certificates`. Returns whether the response is.
pub fn verify(
    document: &Document<'_>,
    response: Element<'_>,
    assertion: Option<Element<'_>>,
    certificates: &[String],
) -> Result<bool> {
    let signed: Vec<_> = [response]
        .into_iter()
        .chain(assertion)
        .filter_map(|it| Some((it, it.child(SIGNATURE, "Signature")?)))
        .collect();
    match response.anywhere(SIGNATURE, "Signature").len() {
        0 => return Err("is not signed".to_owned()),
        all if all != signed.len() => return Err(MISPLACED.to_owned()),
        _ => signed.iter().try_for_each(|(element, signature)| check_shape(*element, *signature))?,
    }
    let mut keys = KeysManager::new();
    keys.add_keys(certificates.iter().filter_map(|certificate| load_x509_cert_der(&xml::decoded(certificate)?).ok()));
    let outcomes = verify_all_document(&DsigContext::new(keys), document).map_err(|_| MISPLACED)?;
    let is_valid = |(element, signature): &(Element<'_>, Element<'_>)| {
        outcomes.iter().any(|outcome| match outcome {
            VerifyResult::Valid { signature_node, references, .. } => {
                *signature_node == signature.id
                    && matches!(&references[..], [only] if only.digest_verified && only.resolved_node == Some(element.id))
            }
            VerifyResult::Invalid { .. } => false,
        })
    };
    if !signed.iter().all(is_valid) {
        let why = "has been altered, or is not signed with a certificate in the provider's metadata. \
            If the provider has a new one, an Admin has to load its metadata again";
        return Err(why.to_owned());
    }
    Ok(signed.iter().any(|(element, _)| element.id == response.id))
}

fn check_shape(signed: Element<'_>, signature: Element<'_>) -> Result<()> {
    let info = signature.child(SIGNATURE, "SignedInfo").ok_or(MISPLACED)?;
    if info.weight() > HEAVIEST_SIGNED_INFO {
        return Err("has a signature with more in it than SAML uses".to_owned());
    }
    let id = signed.attribute("ID").filter(|id| !id.is_empty() && !id.contains('('));
    let is_to_it =
        |reference: &Element<'_>| id.is_some() && reference.attribute("URI").and_then(|it| it.strip_prefix('#')) == id;
    let reference = info.child(SIGNATURE, "Reference").filter(is_to_it).ok_or(MISPLACED)?;

    let transforms: Vec<_> = reference.children(SIGNATURE, "Transforms").flat_map(Element::elements).collect();
    let is_usual = |it: &Element<'_>| it.is(SIGNATURE, "Transform") && TRANSFORMS.contains(&algorithm_of(Some(*it)));
    if transforms.len() > 2 || !transforms.iter().all(is_usual) {
        return Err("has a signature with a transform that SAML does not use".to_owned());
    }
    let methods = [
        (info.child(SIGNATURE, "SignatureMethod"), &["rsa-", "ecdsa-"][..]),
        (reference.child(SIGNATURE, "DigestMethod"), &[""]),
    ];
    for (method, families) in methods {
        let name = algorithm_of(method).rsplit('#').next().unwrap_or_default();
        if !families.iter().filter_map(|family| name.strip_prefix(family)).any(|hash| HASHES.contains(&hash)) {
            return Err(format!("is signed with {}, which is refused: have the provider use SHA-256", quoted(name)));
        }
    }
    Ok(())
}

fn algorithm_of(method: Option<Element<'_>>) -> &str {
    method.and_then(|method| method.attribute("Algorithm")).unwrap_or_default()
}
