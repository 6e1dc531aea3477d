//! The use cases. Pages, the API and the command line all come through here, and this is where authority is checked.

mod account;
mod apply;
mod audit;
mod authority;
mod caller;
mod catalog;
mod checks;
mod children;
mod decisions;
mod differences;
pub mod directory;
mod entries;
mod error;
mod findings;
pub mod gateway;
mod grants;
mod hand_out;
mod housekeeping;
pub mod imports;
mod invitations;
mod items;
mod lapses;
mod letters;
mod mail;
mod members;
pub mod passwords;
mod public_url;
mod resets;
mod review;
mod role_history;
mod roles;
mod second_factor;
mod settings;
mod setup;
mod sign_in;
mod sign_in_policy;
pub mod sso;
mod teams;
mod throttle;
mod tokens;
mod usage;
mod write;

use std::sync::Arc;

use self::gateway::Gateway;
pub use self::{
    apply::ApplyOptions,
    audit::AuditPage,
    authority::Authority,
    caller::{Actor, Caller, OrgContext},
    children::NewChild,
    entries::{Editable, Removal},
    error::{Error, Result},
    grants::{BulkOutcome, Term, give},
    invitations::Issued,
    mail::Mailer,
    members::UserFilter,
    public_url::PublicUrl,
    resets::ResetSent,
    review::{Preview, Review},
    roles::{NewRole, Start},
    second_factor::{CHALLENGE_LIFETIME, Enrolment, SignInStep},
    setup::NewOrganization,
    sign_in::{Attempt, BROWSER_MEMORY},
    tokens::{NewToken, TokenUse},
    usage::{Charge, Credits, LeaseRequest, MonthReport, Receipt, Spender, Ttl, UserUsage},
    write::entity_tag,
};
use crate::{model::Settings, outbound::Outbound, sealing::KeySource, store::Store};

#[derive(Clone)]
pub struct Service {
    store: Store,
    hasher: passwords::Hasher,
    public_url: PublicUrl,
    mailer: Option<Arc<Mailer>>,
    usage_queues: Arc<usage::Queues>,
    secret_key: Arc<KeySource>,
    outbound: Arc<Outbound>,
    gateway: Arc<Gateway>,
}

impl Service {
    pub async fn open(database_url: &str) -> Result<Self> {
        let store = Store::open(database_url).await?;
        Ok(Self {
            store,
            hasher: passwords::Hasher::new(),
            public_url: PublicUrl::default(),
            mailer: None,
            usage_queues: Arc::default(),
            secret_key: Arc::default(),
            outbound: Arc::default(),
            gateway: Arc::default(),
        })
    }

    /// With what a server needs in order to make links and send them.
    pub fn serving_at(&self, public_url: PublicUrl, mailer: Option<Mailer>) -> Self {
        Self { public_url, mailer: mailer.map(Arc::new), ..self.clone() }
    }

    /// With what a server needs in order to reach upstreams and identity providers, and to keep their secrets.
    pub fn reaching_out(&self, secret_key: KeySource, outbound: Outbound, gateway: Gateway) -> Self {
        Self { secret_key: secret_key.into(), outbound: outbound.into(), gateway: gateway.into(), ..self.clone() }
    }

    pub fn public_url(&self) -> &PublicUrl {
        &self.public_url
    }

    /// For a browser's own state, its session and selections. Everything else goes through a use case.
    pub fn store(&self) -> &Store {
        &self.store
    }

    pub async fn organizations(&self) -> Result<Vec<Settings>> {
        Ok(self.store.organizations().await?)
    }

    /// Makes the secret key if there is none yet.
    fn seal(&self, purpose: &[&str], plain: &[u8]) -> Result<String> {
        self.secret_key.or_create().and_then(|key| key.seal(purpose, plain)).map_err(|error| {
            tracing::error!("{error}");
            Error::conflict("the server cannot keep a secret key, so the operator has to set `ROLECALL_SECRET_KEY`")
        })
    }
}
