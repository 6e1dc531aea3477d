//! OpenID Connect's code flow, with PKCE.
//!
//! Nothing is cached: each sign-in reads the provider's metadata and keys afresh, so rotated keys work at once.

mod transport;

use openidconnect::{
    AdditionalClaims, AuthType, AuthorizationCode, ClaimsVerificationError, ClientId, ClientSecret, CsrfToken,
    DiscoveryError, EndUserEmail, EndpointMaybeSet, EndpointNotSet, EndpointSet, IdToken, IssuerUrl, Nonce,
    OAuth2TokenResponse, PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, RequestTokenError, Scope, TokenResponse,
    core::*,
};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use self::transport::Transport;
pub use self::transport::check_url;
use crate::{model::text::quoted, outbound::Outbound, secret};

/// One lower-case line that says what went wrong.
type Result<T> = std::result::Result<T, String>;
type Client =
    CoreClient<EndpointSet, EndpointNotSet, EndpointNotSet, EndpointNotSet, EndpointMaybeSet, EndpointMaybeSet>;
type Token = IdToken<EntraClaims, CoreGenderClaim, CoreJweContentEncryptionAlgorithm, CoreJwsSigningAlgorithm>;

/// Entra never sends `email_verified`. This says that the tenant owns the email's domain.
#[derive(Debug, Serialize, Deserialize)]
struct EntraClaims {
    xms_edov: Option<Value>,
}

impl AdditionalClaims for EntraClaims {}

pub struct Registration<'a> {
    pub issuer: &'a str,
    pub client_id: &'a str,
    pub client_secret: Option<String>,
    pub redirect_url: String,
}

/// One sign-in. Its state, nonce and verifier follow from a secret in the browser's cookie, so no server keeps them.
pub struct Flow<'a> {
    pub org: &'a str,
    pub secret: &'a str,
}

impl Flow<'_> {
    pub fn state(&self) -> String {
        self.derive("state")
    }

    fn nonce(&self) -> Nonce {
        Nonce::new(self.derive("nonce"))
    }

    fn verifier(&self) -> PkceCodeVerifier {
        PkceCodeVerifier::new(self.derive("verifier"))
    }

    fn derive(&self, purpose: &str) -> String {
        secret::hash(&[purpose, self.org, self.secret].join("\n"))
    }
}

pub struct Identity {
    pub subject: String,
    /// An email that the provider vouches for, or why there is none.
    pub email: Result<String>,
    pub name: Option<String>,
}

pub struct Provider<'a> {
    transport: Transport<'a>,
    client: Client,
}

impl<'a> Provider<'a> {
    pub async fn discover(outbound: &'a Outbound, registration: Registration<'_>) -> Result<Self> {
        let transport = Transport(outbound);
        let issuer = IssuerUrl::new(registration.issuer.to_owned()).map_err(|error| error.to_string())?;
        let metadata = CoreProviderMetadata::discover_async(issuer, &transport).await.map_err(|error| match error {
            DiscoveryError::Request(failure) => format!("the identity provider {failure}"),
            DiscoveryError::Validation(why) => {
                let named = why.split('`').nth(1).unwrap_or_default();
                format!("the identity provider names another issuer, {}: it must be exactly that", quoted(named))
            }
            DiscoveryError::Response(status, ..) if !status.is_success() => {
                format!("the identity provider answered {status} when asked for its configuration and keys")
            }
            _ => "the identity provider's configuration or keys cannot be read".to_owned(),
        })?;
        check_url(metadata.authorization_endpoint()).map_err(|why| format!("the provider's sign-in page {why}"))?;
        let methods = metadata.token_endpoint_auth_methods_supported();
        let takes_basic = methods.is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        let (id, secret) = (ClientId::new(registration.client_id.to_owned()), registration.client_secret);
        let client = CoreClient::from_provider_metadata(metadata, id, secret.map(ClientSecret::new))
            .set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody })
            .set_redirect_uri(RedirectUrl::new(registration.redirect_url).map_err(|error| error.to_string())?);
        Ok(Self { transport, client })
    }

    /// Where to send the browser. `afresh` has the provider ask who they are, even if it knows.
    pub fn sign_in_url(&self, flow: &Flow<'_>, force_login: bool) -> String {
        let (state, nonce) = (CsrfToken::new(flow.state()), flow.nonce());
        let request = self.client.authorize_url(CoreAuthenticationFlow::AuthorizationCode, || state, || nonce);
        let request = request.add_scopes(["email", "profile"].map(|scope| Scope::new(scope.to_owned())));
        let request = if force_login { request.add_prompt(CoreAuthPrompt::Login) } else { request };
        request.set_pkce_challenge(PkceCodeChallenge::from_code_verifier_sha256(&flow.verifier())).url().0.into()
    }

    pub async fn identity(&self, flow: &Flow<'_>, code: &str) -> Result<Identity> {
        let exchange = self.client.exchange_code(AuthorizationCode::new(code.to_owned()));
        let exchange = exchange.map_err(|_| "the identity provider has no token endpoint")?;
        let tokens = exchange.set_pkce_verifier(flow.verifier()).request_async(&self.transport).await;
        let tokens = tokens.map_err(|error| match error {
            RequestTokenError::Request(failure) => format!("the identity provider {failure}"),
            RequestTokenError::ServerResponse(refusal) if *refusal.error() == CoreErrorResponseType::InvalidClient => {
                "the identity provider refused Rolecall's client id or secret".to_owned()
            }
            RequestTokenError::ServerResponse(refusal) => {
                format!("the identity provider refused the sign-in's code, with {}", quoted(refusal.error().as_ref()))
            }
            _ => "the identity provider's tokens cannot be read".to_owned(),
        })?;
        let token = tokens.id_token().and_then(|token| token.to_string().parse::<Token>().ok());
        let token = token.ok_or("the identity provider sent no ID token")?;
        let claims = token.into_claims(&self.client.id_token_verifier(), &flow.nonce()).map_err(why_refused)?;

        let owns_domain = claims.additional_claims().xms_edov.as_ref();
        let owns_domain = owns_domain.map(|flag| *flag == true || *flag == "true" || *flag == "1" || *flag == 1);
        let is_verified = claims.email_verified().or(owns_domain);
        let mut email = vouched(claims.email(), is_verified);
        let mut name = claims.name().and_then(|name| name.get(None)).map(|name| name.to_string());
        if (claims.email().is_none() || is_verified.is_none())
            && let Ok(request) = self.client.user_info(tokens.access_token().clone(), Some(claims.subject().clone()))
        {
            let info: std::result::Result<CoreUserInfoClaims, _> = request.request_async(&self.transport).await;
            name = name.or_else(|| Some(info.as_ref().ok()?.name()?.get(None)?.to_string()));
            email = match info {
                Ok(info) if info.email().is_none() => email,
                // Where the token denies it, a second opinion does not count.
                Ok(info) => vouched(info.email(), is_verified.filter(|it| !it).or(info.email_verified())),
                Err(_) => Err("the identity provider did not give your email when asked for it".to_owned()),
            };
        }
        Ok(Identity { subject: claims.subject().to_string(), email, name })
    }
}

fn vouched(email: Option<&EndUserEmail>, is_verified: Option<bool>) -> Result<String> {
    match (email, is_verified) {
        (Some(email), Some(true)) => Ok(email.to_string()),
        (Some(email), Some(false)) => {
            Err(format!("the identity provider marks the email {} as unverified", quoted(email)))
        }
        (Some(email), None) => {
            Err(format!("the identity provider does not say that the email {} is verified", quoted(email)))
        }
        (None, _) => Err("the identity provider sent no email".to_owned()),
    }
}

fn why_refused(error: ClaimsVerificationError) -> String {
    let fault = match error {
        ClaimsVerificationError::Expired(_) => "has expired. If this repeats, a server's clock is wrong",
        ClaimsVerificationError::InvalidAudience(_) => "is for another audience than this client",
        ClaimsVerificationError::InvalidIssuer(_) => "is from another issuer",
        ClaimsVerificationError::InvalidNonce(_) => "has the nonce of another sign-in",
        ClaimsVerificationError::SignatureVerification(_) => "is not signed with one of the provider's keys",
        _ => "is not valid",
    };
    format!("the identity provider's token {fault}")
}
