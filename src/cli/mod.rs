//! The command line. Results go to standard output, and everything else to standard error.

mod apply;
mod check;
mod credentials;
mod demo;
mod dispatcher;
mod import;
mod input;
mod log_queue;
mod logs;
mod progress;
mod serve;
mod test;
mod tokens;

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
    process::ExitCode,
};

use clap::{Args, CommandFactory, Parser, Subcommand};

use crate::{
    api,
    scheduling::aside,
    service::{self, Caller, Config, OrgContext, Service, org_file},
    store::{self, Store},
};

/// The command ran, and its answer is no: a denial, a miss or drift.
const EXIT_NO: u8 = 1;
const EXIT_ERROR: u8 = 2;

/// Roles and permissions for platforms that run AI agents and workflows.
#[derive(Parser)]
#[command(name = "rolecall", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    logs: logs::Options,
}

#[derive(Args)]
#[command(next_help_heading = "Store")]
struct Target {
    /// `sqlite://PATH`, which `serve` and `apply` create if it is missing, or `postgres://…`
    #[arg(long, global = true, value_name = "URL", env = "ROLECALL_DATABASE_URL", hide_env_values = true)]
    #[arg(default_value = "sqlite://rolecall.db")]
    database: String,
    /// The organization, where the store has more than one. A managed child always has to be named
    #[arg(long, global = true, value_name = "ID", env = "ROLECALL_ORG")]
    org: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the app. On an empty store, print a one-time link that creates the organization and its first Admin
    Serve(serve::Options),
    /// Serve a sample organization on loopback, from a temporary store of its own
    Demo(demo::Options),
    /// Make the store match an organization file, all or nothing, and print what changed
    Apply(apply::Options),
    /// Print the organization file, without secrets
    Export,
    /// Print a JSON Schema of the organization file, for editors
    Schema,
    /// Bring in users, permission groups or catalog entries from a file, all or nothing
    #[command(subcommand)]
    Import(import::Command),
    /// Print a decision with its explanation. Exit 0 if allowed and 1 if denied
    Check(check::Options),
    /// Check an organization file against the decisions that it should give, with no store. Exit 1 on a miss
    Test(test::Options),
    /// Manage bearer tokens
    #[command(subcommand)]
    Token(tokens::TokenCommand),
    /// Manage passwords
    #[command(subcommand)]
    Password(credentials::PasswordCommand),
    /// Manage single sign-on
    #[command(subcommand)]
    Sso(credentials::SsoCommand),
    /// Manage second factors
    #[command(subcommand)]
    SecondFactor(credentials::SecondFactorCommand),
    /// Write a consistent copy of a SQLite store, which may be in use
    Backup {
        /// Where to write it. It must not exist yet
        file: PathBuf,
    },
    /// Print a script that completes commands and flags in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Debug, thiserror::Error)]
enum CliError {
    #[error(transparent)]
    Service(#[from] service::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("{0}")]
    Message(String),
}

type CliResult<T = ExitCode> = Result<T, CliError>;

/// Reads the arguments and runs the command.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let log = cli.logs.start();
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(aside::STACK_BYTES)
        .build()
        .map_err(CliError::from);
    let outcome = runtime.and_then(|runtime| runtime.block_on(cli.execute()));
    log.finish();
    match outcome {
        Ok(code) => code,
        // The reader has seen enough, as with `| head`.
        Err(CliError::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::from(EXIT_ERROR),
        Err(failure) => {
            eprintln!("error: {failure}");
            ExitCode::from(EXIT_ERROR)
        }
    }
}

impl Cli {
    async fn execute(self) -> CliResult {
        let target = &self.target;
        match self.command {
            Command::Serve(options) => target.with_store(async |store| serve::run(store, options).await).await,
            Command::Demo(options) => demo::run(options).await,
            Command::Apply(options) => apply::run(target, options).await,
            Command::Export => target.with_context(export).await,
            Command::Schema => Ok(print_json(&api::file_schema()).map(|()| ExitCode::SUCCESS)?),
            Command::Backup { file } => {
                store::back_up(&target.database, &file).await.map_err(CliError::Message)?;
                Ok(print_line(format_args!("Wrote {}.", file.display())).map(|()| ExitCode::SUCCESS)?)
            }
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "rolecall", &mut script);
                Ok(io::stdout().write_all(&script).map(|()| ExitCode::SUCCESS)?)
            }
            Command::Import(command) => command.run(target).await,
            Command::Check(options) => {
                let check = async |service: &Service, caller: Caller| {
                    let context = service.core.context(caller).await?;
                    check::run(&service.audit.as_of(&context, options.at.as_deref()).await?, &options)
                };
                target.with_org(check).await
            }
            Command::Test(options) => test::run(&options),
            Command::Token(command) => {
                target.with_org(async |service, caller| command.run(service, caller).await).await
            }
            Command::Sso(command) => target.with_org(async |service, caller| command.run(service, caller).await).await,
            Command::SecondFactor(command) => {
                target.with_org(async |service, caller| command.run(service, caller).await).await
            }
            Command::Password(command) => {
                target.with_org(async |service, caller| command.run(service, caller).await).await
            }
        }
    }
}

impl Target {
    async fn with_store(&self, command: impl AsyncFnOnce(&Store) -> CliResult) -> CliResult {
        let store = Store::open(&self.database).await.map_err(service::Error::from)?;
        let outcome = command(&store).await;
        store.close().await;
        outcome
    }

    async fn with_service(&self, command: impl AsyncFnOnce(&Service) -> CliResult) -> CliResult {
        self.with_store(async |store| command(&Service::new(store.clone(), Config::default())).await).await
    }

    async fn with_org(&self, command: impl AsyncFnOnce(&Service, Caller) -> CliResult) -> CliResult {
        if let Some(path) = store::missing_file(&self.database) {
            return Err(CliError::Message(format!(
                "cannot open the store: there is none at `{}`, and so no organization yet. Run this in the server's folder or name its store \
                with `--database`, or start one with `rolecall apply FILE` or `rolecall serve`",
                path.display()
            )));
        }
        self.with_service(async |service| command(service, service.core.operator_in(self.org.as_deref()).await?).await)
            .await
    }

    async fn with_context(&self, command: impl FnOnce(&OrgContext) -> CliResult) -> CliResult {
        self.with_org(async |service, caller| command(&service.core.context(caller).await?)).await
    }
}

fn export(context: &OrgContext) -> CliResult {
    print_json(&org_file::export(context)?)?;
    Ok(ExitCode::SUCCESS)
}

fn print_json(value: &impl serde::Serialize) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    serde_json::to_writer_pretty(&mut out, value)?;
    writeln!(out)?;
    out.flush()
}

/// Unlike `println!`, this does not panic when the reader has gone.
fn print_line(line: impl std::fmt::Display) -> io::Result<()> {
    writeln!(io::stdout(), "{line}")
}
