//! Listing the clients that members have allowed, and disconnecting them.

use std::net::IpAddr;

use async_trait::async_trait;
use jiff::Timestamp;
use serde::Serialize;
use serde_json::{Value, json};

use super::ClientService;
use crate::{
    model::{Capability, CatalogId, OrgId, UserId},
    oauth::{client::publisher_of, redirect::Destination},
    records::{AuditAction, AuditActor, Difference, Grant, Party},
    service::{
        auth,
        core::{Caller, Change, Effect, Error, OrgContext, Result, allows_client},
    },
    store::{
        StoreError, Writer,
        grants::{self, GrantQuery},
    },
};

/// An MCP client that a member has allowed.
#[derive(Serialize, utoipa::ToSchema)]
pub struct ListedGrant {
    pub id: String,
    pub user: UserId,
    pub user_name: String,
    /// As it calls itself.
    pub client_name: String,
    /// The URL of its metadata document. Null for a client that has registered itself.
    pub client_document: Option<String>,
    pub redirect_host: String,
    /// Null for all apps.
    pub app: Option<CatalogId>,
    #[serde(skip)]
    pub app_name: Option<String>,
    /// False while the organization's list of clients leaves it out.
    pub allowed: bool,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
    /// Unless its client refreshes before then.
    #[schema(value_type = String, format = DateTime)]
    pub expires_at: Timestamp,
    /// To the minute.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub last_used_at: Option<Timestamp>,
    pub last_address: Option<String>,
}

impl ListedGrant {
    /// What a search looks in.
    pub fn texts(&self) -> [&str; 5] {
        [
            &self.client_name,
            &self.user_name,
            &self.user,
            &self.redirect_host,
            self.last_address.as_deref().unwrap_or_default(),
        ]
    }
}

fn may_manage(context: &OrgContext, grant: &Grant) -> bool {
    context.authority().has(Capability::McpManagement)
        || context.own_access().is_ok_and(|it| it.user().id == grant.user)
}

impl ClientService {
    /// Newest first. With `of_everyone`, those who manage the gateway get more than their own.
    pub async fn grants(&self, context: &OrgContext, of_everyone: bool) -> Result<Vec<ListedGrant>> {
        let query = match of_everyone && context.authority().has(Capability::McpManagement) {
            true => GrantQuery::All,
            false => GrantQuery::OfUser(&context.own_access()?.user().id),
        };
        let org = &context.caller.org;
        let all = grants::find(&mut *self.core.store.scanner(org).await?, org, query).await?;
        let live = all.into_iter().filter(|grant| grant.refresh_hash.is_some() && context.now < grant.idle_until);
        let mut listed: Vec<_> = live.map(|grant| listed(context, grant)).collect();
        listed.sort_by_key(|grant| std::cmp::Reverse(grant.created_at));
        Ok(listed)
    }

    pub async fn disconnect(&self, context: &OrgContext, id: &str) -> Result<ListedGrant> {
        auth::check_manages_some_tokens(context)?;
        let org = &context.caller.org;
        let grant = grants::find(&mut *self.core.store.planner(org).await?, org, GrantQuery::Id(id)).await?.pop();
        let plan = |context: &OrgContext| {
            let grant = grant
                .as_ref()
                .filter(|grant| may_manage(context, grant))
                .ok_or_else(|| Error::not_found(Grant::KIND, id))?;
            Ok((ending(context, grant, ""), listed(context, grant.clone())))
        };
        self.core.write(&context.caller, plan).await
    }

    /// Revokes the token or the grant that has this secret. Returns what that was, in words.
    pub async fn revoke_secret(&self, context: &OrgContext, pasted: &str) -> Result<String> {
        auth::check_manages_some_tokens(context)?;
        // People paste a whole header, or a value with its quotes.
        let words = pasted.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let secret = words.max_by_key(|word| word.len()).filter(|word| !word.is_empty());
        let secret = secret.ok_or_else(|| Error::bad_field("secret", "is required"))?;
        if let Some(token) = auth::token_with_secret(context, secret) {
            let holder = token.user().and_then(|id| context.user(id).ok()).map(|user| format!(" of {}", user.name));
            let name = self.auth.revoke_token(&context.caller, &token.id).await?;
            return Ok(format!("the token {name}{}", holder.unwrap_or_default()));
        }
        let grant =
            self.grant_with_token(&context.caller.org, secret).await?.filter(|grant| may_manage(context, grant));
        let unknown = || Error::NotFound("no token or client that you may revoke has this secret".to_owned());
        let ended = self.disconnect(context, &grant.ok_or_else(unknown)?.id).await?;
        Ok(format!("the MCP client “{}” of {}", ended.client_name, ended.user_name))
    }

    /// For a request to the token endpoint, which is no member's.
    pub(super) async fn end_unasked(
        &self,
        org: &OrgId,
        grant: &Grant,
        why: &str,
        address: Option<IpAddr>,
    ) -> Result<()> {
        let actor = Some(AuditActor::anonymous(address));
        let plan = |context: &OrgContext| {
            Ok((Change { actor: actor.clone(), ..ending(context, grant, &format!(": {why}")) }, ()))
        };
        self.core.write(&Caller::system(org.clone()), plan).await
    }
}

fn ending(context: &OrgContext, grant: &Grant, why: &str) -> Change {
    let (target, name) = (Party::new(Grant::KIND, &grant.id), &grant.terms.client_name);
    let summary = format!("Disconnected the MCP client “{name}” of {}{why}", name_of(context, grant));
    Change::new(AuditAction::ClientRevoke, target.clone(), summary)
        .with_detail(Difference::deleted(target, name, audited(grant)))
        .with_effect(EndGrant(grant.id.clone()))
}

fn name_of<'a>(context: &'a OrgContext, grant: &'a Grant) -> &'a str {
    context.user(&grant.user).map_or(&grant.user, |user| &user.name)
}

fn listed(context: &OrgContext, grant: Grant) -> ListedGrant {
    let (user_name, terms) = (name_of(context, &grant).to_owned(), grant.terms);
    let (last_used_at, last_address) = grant.last_use.map(|last| (last.at, last.address)).unzip();
    let app = terms.address.app().cloned();
    ListedGrant {
        id: grant.id,
        user: grant.user,
        user_name,
        allowed: allows_client(context.settings(), &terms.client_id, &terms.redirect_uri),
        client_name: terms.client_name,
        client_document: publisher_of(&terms.client_id).map(|_| terms.client_id),
        redirect_host: Destination::of(&terms.redirect_uri).map(|it| it.host()).unwrap_or_default(),
        app_name: app.as_ref().and_then(|id| context.snapshot().org.apps.get(id)).map(|app| app.name.clone()),
        app,
        created_at: terms.created_at,
        expires_at: grant.idle_until,
        last_used_at,
        last_address: last_address.flatten(),
    }
}

pub(super) fn audited(Grant { user, terms, .. }: &Grant) -> Value {
    let document = publisher_of(&terms.client_id).map(|_| &terms.client_id);
    json!({"name": terms.client_name, "user": user, "client_document": document, "redirect_uri": terms.redirect_uri, "app": terms.address.app()})
}

/// Names it by its id.
struct EndGrant(String);

#[async_trait]
impl Effect for EndGrant {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.end_grants(&[&self.0]).await
    }
}
