//! `rolecall import`

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
    process::ExitCode,
};

use super::{
    CliError, CliResult, Target,
    input::{read, refused},
    print_line,
    progress::ProgressMeter,
};
use crate::{
    formats::in_words,
    model::{
        Origin, Place, Problem, Problems,
        text::{count, list, printable},
    },
    service::{
        Error,
        imports::{CatalogOptions, Import, ImportKind, ImportOptions, ImportReport},
    },
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Add or update users from a CSV or `.xlsx` file: a Google Workspace, Entra, Okta or Slack export, or a sheet with `email`
    /// and optionally `name`, `active`, `roles`, `org_roles` and `teams`
    Users {
        #[command(flatten)]
        source: Source,
        /// Create the teams that the file names and the organization lacks
        #[arg(long)]
        create_teams: bool,
    },
    /// Turn permission groups into add-on roles, from a CSV or `.xlsx` file with `group`, `permission` and `email`
    Groups(Source),
    /// Add tools, scopes or nodes from an MCP `tools/list` reply, a Google discovery document, an OpenAPI 3 or
    /// Swagger 2 document, or n8n's list of nodes
    Catalog {
        #[command(flatten)]
        source: Source,
        /// The app that they belong to, which is created if missing. MCP tools need it
        #[arg(long, value_name = "ID")]
        app: Option<String>,
        /// Also delete the entries that the file no longer lists
        #[arg(long)]
        prune: bool,
    },
}

#[derive(clap::Args)]
pub struct Source {
    /// The file, or `-` for standard input
    file: PathBuf,
    /// Print what would change and who would gain or lose by it, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Such as `windows-1250` or `shift_jis` [default: detected]
    #[arg(long, value_name = "LABEL")]
    encoding: Option<String>,
}

impl Command {
    pub(super) async fn run(self, target: &Target) -> CliResult {
        let (kind, source, create_teams, catalog) = match self {
            Self::Users { source, create_teams } => {
                (ImportKind::Users, source, create_teams, CatalogOptions::default())
            }
            Self::Groups(source) => (ImportKind::Groups, source, false, CatalogOptions::default()),
            Self::Catalog { source, app, prune } => (ImportKind::Catalog, source, false, CatalogOptions { app, prune }),
        };
        let options = ImportOptions { encoding: source.encoding.clone(), create_teams, catalog };
        let bytes = read(&source.file)?;
        let meter = ProgressMeter::start();
        let import = Import::read(kind, &bytes, options).map_err(|problems| source.refused(&problems))?;
        drop(bytes);
        target
            .with_org(async |service, caller| {
                let progress = |stage| meter.show(stage);
                let context = service.core.context(caller.clone()).await?;
                let outcome = match source.dry_run {
                    true => service
                        .imports
                        .preview(&context, &import, &progress)
                        .await
                        .map(|(report, preview)| (report, Some(preview))),
                    false => {
                        service.imports.import(&caller, &import, None, &progress).await.map(|report| (report, None))
                    }
                };
                drop(meter);
                let (report, preview) = match outcome {
                    Err(Error::Invalid(problems)) => {
                        let (error, teams) = (source.refused(&problems), import.teams_to_offer(&context));
                        let offer = format!("{error}\n`--create-teams` creates {}", printable(&list(&teams)));
                        return Err(if teams.is_empty() { error } else { CliError::Message(offer) });
                    }
                    outcome => outcome?,
                };
                let side_effects = preview.iter().flat_map(|preview| &preview.side_effects);
                report
                    .warnings
                    .iter()
                    .chain(side_effects)
                    .for_each(|warning| eprintln!("warning: {}", printable(warning)));
                print_report(&report, source.dry_run)?;
                if let Some(preview) = preview.filter(|_| report.changes_anything()) {
                    print_line(format_args!("\n{}", in_words::impact(&preview.impact)))?;
                }
                Ok(ExitCode::SUCCESS)
            })
            .await
    }
}

impl Source {
    /// A problem with an option is reported as that, and not as a problem of the file.
    fn refused(&self, problems: &Problems) -> CliError {
        let is_at = |option| problems.0.iter().find(|it| it.place == Place::new(Origin::File).field(option));
        match ["app", "prune", "encoding"].into_iter().find_map(is_at) {
            Some(Problem { place, message, .. }) if message.starts_with("is ") => {
                CliError::Message(format!("`--{place}` {message}"))
            }
            Some(Problem { place, message, .. }) => CliError::Message(format!("`--{place}`: {message}")),
            None => refused(&self.file, problems),
        }
    }
}

fn print_report(report: &ImportReport, dry_run: bool) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let app = report.app.as_ref().map(|app| format!(", for the app `{app}`")).unwrap_or_default();
    let encoding = report.encoding.iter().filter(|it| *it != "UTF-8").map(|it| format!(", in {it}"));
    writeln!(out, "Read {}{app}{}.", report.source, encoding.collect::<String>())?;
    report.new_teams.iter().try_for_each(|team| writeln!(out, "+ team {}", printable(team)))?;
    let gone_sign = if report.pruned { '-' } else { '?' };
    for (sign, entries) in [('+', &report.added), ('~', &report.updated), (gone_sign, &report.gone)] {
        for entry in entries {
            let details = if sign == '?' { "no longer listed".to_owned() } else { entry.details.join(", ") };
            let separator = if details.is_empty() { "" } else { ": " };
            // An id made from a name in another script is unreadable, so the name is shown too.
            let name = if entry.name.is_ascii() || report.noun != "role" {
                String::new()
            } else {
                format!(" ({})", entry.name)
            };
            writeln!(out, "{sign} {} {}{name}{separator}{}", report.noun, entry.id, printable(&details))?;
        }
    }
    if let Some(allowed_by) = report.allowed_by.as_deref().filter(|_| !report.added.is_empty()) {
        writeln!(out, "Roles that allow what is new:{}", if allowed_by.is_empty() { " none" } else { "" })?;
        for role in allowed_by {
            writeln!(out, "  {} (`{}`, {}): {}", role.name, role.role, count(role.holders, "holder"), role.how())?;
        }
    }
    if !report.gone.is_empty() && !report.pruned {
        writeln!(out, "`--prune` deletes what is no longer listed.")?;
    }
    let lead = if dry_run { "Dry run, so nothing was written. It would import" } else { "Imported" };
    writeln!(out, "{lead} {}.", report.tally())?;
    out.flush()
}
