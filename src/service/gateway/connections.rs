//! A member's own accounts at upstreams: how each stands, entering a key, and disconnecting.

use std::collections::BTreeSet;

use async_trait::async_trait;
use jiff::Timestamp;
use serde::Serialize;
use serde_json::{Value, json};

use super::{
    GatewayService,
    apps::{gateway_app, open_apps},
    own_account::Secrets,
};
use crate::{
    model::{App, CatalogId, Problems, ResourceType, UpstreamAuth, UserId, keywords, validate::headers},
    oauth::discovery::is_scope,
    records::{AccountTerms, AuditAction, Difference, Party, UpstreamAccount},
    resolve::{Access, Question, Reason, Subject},
    secret,
    service::core::{Caller, Change, Effect, Error, OrgContext, Result, allow_if},
    store::{StoreError, Writer, upstream_accounts::AccountKey},
};

keywords! {
    ConnectionStatus {
        NotConnected = "not_connected",
        Connected = "connected",
        /// It holds a scope that the member may no longer use.
        ScopeLost = "scope_lost",
        /// The upstream no longer takes it.
        Ended = "ended",
    }
}

/// An MCP server at which each member has their own account.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Connection {
    /// The app's.
    pub id: CatalogId,
    pub name: String,
    pub auth: UpstreamAuth,
    /// Where the key or the tokens are sent.
    pub host: String,
    pub status: ConnectionStatus,
    /// Those that it holds.
    pub scopes: BTreeSet<String>,
    /// Those that connecting would ask for now.
    pub allowed_scopes: BTreeSet<String>,
    /// False while the member's roles allow none of the app's scopes.
    pub can_connect: bool,
    #[schema(value_type = Option<String>, format = DateTime)]
    pub connected_at: Option<Timestamp>,
}

pub fn allowed_scopes(access: Access<'_>, app: &App) -> BTreeSet<String> {
    let is_allowed =
        |scope: &&str| is_scope(scope) && access.may("use", ResourceType::Scope, &format!("{}/{scope}", app.id));
    app.scopes.iter().map(|scope| &*scope.id).filter(is_allowed).map(str::to_owned).collect()
}

/// Asking for no scope would get whichever the server gives by default.
pub fn can_connect(access: Access<'_>, app: &App) -> bool {
    let asks_for_scopes =
        app.upstream.as_ref().is_some_and(|it| it.auth == UpstreamAuth::OAuth) && !app.scopes.is_empty();
    !asks_for_scopes || !allowed_scopes(access, app).is_empty()
}

/// A scope that the connection holds and its member may not use. One that the upstream has added by itself, and that the
/// catalog lacks, does not count: no role can speak of it.
pub fn lost_scope<'a>(context: &OrgContext, app: &App, terms: &'a AccountTerms) -> Option<&'a str> {
    let user = Subject::User(context.authority().person().map_or("", |user| &user.id));
    let is_lost = |scope: &&String| {
        let id = format!("{}/{scope}", app.id);
        match context.snapshot().decide(&Question::new(user, "use", ResourceType::Scope.as_str(), &id), context.now) {
            Reason::UnknownResource => terms.asked.contains(*scope),
            reason => !reason.is_allowed(),
        }
    };
    terms.granted.iter().find(is_lost).map(String::as_str)
}

pub fn key_of(context: &OrgContext, app: &App) -> Result<AccountKey> {
    Ok(AccountKey {
        org: context.caller.org.clone(),
        user: context.own_access()?.user().id.clone(),
        app: app.id.clone(),
    })
}

/// An app at which the caller may have an account of this kind.
pub fn connectable(context: &OrgContext, app: &str, auth: UpstreamAuth) -> Result<std::sync::Arc<App>> {
    let app = gateway_app(context, app)?;
    let may_use = context.own_access()?.may("use", ResourceType::Server, &app.id);
    // Whoever syncs it needs an account there, even if their own agents are kept away.
    allow_if(may_use || super::check_may_sync(context, &app.id).is_ok(), || {
        format!("you may not use the MCP server of {}", app.name)
    })?;
    match app.upstream.as_ref().map(|upstream| upstream.auth) {
        own if own == Some(auth) => Ok(app),
        Some(UpstreamAuth::OAuth) => {
            Err(Error::conflict(format!("{} takes no key: connect to it under Connections", app.name)))
        }
        Some(UpstreamAuth::Personal) => {
            Err(Error::conflict(format!("{} takes a key: enter yours under Connections", app.name)))
        }
        _ => Err(Error::conflict(format!("{} has one account for everyone, so there is nothing to connect", app.name))),
    }
}

impl GatewayService {
    /// Those that the caller may connect to, and those at which they still have an account.
    pub async fn connections(&self, context: &OrgContext) -> Result<Vec<Connection>> {
        let access = context.own_access()?;
        let accounts = self.core.store.upstream_accounts_of(&context.caller.org, &access.user().id).await?;
        let open: BTreeSet<&CatalogId> = open_apps(context)?.map(|app| &app.id).collect();
        let is_listed = |app: &&App| {
            let is_theirs = || accounts.contains_key(&*app.id) || super::check_may_sync(context, &app.id).is_ok();
            app.needs_own_account() && (open.contains(&app.id) || is_theirs())
        };
        let describe = |app: &App| {
            let (account, auth) = (accounts.get(&*app.id), app.upstream.as_ref().map(|it| it.auth).unwrap_or_default());
            Ok(Connection {
                id: app.id.clone(),
                name: app.name.clone(),
                auth,
                host: url::Url::parse(app.upstream_url())
                    .ok()
                    .and_then(|url| url.host_str().map(str::to_owned))
                    .unwrap_or_default(),
                status: self
                    .usable(context, app, account.cloned())?
                    .map_or_else(|status| status, |_| ConnectionStatus::Connected),
                scopes: account.map(|account| account.terms.granted.clone()).unwrap_or_default(),
                allowed_scopes: if auth == UpstreamAuth::OAuth { allowed_scopes(access, app) } else { BTreeSet::new() },
                can_connect: can_connect(access, app),
                connected_at: account.map(|account| account.terms.connected_at),
            })
        };
        context.snapshot().org.apps.iter().filter(is_listed).map(describe).collect()
    }

    /// For an upstream whose `auth` is `personal`. Returns the app's name.
    pub async fn set_own_key(&self, caller: &Caller, app: &str, key: &str) -> Result<String> {
        self.core
            .write(caller, |context| {
                let app = connectable(context, app, UpstreamAuth::Personal)?;
                Problems::of_fields([("key", headers::value(key.trim()))])?;
                let (asked, granted) = Default::default();
                let terms = AccountTerms { id: secret::random_id(), connected_at: context.now, asked, granted };
                let secrets = Secrets { access: key.trim().to_owned(), refresh: None, renew_at: None };
                Ok((self.connecting(context, &app, terms, &secrets)?, app.name.clone()))
            })
            .await
    }

    /// The upstream is asked to revoke the tokens too. Returns the app's name.
    pub async fn disconnect(&self, context: &OrgContext, app: &str) -> Result<String> {
        let app = gateway_app(context, app)?;
        let key = key_of(context, &app)?;
        let none = || Error::NotFound(format!("you have no account connected at {}", app.name));
        let account = self.core.store.upstream_account(&key).await?.ok_or_else(none)?;
        let plan = |_: &OrgContext| {
            let summary = format!("Disconnected their own account at {}", app.name);
            let change = Change::new(AuditAction::ConnectionDisconnect, Party::new("app", &app.id), summary)
                .with_detail(Difference::deleted(
                    Party::new("connection", &app.id),
                    &app.name,
                    audited(&key.user, &account.terms),
                ));
            Ok((change.with_effect(SetAccount { user: key.user.clone(), app: app.id.clone(), account: None }), ()))
        };
        self.core.write(&context.caller, plan).await?;
        self.opened(context, &app, account)?.into_iter().for_each(|account| account.revoke_upstream());
        Ok(app.name.clone())
    }

    /// The change that replaces the caller's account.
    pub(super) fn connecting(
        &self,
        context: &OrgContext,
        app: &App,
        terms: AccountTerms,
        secrets: &Secrets,
    ) -> Result<Change> {
        let user = context.own_access()?.user().id.clone();
        let detail = Difference::created(Party::new("connection", &app.id), &app.name, audited(&user, &terms));
        let account = Some(self.vault(context, app)?.seal(terms, secrets)?);
        let summary = format!("Connected their own account at {}", app.name);
        let change =
            Change::new(AuditAction::ConnectionConnect, Party::new("app", &app.id), summary).with_detail(detail);
        Ok(change.with_effect(SetAccount { user, app: app.id.clone(), account }))
    }

    pub(super) fn connections_url(&self, context: &OrgContext) -> String {
        self.core.public_url.page(&context.caller.org, &["connections"])
    }

    /// Sentences for someone who has no usable account.
    pub(super) fn connecting_advice(&self, context: &OrgContext, app: &App, status: ConnectionStatus) -> String {
        let name = &app.name;
        if context.authority().person().is_some_and(|user| user.is_service()) {
            return format!(
                "{name} needs each user's own account, and this service account has none there that works."
            );
        }
        if context.own_access().is_ok_and(|access| !can_connect(access, app)) {
            return format!("Your roles allow none of the scopes of {name}. See {}", self.connections_url(context));
        }
        let why = match status {
            ConnectionStatus::NotConnected | ConnectionStatus::Connected => {
                format!("You have not connected your {name} account yet.")
            }
            ConnectionStatus::ScopeLost => {
                format!("Your connection to {name} holds a scope that your roles no longer allow.")
            }
            ConnectionStatus::Ended if app.upstream.as_ref().is_some_and(|it| it.auth == UpstreamAuth::Personal) => {
                format!("{name} refuses your key, so it needs replacing.")
            }
            ConnectionStatus::Ended => format!("{name} no longer takes your connection."),
        };
        format!("{why} Connect at {}", self.connections_url(context))
    }
}

fn audited(user: &UserId, terms: &AccountTerms) -> Value {
    json!({"user": user, "scopes": terms.granted})
}

/// `None` deletes it. It raises the revision, by which open streams learn of it.
struct SetAccount {
    user: UserId,
    app: CatalogId,
    account: Option<UpstreamAccount>,
}

#[async_trait]
impl Effect for SetAccount {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.set_upstream_account(&self.user, &self.app, self.account.as_ref()).await
    }
}
