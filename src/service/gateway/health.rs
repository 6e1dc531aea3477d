//! How each connected server is doing, for the Catalog.

use std::collections::HashMap;

use super::GatewayService;
use crate::{
    model::CatalogId,
    records::{UpstreamCheck, UpstreamFailure},
    resolve::findings::KnownTools,
    service::{
        access,
        core::{OrgContext, Result},
    },
};

pub struct ServerHealth {
    pub check: UpstreamCheck,
    /// Since the last check that worked.
    pub failure: Option<UpstreamFailure>,
    /// How many of its tools wait for review.
    pub waiting: usize,
}

impl GatewayService {
    /// By app. The cause of a failure is only for those who manage that server.
    pub async fn health(&self, context: &OrgContext) -> Result<HashMap<CatalogId, ServerHealth>> {
        let (catalog, org) = (access::for_catalog(context)?, &context.caller.org);
        let connected: Vec<_> = catalog.apps.iter().filter(|app| app.upstream.is_some()).collect();
        if connected.is_empty() {
            return Ok(HashMap::new());
        }
        self.wait_for_activity(context).await;
        let (checks, known) = (self.core.store.upstream_checks(org).await?, self.tools_under_review(context).await?);
        let mut failures: HashMap<_, _> = self.core.store.last_failures(org).await?.into_iter().collect();
        let health = connected.into_iter().map(|app| {
            let mut failure = failures.remove(&*app.id).filter(|failure| failure.url == app.upstream_url());
            failure
                .iter_mut()
                .filter(|_| !context.authority().may_manage_server(app))
                .for_each(|it| it.message.clear());
            let (check, waiting) =
                (checks.get(&*app.id).copied().unwrap_or_default(), known.waiting(catalog.settings, app).count());
            (app.id.clone(), ServerHealth { check, failure, waiting })
        });
        Ok(health.collect())
    }

    /// Without review no change waits, so nothing is read.
    pub(super) async fn tools_under_review(&self, context: &OrgContext) -> Result<KnownTools> {
        match context.snapshot().org.apps.iter().any(|app| app.is_reviewed(context.settings())) {
            true => Ok(self.core.store.known_tools(&context.caller.org).await?),
            false => Ok(KnownTools::default()),
        }
    }
}
