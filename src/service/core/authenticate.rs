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
    },
    scheduling::Claimant,
    secret,
    store::OrgState,
};

impl Core {
    pub async fn organizations(&self) -> Result<Vec<Settings>> {
        Ok(self.store.organizations().await?)
    }

    /// The organization as it is now. It fails if the caller may not enter it.
    pub async fn context(&self, caller: Caller) -> Result<OrgContext> {
        let state = self.store.fresh(&caller.org).await?.ok_or_else(|| caller.unknown_org())?;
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
    pub async fn context_by_any_token(&self, token: &str, address: Option<IpAddr>) -> Result<OrgContext> {
        let secret_hash = secret::hash(token);
        let home = self.store.home_of_token(&secret_hash).await?.ok_or(Error::Unauthenticated(BAD_TOKEN))?;
        let context = self.context(Caller::new(home.clone(), Actor::Token { home, secret_hash }, address)).await?;
        if let Some(token) = context.token() {
            self.store.note_token_use(&context.caller.org, token, context.now);
        }
        Ok(context)
    }

    /// Whose share a request with this token waits in. It authenticates nobody: the token may just have been revoked.
    pub async fn claimant_of_token(&self, token: &str) -> Result<Option<Claimant>> {
        let secret_hash = secret::hash(token);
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
