//! Puts the subjects together, each with the others that it depends on.

use std::{sync::Arc, time::Duration};

use crate::{
    outbound::Outbound,
    sealing::KeySource,
    service::{
        access::AccessService,
        approvals::ApprovalService,
        audit::AuditService,
        auth::{AuthService, SecondFactorService, SsoService},
        branding::BrandingService,
        clients::ClientService,
        core::{Core, PublicUrl},
        directory::DirectoryService,
        entries::EntryService,
        events::EventService,
        gateway::{DEFAULT_TIMEOUT_SECONDS, GatewayService},
        imports::ImportService,
        mail::{MailService, Mailer},
        org_file::OrgFileService,
        people::PeopleService,
        requests::RequestService,
        reviews::ReviewService,
        tenants::TenantService,
        usage::UsageService,
        uses::UseService,
    },
    store::Store,
};

/// What a server is started with. Other commands use the default, which sends no mail and has no secret key.
pub struct Config {
    pub public_url: PublicUrl,
    pub mailer: Option<Mailer>,
    pub secret_key: KeySource,
    pub outbound: Outbound,
    /// How long an upstream may be silent while an answer is due.
    pub upstream_timeout: Duration,
    /// How long the gateway holds a call for its approval.
    pub approval_wait: Duration,
    /// How many clients may be connected at once.
    pub max_connections: usize,
}

impl Default for Config {
    fn default() -> Self {
        let (public_url, mailer, secret_key, outbound) = Default::default();
        let upstream_timeout = Duration::from_secs(DEFAULT_TIMEOUT_SECONDS);
        Self {
            public_url,
            mailer,
            secret_key,
            outbound,
            upstream_timeout,
            approval_wait: Duration::ZERO,
            max_connections: 0,
        }
    }
}

#[derive(Clone)]
pub struct Service {
    pub core: Arc<Core>,
    pub access: AccessService,
    pub approvals: ApprovalService,
    pub audit: AuditService,
    pub auth: AuthService,
    pub branding: BrandingService,
    pub clients: ClientService,
    pub directory: DirectoryService,
    pub entries: EntryService,
    pub events: EventService,
    pub gateway: GatewayService,
    pub imports: ImportService,
    pub mail: MailService,
    pub org_file: OrgFileService,
    pub people: PeopleService,
    pub requests: RequestService,
    pub reviews: ReviewService,
    pub second_factors: SecondFactorService,
    pub sso: SsoService,
    pub tenants: TenantService,
    pub usage: UsageService,
    pub uses: UseService,
}

impl Service {
    pub fn new(store: Store, config: Config) -> Self {
        let Config { public_url, mailer, secret_key, outbound, upstream_timeout, approval_wait, max_connections } =
            config;
        let core = Arc::new(Core {
            store,
            public_url,
            secret_key,
            outbound: Arc::new(outbound),
            blocks_signal: Arc::default(),
        });
        let mail = MailService::new(&core, mailer);
        let access = AccessService::new(&core);
        let people = PeopleService::new(&core, &mail);
        let auth = AuthService::new(&core, &mail, &people);
        let usage = UsageService::new(&core, &mail);
        let approvals = ApprovalService::new(&core, &mail);
        let events = EventService::new(&core, &access);
        Self {
            audit: AuditService::new(&core, &access),
            clients: ClientService::new(&core, &auth),
            directory: DirectoryService::new(&core, &access),
            entries: EntryService::new(&core),
            gateway: GatewayService::new(
                &core,
                (&usage, &approvals, &events),
                (upstream_timeout, approval_wait),
                max_connections,
            ),
            imports: ImportService::new(&core),
            org_file: OrgFileService::new(&core),
            requests: RequestService::new(&core, &mail),
            reviews: ReviewService::new(&core, &mail),
            uses: UseService::new(&core),
            branding: BrandingService::new(&core),
            tenants: TenantService::new(&core, &people),
            events,
            second_factors: SecondFactorService::new(&core, &auth),
            sso: SsoService::new(&core, &auth),
            approvals,
            usage,
            access,
            auth,
            mail,
            people,
            core,
        }
    }
}
