//! `rolecall token`, and the ways back in after a lockout: `password`, `sso` and `second-factor`

use std::{
    io::{self, BufRead, IsTerminal, Read},
    process::ExitCode,
};

use clap::{Args, Subcommand, builder::TypedValueParser};

use super::{CliError, CliResult, print_line};
use crate::{
    records::{ServiceKind, TokenHolder},
    service::{Caller, Service, auth::NewToken},
};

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
        expires_at: Option<jiff::Timestamp>,
    },
}

#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct Holder {
    /// The user whose authority the token has
    #[arg(long, value_name = "EMAIL")]
    user: Option<String>,
    /// `decide` is for a host product, and `scim` for an identity provider
    #[arg(long, value_name = "KIND", value_parser = service_kinds())]
    service: Option<ServiceKind>,
}

fn service_kinds() -> impl TypedValueParser<Value = ServiceKind> {
    let words = clap::builder::PossibleValuesParser::new(ServiceKind::ALL.iter().map(|kind| kind.as_str()));
    words.try_map(|word| ServiceKind::parse(&word).ok_or("unknown service"))
}

impl TokenCommand {
    pub async fn run(self, service: &Service, caller: Caller) -> CliResult {
        let Self::Create { name, holder, gateway_only, expires_at } = self;
        let user = || TokenHolder::User(holder.user.as_deref().unwrap_or_default().into());
        let new = NewToken {
            name: &name,
            holder: holder.service.map_or_else(user, TokenHolder::Service),
            gateway_only,
            expires_at,
        };
        print_line(service.auth.create_token(&caller, new).await?.1)?;
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Subcommand)]
pub enum PasswordCommand {
    /// Set a password from a prompt or standard input, and sign the user out everywhere
    Set {
        /// The user's email, id or external id
        email: String,
    },
}

impl PasswordCommand {
    pub async fn run(self, service: &Service, caller: Caller) -> CliResult {
        let Self::Set { email } = self;
        let password = if io::stdin().is_terminal() { prompt()? } else { first_line()? };
        service.auth.set_password(&caller, &email, &password).await?;
        print_line(format_args!("Set the password of {email}."))?;
        if service.auth.sign_in_policy(&caller.org).await?.requires_sso() {
            eprintln!("warning: single sign-on is required. To use the password, run `rolecall sso allow-passwords`");
        }
        if service.auth.sign_in_methods(&service.core.context(caller).await?, &email).await?.second_factor {
            eprintln!("warning: their second factor stays in force. If it is lost, run `rolecall second-factor clear`");
        }
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Subcommand)]
pub enum SsoCommand {
    /// Switch "Require single sign-on" off. The identity provider stays connected
    AllowPasswords,
}

impl SsoCommand {
    pub async fn run(self, service: &Service, caller: Caller) -> CliResult {
        let Self::AllowPasswords = self;
        service.sso.require(&caller, false).await?;
        print_line("Passwords sign people in.")?;
        Ok(ExitCode::SUCCESS)
    }
}

#[derive(Subcommand)]
pub enum SecondFactorCommand {
    /// Clear a user's second factor and recovery codes, and sign them out everywhere
    Clear {
        /// The user's email, id or external id
        email: String,
    },
}

impl SecondFactorCommand {
    pub async fn run(self, service: &Service, caller: Caller) -> CliResult {
        let Self::Clear { email } = self;
        service.auth.clear_second_factor(&caller, &email).await?;
        print_line(format_args!("Cleared the second factor of {email}."))?;
        Ok(ExitCode::SUCCESS)
    }
}

fn prompt() -> CliResult<String> {
    let password = rpassword::prompt_password("New password: ")?;
    if rpassword::prompt_password("Again: ")? != password {
        return Err(CliError::Message("the two passwords differ".to_owned()));
    }
    Ok(password)
}

/// Without the line ending, or the byte-order mark that PowerShell adds.
fn first_line() -> io::Result<String> {
    const MORE_THAN_ANY_PASSWORD: u64 = 1 << 16;
    let mut line = String::new();
    io::stdin().lock().take(MORE_THAN_ANY_PASSWORD).read_line(&mut line)?;
    Ok(line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned())
}
