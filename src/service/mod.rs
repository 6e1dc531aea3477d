//! The use cases. Pages, the API and the command line all come through here, and this is where authority is checked.

mod apply;
mod authority;
mod caller;
mod decisions;
mod differences;
mod error;
mod grants;
mod hand_out;
mod housekeeping;
pub mod passwords;
mod roles;
mod setup;
mod sign_in;
mod throttle;
mod tokens;
mod write;

pub use self::{
    apply::ApplyOptions,
    authority::Authority,
    caller::{Actor, Caller, View},
    error::{Error, Result},
    grants::Tally,
    roles::{NewRole, Start},
    setup::NewOrganization,
    sign_in::{Attempt, BROWSER_MEMORY},
};
use crate::{model::Settings, store::Store};

#[derive(Clone)]
pub struct Service {
    store: Store,
    hasher: passwords::Hasher,
}

impl Service {
    pub async fn open(database_url: &str) -> Result<Self> {
        Ok(Self { store: Store::open(database_url).await?, hasher: passwords::Hasher::new() })
    }

    /// For a browser's own state, its session and selections. Everything else goes through a use case.
    pub fn store(&self) -> &Store {
        &self.store
    }

    pub async fn organizations(&self) -> Result<Vec<Settings>> {
        Ok(self.store.organizations().await?)
    }
}
