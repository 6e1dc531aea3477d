//! Which turn a browser's request takes, and whose.

use axum::{
    extract::{FromRequestParts, RawPathParams, Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use tower_sessions::Session;

use super::form_errors::sentence;
use crate::{
    http::{
        App, ClientAddress,
        turns::{Requester, Work, in_turn},
    },
    records::SignedIn,
    scheduling::Claimant,
};

pub async fn take_turn(State(app): State<App>, session: Session, request: Request, next: Next) -> Response {
    let (mut head, body) = request.into_parts();
    let address = ClientAddress::of(&head, &app);
    let signed_in = {
        let _lookup = app.turns.session_lookup(address).await;
        // If the store fails, the page will meet that too, and say so.
        session.get(SignedIn::KEY).await.ok().flatten()
    };
    let requester = match signed_in {
        Some(SignedIn { org, user, .. }) => Requester::Member(Claimant { org, actor: (*user).into() }),
        None => {
            let parameters = RawPathParams::from_request_parts(&mut head, &app).await.ok();
            let org = parameters.iter().flatten().find(|(name, _)| *name == "org").map(|(_, org)| org.into());
            Requester::visitor(&app, org, address).await
        }
    };
    let work = match head.uri.path().split('/').nth(3) {
        Some("sso") => Work::Provider,
        _ if head.method.is_safe() => Work::Read,
        _ => Work::Write,
    };
    // As text, because rendering a page would need a turn.
    in_turn(app, requester, work, Request::from_parts(head, body), next).await.unwrap_or_else(|busy| {
        (StatusCode::SERVICE_UNAVAILABLE, [(header::RETRY_AFTER, "1")], sentence(&busy.to_string())).into_response()
    })
}
