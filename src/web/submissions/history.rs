//! What Back, Forward and reload lead to: a page that answered a form, or the input that went to Review changes.

use axum::{
    Router,
    extract::Request,
    http::{HeaderValue, Method, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use jiff::SignedDuration;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use tower::ServiceExt;

use super::{Answer, FormToken, PageKind, Posted, Sender, run};
use crate::{
    secret,
    store::form_answers::Found,
    web::{components::DIALOG, link::Link, review, security},
};

/// The parameter that names a held page.
const ANSWER: &str = "answer";
/// The parameter that names a flow, whose last input the page is to show.
const DRAFT: &str = "draft";
/// Without script, nothing can add [`DRAFT`] to the form's address. This names the flow until the next page is opened.
const DRAFT_COOKIE: &str = "rolecall_draft";
/// Stands in for a session, so that a visitor's held page opens only in their browser. It may show a second factor's key.
const VISITOR_COOKIE: &str = "rolecall_visitor";
/// As long as a session lasts without use.
const HELD_FOR: SignedDuration = SignedDuration::from_hours(1);

/// Where a request stands in the browser's history.
pub struct History<'a> {
    sender: &'a Sender,
    /// The address without our own parameters.
    here: Link,
    answer: Option<String>,
    draft: Option<String>,
    draft_cookie: Option<String>,
    visitor_cookie: Option<String>,
    /// Whether the browser will show the response as a page. Script's own requests get theirs directly.
    is_navigation: bool,
    is_from_held_page: bool,
}

/// A form that is waiting at Review changes.
#[derive(Serialize, Deserialize)]
struct Draft {
    address: String,
    fields: String,
}

impl<'a> History<'a> {
    /// Takes our parameters out of the address, so that no handler repeats them in its links.
    pub(super) fn take_from(mut request: Request, sender: &'a Sender) -> (Request, Self) {
        let asked = Link::parse(request.uri().path_and_query().map_or("/", |target| target.as_str()));
        let [answer, draft] = [ANSWER, DRAFT]
            .map(|wanted| asked.parameters().find(|(name, _)| *name == wanted).map(|it| it.1.to_owned()));
        let here = asked.without(ANSWER).without(DRAFT);
        if (answer.is_some() || draft.is_some())
            && let Ok(uri) = here.to_string().parse()
        {
            *request.uri_mut() = uri;
        }
        let headers = request.headers();
        let has =
            |name, part: &str| headers.get(name).and_then(|it| it.to_str().ok()).is_some_and(|it| it.contains(part));
        let history = Self {
            sender,
            here,
            answer,
            draft,
            draft_cookie: security::cookie(&sender.app, headers, DRAFT_COOKIE),
            visitor_cookie: security::cookie(&sender.app, headers, VISITOR_COOKIE),
            is_navigation: has(header::ACCEPT, "text/html"),
            is_from_held_page: has(header::REFERER, &format!("{ANSWER}=")),
        };
        (request, history)
    }

    /// Sends a browser to fetch the answer, if that is a page and can be held.
    pub(super) async fn deliver(&self, mut answer: Answer, posted: &Posted) -> Response {
        if !self.is_navigation || answer.is_redirect() || answer.has_failed() {
            return answer.into_response();
        }
        let (answers, flow, ticket) = (&self.sender.answers, posted.token.flow(), secret::generate());
        let mut cookies = answer.take_cookies();
        let session = answer.session.clone().or_else(|| self.visitor_cookie.clone()).unwrap_or_else(|| {
            let visitor = secret::generate();
            cookies.extend(security::new_cookie(&self.sender.app, VISITOR_COOKIE, &visitor).to_string().try_into());
            visitor
        });
        if answer.kind == Some(PageKind::Review) {
            let draft = Draft { address: self.here.to_string(), fields: posted.fields.clone() };
            answers.put(&secret_of(DRAFT, flow, &session), flow, &draft, HELD_FOR).await.ok();
            cookies.extend(self.draft_cookie(flow).filter(|_| !posted.is_scripted));
        }
        let mut response = match answers.put(&secret_of(ANSWER, &ticket, &session), flow, &answer, HELD_FOR).await {
            Ok(true) if answer.is_final() => self.here.without(DIALOG).with(ANSWER, &ticket).redirect(),
            Ok(true) => self.here.with(ANSWER, &ticket).redirect(),
            Ok(false) | Err(_) => answer.into_response(),
        };
        response.headers_mut().extend(cookies.into_iter().map(|cookie| (header::SET_COOKIE, cookie)));
        response
    }

    /// Answers a `GET`.
    pub(super) async fn revisit(&self, request: Request, next: Next, pages: Router) -> Response {
        if let Some(ticket) = &self.answer {
            return self.held_page(ticket).await;
        }
        if let Some(flow) = &self.draft {
            return match self.draft_of(flow).await.and_then(|draft| draft.back_from_review(request)) {
                Some(mut request) => {
                    request.extensions_mut().insert(Some(FormToken::in_flow(flow)));
                    pages.oneshot(request).await.into_response()
                }
                None => self.here.redirect(),
            };
        }
        let Some(flow) = self.draft_cookie.as_ref().filter(|_| self.is_navigation) else {
            return run(request, Some(FormToken::new()), next).await;
        };
        // The page that is opened straight after Review changes, and not by one of its links, is reached by Back.
        let is_back = |draft: &Draft| {
            let sent_from = Link::parse(&draft.address);
            !self.is_from_held_page && self.here.parameters().all(|pair| sent_from.parameters().any(|it| it == pair))
        };
        let mut response = match self.draft_of(flow).await.filter(is_back) {
            Some(_) => self.here.with(DRAFT, flow).redirect(),
            None => run(request, Some(FormToken::new()), next).await,
        };
        self.draft_cookie("").map(|cookie| response.headers_mut().append(header::SET_COOKIE, cookie));
        response
    }

    /// One that is gone gives way to the page as it is now.
    async fn held_page(&self, ticket: &str) -> Response {
        let secret = secret_of(ANSWER, ticket, self.live_session());
        let Some(answer) = self.find::<Answer>(&secret).await else { return self.here.without(DIALOG).redirect() };
        if answer.is_final() {
            self.sender.answers.remove(&secret).await.ok();
        }
        answer.into_response()
    }

    /// Only if it was sent from this page.
    async fn draft_of(&self, flow: &str) -> Option<Draft> {
        let draft: Draft = self.find(&secret_of(DRAFT, flow, self.live_session())).await?;
        (Link::parse(&draft.address).path() == self.here.path()).then_some(draft)
    }

    async fn find<T: DeserializeOwned>(&self, secret: &str) -> Option<T> {
        match self.sender.answers.find(secret).await {
            Ok(Found::Value(value)) => Some(value),
            Ok(Found::Nothing | Found::Pending) | Err(_) => None,
        }
    }

    fn live_session(&self) -> &str {
        if self.sender.is_signed_in { &self.sender.cookie } else { self.visitor_cookie.as_deref().unwrap_or_default() }
    }

    fn draft_cookie(&self, flow: &str) -> Option<HeaderValue> {
        let mut cookie = security::new_cookie(&self.sender.app, DRAFT_COOKIE, flow);
        if flow.is_empty() {
            cookie.make_removal();
        }
        cookie.to_string().try_into().ok()
    }
}

impl Draft {
    /// The post that the review's own Back button makes, which writes nothing.
    fn back_from_review(self, request: Request) -> Option<Request> {
        let (mut head, _) = request.into_parts();
        (head.method, head.uri) = (Method::POST, self.address.parse().ok()?);
        head.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static("application/x-www-form-urlencoded"));
        head.headers.insert("sec-fetch-site", HeaderValue::from_static("same-origin"));
        Some(Request::from_parts(head, review::cancelled(&self.fields).into()))
    }
}

/// With the session in it, so that nobody else can open what is held, even with its address.
fn secret_of(kind: &str, id: &str, session: &str) -> String {
    format!("{kind}\n{session}\n{id}")
}
