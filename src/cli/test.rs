//! `rolecall test`

use std::{collections::BTreeMap, path::PathBuf, process::ExitCode};

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::{
    CliError, CliResult, EXIT_NO,
    input::{read_document, read_org_file, refused},
    print_line,
};
use crate::{
    clock,
    model::{
        Cap, CapKind, Expiry, file,
        text::{count, printable},
    },
    resolve::{Question, Reason, Snapshot, Subject},
};

#[derive(clap::Args)]
pub struct Options {
    /// A whole organization file, in JSON or YAML
    org_file: PathBuf,
    /// The expected `decisions` and `limits`, in JSON or YAML
    cases_file: PathBuf,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "an object with `decisions` or `limits`")]
struct Cases {
    #[serde(rename = "about")]
    _about: String,
    /// The time to decide at, so that a grant which ends does not make a case go stale.
    at: Option<Expiry>,
    decisions: Vec<Case>,
    /// By user.
    limits: BTreeMap<String, BTreeMap<CapKind, Cap>>,
}

#[derive(Deserialize)]
#[serde(expecting = "an object with `user`, `action`, `type`, `id` and `reason`")]
struct Case {
    /// Null is someone who has not signed in. It cannot be left out, which would more likely be a slip.
    #[serde(deserialize_with = "Option::deserialize")]
    user: Option<String>,
    action: String,
    r#type: String,
    id: String,
    arguments: Option<Map<String, Value>>,
    reason: Reason,
}

pub fn run(Options { org_file, cases_file }: &Options) -> CliResult {
    let org = read_org_file(org_file)?;
    let cases: Cases =
        file::read_object(read_document(cases_file)?).map_err(|problems| refused(cases_file, &problems))?;
    let total = cases.decisions.len() + cases.limits.values().map(BTreeMap::len).sum::<usize>();
    if total == 0 {
        return Err(CliError::Message(format!("`{}` has no `decisions` or `limits` to check", cases_file.display())));
    }
    let now = cases.at.as_ref().map_or_else(clock::now, |at| at.0);
    let (snapshot, _) = Snapshot::from_file(None, &org, false, now).map_err(|problems| refused(org_file, &problems))?;

    let decisions = cases
        .decisions
        .iter()
        .enumerate()
        .filter_map(|(index, case)| Some(format!("decisions[{index}]: {}", miss(&snapshot, case, now)?)));
    let caps = cases.limits.iter().flat_map(|(user, caps)| caps.iter().map(move |(kind, cap)| (user, *kind, *cap)));
    let caps = caps.filter_map(|(user, kind, expected)| {
        let found = snapshot.access_of(user, now).map(|access| access.cap(kind));
        let got = found.map_or("there is no such user".to_owned(), |cap| format!("got {cap}"));
        (found != Some(expected)).then(|| format!("limits.{user}.{}: expected {expected}, {got}", kind.as_str()))
    });
    let misses: Vec<String> = decisions.chain(caps).collect();
    misses.iter().try_for_each(|line| print_line(printable(line)))?;
    print_line(format_args!("{}: {} passed, {} missed.", count(total, "case"), total - misses.len(), misses.len()))?;
    Ok(if misses.is_empty() { ExitCode::SUCCESS } else { ExitCode::from(EXIT_NO) })
}

/// What was decided instead, and why.
fn miss(snapshot: &Snapshot, case: &Case, now: Timestamp) -> Option<String> {
    let Case { user, action, r#type, id, arguments, reason } = case;
    let (subject, arguments) =
        (user.as_deref().map_or(Subject::Anonymous, Subject::User), arguments.clone().map(Value::Object));
    let question = Question { arguments: arguments.as_ref(), ..Question::new(subject, action, r#type, id) };
    (snapshot.decide(&question, now) != *reason).then(|| {
        let (who, found) = (user.as_deref().unwrap_or("anyone"), snapshot.explain(&question, now));
        format!(
            "{who} {action} {type} {id}: expected {}, got {}. {}",
            reason.as_str(),
            found.reason.as_str(),
            found.summary
        )
    })
}
