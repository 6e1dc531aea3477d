//! Sync: asks an upstream for all of its tools, in whichever revision it speaks, and merges them into the catalog.

use super::{
    GatewayService,
    apps::{find_app, managed_app},
    connections::ConnectionStatus,
    error::GatewayError,
    mcp_client::McpClient,
};
use crate::{
    clock,
    formats::catalog,
    outbound::OutboundError,
    records::AuditAction,
    service::{
        access,
        core::{Error, OrgContext, Result},
        imports::{self, CatalogOptions, ImportReport},
    },
};

/// It uses the upstream's credential, and it changes the catalog.
pub fn check_may_sync(context: &OrgContext, app: &str) -> Result<()> {
    access::check_may_fill_app(context, managed_app(context, app)?)
}

impl GatewayService {
    /// Tools that the upstream no longer lists are kept, unless `prune`.
    pub async fn sync_tools(&self, context: &OrgContext, app: &str, prune: bool) -> Result<ImportReport> {
        check_may_sync(context, app)?;
        let app = find_app(context, app)?;
        if app.upstream.is_none() {
            return Err(Error::conflict(format!("{} has no upstream to sync from: set one first", app.name)));
        }
        let failed = |failure| Error::Upstream(GatewayError::describe_failure(&app.name, &failure));
        let unconnected = |why| {
            Error::conflict(format!("a sync uses your own account. {}", self.connecting_advice(context, app, why)))
        };
        let account = self.own_account(context, app).await?.map_err(unconnected)?;
        let upstream = self.upstream_client(context, app).map_err(failed)?.with_account(account);
        let tools = match McpClient::new(upstream, self.timeout).tools().await {
            Err(OutboundError::AccountRefused) => return Err(unconnected(ConnectionStatus::Ended)),
            tools => tools.map_err(failed)?,
        };
        let listing = catalog::mcp::read_usable(&tools)?;

        let options = CatalogOptions { app: Some(app.id.to_string()), prune };
        let stored = imports::stored_definitions(&self.core, context, &listing, Some(&app.id)).await?;
        let plan = |context: &OrgContext| {
            check_may_sync(context, &app.id)?;
            if find_app(context, &app.id)?.upstream != app.upstream {
                return Err(Error::conflict("the upstream was changed during the sync: sync again"));
            }
            let (mut change, report) = imports::catalog_merge(context, &listing, &options, &stored)?;
            (change.action, change.summary) =
                (AuditAction::AppSync, format!("Synced {}, {}", app.name, report.tally()));
            Ok((change, report))
        };
        let report = self.core.write(&context.caller, plan).await?;
        // Counts from before the sync must not bring back the missing tools that it forgets.
        self.flush_activity().await?;
        self.core.store.forget_unsynced_tools(&context.caller.org, &app.id).await?;
        self.core.store.note_check(&context.caller.org, &app.id, clock::now(), true).await?;
        Ok(report)
    }
}
