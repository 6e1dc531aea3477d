//! A list of tools on its way to a client: it is checked, and then cut down to what its user may see.

use std::borrow::Cow;

use serde_json::value::{RawValue, to_raw_value};

use super::{
    AuthorizedRequest,
    apps::{gateway_app, lacks_tool, may_call},
    checks::Checked,
    error::GatewayError,
};
use crate::{
    formats::catalog,
    mcp::results::{self, ListRule},
    model::file::read_leniently,
    service::{
        core::Error,
        imports::{self, is_same_definition},
    },
    store::activity::Sighting,
};

impl AuthorizedRequest {
    pub(super) fn list_rule(&self) -> ListRule {
        match (self.is_list, self.app.is_reviewed(self.context.settings())) {
            (true, _) => ListRule::Expected,
            (false, true) => ListRule::AnyArray,
            (false, false) => ListRule::ArrayWithoutContent,
        }
    }

    /// Such a message goes through [`Self::pass_list`], and not through [`Self::filter_response`].
    pub fn has_list(&self, message: &str) -> bool {
        results::tools_in(message, self.list_rule()).is_some()
    }

    /// Under review each tool has its approved definition, and one that has just turned dangerous is held first.
    pub async fn pass_list(&self, message: &str) -> Result<String, GatewayError> {
        let tools = read_leniently(results::tools_in(message, self.list_rule()).unwrap_or_default().as_bytes(), 3);
        let tools = tools.as_array().ok_or_else(|| self.record_invalid_response())?;
        let listing = catalog::mcp::read_usable(tools).map_err(|_| self.record_invalid_response())?;
        // Another answer that only looks like a list may have been written by a user, so it changes nothing.
        let checked = match self.is_list {
            true => self.service.check_tools(&self.context, &self.app, &listing).await,
            false => self.unchecked(&listing).await,
        };
        let is_reviewed = self.app.is_reviewed(self.context.settings());
        let Checked { stored, has_changed_catalog } = match checked {
            Err(Error::Store(error)) if !is_reviewed => {
                tracing::warn!("could not check a list of tools: {error}");
                Checked { stored: Default::default(), has_changed_catalog: false }
            }
            checked => checked?,
        };
        let context = &match has_changed_catalog {
            true => self.service.core.context(self.context.caller.clone()).await?,
            false => self.context.clone(),
        };
        let (app, access) = (gateway_app(context, &self.app.id)?, context.own_access()?);
        let approved = |name: &str| -> Option<Box<RawValue>> {
            let listed = listing.definitions.get(name);
            let shown = match stored.get(name) {
                Some(stored) => {
                    listed.filter(|it| is_same_definition(it, &stored.approved)).unwrap_or(&stored.approved)
                }
                // The first one that is seen of a tool which a person has put in the catalog.
                None => listed.filter(|it| self.is_list && imports::is_storable(it))?,
            };
            to_raw_value(shown).ok()
        };
        let filtered = results::for_one_user(message, self.list_rule(), |name, written| {
            if may_call(access, &app, name) {
                return if is_reviewed { approved(name).map(Cow::Owned) } else { Some(Cow::Borrowed(written)) };
            } else if lacks_tool(context, &app, name) {
                self.service.counter.note_unsynced(context, &app, Sighting::Listed, name);
            }
            None
        });
        let filtered = filtered.ok().flatten().ok_or_else(|| self.record_invalid_response())?;
        let filtered = self.with_own_tasks(&filtered)?.unwrap_or(filtered);
        Ok(self.translated(&filtered)?.unwrap_or(filtered))
    }

    async fn unchecked(&self, listing: &catalog::Listing) -> Result<Checked, Error> {
        let stored = imports::stored_definitions(&self.service.core, &self.context, listing, Some(&self.app.id));
        Ok(Checked { stored: stored.await?, has_changed_catalog: false })
    }
}
