//! `/v1/account`: the user whom the token acts as.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, no_content, ok, tagged},
};
use crate::{model::User, service::auth::Enrolment};

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(read_account))
        .routes(handlers!(change_password))
        .routes(handlers!(begin_enrolment))
        .routes(handlers!(add_second_factor))
        .routes(handlers!(remove_second_factor))
        .routes(handlers!(renew_recovery_codes))
        .routes(handlers!(list_sessions))
        .routes(handlers!(end_session))
}

/// Read yourself
#[utoipa::path(get, path = "/account", responses((status = OK, body = User)))]
async fn read_account(request: ApiRequest) -> Answer {
    tagged(request.context.own_access()?.user())
}

#[derive(Deserialize, ToSchema)]
struct PasswordChange {
    current_password: String,
    password: String,
}

/// Change your password, and sign out everywhere
#[utoipa::path(post, path = "/account/password", request_body = PasswordChange, responses((status = NO_CONTENT)))]
async fn change_password(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    let PasswordChange { current_password, password } = request.json()?;
    request.service().auth.change_password(&request.context, &current_password, &password).await?;
    no_content()
}

/// Get a secret for an authenticator app
#[utoipa::path(post, path = "/account/second-factor/enrolment", responses((status = OK, body = Enrolment)))]
async fn begin_enrolment(request: ApiRequest) -> Answer {
    ok(request.service().second_factors.enrolment(&request.context, "")?)
}

#[derive(Deserialize, ToSchema)]
struct NewSecondFactor {
    current_password: String,
    ticket: String,
    code: String,
}

#[derive(Deserialize, ToSchema)]
struct Proof {
    /// From the authenticator app, or a recovery code.
    code: String,
}

#[derive(Serialize, ToSchema)]
struct RecoveryCodes {
    /// Each works once. They are not shown again.
    recovery_codes: Vec<String>,
}

/// Put that secret in force, with a code from it
#[utoipa::path(post, path = "/account/second-factor", request_body = NewSecondFactor, responses((status = OK, body = RecoveryCodes)))]
async fn add_second_factor(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    let NewSecondFactor { current_password, ticket, code } = request.json()?;
    ok(RecoveryCodes {
        recovery_codes: request
            .service()
            .second_factors
            .add(&request.context, &current_password, &ticket, &code)
            .await?,
    })
}

/// Remove your second factor
#[utoipa::path(post, path = "/account/second-factor/remove", request_body = Proof, responses((status = NO_CONTENT)))]
async fn remove_second_factor(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    request.service().second_factors.remove(&request.context, &request.json::<Proof>()?.code).await?;
    no_content()
}

/// Replace your recovery codes
#[utoipa::path(post, path = "/account/recovery-codes", request_body = Proof, responses((status = OK, body = RecoveryCodes)))]
async fn renew_recovery_codes(request: ApiRequest) -> Answer {
    request.context.own_access()?;
    let Proof { code } = request.json()?;
    ok(RecoveryCodes {
        recovery_codes: request.service().second_factors.renew_recovery_codes(&request.context, &code).await?,
    })
}

#[derive(Serialize, ToSchema)]
struct Session {
    id: String,
    browser: String,
    address: Option<String>,
    #[schema(value_type = String, format = DateTime)]
    created_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    seen_at: Timestamp,
}

/// List your signed-in devices
#[utoipa::path(get, path = "/account/sessions", params(Paging), responses((status = OK, body = List<Session>)))]
async fn list_sessions(request: ApiRequest) -> Answer {
    let sessions = request.service().auth.own_sessions(&request.context).await?;
    request.list(
        sessions,
        |it| [it.id.clone(), it.device.browser.clone()],
        |it| Session {
            id: it.id,
            browser: it.device.browser,
            address: it.device.address.map(|address| address.to_string()),
            created_at: it.created_at,
            seen_at: it.seen_at,
        },
    )
}

/// Sign a device out
#[utoipa::path(delete, path = "/account/sessions/{id}", responses((status = NO_CONTENT)))]
async fn end_session(request: ApiRequest) -> Answer {
    request.service().auth.end_own_session(&request.context, request.id()).await?;
    no_content()
}
