//! `/v1/tokens`

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, created, no_content, ok},
};
use crate::{
    model::{CatalogId, Expiry, UserId},
    records::{self, LastUse, ServiceKind, TokenHolder},
    service::{Error, auth::NewToken},
};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_tokens, create_token))
        .routes(handlers!(revoke_token))
        .routes(handlers!(revoke_secret))
}

#[derive(Deserialize, ToSchema)]
struct TokenRequest {
    name: String,
    /// Left out for a personal token, which acts as you.
    service: Option<ServiceKind>,
    /// A service account that it acts as, in your place.
    user: Option<UserId>,
    /// Makes it a gateway token that reaches only these.
    apps: Option<BTreeSet<CatalogId>>,
    /// Makes a personal token good for the MCP gateway and nothing else.
    #[serde(default)]
    gateway_only: bool,
    /// Never later than that of the token which this request is made with.
    expires_at: Option<Expiry>,
}

#[derive(Serialize, ToSchema)]
struct Token {
    id: String,
    name: String,
    user: Option<UserId>,
    service: Option<ServiceKind>,
    gateway_only: bool,
    /// Null for all.
    apps: Option<BTreeSet<CatalogId>>,
    /// The secret's last characters. Null for a token from before they were kept.
    last_characters: Option<String>,
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    #[schema(value_type = Option<String>, format = DateTime)]
    expires_at: Option<Timestamp>,
    /// To the minute.
    #[schema(value_type = Option<String>, format = DateTime)]
    last_used_at: Option<Timestamp>,
    last_address: Option<String>,
    /// Shown only when the token is created.
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<String>,
}

impl Token {
    fn new(token: &records::Token, last_use: Option<LastUse>, secret: Option<String>) -> Self {
        let records::Token { id, name, created_at, expires_at, apps, hint, .. } = token.clone();
        Self {
            id,
            name,
            user: token.user().cloned(),
            service: token.service(),
            gateway_only: token.gateway_only,
            created_at,
            expires_at,
            apps,
            last_characters: Some(hint).filter(|hint| !hint.is_empty()),
            last_used_at: last_use.as_ref().map(|last| last.at),
            last_address: last_use.and_then(|last| last.address),
            secret,
        }
    }
}

/// List your tokens, and the others that you may revoke
#[utoipa::path(get, path = "/tokens", params(Paging), responses((status = OK, body = List<Token>)))]
async fn list_tokens(request: ApiRequest) -> Answer {
    let tokens = request.service().auth.tokens(&request.context).await?;
    request.list(
        tokens,
        |it| [it.token.id.clone(), it.texts().join("\n")],
        |it| Token::new(&it.token, it.last_use, None),
    )
}

/// Create a personal or a service token
#[utoipa::path(post, path = "/tokens", request_body = TokenRequest, responses((status = CREATED, body = Token)))]
async fn create_token(request: ApiRequest) -> Answer {
    request.context.check_is_member_or_host()?;
    let TokenRequest { name, service, user, apps, gateway_only, expires_at } = request.json()?;
    if service.is_some() && user.is_some() {
        return Err(Error::bad_field("user", "cannot be given together with `service`").into());
    }
    let own = || request.context.own_access().map(|access| access.user().id.clone());
    let holder = match (service, user) {
        (Some(kind), _) => TokenHolder::Service(kind),
        (None, Some(user)) => TokenHolder::User(user),
        (None, None) => TokenHolder::User(own()?),
    };
    let new = NewToken { name: &name, holder, apps, gateway_only, expires_at: expires_at.map(|end| end.0) };
    let (token, secret) = request.service().auth.create_token(request.caller(), new).await?;
    created(ok(Token::new(&token, None, Some(secret))))
}

/// Revoke a token
#[utoipa::path(delete, path = "/tokens/{id}", responses((status = NO_CONTENT)))]
async fn revoke_token(request: ApiRequest) -> Answer {
    request.service().auth.revoke_token(request.caller(), request.id()).await?;
    no_content()
}

#[derive(Deserialize, ToSchema)]
struct LeakedSecret {
    /// A token, or an MCP client's access token or refresh token.
    #[schema(write_only)]
    secret: String,
}

#[derive(Serialize, ToSchema)]
struct Revoked {
    /// What had the secret, in words.
    revoked: String,
}

/// Revoke whatever has this secret
#[utoipa::path(post, path = "/tokens/revoke", request_body = LeakedSecret, responses((status = OK, body = Revoked)))]
async fn revoke_secret(request: ApiRequest) -> Answer {
    request.context.check_is_member_or_host()?;
    let LeakedSecret { secret } = request.json()?;
    ok(Revoked { revoked: request.service().clients.revoke_secret(&request.context, &secret).await? })
}
