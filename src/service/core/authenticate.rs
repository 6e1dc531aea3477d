//! From a caller or a bearer token to an [`OrgContext`].

use std::{net::IpAddr, sync::Arc};

use super::{
    Core,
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
    records::{AccessToken, McpAddress},
    scheduling::Claimant,
    secret,
    store::OrgState,
};

pub fn allows_client(settings: &Settings, client_id: &str, redirect_uri: &str) -> bool {
    settings.allowed_clients.as_ref().is_none_or(|list| redirect::is_listed(list, client_id, redirect_uri))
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
        let state = self.store.fresh(&caller.org).await?.ok_or_else(|| caller.unknown_org())?;
        if let Actor::Client(token) = &caller.actor {
            self.live_access_token(&state, &token.secret_hash).await?;
        }
        let parent = match caller.foreign_home() {
            Some(home) => Some(self.store.fresh(home).await?.ok_or_else(|| caller.unknown_org())?),
            None => None,
        };
        OrgContext::new(caller, state, parent)
    }

    /// The organization that `--org` names, or the store's only one.
    pub async fn operator_in(&self, org: Option<&str>) -> Result<Caller> {
        let all = self.organizations().await?;
        let known = || text::list(all.iter().map(|settings| quoted(&settings.id)));
        let chosen = match (org, all.as_slice()) {
            (_, []) => {
                Err("the store has no organization yet: run `rolecall apply FILE` or `rolecall serve`".to_owned())
            }
            (None, [only]) => Ok(only),
            (None, _) => Err(format!("the store has several organizations, so name one with `--org`: {}", known())),
            (Some(id), all) => (all.iter().find(|settings| &*settings.id == id))
                .ok_or_else(|| format!("unknown organization {}: the store has {}", quoted(id), known())),
        };
        Ok(Caller::operator(chosen.map_err(Error::NotFound)?.id.clone()))
    }

    /// For a bearer token, in its own organization.
    pub async fn context_by_token(&self, token: &str, address: Option<IpAddr>) -> Result<OrgContext> {
        let context = self.context_by_any_token(token, address).await?;
        let is_gateway_only = context.token().is_some_and(|token| token.gateway_only);
        allow_if(!is_gateway_only, || "this token is for the MCP gateway only".to_owned()).map(|()| context)
    }

    /// The same, but it also accepts a `gateway_only` token.
    async fn context_by_any_token(&self, token: &str, address: Option<IpAddr>) -> Result<OrgContext> {
        let secret_hash = secret::hash(token);
        let home = self.store.home_of_token(&secret_hash).await?.ok_or(Error::Unauthenticated(BAD_TOKEN))?;
        let context = self.context(Caller::new(home.clone(), Actor::Token { home, secret_hash }, address)).await?;
        if let Some(token) = context.token() {
            self.store.note_token_use(&context.caller.org, token, context.now, address);
        }
        Ok(context)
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
    pub async fn claimant_of_token(&self, token: &str) -> Result<Option<Claimant>> {
        let secret_hash = secret::hash(token);
        if let Some(org) = home_of_access_token(token) {
            let Some(state) = self.store.fresh(&org).await? else { return Ok(None) };
            let token = self.store.access_token(&state, &secret_hash).await?;
            return Ok(token.map(|token| Claimant { org, actor: (*token.grant.user).into() }));
        }
        let Some(home) = self.store.home_of_token(&secret_hash).await? else { return Ok(None) };
        let find = |state: Option<Arc<OrgState>>| Some(claimant_of(home.clone(), state?.tokens.get(&secret_hash)?));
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

    /// Any two, which is enough to tell none from one from several.
    pub async fn two_organizations(&self) -> Result<Vec<OrgId>> {
        Ok(self.store.two_organizations().await?)
    }
}
