//! Where a request comes from.

use std::{
    convert::Infallible,
    net::{IpAddr, SocketAddr},
};

use axum::{
    extract::{ConnectInfo, FromRequestParts},
    http::request::Parts,
};

use super::App;

/// The peer's address or, behind trusted proxies, the last address in `X-Forwarded-For` that is not one of them.
pub struct ClientAddress(pub Option<IpAddr>);

impl ClientAddress {
    pub fn of(parts: &Parts, app: &App) -> Option<IpAddr> {
        let is_trusted = |address: &IpAddr| app.trusted_proxies.iter().any(|network| network.contains(address));
        let mut client = parts.extensions.get::<ConnectInfo<SocketAddr>>()?.ip().to_canonical();
        // Each proxy appends to the header, so whatever the client wrote is furthest from the end.
        let headers = parts.headers.get_all("x-forwarded-for").into_iter().rev();
        // As bytes, so that a client cannot hide the proxy's hop by writing something that is not text.
        let mut hops = headers.flat_map(|header| header.as_bytes().rsplit(|byte| *byte == b','));
        while is_trusted(&client)
            && let Some(previous) = hops.next().and_then(parse_hop)
        {
            client = previous;
        }
        Some(client)
    }
}

fn parse_hop(hop: &[u8]) -> Option<IpAddr> {
    let hop = str::from_utf8(hop).ok()?.trim();
    let address = hop.parse().or_else(|_| hop.parse().map(|with_port: SocketAddr| with_port.ip()));
    address.ok().map(|address: IpAddr| address.to_canonical())
}

impl FromRequestParts<App> for ClientAddress {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, app: &App) -> Result<Self, Infallible> {
        Ok(Self(Self::of(parts, app)))
    }
}
