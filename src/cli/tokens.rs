//! `rolecall token`

use std::process::ExitCode;

use clap::{Args, Subcommand, builder::TypedValueParser};
use jiff::Timestamp;

use super::{CliResult, credentials::first_line, print_line};
use crate::{
    model::text,
    records::{ServiceKind, TokenHolder},
    service::{Caller, Error, OrgContext, Service, auth::NewToken},
};

/// An id is shorter than this, and every secret is longer.
const SHORTEST_SECRET: usize = 32;

#[derive(Subcommand)]
pub enum TokenCommand {
    /// Print a new secret. It is stored hashed, and never shown again
    Create {
        /// What the token is for
        #[arg(long)]
        name: String,
        #[command(flatten)]
        holder: Holder,
        /// Make a user's token good for the MCP gateway and nothing else
        #[arg(long, conflicts_with = "service")]
        gateway_only: bool,
        /// When it stops working, such as `2030-01-01T00:00:00Z` [default: never]
        #[arg(long, value_name = "TIME")]
        expires_at: Option<Timestamp>,
        /// Make it a gateway token that reaches only this app. May be repeated
        #[arg(long = "app", value_name = "ID", conflicts_with = "service")]
        apps: Vec<String>,
    },
    /// List the tokens and the MCP clients that members have allowed, newest first, as tab-separated lines
    List {
        /// Only those with this text in their name, holder, last characters or last address
        #[arg(long, value_name = "TEXT")]
        search: Option<String>,
    },
    /// Revoke a token, or disconnect an MCP client
    Revoke {
        /// Its id. Left out or `-`, its secret is read from standard input
        id: Option<String>,
    },
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Holder {
    /// The user whose authority the token has, or a service account's id
    #[arg(long, value_name = "EMAIL")]
    user: Option<String>,
    /// `decide` is for a host product, `scim` for an identity provider, `audit` for reading events, and `host` for running managed children
    #[arg(long, value_name = "KIND", value_parser = service_kinds())]
    service: Option<ServiceKind>,
}

fn service_kinds() -> impl TypedValueParser<Value = ServiceKind> {
    let words = clap::builder::PossibleValuesParser::new(ServiceKind::ALL.iter().map(|kind| kind.as_str()));
    words.try_map(|word| ServiceKind::parse(&word).ok_or("unknown service"))
}

impl TokenCommand {
    pub async fn run(self, service: &Service, caller: Caller) -> CliResult {
        match self {
            Self::Create { name, holder, gateway_only, expires_at, apps } => {
                let user = || TokenHolder::User(holder.user.as_deref().unwrap_or_default().into());
                let holder = holder.service.map_or_else(user, TokenHolder::Service);
                let apps = (!apps.is_empty()).then(|| apps.iter().map(|app| app.as_str().into()).collect());
                let new = NewToken { name: &name, holder, gateway_only, apps, expires_at };
                print_line(service.auth.create_token(&caller, new).await?.1)?;
            }
            Self::List { search } => {
                list(service, &service.core.context(caller).await?, &search.unwrap_or_default()).await?
            }
            Self::Revoke { id } => {
                let named = id.filter(|id| id != "-").map_or_else(first_line, Ok)?;
                print_line(format_args!(
                    "Revoked {}.",
                    revoke(service, &service.core.context(caller).await?, &named).await?
                ))?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

async fn list(service: &Service, context: &OrgContext, search: &str) -> CliResult<()> {
    let wanted = text::sort_key(search);
    let is_found = |texts: [&str; 5]| texts.iter().any(|text| text::sort_key(text).contains(&wanted));
    let time = |time: Option<Timestamp>| {
        time.map_or_else(|| "never".to_owned(), |it| it.strftime("%Y-%m-%dT%H:%M:%SZ").to_string())
    };
    let print = |cells: [&str; 9]| {
        print_line(cells.map(|cell| if cell.is_empty() { "-".to_owned() } else { text::printable(cell) }).join("\t"))
    };
    print(["ID", "NAME", "KIND", "HOLDER", "APPS", "ENDS WITH", "EXPIRES", "LAST USED", "FROM"])?;
    for listed in service.auth.tokens(context).await?.iter().filter(|listed| is_found(listed.texts())) {
        let (token, [name, _, holder, hint, address]) = (&listed.token, listed.texts());
        let kind = if token.service().is_some() {
            "service"
        } else if token.gateway_only {
            "gateway"
        } else {
            "personal"
        };
        let apps = Vec::from_iter(token.apps.iter().flatten().map(|app| &**app)).join(",");
        print([
            &token.id,
            name,
            kind,
            holder,
            &apps,
            hint,
            &time(token.expires_at),
            &time(listed.last_use.as_ref().map(|it| it.at)),
            address,
        ])?;
    }
    for grant in service.clients.grants(context, true).await?.iter().filter(|grant| is_found(grant.texts())) {
        let ([name, _, holder, _, address], app) = (grant.texts(), grant.app.as_deref().unwrap_or_default());
        print([
            &grant.id,
            name,
            "oauth",
            holder,
            app,
            "",
            &time(Some(grant.expires_at)),
            &time(grant.last_used_at),
            address,
        ])?;
    }
    Ok(())
}

/// By an id or a secret. Returns what it was, in words.
async fn revoke(service: &Service, context: &OrgContext, named: &str) -> Result<String, Error> {
    if named.len() >= SHORTEST_SECRET || named.is_empty() {
        return service.clients.revoke_secret(context, named).await;
    }
    match service.auth.revoke_token(&context.caller, named).await {
        Err(unknown @ Error::NotFound(_)) => match service.clients.disconnect(context, named).await {
            Err(Error::NotFound(_)) => Err(unknown),
            ended => ended.map(|grant| format!("the MCP client “{}” of {}", grant.client_name, grant.user_name)),
        },
        name => Ok(format!("the token {}", name?)),
    }
}
