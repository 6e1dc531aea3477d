//! The token endpoint: a code or a refresh token for new tokens, and revocation.
//!
//! A refresh token is its grant's family secret followed by a secret of its own. So one that has been used is known by
//! its family, and no used one has to be stored.

use std::net::IpAddr;

use jiff::SignedDuration;
use serde_json::{Value, json};

use super::{ClientService, addresses::address_of_resource, identity::REGISTERED};
use crate::{
    clock,
    model::{OrgId, text::quoted},
    oauth::{self, OAuthError, Parameters},
    records::{AccessToken, Grant},
    secret,
    service::core::{Caller, Error, Result, allows_client},
    store::grants::{GrantQuery, Rotation},
};

const REFRESH_PREFIX: &str = "rcr_";
const ACCESS_LIFETIME: SignedDuration = SignedDuration::from_hours(1);
const LONGEST_IDLE: SignedDuration = SignedDuration::from_hours(24 * 90);

pub enum ExchangeError {
    Refused(OAuthError),
    Failed(Error),
}

/// What a request says of its client, in the form or in `Authorization`.
pub struct ClientProof {
    pub id: Option<String>,
    pub secret: Option<String>,
    pub address: Option<IpAddr>,
}

impl From<OAuthError> for ExchangeError {
    fn from(error: OAuthError) -> Self {
        Self::Refused(error)
    }
}

impl<Cause: Into<Error>> From<Cause> for ExchangeError {
    fn from(cause: Cause) -> Self {
        Self::Failed(cause.into())
    }
}

fn family_of(refresh_token: &str) -> Option<&str> {
    Some(refresh_token.strip_prefix(REFRESH_PREFIX)?.split_once('_')?.0)
}

impl ClientService {
    /// Returns the answer.
    pub async fn issue(&self, org: &OrgId, form: &Parameters, proof: &ClientProof) -> Result<Value, ExchangeError> {
        form.check_unambiguous()?;
        // `expected` is the hash of the refresh token that the grant has, unless what was sent has been used.
        let (grant, family, expected, what) = match form.required("grant_type")? {
            "authorization_code" => (self.grant_of_code(org, form, proof).await?, secret::generate(), None, "code"),
            "refresh_token" => {
                let token = form.required("refresh_token")?;
                let family = family_of(token).unwrap_or_default();
                let grant =
                    self.grant_of(org, GrantQuery::FamilyHash(&secret::hash(family)), proof, "refresh token").await?;
                (grant, family.to_owned(), Some(secret::hash(token)), "refresh token")
            }
            other => {
                let why = format!("{} is not offered: use `authorization_code` or `refresh_token`", quoted(other));
                return Err(OAuthError::new("unsupported_grant_type", why).into());
            }
        };
        if grant.refresh_hash == expected {
            self.check_still_holds(org, &grant, form).await?;
            if let Some(answer) = self.rotate(org, &grant, &family).await? {
                return Ok(answer);
            }
        }
        // Two parties have had it, and we cannot tell which of them is the thief.
        self.end_unasked(org, &grant, &format!("its {what} was used twice"), proof.address).await?;
        Err(OAuthError::invalid_grant(format!(
            "the {what} has been used already, so the grant has ended: sign in again"
        ))
        .into())
    }

    /// RFC 7009. Either token ends the whole grant, and one that is unknown is no error.
    pub async fn revoke(&self, org: &OrgId, form: &Parameters, proof: &ClientProof) -> Result<(), ExchangeError> {
        form.check_unambiguous()?;
        let Some(grant) = self.grant_with_token(org, form.required("token")?).await? else { return Ok(()) };
        if proof.id.as_ref().is_some_and(|id| *id != grant.terms.client_id) {
            return Err(OAuthError::invalid_grant("the token is another client's").into());
        }
        Ok(self.end_unasked(org, &grant, "it gave its token up", proof.address).await?)
    }

    /// By an access token or a refresh token, even one that no longer works.
    pub(super) async fn grant_with_token(&self, org: &OrgId, token: &str) -> Result<Option<Grant>> {
        let hash = secret::hash(family_of(token).unwrap_or(token));
        let query =
            if family_of(token).is_some() { GrantQuery::FamilyHash(&hash) } else { GrantQuery::AccessTokenHash(&hash) };
        Ok(self.core.store.grant(org, query).await?)
    }

    async fn grant_of_code(&self, org: &OrgId, form: &Parameters, proof: &ClientProof) -> Result<Grant, ExchangeError> {
        let (code, verifier) = (secret::hash(form.required("code")?), form.required("code_verifier")?);
        let grant = self.grant_of(org, GrantQuery::CodeHash(&code), proof, "code").await?;
        if oauth::challenge_of(verifier) != grant.terms.challenge {
            return Err(OAuthError::invalid_grant("the `code_verifier` does not match the challenge").into());
        } else if form.get("redirect_uri").is_some_and(|uri| uri != grant.terms.redirect_uri) {
            return Err(OAuthError::invalid_grant("the `redirect_uri` is not the one that the code was sent to").into());
        }
        Ok(grant)
    }

    /// The grant, if it is this client's.
    async fn grant_of(
        &self,
        org: &OrgId,
        query: GrantQuery<'_>,
        proof: &ClientProof,
        what: &str,
    ) -> Result<Grant, ExchangeError> {
        let id = proof.id.as_deref().ok_or_else(|| OAuthError::invalid_request("`client_id` is required"))?;
        if id.starts_with(REGISTERED) {
            let client =
                self.registered(org, id).await?.ok_or_else(|| OAuthError::invalid_client("the client is unknown"))?;
            // Hashes are compared, so that the time taken tells nothing of the secret.
            if client.has_secret
                && proof.secret.as_deref().map(secret::hash) != Some(secret::hash(&self.secret_of(id).await?))
            {
                return Err(OAuthError::invalid_client("the client's secret is missing or wrong").into());
            }
        }
        let grant = self.core.store.grant(org, query).await?;
        let grant = grant.filter(|grant| grant.terms.client_id == id && clock::now() < grant.idle_until);
        Ok(grant.ok_or_else(|| {
            OAuthError::invalid_grant(format!("the {what} is unknown, expired or revoked: sign in again"))
        })?)
    }

    async fn check_still_holds(&self, org: &OrgId, grant: &Grant, form: &Parameters) -> Result<(), ExchangeError> {
        let terms = &grant.terms;
        let is_other =
            |resource| address_of_resource(&self.core.public_url, org, resource).as_ref() != Some(&terms.address);
        if form.get("resource").is_some_and(is_other) {
            return Err(
                OAuthError::new("invalid_target", "the `resource` is not the one that the member agreed to").into()
            );
        }
        let context = match self.core.context(Caller::member(org, &grant.user, None)).await {
            Err(Error::Unauthenticated(why)) => return Err(OAuthError::invalid_grant(why).into()),
            context => context?,
        };
        if !allows_client(context.settings(), &terms.client_id, &terms.redirect_uri) {
            return Err(OAuthError::invalid_grant("the organization no longer allows this client").into());
        } else if !self.state.refreshes.take(&secret::hash(&format!("{org}\n{}", grant.user))) {
            return Err(OAuthError::throttled(
                "the member's clients have asked for too many tokens: try again in a minute",
            )
            .into());
        }
        Ok(())
    }

    /// `None` if another request has got there first.
    async fn rotate(&self, org: &OrgId, grant: &Grant, family: &str) -> Result<Option<Value>> {
        let now = clock::now();
        let after = |lifetime| grant.terms.expires_at.map_or(now + lifetime, |end| end.min(now + lifetime));
        let access = format!("{}{}_{}", AccessToken::PREFIX, hex::encode(&**org), secret::generate());
        let refresh = format!("{REFRESH_PREFIX}{family}_{}", secret::generate());
        let new = Rotation {
            family: &secret::hash(family),
            refresh: &secret::hash(&refresh),
            idle_until: after(LONGEST_IDLE),
            access: &secret::hash(&access),
            access_expires_at: after(ACCESS_LIFETIME),
        };
        let seconds = new.access_expires_at.duration_since(now).as_secs();
        let answer =
            json!({"access_token": access, "token_type": "Bearer", "expires_in": seconds, "refresh_token": refresh});
        Ok(self.core.store.rotate_grant(org, grant, &new).await?.then_some(answer))
    }
}
