//! A client's request for a member's consent, and the member's answer.

use jiff::SignedDuration;

use super::{
    ClientService,
    addresses::{address_of_resource, issuer},
    grants::audited,
};
use crate::{
    model::text::quoted,
    oauth::{
        self, OAuthError, Parameters, client,
        redirect::{self, Destination},
    },
    records::{AuditAction, Difference, Grant, GrantTerms, McpAddress, NewAuditEntry, Party},
    secret,
    service::core::{Actor, Error, OrgContext, Result, allow_if, allows_client},
    store::grants::{self, GrantQuery},
};

const CODE_LIFETIME: SignedDuration = SignedDuration::from_mins(5);
const MOST_PER_USER: usize = 200;

/// A request that is fit to be put to the member.
pub struct Authorization {
    client_id: String,
    pub client_name: String,
    /// The host of its metadata document. Without one, nobody vouches for the name.
    pub publisher: Option<String>,
    pub address: McpAddress,
    pub way_back: WayBack,
    challenge: String,
}

/// A redirect that has been matched with the client's own.
pub struct WayBack {
    pub destination: Destination,
    uri: String,
    state: Option<String>,
    issuer: String,
}

pub enum Refusal {
    /// There is nowhere safe to send the member.
    Shown(Error),
    /// The client can be told, at `url`. Anyone can register a redirect, so only a trusted one is followed unasked.
    Told { message: String, host: String, url: String, is_trusted: bool },
}

impl<Cause: Into<Error>> From<Cause> for Refusal {
    fn from(cause: Cause) -> Self {
        Self::Shown(cause.into())
    }
}

impl WayBack {
    fn with(&self, pairs: &[(&str, &str)]) -> String {
        let own = self.state.as_deref().map(|state| ("state", state)).into_iter().chain([("iss", &*self.issuer)]);
        oauth::with_query(&self.uri, pairs.iter().copied().chain(own))
    }

    fn with_error(&self, error: &OAuthError) -> String {
        self.with(&[("error", error.code), ("error_description", &error.description())])
    }

    pub fn denied(&self) -> String {
        self.with_error(&OAuthError::new("access_denied", "the member did not agree"))
    }
}

impl ClientService {
    /// `is_answer` is whether the member has pressed a button of the consent page.
    pub async fn authorization(
        &self,
        context: &OrgContext,
        asked: &Parameters,
        is_answer: bool,
    ) -> Result<Authorization, Refusal> {
        check_may_consent(context)?;
        let bad = |why: String| Error::bad_field("", why);
        asked.check_unambiguous().map_err(|error| bad(error.message))?;
        let client_id = asked.required("client_id").map_err(|error| bad(error.message))?;
        let client = self.client(&context.caller.org, client_id, is_answer).await?;
        let uri = match (asked.get("redirect_uri"), client.redirect_uris.as_slice()) {
            (Some(uri), own) if own.iter().any(|own| redirect::matches(own, uri)) => uri,
            (Some(uri), _) => {
                return Err(bad(format!("the redirect URI {} is not one of the client's", quoted(uri))).into());
            }
            (None, [only]) => only,
            (None, _) => return Err(bad("`redirect_uri` is required".to_owned()).into()),
        };
        let way_back = WayBack {
            destination: Destination::of(uri).map_err(bad)?,
            uri: uri.to_owned(),
            state: asked.get("state").map(str::to_owned),
            issuer: issuer(&self.core.public_url, &context.caller.org),
        };
        let publisher = client::publisher_of(client_id);
        allow_if(allows_client(context.settings(), client_id, uri), || {
            let entry = if publisher.is_some() { client_id.to_owned() } else { way_back.destination.entry() };
            format!(
                "{} does not allow this client. An Admin can add `{entry}` under Settings, MCP clients",
                context.settings().name
            )
        })?;
        match self.terms_in(context, asked).await? {
            Ok((address, challenge)) => Ok(Authorization {
                client_id: client_id.to_owned(),
                client_name: client.name,
                publisher,
                address,
                way_back,
                challenge,
            }),
            Err(error) => Err(Refusal::Told {
                is_trusted: context.settings().allowed_clients.is_some()
                    || !matches!(way_back.destination, Destination::Site(_)),
                host: way_back.destination.host(),
                url: way_back.with_error(&error),
                message: error.message,
            }),
        }
    }

    /// The address and the PKCE challenge. A client that names no resource gets the address for all apps.
    async fn terms_in(
        &self,
        context: &OrgContext,
        asked: &Parameters,
    ) -> Result<Result<(McpAddress, String), OAuthError>> {
        if asked.get("response_type") != Some("code") {
            return Ok(Err(OAuthError::new("unsupported_response_type", "`response_type` must be `code`")));
        }
        let challenge = asked.get("code_challenge").filter(|challenge| oauth::is_challenge(challenge));
        let Some(challenge) = challenge.filter(|_| asked.get("code_challenge_method") == Some("S256")) else {
            return Ok(Err(OAuthError::invalid_request(
                "PKCE is required: send a `code_challenge`, with the method `S256`",
            )));
        };
        let org = &context.caller.org;
        let Some(resource) = asked.get("resource") else { return Ok(Ok((McpAddress::AllApps, challenge.to_owned()))) };
        let is_served = |address: &McpAddress| {
            address
                .app()
                .is_none_or(|app| context.snapshot().org.apps.get(app).is_some_and(|app| app.upstream.is_some()))
        };
        let address = match address_of_resource(&self.core.public_url, org, resource).filter(is_served) {
            Some(McpAddress::Short(_)) if self.issuing_org(None).await?.is_none() => None,
            address => address,
        };
        let unknown = || {
            OAuthError::new("invalid_target", format!("{} is not the address of an MCP server here", quoted(resource)))
        };
        Ok(address.map(|address| (address, challenge.to_owned())).ok_or_else(unknown))
    }

    /// Returns the URL that takes the code to the client.
    pub async fn allow(&self, context: &OrgContext, authorization: &Authorization) -> Result<String> {
        let Authorization { client_id, client_name, address, way_back, challenge, publisher: _ } = authorization;
        let (org, user) = (&context.caller.org, context.own_access()?.user());
        if !self.state.consents.take(&secret::hash(&format!("{org}\n{}", user.id))) {
            return Err(Error::TooMany("you have allowed too many clients in the last minute".to_owned()));
        }
        let mut write = self.core.begin_if(&context.caller, check_may_consent).await?;
        let context = &write.context.clone();
        if let Some(app) = address.app().filter(|app| !context.snapshot().org.apps.contains(app)) {
            return Err(Error::not_found("app", app));
        }
        let own = grants::find(&mut write.transaction, org, GrantQuery::OfUser(&user.id)).await?;
        if own.iter().filter(|grant| context.now < grant.idle_until).count() >= MOST_PER_USER {
            return Err(Error::conflict(format!(
                "you have {MOST_PER_USER} clients, which is the limit: disconnect some under Connections"
            )));
        }
        let terms = GrantTerms {
            client_id: client_id.clone(),
            client_name: client_name.clone(),
            redirect_uri: way_back.uri.clone(),
            address: address.clone(),
            challenge: challenge.clone(),
            created_at: context.now,
            expires_at: context.latest_token_end(),
        };
        let (id, code, idle_until) = (secret::random_id(), secret::generate(), context.now + CODE_LIFETIME);
        let grant = Grant { id, user: user.id.clone(), terms, refresh_hash: None, idle_until, last_use: None };
        write.writer().add_grant(&grant, &secret::hash(&code)).await?;

        let target = Party::new(Grant::KIND, &grant.id);
        let entry = NewAuditEntry {
            at: context.now,
            actor: context.audit_actor(),
            action: AuditAction::ClientAllow,
            summary: format!("Allowed the MCP client “{client_name}”, at {}", way_back.destination.host()),
            changes: vec![Difference::created(target.clone(), client_name, audited(&grant))],
            target,
            reason: None,
        };
        write.commit_event(&entry).await.map(|()| way_back.with(&[("code", &code)]))
    }
}

fn check_may_consent(context: &OrgContext) -> Result<()> {
    context.own_access()?;
    allow_if(matches!(context.caller.actor, Actor::User { .. }), || {
        "consent is given in a signed-in browser".to_owned()
    })
}
