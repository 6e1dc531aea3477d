//! Reading the file that a command is given, and saying what is wrong with it.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use super::{CliError, CliResult};
use crate::{
    formats::document::{self, Document},
    model::{
        Problems,
        file::OrgFile,
        text::{count, grouped},
    },
};

const MAX_FILE_BYTES: u64 = 256 << 20;
const MAX_PROBLEMS_SHOWN: usize = 1_000;

pub fn read(path: &Path) -> CliResult<Vec<u8>> {
    let failed = |cause: String| CliError::Message(format!("cannot read `{}`: {cause}", path.display()));
    let too_large = || failed(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    let mut source: Box<dyn Read> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else if path.metadata().is_ok_and(|file| file.len() > MAX_FILE_BYTES) {
        return Err(too_large());
    } else {
        Box::new(File::open(path).map_err(|error| failed(error.to_string()))?)
    };
    let mut bytes = Vec::new();
    // The buffer is grown by hand, since by itself it would double once more at the limit.
    while bytes.len() == bytes.capacity() && bytes.len() as u64 <= MAX_FILE_BYTES {
        let room = (bytes.len().max(1 << 16) as u64).min(MAX_FILE_BYTES + 1 - bytes.len() as u64);
        bytes.reserve_exact(room as usize);
        source.by_ref().take(room).read_to_end(&mut bytes).map_err(|error| failed(error.to_string()))?;
    }
    if bytes.len() as u64 > MAX_FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// JSON or YAML.
pub fn read_document(path: &Path) -> CliResult<serde_json::Value> {
    value_of(path, document::parse(&read(path)?))
}

pub fn read_org_file(path: &Path) -> CliResult<OrgFile> {
    let parsed = value_of(path, document::parse_org_file(&read(path)?))?;
    OrgFile::of(parsed).map_err(|problems| refused(path, &problems))
}

fn value_of<T>(path: &Path, parsed: Result<Document<T>, Problems>) -> CliResult<T> {
    let document = parsed.map_err(|problems| refused(path, &problems))?;
    document.warning.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(document.value)
}

pub fn refused(path: &Path, problems: &Problems) -> CliError {
    let total = problems.0.len();
    let mut lines = vec![format!("`{}` has {}, and nothing was written", path.display(), count(total, "problem"))];
    lines.extend(problems.0.iter().take(MAX_PROBLEMS_SHOWN).map(ToString::to_string));
    if total > MAX_PROBLEMS_SHOWN {
        lines.push(format!("and {} more", grouped(total - MAX_PROBLEMS_SHOWN)));
    }
    CliError::Message(lines.join("\n  "))
}
