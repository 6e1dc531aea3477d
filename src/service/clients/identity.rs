//! Who a client is: by its metadata document, or by the id that it got on registering.
//!
//! That id is the registration itself, encrypted. So registering stores nothing, and there is nothing to fill or prune.

use std::{
    collections::HashMap,
    net::IpAddr,
    time::{Duration, Instant},
};

use axum::http::{Request, header};
use parking_lot::Mutex;
use serde_json::{Value, json};

use super::{ClientService, ExchangeError};
use crate::{
    clock,
    model::{OrgId, text::quoted},
    oauth::{
        OAuthError,
        client::{self, Client},
    },
    sealing::Key,
    service::{
        auth::network_of,
        core::{Error, Result},
    },
};

pub const REGISTERED: &str = "rcc_";
const DOCUMENT_KEPT: Duration = Duration::from_secs(600);
const MOST_DOCUMENTS: usize = 1_000;

/// The metadata documents behind the consent pages that are open, by URL.
#[derive(Default)]
pub struct Documents(Mutex<HashMap<String, (Instant, Client)>>);

impl ClientService {
    /// RFC 7591. Returns the answer.
    pub async fn register(
        &self,
        org: &OrgId,
        request: &Value,
        address: Option<IpAddr>,
    ) -> Result<Value, ExchangeError> {
        if !self.state.registrations.take(&crate::secret::hash(&format!("{org}\n{}", network_of(address)))) {
            return Err(OAuthError::throttled(
                "too many clients have registered from your address: try again in a minute",
            )
            .into());
        }
        let (client, key) = (Client::registering(request)?, self.key().await?);
        let sealed =
            key.seal(&purpose(org), &serde_json::to_vec(&client).map_err(Error::internal)?).map_err(Error::internal)?;
        let id = format!("{REGISTERED}{sealed}");
        let mut answer = json!({
            "client_id": id,
            "client_id_issued_at": clock::now().as_second(),
            "client_name": client.name,
            "redirect_uris": client.redirect_uris,
            "grant_types": ["authorization_code", "refresh_token"],
            "response_types": ["code"],
            "token_endpoint_auth_method": "none",
        });
        if client.has_secret {
            answer["token_endpoint_auth_method"] = request["token_endpoint_auth_method"].clone();
            (answer["client_secret"], answer["client_secret_expires_at"]) =
                (self.secret_of(&id).await?.into(), 0.into());
        }
        Ok(answer)
    }

    pub(super) async fn registered(&self, org: &OrgId, id: &str) -> Result<Option<Client>> {
        let Some(sealed) = id.strip_prefix(REGISTERED) else { return Ok(None) };
        Ok(self.key().await?.open(&purpose(org), sealed).and_then(|plain| serde_json::from_slice(&plain).ok()))
    }

    pub(super) async fn secret_of(&self, id: &str) -> Result<String> {
        Ok(self.key().await?.digest(&["client secret", id]))
    }

    /// Only for a member who has signed in, so that nobody else can have this server fetch anything. An answer to the
    /// consent page may use the document that was fetched for that page.
    pub(super) async fn client(&self, org: &OrgId, id: &str, is_answer: bool) -> Result<Client> {
        if client::publisher_of(id).is_none() {
            let unknown =
                "this organization does not know the client. Remove the server from the client, and add it again";
            return self.registered(org, id).await?.ok_or_else(|| Error::bad_field("", unknown));
        }
        let is_recent = |(at, _): &(Instant, Client)| at.elapsed() < DOCUMENT_KEPT;
        if is_answer && let Some((_, client)) = self.state.documents.0.lock().get(id).cloned().filter(is_recent) {
            return Ok(client);
        }
        let unusable =
            |why: String| Error::bad_field("", format!("the client's metadata document {} {why}", quoted(id)));
        let request = Request::builder().header(header::ACCEPT, "application/json");
        let fetched = match self.core.outbound.ask_provider(id, request, String::new()).await {
            Ok(answer) if answer.status() == 200 => Client::in_document(id, answer.body()),
            Ok(answer) => Err(format!("cannot be read: its server answered {}", answer.status())),
            Err(failure) => Err(failure.to_string()),
        };
        let mut documents = self.state.documents.0.lock();
        documents.retain(|url, kept| url != id && is_recent(kept));
        let client = fetched.map_err(unusable)?;
        if documents.len() < MOST_DOCUMENTS {
            documents.insert(id.to_owned(), (Instant::now(), client.clone()));
        }
        Ok(client)
    }

    /// It is in the store, so that every server knows every client.
    async fn key(&self) -> Result<&Key> {
        let load = async || self.core.store.shared_key("oauth_client").await?.parse().map_err(Error::internal);
        self.state.key.get_or_try_init(load).await
    }
}

fn purpose(org: &OrgId) -> [&str; 2] {
    ["registered client", org]
}
