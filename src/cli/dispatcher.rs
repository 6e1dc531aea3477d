//! Dispatches each request: to the API, to the pages, or to the shortcuts for decisions and tool calls.

use std::{
    net::SocketAddr,
    sync::{Arc, LazyLock},
};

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
        let finish = |routes: Router<App>, app: &App| {
            routes.layer(middleware::from_fn(http::observe)).with_state(App::clone(app))
        };
        // Made on first use, so that a server which only answers programs never has their code in memory.
        let pages = Arc::new(LazyLock::new({
            let app = App::clone(&app);
            move || finish(web::routes(&app), &app)
        }));
        let to_pages = tower::service_fn(move |request: Request| Router::clone(&pages).call(request));
        Self { router: finish(api::routes(&app), &app).fallback_service(to_pages), app }
    }

    /// Answers the requests of one connection.
    pub fn handler_for(&self, peer: SocketAddr) -> impl Fn(Request) -> BoxFuture<'static, Response> + use<> {
        // Each connection has its own `Arc`, so that requests on different cores do not contend for one reference count.
        let own = Arc::new(self.clone());
        move |mut request| {
            if api::decision_shortcut::takes(&request) {
                let own = Arc::clone(&own);
                // With no address, since a decision leaves no audit entry.
                return Box::pin(async move { api::decision_shortcut::answer(&own.app, request).await });
            }
            request.extensions_mut().insert(ConnectInfo(peer));
            if let Some(route) = api::gateway_shortcut::route_of(&request) {
                let own = Arc::clone(&own);
                return Box::pin(async move { api::gateway_shortcut::answer(&own.app, route, request).await });
            }
            let answer = own.router.clone().call(request);
            Box::pin(async move { answer.await.unwrap_or_else(|never| match never {}) })
        }
    }
}
