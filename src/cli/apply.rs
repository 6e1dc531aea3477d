//! `rolecall apply`

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
    process::ExitCode,
};

use super::{
    CliError, CliResult, Target,
    input::{read_org_file, refused},
    print_json, print_line,
};
use crate::{
    api::DryRun,
    formats::in_words,
    model::text::{grouped, quoted},
    service::{Differences, Error, org_file::ApplyOptions},
};

#[derive(clap::Args)]
pub struct Options {
    /// An organization file in JSON or YAML, or `-` for standard input
    file: PathBuf,
    /// Print what would change and who would gain or lose by it, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// With `--dry-run`, print only who would gain or lose, as the API does
    #[arg(long, requires = "dry_run")]
    json: bool,
    /// With `--dry-run`, exit 1 if anything would change
    #[arg(long, requires = "dry_run")]
    exit_code: bool,
    /// Also delete the entries that the file leaves out
    #[arg(long)]
    prune: bool,
}

pub async fn run(target: &Target, options: Options) -> CliResult {
    let path = &options.file;
    let file = read_org_file(path)?;
    if let Some(org) = target.org.as_deref().filter(|org| *org != &**file.id()) {
        return Err(CliError::Message(format!(
            "`--org` is {}, but the file is for {}",
            quoted(org),
            quoted(file.id())
        )));
    }
    target
        .with_service(async |service| {
            let applied = match service
                .org_file
                .apply(&file, ApplyOptions { dry_run: options.dry_run, prune: options.prune, made_at: None })
                .await
            {
                Err(Error::Invalid(problems))
                    if options.prune && problems.0.iter().any(|it| it.message.starts_with("unknown ")) =>
                {
                    let hint = "With `--prune`, whatever the file leaves out counts as unknown.";
                    return Err(CliError::Message(format!("{}\n{hint}", refused(path, &problems))));
                }
                Err(Error::Invalid(problems)) => return Err(refused(path, &problems)),
                applied => applied?,
            };
            applied.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
            if applied.changes_role_mode() {
                eprintln!("note: any group mapping runs again after the role mode changes, which is not shown here");
                if !options.dry_run {
                    service.directory.resync_after_mode_change(file.id()).await?;
                }
            }
            match &applied.preview {
                Some(preview) if options.json => print_json(&DryRun::from(preview))?,
                Some(preview) if applied.differences().count() > 0 => {
                    print_differences(applied.differences(), true)?;
                    print_line(format_args!("\n{}", in_words::impact(&preview.impact)))?;
                }
                _ => print_differences(applied.differences(), options.dry_run)?,
            }
            let has_drift = options.exit_code && applied.differences().count() > 0;
            Ok(if has_drift { ExitCode::from(super::EXIT_NO) } else { ExitCode::SUCCESS })
        })
        .await
}

fn print_differences(differences: Differences<'_>, dry_run: bool) -> CliResult<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let (mut created, mut updated, mut deleted) = (0, 0, 0);
    for difference in differences.in_outline() {
        let difference = difference.map_err(Error::from)?;
        let (sign, tally) = match (&difference.before, &difference.after) {
            (None, _) => ('+', &mut created),
            (_, None) => ('-', &mut deleted),
            _ => ('~', &mut updated),
        };
        *tally += 1;
        let fields = difference.changed_fields().join(", ");
        let separator = if fields.is_empty() { "" } else { ": " };
        writeln!(out, "{sign} {} {}{separator}{fields}", difference.target.kind, difference.target.id)?;
    }
    let [created, updated, deleted] = [created, updated, deleted].map(grouped::<usize>);
    match (differences.count() == 0, dry_run) {
        (true, _) => writeln!(out, "No changes.")?,
        (false, true) => writeln!(out, "Dry run: would create {created}, update {updated} and delete {deleted}.")?,
        (false, false) => writeln!(out, "Created {created}, updated {updated} and deleted {deleted}.")?,
    }
    Ok(out.flush()?)
}
