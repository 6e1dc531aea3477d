//! Dispatches each request: to the API, to the pages, or to the shortcut for decisions.

use std::{
    convert::Infallible,
    net::SocketAddr,
    sync::Arc,
    task::{Context, Poll},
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

pub struct Dispatcher {
    app: App,
    router: Router,
}

/// Each connection has its own `Arc`, so that requests on different cores do not contend for one reference count.
#[derive(Clone)]
pub struct Connection(Arc<(Dispatcher, SocketAddr)>);

impl Dispatcher {
    pub fn new(app: App) -> Self {
        let routes = api::routes().merge(web::routes(&app)).layer(middleware::from_fn(http::observe));
        Self { router: routes.with_state(App::clone(&app)), app }
    }

    pub fn connection_from(&self, peer: SocketAddr) -> Connection {
        Connection(Arc::new((Self { app: App::clone(&self.app), router: self.router.clone() }, peer)))
    }
}

impl Service<Request> for Connection {
    type Response = Response;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, mut request: Request) -> Self::Future {
        let connection = Arc::clone(&self.0);
        if api::shortcut::takes(&request) {
            // With no address, since a decision leaves no audit entry.
            return Box::pin(async move { Ok(api::shortcut::answer(&connection.0.app, request).await) });
        }
        request.extensions_mut().insert(ConnectInfo(connection.1));
        Box::pin(connection.0.router.clone().call(request))
    }
}
