//! From a caller or a bearer token to an [`OrgContext`].

use std::{net::IpAddr, sync::Arc};

use super::{
    Authority, Core,
    authority::allow_if,
    caller::{Actor, Caller},
    context::{BAD_TOKEN, OrgContext, claimant_of},
    error::{Error, Result},
};
use crate::{
    model::{
        OrgId, Settings,
        text::{self, quoted},
        validate::values,
    },
    oauth::redirect,
    records::{AccessToken, McpAddress, ServiceKind, Token},
    scheduling::Claimant,
    secret,
    store::{Head, OrgState},
};

pub fn allows_client(settings: &Settings, client_id: &str, redirect_uri: &str) -> bool {
    settings.allowed_clients.as_ref().is_none_or(|list| redirect::is_listed(list, client_id, redirect_uri))
}

pub fn header_is_for_hosts() -> Error {
    Error::Forbidden("the header `Rolecall-Organization` is for a `host` token, on AuthZEN and `/v1`".to_owned())
}

/// Whether a `host` token of `parent` made it, and has been revoked. Its end is never later than its maker's.
pub fn has_lost_its_host(token: &Token, parent: Option<&OrgState>) -> bool {
    token.host_token.as_ref().is_some_and(|hash| parent.is_none_or(|parent| !parent.tokens.contains_key(hash)))
}

/// The organization that an access token says it is of. `None` for any other token.
fn home_of_access_token(token: &str) -> Option<OrgId> {
    let (home, _) = token.strip_prefix(AccessToken::PREFIX)?.split_once('_')?;
    let home = String::from_utf8(hex::decode(home).ok()?).ok()?;
    values::id(&home).ok().map(|()| home.as_str().into())
}

impl Core {
    pub async fn organizations(&self) -> Result<Vec<Settings>> {
        Ok(self.store.organizations().await?)
    }

    /// The organization as it is now. It fails if the caller may not enter it.
    pub async fn context(&self, caller: Caller) -> Result<OrgContext> {
        let (state, parent) = match caller.foreign_home() {
            Some(home) => {
                let (state, parent) = Box::pin(self.store.fresh_pair(&caller.org, home)).await?;
                (state, Some(parent.ok_or_else(|| caller.unknown_org())?))
            }
            None => (self.store.fresh(&caller.org).await?, None),
        };
        let state = state.ok_or_else(|| caller.unknown_org())?;
        if let Actor::Client(token) = &caller.actor {
            self.live_access_token(&state, &token.secret_hash).await?;
        }
        let context = OrgContext::new(caller, state, parent)?;
        if let Some(token) = context.token().filter(|token| token.host_token.is_some()) {
            let parent = Box::pin(self.parent_of(&context)).await?;
            if has_lost_its_host(token, parent.as_deref()) {
                return Err(Error::Unauthenticated(BAD_TOKEN));
            }
        }
        Ok(context)
    }

    /// The same for a member, where the organization's head has just been read.
    pub(in crate::service) async fn context_at(&self, member: Caller, head: Option<Head>) -> Result<OrgContext> {
        match self.store.last_loaded(&member.org).filter(|state| Some(state.head) == head) {
            Some(state) => OrgContext::new(member, state, None),
            None => self.context(member).await,
        }
    }

    pub(in crate::service) async fn parent_of(&self, context: &OrgContext) -> Result<Option<Arc<OrgState>>> {
        let Some(parent) = &context.settings().parent else { return Ok(None) };
        Ok(self.store.fresh(parent).await?)
    }

    /// The organization that `--org` names, or the store's only one that is not managed.
    pub async fn operator_in(&self, org: Option<&str>) -> Result<Caller> {
        let mut all = self.organizations().await?;
        // A long list is cut short, so parents come first.
        all.sort_by_key(|settings| (settings.parent.is_some(), settings.managed));
        let known = || text::list(all.iter().map(|settings| quoted(&settings.id)));
        let unmanaged = Vec::from_iter(all.iter().filter(|settings| !settings.managed));
        let chosen = match (org, unmanaged.as_slice()) {
            (_, []) => {
                Err("the store has no organization yet: run `rolecall apply FILE` or `rolecall serve`".to_owned())
            }
            (None, [only]) => Ok(*only),
            (None, _) => Err(format!("the store has several organizations, so name one with `--org`: {}", known())),
            (Some(id), _) => (all.iter().find(|settings| &*settings.id == id))
                .ok_or_else(|| format!("unknown organization {}: the store has {}", quoted(id), known())),
        };
        Ok(Caller::operator(chosen.map_err(Error::NotFound)?.id.clone()))
    }

    /// For a bearer token: in its own organization, or in the `child` that a `host` token names.
    pub async fn context_by_token(
        &self,
        token: &str,
        child: Option<&str>,
        address: Option<IpAddr>,
    ) -> Result<OrgContext> {
        if let Some(child) = child {
            return self.context_in_child(token, child, address).await;
        }
        let context = self.context_by_any_token(token, address).await?;
        let is_gateway_only = context.token().is_some_and(|token| token.gateway_only);
        allow_if(!is_gateway_only, || "this token is for the MCP gateway only".to_owned()).map(|()| context)
    }

    async fn context_in_child(&self, token: &str, child: &str, address: Option<IpAddr>) -> Result<OrgContext> {
        let secret_hash = secret::hash(token);
        let home = self.store.home_of_token(&secret_hash).await?.ok_or(Error::Unauthenticated(BAD_TOKEN))?;
        let caller = Caller::new(child.into(), Actor::Token { home, secret_hash }, address);
        match self.context(caller).await {
            Ok(context) if matches!(context.authority(), Authority::Host(_)) => return Ok(self.noting_use(context)),
            Err(failure @ Error::Store(_)) => return Err(failure),
            Ok(_) | Err(_) => {}
        }
        // The refusal follows from the token alone, so that it says nothing of which organizations exist.
        Err(match Box::pin(self.context_by_any_token(token, address)).await?.is_host_in_parent() {
            true => Error::not_found("organization", child),
            false => header_is_for_hosts(),
        })
    }

    fn noting_use(&self, context: OrgContext) -> OrgContext {
        if let Some(token) = context.token() {
            self.store.note_token_use(&context.home_settings().id, token, context.now, context.caller.address);
        }
        context
    }

    /// In the token's own organization. It also accepts a `gateway_only` token.
    async fn context_by_any_token(&self, token: &str, address: Option<IpAddr>) -> Result<OrgContext> {
        let secret_hash = secret::hash(token);
        let home = self.store.home_of_token(&secret_hash).await?.ok_or(Error::Unauthenticated(BAD_TOKEN))?;
        match self.context(Caller::new(home.clone(), Actor::Token { home, secret_hash }, address)).await {
            // Its organization has been deleted.
            Err(Error::NotFound(_)) => Err(Error::Unauthenticated(BAD_TOKEN)),
            context => Ok(self.noting_use(context?)),
        }
    }

    /// For any token that is good at this address of the gateway. `org` is the one in its path.
    pub async fn context_at_gateway(
        &self,
        token: &str,
        (org, at): (Option<&str>, &McpAddress),
        address: Option<IpAddr>,
    ) -> Result<OrgContext> {
        let context = match home_of_access_token(token) {
            Some(home) => self.context_by_access_token(token, home, address).await?,
            None => self.context_by_any_token(token, address).await?,
        };
        if org.is_some_and(|org| *org != *context.caller.org)
            || context.grant().is_some_and(|it| it.terms.address != *at)
        {
            return Err(Error::Unauthenticated("the token is for another address"));
        }
        Ok(context)
    }

    async fn context_by_access_token(&self, token: &str, home: OrgId, address: Option<IpAddr>) -> Result<OrgContext> {
        let state = self.store.fresh(&home).await?.ok_or(Error::Unauthenticated(BAD_TOKEN))?;
        let token = self.live_access_token(&state, &secret::hash(token)).await?;
        let context = OrgContext::new(Caller::new(home, Actor::Client(Arc::clone(&token)), address), state, None)?;
        self.store.note_grant_use(&context.caller.org, &token, context.now, address);
        Ok(context)
    }

    /// Its grant has not ended, and its client is still allowed.
    async fn live_access_token(&self, state: &OrgState, secret_hash: &str) -> Result<Arc<AccessToken>> {
        let token = self.store.access_token(state, secret_hash).await?.ok_or(Error::Unauthenticated(BAD_TOKEN))?;
        let terms = &token.grant.terms;
        match allows_client(&state.snapshot.org.settings, &terms.client_id, &terms.redirect_uri) {
            true => Ok(token),
            false => Err(Error::Unauthenticated("the organization no longer allows this client")),
        }
    }

    /// Whose share a request with this token waits in. It authenticates nobody: the token may just have been revoked.
    pub async fn claimant_of_token(&self, token: &str, child: Option<&str>) -> Result<Option<Claimant>> {
        let secret_hash = secret::hash(token);
        if let Some(org) = home_of_access_token(token) {
            let Some(state) = self.store.fresh(&org).await? else { return Ok(None) };
            let token = self.store.access_token(&state, &secret_hash).await?;
            return Ok(token.map(|token| Claimant { org, actor: (*token.grant.user).into() }));
        }
        let Some(home) = self.store.home_of_token(&secret_hash).await? else { return Ok(None) };
        let child = child
            .and_then(|child| self.store.last_loaded(&child.into()))
            .map(|child| Arc::clone(&child.snapshot.org.settings));
        let find = |state: Option<Arc<OrgState>>| {
            let token = Arc::clone(state?.tokens.get(&secret_hash)?);
            let child =
                child.as_ref().filter(|child| token.service() == Some(ServiceKind::Host) && child.is_managed_by(&home));
            Some(claimant_of(child.map_or(&home, |child| &child.id).clone(), &token))
        };
        match find(self.store.last_loaded(&home)) {
            Some(claimant) => Ok(Some(claimant)),
            None => Ok(find(self.store.fresh(&home).await?)),
        }
    }

    /// False if the store cannot say.
    pub async fn is_known(&self, org: &OrgId) -> bool {
        self.store.last_loaded(org).is_some() || self.store.fresh(org).await.is_ok_and(|state| state.is_some())
    }

    /// The organization with this id, or else the only one with this name.
    pub async fn organization_called(&self, typed: &str) -> Result<OrgId> {
        if self.is_known(&typed.into()).await {
            return Ok(typed.into());
        }
        let (mut all, wanted) = (self.organizations().await?, text::fold(typed));
        all.retain(|org| text::fold(&org.name) == wanted || text::fold(&org.id) == wanted);
        match all.as_slice() {
            [only] => Ok(only.id.clone()),
            [] => Err(Error::bad_field("org", format!("no organization here is called {}", quoted(typed)))),
            _ => Err(Error::bad_field("org", "several have that name: enter the id, from the address of its pages")),
        }
    }

    /// Any two that are not managed, which is enough to tell none from one from several.
    pub async fn two_organizations(&self) -> Result<Vec<OrgId>> {
        Ok(self.store.two_organizations().await?)
    }
}
