//! Directory sync: what an identity provider writes over SCIM, and the roles and teams that follow from it.

mod groups;
mod mapping;
mod reading;
mod users;

pub use self::{
    mapping::{DirectoryGroup, DirectoryStatus},
    reading::Page,
};
use super::{Authority, Caller, Result, Service, View, authority::allow_if, write::Writing};
use crate::{
    model::{GroupMapping, Standing, User},
    store::{directory::Directory, tokens::ServiceKind},
};

impl View {
    pub fn check_is_directory(&self) -> Result<()> {
        allow_if(matches!(self.authority(), Authority::Service(ServiceKind::Scim)), || {
            "SCIM takes a `scim` service token".to_owned()
        })
    }

    /// Those of these users whose roles or teams change when `mapping` is applied.
    async fn resynced(&self, directory: &mut Directory<'_>, mapping: &GroupMapping, ids: &[&str]) -> Result<Vec<User>> {
        let (standings, unknown) = (directory.standings(ids).await?, Standing::default());
        let resync = |old: &User| {
            let mut user = old.clone();
            mapping.sync(&mut user, standings.get(&*old.id).unwrap_or(&unknown), self.settings(), self.now);
            (user != *old).then_some(user)
        };
        Ok(ids.iter().filter_map(|id| resync(self.snapshot().org.users.get(id)?)).collect())
    }
}

impl Service {
    /// The address that an identity provider is given.
    pub fn scim_url(&self) -> String {
        format!("{}/scim/v2", self.public_url)
    }

    async fn begin_sync(&self, caller: &Caller) -> Result<(Writing, View)> {
        let writing = self.begin(caller).await?;
        let view = writing.view.clone();
        view.check_is_directory().map(|()| (writing, view))
    }
}

impl Writing {
    /// What is written to it is undone unless the change is committed.
    fn directory(&mut self) -> Directory<'_> {
        Directory { connection: &mut self.transaction, org: &self.view.caller.org }
    }
}
