//! Calls to an identity provider, through the guard on outbound addresses.

use std::{pin::Pin, time::Duration};

use openidconnect::{AsyncHttpClient, HttpRequest, HttpResponse};
use url::{Host, Url};

use crate::outbound::{self, Outbound, OutboundError};

const TIMEOUT: Duration = Duration::from_secs(10);
const LARGEST_ANSWER: usize = 1 << 20;

pub struct Transport<'a>(pub &'a Outbound);

/// The error completes a sentence that starts with what the URL is of.
pub fn check_url(written: &str) -> Result<(), String> {
    let is_safe = Url::parse(written).is_ok_and(|url| match url.host() {
        _ if url.scheme() != "http" => url.scheme() == "https",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    });
    if is_safe { outbound::parse_url(written).map(drop) } else { Err("is not an https URL".to_owned()) }
}

impl<'c> AsyncHttpClient<'c> for Transport<'_> {
    type Error = OutboundError;
    type Future = Pin<Box<dyn Future<Output = Result<HttpResponse, OutboundError>> + Send + 'c>>;

    fn call(&'c self, request: HttpRequest) -> Self::Future {
        let outbound: &'c Outbound = self.0;
        Box::pin(async move {
            check_url(&request.uri().to_string())
                .map_err(|why| OutboundError::Unusable(format!("has an endpoint that {why}")))?;
            let (head, body) = outbound.send(request.map(Into::into), TIMEOUT).await?.into_parts();
            Ok(HttpResponse::from_parts(head, outbound::read_whole(body, LARGEST_ANSWER, TIMEOUT).await?.into()))
        })
    }
}
