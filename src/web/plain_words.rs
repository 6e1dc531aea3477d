//! The API and the command line name things by id, and speak of "the user". Pages say the same in the reader's words.

use crate::model::{Capability, Level, builtins};

/// ``the permission `teams.share` `` as ``the permission `Share with teams` ``, and so on for all that is built in.
pub fn with_names(line: &str) -> String {
    let line = line.replace("`single` role mode", "Single role mode").replace("team role `admin`", "team role Admin");
    let mut parts: Vec<&str> = line.split('`').collect();
    for at in (1..parts.len().saturating_sub(1)).step_by(2) {
        let id = parts[at];
        let name = match parts[at - 1].split_whitespace().next_back() {
            Some("permission") => builtins::permission(id).map(|it| &*it.name),
            Some("feature") => builtins::feature(id).map(|it| &*it.name),
            Some("policy") => builtins::policy(id).map(|it| &*it.name),
            Some("capability") => Capability::parse(id).map(Capability::label),
            Some("is" | "needs") => Level::parse(id).map(Level::label),
            // Nothing that a person names looks like a built-in permission's id.
            _ => builtins::permission(id).map(|it| &*it.name),
        };
        parts[at] = name.unwrap_or(id);
    }
    parts.join("`")
}

/// An explanation, for the person whom it is about.
pub fn to_reader(summary: &str) -> String {
    const PHRASES: [(&str, &str); 11] = [
        ("of the user's allows", "of yours allows"),
        ("of the user's gives", "of yours gives"),
        ("The user's", "Your"),
        ("the user's", "your"),
        ("The user lacks", "You lack"),
        ("the user lacks", "you lack"),
        ("The user has", "You have"),
        ("the user has", "you have"),
        ("the user holds", "you hold"),
        ("The user owns", "You own"),
        ("with the user.", "with you."),
    ];
    PHRASES.iter().fold(summary.to_owned(), |text, (theirs, yours)| text.replace(theirs, yours))
}
