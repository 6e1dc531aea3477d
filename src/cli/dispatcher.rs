//! Dispatches each request: to the API, to the pages, or to the shortcut for decisions.

use std::{net::SocketAddr, sync::Arc};

use axum::{
    Router,
    extract::{ConnectInfo, Request},
    middleware,
    response::Response,
};
use futures_util::future::BoxFuture;
use tower::Service;

use crate::{
    api,
    http::{self, App},
    web,
};

#[derive(Clone)]
pub struct Dispatcher {
    app: App,
    router: Router,
}

impl Dispatcher {
    pub fn new(app: App) -> Self {
        let routes = api::routes(&app).merge(web::routes(&app)).layer(middleware::from_fn(http::observe));
        Self { router: routes.with_state(App::clone(&app)), app }
    }

    /// Answers the requests of one connection.
    pub fn handler_for(&self, peer: SocketAddr) -> impl Fn(Request) -> BoxFuture<'static, Response> + use<> {
        // Each connection has its own `Arc`, so that requests on different cores do not contend for one reference count.
        let own = Arc::new(self.clone());
        move |mut request| {
            if api::shortcut::takes(&request) {
                let own = Arc::clone(&own);
                // With no address, since a decision leaves no audit entry.
                return Box::pin(async move { api::shortcut::answer(&own.app, request).await });
            }
            request.extensions_mut().insert(ConnectInfo(peer));
            let answer = own.router.clone().call(request);
            Box::pin(async move { answer.await.unwrap_or_else(|never| match never {}) })
        }
    }
}
