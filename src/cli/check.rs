//! `rolecall check`

use std::process::ExitCode;

use serde::Serialize;

use super::{CliResult, print_json, print_line};
use crate::{
    model::text::{self, count},
    resolve::{
        Arguments, Question, Subject,
        check::{Check, Dependency},
        explain::{Explanation, RoleVote},
    },
    service::{OrgContext, access},
};

const FIXES_SHOWN: usize = 10;

#[derive(clap::Args)]
pub struct Options {
    /// An id, email or external id
    user: String,
    /// `use` for most types. An agent tool also has `call`
    action: String,
    /// scope, agent_tool, server, node, policy, model, feature, permission, system, saved_tool, capability, org_role,
    /// team, item, or a type from the catalog's `resources`
    #[arg(value_name = "TYPE")]
    resource_type: String,
    /// The resource's id. A scope's or an agent tool's is `APP/ID`
    id: String,
    /// For `call`: the arguments, as a JSON object
    #[arg(long, value_name = "JSON", value_parser = Arguments::from_json)]
    arguments: Option<Arguments>,
    /// Answer for a past moment, such as 2030-03-01T00:00:00Z
    #[arg(long, value_name = "TIME")]
    pub at: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Checked<'a> {
    #[serde(flatten)]
    check: &'a Check,
    revision: i64,
}

pub fn run(context: &OrgContext, options: &Options) -> CliResult {
    let question = Question::new(Subject::User(&options.user), &options.action, &options.resource_type, &options.id);
    let question = options.arguments.as_ref().map_or(question, |arguments| question.with_arguments(arguments));
    let check = access::explain(context, &question)?;
    if options.json {
        print_json(&Checked { check: &check, revision: context.revision() })?;
    } else {
        lines(&check).iter().try_for_each(|line| print_line(text::printable(line)))?;
    }
    Ok(if check.explanation.decision { ExitCode::SUCCESS } else { ExitCode::from(super::EXIT_NO) })
}

fn lines(Check { explanation, depends_on, fixes }: &Check) -> Vec<String> {
    let mut lines = vec![verdict(explanation), explanation.summary.clone()];
    lines.extend(explanation.votes.iter().map(vote_line));
    lines.extend((!depends_on.is_empty()).then(|| "It depends on:".to_owned()));
    for Dependency { resource_type, id, explanation } in depends_on {
        lines.push(format!("  {} {id}: {}. {}", resource_type.as_str(), verdict(explanation), explanation.summary));
    }
    let outcome = if explanation.decision { "deny" } else { "allow" };
    if !fixes.is_empty() {
        lines.push(format!("Any one of these would {outcome} it:"));
    } else if !explanation.votes.is_empty() {
        lines.push(format!("No single grant or revocation would {outcome} it."));
    }
    for fix in fixes.iter().take(FIXES_SHOWN) {
        let lifts = format!(" (a standard role, which lifts {} of the default role)", count(fix.lifts, "restriction"));
        lines.push(format!("  {}{}", fix.in_words(), if fix.lifts > 0 { &lifts } else { "" }));
    }
    lines
        .extend((fixes.len() > FIXES_SHOWN).then(|| format!("  and {} more: see `--json`", fixes.len() - FIXES_SHOWN)));
    lines
}

fn verdict(explanation: &Explanation) -> String {
    if explanation.decision { "allowed".to_owned() } else { format!("denied ({})", explanation.reason.as_str()) }
}

fn vote_line(vote: &RoleVote) -> String {
    let kind = if vote.add_on { "add-on" } else { "standard" };
    let counted = if vote.counts_as == vote.vote {
        String::new()
    } else {
        format!(", which counts as {}", vote.counts_as.as_str())
    };
    let until = vote.expires_at.map(|end| format!(", until {}", crate::clock::in_words(end))).unwrap_or_default();
    format!("  {} ({kind}{until}): {}{counted}", vote.name, vote.vote.as_str())
}
