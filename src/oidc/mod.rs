//! OpenID Connect's code flow, with PKCE.
//!
//! Nothing is cached: each sign-in reads the provider's metadata and keys afresh, so rotated keys work at once. Only the
//! fields that are used are read, so that an odd value in any other cannot stop a sign-in.

mod id_token;

use axum::http::{Request, Response, StatusCode, header, request::Builder};
use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD},
};
use serde_json::Value;
use sha2::{Digest, Sha256};
use url::Url;

use crate::{
    model::{
        file::read_leniently,
        text::{quoted, quoted_at_length},
    },
    outbound::{self, Outbound},
    records::Identity,
};

/// One lower-case line that says what went wrong.
type Result<T> = std::result::Result<T, String>;

pub struct Registration<'a> {
    pub issuer: &'a str,
    pub client_id: &'a str,
    pub client_secret: Option<String>,
    pub redirect_url: String,
}

/// The random values of one sign-in.
pub struct Attempt {
    pub state: String,
    pub nonce: String,
    pub verifier: String,
}

pub struct Provider<'a> {
    outbound: &'a Outbound,
    client: Registration<'a>,
    sign_in_page: Url,
    metadata: Value,
    keys: Vec<Value>,
}

/// `access_denied`, and its description if there is one.
pub fn error_in_words(error: &str, description: &str) -> String {
    if description.trim().is_empty() {
        quoted(error)
    } else {
        format!("{}: {}", quoted(error), quoted_at_length(description))
    }
}

impl<'a> Provider<'a> {
    pub async fn discover(outbound: &'a Outbound, client: Registration<'a>) -> Result<Self> {
        let read = async |url: &str| {
            let answer = ask(outbound, url, Request::builder(), String::new()).await?;
            match answer.status() {
                status if status.is_success() => Ok(answer.into_body()),
                status => {
                    Err(format!("the identity provider answered {status} when asked for its configuration and keys"))
                }
            }
        };
        let unreadable = || "the identity provider's configuration or keys cannot be read".to_owned();
        let metadata =
            read(&format!("{}/.well-known/openid-configuration", client.issuer.trim_end_matches('/'))).await?;
        let field = |name: &str| metadata[name].as_str().ok_or_else(unreadable);
        if field("issuer")? != client.issuer {
            let named = quoted_at_length(field("issuer")?);
            return Err(format!("the identity provider names another issuer, {named}: it must be exactly that"));
        }
        let sign_in_page = field("authorization_endpoint")?;
        outbound::parse_https_url(sign_in_page).map_err(|why| format!("the provider's sign-in page {why}"))?;
        let sign_in_page = Url::parse(sign_in_page).map_err(|_| unreadable())?;
        // A provider that signs with the client secret has no keys.
        let keys = match read(field("jwks_uri")?).await? {
            Value::Object(mut set) => set.remove("keys").and_then(|keys| serde_json::from_value(keys).ok()),
            _ => return Err(unreadable()),
        };
        Ok(Self { outbound, client, sign_in_page, metadata, keys: keys.unwrap_or_default() })
    }

    /// Where to send the browser. `force_login` has the provider ask who they are, even if it knows.
    pub fn sign_in_url(&self, attempt: &Attempt, force_login: bool) -> String {
        let mut url = self.sign_in_page.clone();
        url.query_pairs_mut()
            .extend_pairs([
                ("response_type", "code"),
                ("client_id", self.client.client_id),
                ("redirect_uri", &self.client.redirect_url),
                ("scope", "openid email profile"),
                ("state", &attempt.state),
                ("nonce", &attempt.nonce),
                ("code_challenge", &BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(&attempt.verifier))),
                ("code_challenge_method", "S256"),
            ])
            .extend_pairs(force_login.then_some(("prompt", "login")));
        url.into()
    }

    pub async fn identity(&self, attempt: &Attempt, code: &str) -> Result<Identity> {
        let tokens = self.redeem(attempt, code).await?;
        let token = tokens["id_token"].as_str().ok_or("the identity provider sent no ID token")?;
        let claims = id_token::verified_claims(token, &self.client, &self.keys, &attempt.nonce)?;
        let mut identity = identity_in(&claims).ok_or("the identity provider's token has no subject")?;
        if (identity.email.is_none() || identity.is_email_verified.is_none())
            && let Some(info) = self.user_info(&tokens).await.filter(|info| info.subject == identity.subject)
        {
            identity.name = identity.name.or(info.name);
            if info.email.is_some() {
                // Where the token denies it, a second opinion does not count.
                identity.is_email_verified = identity.is_email_verified.filter(|it| !it).or(info.is_email_verified);
                identity.email = info.email;
            }
        }
        Ok(identity)
    }

    /// A client is registered to send its secret in a header or in the form, and no metadata says which. So both are tried.
    async fn redeem(&self, attempt: &Attempt, code: &str) -> Result<Value> {
        let methods = self.metadata["token_endpoint_auth_methods_supported"].as_array();
        let takes_header = methods.is_none_or(|methods| methods.iter().any(|it| it == "client_secret_basic"));
        let mut answer = self.ask_for_tokens(attempt, code, takes_header).await?;
        if self.client.client_secret.is_some()
            && (is_client_refused(&answer) || answer.body()["error"] == "invalid_request")
        {
            let second = self.ask_for_tokens(attempt, code, !takes_header).await?;
            answer = if is_client_refused(&second) { answer } else { second };
        }
        let field = |name: &str| answer.body()[name].as_str().unwrap_or_default();
        let said = match field("error") {
            "" if answer.status().is_success() => return Ok(answer.into_body()),
            "" => answer.status().to_string(),
            error => error_in_words(error, field("error_description")),
        };
        let what = if is_client_refused(&answer) { "Rolecall's client id or secret" } else { "the sign-in's code" };
        Err(format!("the identity provider refused {what}, with {said}"))
    }

    async fn ask_for_tokens(&self, attempt: &Attempt, code: &str, in_header: bool) -> Result<Response<Value>> {
        let url = self.metadata["token_endpoint"].as_str().ok_or("the identity provider has no token endpoint")?;
        let Registration { client_id, client_secret, redirect_url, .. } = &self.client;
        let mut request =
            Request::builder().method("POST").header(header::CONTENT_TYPE, "application/x-www-form-urlencoded");
        let mut form = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("redirect_uri", redirect_url),
            ("code_verifier", &attempt.verifier),
        ];
        match client_secret.as_deref() {
            Some(secret) if in_header => {
                let pair =
                    [*client_id, secret].map(|it| String::from_iter(form_urlencoded::byte_serialize(it.as_bytes())));
                request =
                    request.header(header::AUTHORIZATION, format!("Basic {}", BASE64_STANDARD.encode(pair.join(":"))));
            }
            secret => {
                form.extend([("client_id", *client_id)].into_iter().chain(secret.map(|it| ("client_secret", it))))
            }
        }
        let form = form_urlencoded::Serializer::new(String::new()).extend_pairs(form).finish();
        ask(self.outbound, url, request, form).await
    }

    /// `None` if it cannot be had, since the ID token may be enough.
    async fn user_info(&self, tokens: &Value) -> Option<Identity> {
        let request =
            Request::builder().header(header::AUTHORIZATION, format!("Bearer {}", tokens["access_token"].as_str()?));
        let answer = ask(self.outbound, self.metadata["userinfo_endpoint"].as_str()?, request, String::new()).await;
        let answer = answer.inspect_err(|why| tracing::warn!("could not ask for a user's email: {why}")).ok()?;
        identity_in(answer.body()).filter(|_| answer.status().is_success())
    }
}

/// The body is null unless it is JSON.
async fn ask(outbound: &Outbound, url: &str, request: Builder, body: String) -> Result<Response<Value>> {
    let answer = outbound.ask_provider(url, request.header(header::ACCEPT, "application/json"), body).await;
    let answer = answer.map_err(|failure| format!("the identity provider {failure}"))?;
    Ok(answer.map(|body| read_leniently(&body, 3)))
}

fn is_client_refused(answer: &Response<Value>) -> bool {
    answer.status() == StatusCode::UNAUTHORIZED
        || matches!(answer.body()["error"].as_str(), Some("invalid_client" | "unauthorized_client"))
}

fn identity_in(claims: &Value) -> Option<Identity> {
    // A claim that is mapped from a directory may come as a list, and an id as a number.
    let text = |name: &str| match claims[name].as_array().and_then(|all| all.first()).unwrap_or(&claims[name]) {
        Value::String(text) => Some(text.clone()).filter(|text| !text.trim().is_empty()),
        Value::Number(number) => Some(number.to_string()),
        Value::Bool(flag) => Some(flag.to_string()),
        _ => None,
    };
    let flag = |name| text(name).map(|flag| flag == "1" || flag.eq_ignore_ascii_case("true"));
    let parts: Vec<String> = ["given_name", "family_name"].into_iter().filter_map(text).collect();
    Some(Identity {
        subject: text("sub")?,
        object_id: text("oid"),
        email: text("email").map(|email| email.trim().to_owned()),
        // Entra never sends the first. The second says that the tenant owns the email's domain.
        is_email_verified: flag("email_verified").or(flag("xms_edov")),
        name: text("name").or((!parts.is_empty()).then(|| parts.join(" "))),
    })
}
