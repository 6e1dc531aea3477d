//! `rolecall check`

use std::process::ExitCode;

use serde::Serialize;

use super::{Outcome, print_json, print_line};
use crate::{
    resolve::{
        Question, Subject,
        explain::{Explanation, RoleVote},
    },
    service::View,
};

const EXIT_DENIED: u8 = 1;

#[derive(clap::Args)]
pub struct Options {
    /// An id, email or external id
    user: String,
    /// `use` for most types
    action: String,
    /// scope, agent_tool, server, node, policy, model, feature, permission, system, saved_tool, capability, org_role,
    /// team, item, or a type from the catalog's `resources`
    #[arg(value_name = "TYPE")]
    resource_type: String,
    /// The resource's id. A scope's or an agent tool's is `APP/ID`
    id: String,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Checked<'a> {
    #[serde(flatten)]
    explanation: &'a Explanation,
    revision: i64,
}

pub fn run(view: &View, options: &Options) -> Outcome {
    let question = Question::new(Subject::User(&options.user), &options.action, &options.resource_type, &options.id);
    let explanation = view.explain(&question)?;
    if options.json {
        print_json(&Checked { explanation: &explanation, revision: view.revision() })?;
    } else {
        let verdict = if explanation.decision {
            "allowed".to_owned()
        } else {
            format!("denied ({})", explanation.reason.as_str())
        };
        print_line(format_args!("{verdict}\n{}", explanation.summary))?;
        explanation.votes.iter().try_for_each(|vote| print_line(vote_line(vote)))?;
    }
    Ok(if explanation.decision { ExitCode::SUCCESS } else { ExitCode::from(EXIT_DENIED) })
}

fn vote_line(vote: &RoleVote) -> String {
    let kind = if vote.add_on { "add-on" } else { "standard" };
    let counted = if vote.counts_as == vote.vote {
        String::new()
    } else {
        format!(", which counts as {}", vote.counts_as.as_str())
    };
    format!("  {} ({kind}): {}{counted}", vote.name, vote.vote.as_str())
}
