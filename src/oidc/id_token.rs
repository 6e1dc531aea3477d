//! Checks an ID token's signature, issuer, audience, time and nonce.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey, Validation, errors::ErrorKind};
use serde::de::IgnoredAny;
use serde_json::Value;

use super::{Registration, Result};
use crate::model::file::read_leniently;

/// A token that names no key is tried with at most this many.
const MOST_KEYS: usize = 8;
const BADLY_SIGNED: &str = "is not signed with one of the provider's keys";
const OTHER_AUDIENCE: &str = "is for another audience than this client";

pub fn verified_claims(token: &str, client: &Registration<'_>, keys: &[Value], nonce: &str) -> Result<Value> {
    check(token, client, keys, nonce).map_err(|fault| format!("the identity provider's token {fault}"))
}

fn check(
    token: &str,
    client: &Registration<'_>,
    keys: &[Value],
    nonce: &str,
) -> std::result::Result<Value, &'static str> {
    if token.split('.').count() == 5 {
        return Err("is encrypted: switch that off for this client");
    }
    let header = jsonwebtoken::decode_header(token).ok().filter(|header| header.crit.is_none()).ok_or(BADLY_SIGNED)?;
    let mut validation = Validation::new(header.alg);
    validation.set_required_spec_claims(&["exp", "iss", "aud"]);
    validation.set_issuer(&[client.issuer]);
    validation.set_audience(&[client.client_id]);

    let keys: Vec<DecodingKey> = match header.alg.family() {
        AlgorithmFamily::Hmac => {
            client.client_secret.iter().map(|it| DecodingKey::from_secret(it.as_bytes())).collect()
        }
        _ => {
            let is_meant =
                |key: &&Value| key["use"] != "enc" && header.kid.as_ref().is_none_or(|id| key["kid"] == **id);
            keys.iter().filter(is_meant).filter_map(|key| public_key(key, header.alg)).take(MOST_KEYS).collect()
        }
    };
    let outcomes = keys.iter().map(|key| jsonwebtoken::decode::<IgnoredAny>(token, key, &validation).map_err(fault_of));
    outcomes.into_iter().find(|outcome| !matches!(outcome, Err(BADLY_SIGNED))).unwrap_or(Err(BADLY_SIGNED))?;

    let payload = token.split('.').nth(1).and_then(|payload| BASE64_URL_SAFE_NO_PAD.decode(payload).ok());
    let claims = read_leniently(&payload.ok_or("is not valid")?, 1);
    // Zitadel adds its project to the audience. `azp` then says which client the token was issued to.
    let has_others = claims["aud"].as_array().is_some_and(|all| all.iter().any(|one| one != client.client_id));
    if has_others && claims["azp"] != client.client_id {
        return Err(OTHER_AUDIENCE);
    }
    if claims["nonce"] != nonce { Err("has the nonce of another sign-in") } else { Ok(claims) }
}

/// `None` for a key that does not fit the algorithm.
fn public_key(key: &Value, algorithm: Algorithm) -> Option<DecodingKey> {
    // Some providers pad these, which the standard forbids.
    let part = |name: &str| Some(key[name].as_str()?.trim_end_matches('='));
    match (key["kty"].as_str()?, algorithm.family()) {
        ("RSA", AlgorithmFamily::Rsa) => DecodingKey::from_rsa_components(part("n")?, part("e")?).ok(),
        ("EC", AlgorithmFamily::Ec) => DecodingKey::from_ec_components(part("x")?, part("y")?).ok(),
        ("OKP", AlgorithmFamily::Ed) => DecodingKey::from_ed_components(part("x")?).ok(),
        _ => None,
    }
}

fn fault_of(error: jsonwebtoken::errors::Error) -> &'static str {
    match error.kind() {
        ErrorKind::ExpiredSignature => "has expired. If this repeats, a server's clock is wrong",
        ErrorKind::InvalidAudience => OTHER_AUDIENCE,
        ErrorKind::InvalidIssuer => "is from another issuer",
        ErrorKind::MissingRequiredClaim(_) | ErrorKind::InvalidClaimFormat(_) | ErrorKind::Json(_) => "is not valid",
        _ => BADLY_SIGNED,
    }
}
