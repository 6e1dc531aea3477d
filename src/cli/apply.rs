//! `rolecall apply`

use std::{
    fs::File,
    io::{self, BufWriter, Read, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use super::{Failure, Outcome, Target, print_json, print_line};
use crate::{
    api::DryRun,
    formats::{document, in_words},
    model::{
        Problems,
        file::OrgFile,
        text::{count, grouped, quoted},
    },
    service::{ApplyOptions, Error},
    store::audit::Difference,
};

const MAX_FILE_BYTES: u64 = 256 << 20;
const MAX_PROBLEMS_SHOWN: usize = 1_000;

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
    /// Also delete the entries that the file leaves out
    #[arg(long)]
    prune: bool,
}

pub async fn run(target: &Target, options: Options) -> Outcome {
    let path = &options.file;
    let document = document::parse(&read(path)?).map_err(|problems| refused(path, &problems))?;
    document.warning.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let file = OrgFile::read(document.value).map_err(|problems| refused(path, &problems))?;
    if let Some(org) = target.org.as_deref().filter(|org| *org != &**file.id()) {
        return Err(Failure::Message(format!("`--org` is {}, but the file is for {}", quoted(org), quoted(file.id()))));
    }
    target
        .with_store(async |service| {
            let applied =
                match service.apply(&file, ApplyOptions { dry_run: options.dry_run, prune: options.prune }).await {
                    Err(Error::Invalid(problems))
                        if options.prune && problems.0.iter().any(|it| it.message.starts_with("unknown ")) =>
                    {
                        let hint = "With `--prune`, whatever the file leaves out counts as unknown.";
                        return Err(Failure::Message(format!("{}\n{hint}", refused(path, &problems))));
                    }
                    Err(Error::Invalid(problems)) => return Err(refused(path, &problems)),
                    applied => applied?,
                };
            applied.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
            match applied.preview {
                Some(preview) if options.json => print_json(&DryRun::from(&preview))?,
                Some(preview) if !applied.differences.is_empty() => {
                    print_differences(&applied.differences, true)?;
                    print_line(format_args!("\n{}", in_words::impact(&preview.impact)))?;
                }
                _ => print_differences(&applied.differences, options.dry_run)?,
            }
            Ok(ExitCode::SUCCESS)
        })
        .await
}

pub fn read(path: &Path) -> Outcome<Vec<u8>> {
    let failed = |cause: String| Failure::Message(format!("cannot read `{}`: {cause}", path.display()));
    let too_large = || failed(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    let mut source: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else if path.metadata().is_ok_and(|file| file.len() > MAX_FILE_BYTES) {
        return Err(too_large());
    } else {
        Box::new(File::open(path).map_err(|error| failed(error.to_string()))?)
    };
    let mut bytes = Vec::new();
    // Left to itself, the buffer would double once more at the limit.
    while bytes.len() == bytes.capacity() && bytes.len() as u64 <= MAX_FILE_BYTES {
        let room = (bytes.len().max(1 << 16) as u64).min(MAX_FILE_BYTES + 1 - bytes.len() as u64);
        bytes.reserve_exact(room as usize);
        source.by_ref().take(room).read_to_end(&mut bytes).map_err(|error| failed(error.to_string()))?;
    }
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

pub fn refused(path: &Path, problems: &Problems) -> Failure {
    let total = problems.0.len();
    let mut lines = vec![format!("`{}` has {}, and nothing was written", path.display(), count(total, "problem"))];
    lines.extend(problems.0.iter().take(MAX_PROBLEMS_SHOWN).map(ToString::to_string));
    if total > MAX_PROBLEMS_SHOWN {
        lines.push(format!("and {} more", grouped(total - MAX_PROBLEMS_SHOWN)));
    }
    Failure::Message(lines.join("\n  "))
}

fn print_differences(differences: &[Difference], dry_run: bool) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    let (mut created, mut updated, mut deleted) = (0, 0, 0);
    for difference in differences {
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
    match (differences.is_empty(), dry_run) {
        (true, _) => writeln!(out, "No changes.")?,
        (false, true) => writeln!(out, "Dry run: would create {created}, update {updated} and delete {deleted}.")?,
        (false, false) => writeln!(out, "Created {created}, updated {updated} and deleted {deleted}.")?,
    }
    out.flush()
}
