//! `/v1/tokens`

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::{
    Routes,
    paging::{List, Paging},
    request::{Answer, ApiRequest, created, no_content, ok},
};
use crate::{
    model::{Expiry, UserId},
    records::{self, ServiceKind, TokenHolder},
    service::auth::NewToken,
};

pub fn routes() -> Routes {
    Routes::new().routes(routes!(list_tokens, create_token)).routes(routes!(revoke_token))
}

#[derive(Deserialize, ToSchema)]
struct TokenRequest {
    name: String,
    /// Left out for a personal token, which acts as you.
    service: Option<ServiceKind>,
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
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    #[schema(value_type = Option<String>, format = DateTime)]
    expires_at: Option<Timestamp>,
    /// To the minute.
    #[schema(value_type = Option<String>, format = DateTime)]
    last_used_at: Option<Timestamp>,
    /// Shown only when the token is created.
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<String>,
}

impl Token {
    fn new(token: &records::Token, last_used_at: Option<Timestamp>, secret: Option<String>) -> Self {
        let records::Token { id, name, created_at, expires_at, .. } = token.clone();
        Self {
            id,
            name,
            user: token.user().cloned(),
            service: token.service(),
            gateway_only: token.gateway_only,
            created_at,
            expires_at,
            last_used_at,
            secret,
        }
    }
}

/// List your tokens; an Admin sees everyone's
#[utoipa::path(get, path = "/tokens", params(Paging), responses((status = OK, body = List<Token>)))]
async fn list_tokens(request: ApiRequest) -> Answer {
    let tokens = request.service().auth.tokens(&request.context).await?;
    request.list(
        tokens,
        |it| [it.token.id.clone(), it.token.name.clone()],
        |it| Token::new(&it.token, it.last_used_at, None),
    )
}

/// Create a personal or a service token
#[utoipa::path(post, path = "/tokens", request_body = TokenRequest, responses((status = CREATED, body = Token)))]
async fn create_token(request: ApiRequest) -> Answer {
    let own = TokenHolder::User(request.context.own_access()?.user().id.clone());
    let TokenRequest { name, service, gateway_only, expires_at } = request.json()?;
    let new = NewToken {
        name: &name,
        holder: service.map_or(own, TokenHolder::Service),
        gateway_only,
        expires_at: expires_at.map(|end| end.0),
    };
    let (token, secret) = request.service().auth.create_token(request.caller(), new).await?;
    created(ok(Token::new(&token, None, Some(secret))))
}

/// Revoke a token
#[utoipa::path(delete, path = "/tokens/{id}", responses((status = NO_CONTENT)))]
async fn revoke_token(request: ApiRequest) -> Answer {
    request.service().auth.revoke_token(request.caller(), request.id()).await?;
    no_content()
}
