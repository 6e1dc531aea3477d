//! `rolecall demo`

mod agents;
mod governance;
mod sample_server;
mod tenants;

use self::sample_server::SampleServer;
use super::{
    CliError, CliResult, Target, print_line,
    serve::{self, GatewayOptions, Listen},
};
use crate::{
    clock,
    formats::seed,
    model::{CapKind, Day, file::OrgFile},
    records::{ServiceKind, TokenHolder},
    resolve::usage::LeaseKind,
    secret,
    service::{
        Caller, Config, Error, OrgContext, PublicUrl, Service, access,
        auth::NewToken,
        org_file::ApplyOptions,
        usage::{Credits, LeaseRequest, Ttl},
    },
};

const SIGN_INS: [(&str, &str); 4] = [
    ("Admin", "admin@northwind.example"),
    ("Security", "security@northwind.example"),
    ("Manager", "manager@northwind.example"),
    ("Member", "member@northwind.example"),
];

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    listen: Listen,
    #[command(flatten)]
    gateway: GatewayOptions,
}

pub async fn run(options: Options) -> CliResult {
    let address = &options.listen.listen;
    if tokio::net::lookup_host(address).await.is_ok_and(|mut found| found.any(|it| !it.ip().is_loopback())) {
        return Err(CliError::Message(format!(
            "the demo listens on loopback only, and `{address}` is not: use `serve`"
        )));
    }
    let listener = options.listen.bind().await?;
    let public_url = PublicUrl::listening_on(listener.local_addr()?);
    let folder = tempfile::Builder::new().prefix("rolecall-demo-").tempdir()?;
    let target = Target { database: format!("sqlite://{}", folder.path().join("demo.db").display()), org: None };
    target
        .with_store(async |store| {
            let (sample, config) = (SampleServer::start().await?, options.gateway.config(store)?);
            let outbound = config.outbound.with_own_server(sample.address);
            let service = Service::new(store.clone(), Config { public_url, outbound, ..config });
            print_line(fill(&service, &sample, &target.database).await?)?;
            serve::until_stopped(listener, service, Vec::new()).await
        })
        .await
}

/// Loads the organization, and returns the welcome text.
async fn fill(service: &Service, sample: &SampleServer, database: &str) -> Result<String, Error> {
    let file = OrgFile::read(seed::demo(clock::now(), &format!("http://{}/mcp", sample.address))?)?;
    let made_at = Some(Day::of(clock::now()).before(governance::DAYS_OF_USE + 30).start());
    service.org_file.apply(&file, ApplyOptions { made_at, ..ApplyOptions::default() }).await?;
    let operator = Caller::operator(file.id().clone());

    add_usage(service, &service.core.context(operator.clone()).await?).await?;
    let agent_token = agents::add(service, &operator, sample).await?;

    governance::add(service, &operator).await?;
    let host_token = tenants::add(service, &operator).await?;
    let mut sign_ins = Vec::new();
    for (role, email) in SIGN_INS {
        let password = secret::random_id() + &secret::random_id()[..4];
        service.auth.set_password(&operator, email, &password).await?;
        sign_ins.push(format!("  {role:<10}{email:<29}{password}"));
    }
    let sign_ins = sign_ins.join("\n");
    let token = service
        .auth
        .create_token(
            &operator,
            NewToken {
                name: "Demo host",
                holder: TokenHolder::Service(ServiceKind::Decide),
                gateway_only: false,
                apps: None,
                expires_at: None,
            },
        )
        .await?
        .1;
    Ok(format!(
        r#"The Rolecall demo is at {url}/o/{org}/

{sign_ins}

Ask for a decision, as a host product would:

  curl {url}/access/v1/evaluation \
    -H 'Authorization: Bearer {token}' \
    -H 'Content-Type: application/json' \
    -d '{{"subject": {{"type": "user", "id": "member"}}, "action": {{"name": "use"}}, "resource": {{"type": "node", "id": "http_request"}}}}'

Give an MCP client the address {url}/o/{org}/mcp and sign in as the Member. Have it mail someone
outside, or delete a note. A client that cannot sign in takes a token:

  {{"mcpServers": {{"office": {{"type": "http", "url": "{url}/mcp/office",
                             "headers": {{"Authorization": "Bearer {agent_token}"}}}}}}}}

Get a link that signs a customer's Admin in to their own role screens:

  curl {url}/v1/users/ada@contoso.example/sign-in-link \
    -H 'Authorization: Bearer {host_token}' -H 'Rolecall-Organization: contoso' \
    -H 'Content-Type: application/json' -d '{{"next": "/roles"}}'

Other commands reach this store with --database {database}
It is deleted when the demo stops."#,
        url = service.core.public_url(),
        org = file.id()
    ))
}

/// Ten weeks of spending that follows each user's cap, and a few live leases.
async fn add_usage(service: &Service, context: &OrgContext) -> Result<(), Error> {
    let active = access::for_members(context)?.everyone().active(context.now);
    let users = active.iter().map(|member| Ok(access::for_user(context, &member.user.id)?.access));
    let users = users.collect::<Result<Vec<_>, Error>>()?;
    let caps = users.iter().map(|access| (&access.user().id, access.cap(CapKind::MonthlyCredits)));
    service.usage.add_past_usage(context, &seed::demo_spending(caps, Day::of(context.now))).await?;
    for (number, access) in users.iter().step_by(23).enumerate() {
        let kind = if number % 3 == 0 { LeaseKind::Agent } else { LeaseKind::Run };
        let (credits, ttl_seconds) = (Credits(25 * (number as u64 % 5)), Ttl(3_600 + 600 * number as i64));
        match service
            .usage
            .take_lease(
                context,
                LeaseRequest { user: access.user().id.clone(), kind, credits, ttl_seconds, label: None },
                None,
            )
            .await
        {
            Ok(_) | Err(Error::PastCap(_)) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
