//! Makes every form safe to send twice, and its answer safe to go back to.
//!
//! Each page's forms carry a [`FormToken`]. A post with a token and a content that have been seen gets the first one's
//! answer. A page that answers a post is held, and the browser is sent to fetch it, so its history has no post in it.
//! A post without a token, and any post while the store fails, is simply handled.

mod allowance;
mod answer;
mod history;
mod posted;
mod token;

use std::time::Duration;

use axum::{
    Router,
    extract::{Request, State},
    http::{Method, StatusCode},
    middleware::Next,
    response::{IntoResponse, Response},
};
use jiff::SignedDuration;
use tower_sessions::Session;

pub use self::{
    allowance::VisitorAllowance,
    answer::{PageKind, keep_renewed_session},
    token::{FormToken, TOKEN_FIELD},
};
use self::{answer::Answer, history::History, posted::Posted};
use super::{page_error::PageError, security};
use crate::{
    http::{App, ClientAddress},
    records::SignedIn,
    service::{Error, auth::network_of},
    store::form_answers::{FormAnswers, Found},
};

/// How long a second sending gets the first one's answer.
const REPEATED_FOR: SignedDuration = SignedDuration::from_mins(10);
/// How long it waits for that answer, and how often it looks.
const LONGEST_WAIT: Duration = Duration::from_secs(120);
const PAUSE: Duration = Duration::from_millis(50);

/// The browser that a request comes from.
struct Sender {
    app: App,
    session: Session,
    /// Its session cookie, which may name no session. Empty without one.
    cookie: String,
    is_signed_in: bool,
    network: String,
    answers: FormAnswers,
}

/// `pages` are the routes behind this. `next` leads only to the handler of the request's own method.
pub async fn handle(
    State((app, allowance, pages)): State<(App, VisitorAllowance, Router)>,
    session: Session,
    request: Request,
    next: Next,
) -> Response {
    let signed_in: Option<SignedIn> = session.get(SignedIn::KEY).await.ok().flatten();
    let (head, body) = request.into_parts();
    let network = network_of(ClientAddress::of(&head, &app));
    let request = Request::from_parts(head, body);
    let owner = signed_in.as_ref().map_or_else(|| network.clone(), |it| it.user.to_string());
    let sender = Sender {
        cookie: security::cookie(&app, request.headers(), security::SESSION_COOKIE).unwrap_or_default(),
        is_signed_in: signed_in.is_some(),
        answers: app.service.auth.form_answers(signed_in.map(|it| it.org), owner),
        app,
        session,
        network,
    };
    let (request, history) = History::take_from(request, &sender);
    match *request.method() {
        Method::GET => history.revisit(request, next, pages).await,
        // Another site's post is refused further on. Repeating an answer to it would hand over that answer's session.
        Method::POST if security::is_same_origin(&sender.app, request.headers()) => match Posted::read(request).await {
            Ok((request, Some(posted))) => sender.submit(&posted, &history, &allowance, request, next).await,
            // A visitor's page stays the same for the same post, so that it tells nothing of who has an account.
            Ok((request, None)) => run(request, sender.is_signed_in.then(FormToken::new), next).await,
            Err(error) => PageError::from(error).into_response(),
        },
        _ => next.run(request).await,
    }
}

/// Runs the handler, whose forms get `token`.
async fn run(mut request: Request, token: Option<FormToken>, next: Next) -> Response {
    request.extensions_mut().insert(token);
    next.run(request).await
}

enum Turn {
    First(Claim),
    Repeat(Answer),
    /// It is handled as if it had no token.
    Untracked,
    StillWorking,
}

/// Lets the next sending of a form be the first, if it is dropped without an answer.
struct Claim(Option<(FormAnswers, String)>);

impl Drop for Claim {
    fn drop(&mut self) {
        if let Some((answers, secret)) = self.0.take() {
            tokio::spawn(async move { answers.remove(&secret).await });
        }
    }
}

impl Sender {
    async fn submit(
        &self,
        posted: &Posted,
        history: &History<'_>,
        allowance: &VisitorAllowance,
        request: Request,
        next: Next,
    ) -> Response {
        let may_store = self.is_signed_in || allowance.take(&self.network);
        let turn = self.turn(posted, may_store).await.unwrap_or_else(|error| {
            tracing::warn!("could not look up a form's earlier answer: {error}");
            Turn::Untracked
        });
        let token = Some(posted.token.next());
        let mut claim = match turn {
            Turn::First(claim) => claim,
            Turn::Repeat(answer) => {
                posted::discard(request).await;
                return if may_store { history.deliver(answer, posted).await } else { answer.into_response() };
            }
            Turn::Untracked => return run(request, token, next).await,
            Turn::StillWorking => {
                let text = "You have sent this form already, and it is not finished. Look again in a moment.";
                return (StatusCode::CONFLICT, text).into_response();
            }
        };
        let answer = match Answer::of(run(request, token, next).await, self).await {
            Ok(answer) => answer,
            Err(error) => return error.into_response(),
        };
        let (secret, flow) = (&posted.secret, posted.token.flow());
        let kept = match (answer.has_failed(), answer.is_final()) {
            // A failure on our side may not happen again.
            (true, _) => Ok(false),
            // The pages that led here say that nothing is saved yet.
            (false, true) => self.answers.put_last(secret, flow, &answer, REPEATED_FOR).await,
            (false, false) => self.answers.put(secret, flow, &answer, REPEATED_FOR).await,
        };
        if kept.unwrap_or(false) {
            claim.0 = None;
        }
        history.deliver(answer, posted).await
    }

    /// Most forms are sent once, so it tries to be the first before it looks for an answer.
    async fn turn(&self, posted: &Posted, may_store: bool) -> Result<Turn, Error> {
        let deadline = tokio::time::Instant::now() + LONGEST_WAIT;
        while tokio::time::Instant::now() < deadline {
            if may_store && self.answers.claim(&posted.secret, REPEATED_FOR).await? {
                return Ok(Turn::First(Claim(Some((self.answers.clone(), posted.secret.clone())))));
            }
            match self.answers.find::<Answer>(&posted.secret).await? {
                Found::Value(answer) => {
                    return Ok(answer.repeated_for(self).await?.map_or(Turn::Untracked, Turn::Repeat));
                }
                Found::Nothing if !may_store => return Ok(Turn::Untracked),
                Found::Nothing | Found::Pending => tokio::time::sleep(PAUSE).await,
            }
        }
        Ok(Turn::StillWorking)
    }
}
