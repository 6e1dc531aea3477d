//! Which turn a browser's request takes, and whose.

use std::{panic, time::Duration};

use axum::{
    extract::{FromRequestParts, RawPathParams, Request, State},
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use tokio::sync::oneshot;
use tower_sessions::Session;
use tracing::Instrument;

use super::form_errors::sentence;
use crate::{
    http::{
        App, ClientAddress,
        turns::{Requester, Work, in_turn},
    },
    records::SignedIn,
    scheduling::Claimant,
    service::Error,
};

const LINGERING: Duration = Duration::from_secs(10);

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
        // A posted SAML answer calls nobody, and takes time to check.
        Some("sso") if head.method.is_safe() => Work::Provider,
        // They fetch a client's metadata document, or call an upstream's authorization server.
        Some("oauth") if head.method.is_safe() => Work::Provider,
        Some("connections") if head.uri.path().split('/').count() > 4 => Work::Provider,
        _ if head.method.is_safe() => Work::Read,
        _ => Work::Write,
    };
    let answer = in_turn(app, requester, work, Request::from_parts(head, body), next);
    let answer = if work == Work::Write { lingering(answer).await } else { answer.await };
    // As text, because rendering a page would need a turn.
    answer.unwrap_or_else(|busy| {
        (StatusCode::SERVICE_UNAVAILABLE, [(header::RETRY_AFTER, "1")], sentence(&busy.to_string())).into_response()
    })
}

/// Lets a form be worked on for a while after its browser hangs up, as it does at the second click of a double click.
/// Stopping halfway would leave that click without the first one's answer.
async fn lingering(work: impl Future<Output = Result<Response, Error>> + Send + 'static) -> Result<Response, Error> {
    let (mut done, answer) = oneshot::channel();
    let work = async move {
        let abandoned = async {
            done.closed().await;
            tokio::time::sleep(LINGERING).await;
        };
        tokio::select! {
            answer = work => drop(done.send(answer)),
            () = abandoned => {}
        }
    };
    let task = tokio::spawn(work.in_current_span());
    match answer.await {
        Ok(answer) => answer,
        Err(lost) => {
            panic::resume_unwind(task.await.err().and_then(|it| it.try_into_panic().ok()).unwrap_or(Box::new(lost)))
        }
    }
}
