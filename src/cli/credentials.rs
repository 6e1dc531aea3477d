//! The ways back in after a lockout: `password`, `sso` and `second-factor`

use std::{
    io::{self, BufRead, IsTerminal, Read},
    process::ExitCode,
};

use clap::Subcommand;

use super::{CliError, CliResult, print_line};
use crate::service::{Caller, Service};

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
pub(super) fn first_line() -> io::Result<String> {
    const MORE_THAN_ANY_PASSWORD: u64 = 1 << 16;
    let mut line = String::new();
    io::stdin().lock().take(MORE_THAN_ANY_PASSWORD).read_line(&mut line)?;
    Ok(line.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned())
}
